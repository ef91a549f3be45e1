// A card for each node, with a row for each of its sensors.

import { byId, figure, fromTemplate, plainName, setText, setTone, show, showEach } from "./dom.js";

const NOTABLE_LOSS = 0.02;
const CALIBRATION = {
  checking: "Stand to confirm",
  standing: "Stand still",
  stepping: "Take steps",
  ready: "Ready",
  remounted: "A sensor has moved",
};

function showSensor(row, sensor, fresh) {
  const [name, calibration, health] = row.children;
  setText(name, plainName(sensor.name));
  setText(calibration, fresh ? `${sensor.calibrated ? "" : "not "}calibrated` : "");
  if (!fresh) show(health, "Unknown", "");
  else if (sensor.faults.length) show(health, sensor.faults.join(", "), "bad");
  else show(health, "Healthy", "good");
}

function showNode(card, node, fresh, age_s) {
  setTone(card, fresh ? "" : "stale");
  setText(card.querySelector("h2"), `Node ${node.node}`);
  const pill = card.querySelector(".pill");
  if (!fresh) show(pill, age_s ? `Stale: ${age_s.toFixed(0)} s old` : "Stale", "bad");
  else if (node.restarts) show(pill, `Sending, restarted ${node.restarts}×`, "warn");
  else show(pill, "Sending", "good");

  const values = [
    [CALIBRATION[node.calibration], node.calibration !== "ready" && node.sensors.length],
    [node.battery_v ? figure(node.battery_v, 2, " V") : "Unknown", false],
    [figure(node.rate_hz, 0, " Hz"), false],
    [figure(100 * node.loss, 1, " %"), node.loss > NOTABLE_LOSS],
  ];
  card.querySelectorAll("dd").forEach((cell, index) => {
    const [text, notable] = values[index];
    show(cell, fresh ? text : "–", fresh && notable ? "warn" : "");
  });
  const create = () => fromTemplate("sensor-row");
  showEach(card.querySelector("ul"), node.sensors, create, (row, one) => showSensor(row, one, fresh));
}

export function showNodes(state, current, now_s) {
  showEach(byId("nodes"), state.status?.nodes ?? [], () => fromTemplate("node-card"), (card, node) => {
    const row = state.rows.get(node.node);
    showNode(card, node, current.rows.includes(row), row && now_s - row.time_s);
  });
}
