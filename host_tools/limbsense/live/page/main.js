// Joins the parts: messages change the state, and each frame draws it.

import { Controls } from "./controls.js";
import { byId, figure, plainName, setText, setTone, show } from "./dom.js";
import { drawFigure } from "./figure.js";
import { Link } from "./link.js";
import { showNodes } from "./nodes.js";
import { Plots } from "./plots.js";
import { State } from "./state.js";

const PATIENCE_MS = 3000;
const NO_ANSWER =
  "limbsense live does not answer, and the nodes carry on by themselves. " +
  "If it is running, open the whole address that it printed.";

let state = new State();
const link = new Link(() => (state = new State()), (message) => state.take(message));
const plots = new Plots();
const controls = new Controls(link);

function showLink(current) {
  const { status } = state;
  const pill = byId("link");
  if (!link.connected) show(pill, status ? "Disconnected" : "Connecting", status ? "bad" : "");
  else if (!status?.nodes.length) show(pill, "Waiting for a node", "warn");
  else if (!current.rows.length) show(pill, "Stale", "bad");
  else if (current.rows.length < status.nodes.length) show(pill, "Partly stale", "warn");
  else show(pill, "Live", "good");
  setText(byId("source"), status?.source ?? "");

  const waited = status || performance.now() > PATIENCE_MS;
  const problem = (link.connected ? status?.error || status?.recording?.error : waited && NO_ANSWER) || "";
  setText(byId("problem"), problem);
  byId("problem").hidden = !problem;
}

function showTile(id, text, tone) {
  setText(byId(id).querySelector("dd"), text);
  setTone(byId(id), text === "–" ? "stale" : tone);
}

function showReadings({ rows, angles, feedback, motor, muted }, mainJoint) {
  setText(byId("angle").querySelector("dt"), mainJoint ? plainName(mainJoint) : "Flexion");
  showTile("angle", figure(angles.get(mainJoint), 0, "°"), "");
  showTile("speed", figure(feedback?.speed_dps, 0, " °/s"), "");
  if (motor) showTile("motor", motor > 0 ? "On: flexion" : "On: extension", "on");
  // A node that is not heard may well be vibrating.
  else if (!rows.length || rows.length < state.status?.nodes.length) showTile("motor", "–", "");
  else if (muted) showTile("motor", "Muted", "warn");
  else if (rows.some((row) => row.muted)) showTile("motor", "Partly muted", "warn");
  else showTile("motor", "Off", "");
}

function drawFrame() {
  requestAnimationFrame(drawFrame);
  const { now_s } = link;
  const current = state.current(now_s);
  const mainJoint = state.feedbackRow?.feedback.joint ?? state.joints[0];
  showLink(current);
  showReadings(current, mainJoint);
  drawFigure(state, current, mainJoint);
  plots.draw(state, current, now_s);
  showNodes(state, current, now_s);
  controls.show(state.status, current);
  // For measuring the delay from sample to page.
  window.drawnTime_s = Math.max(...current.rows.map((row) => row.time_s));
}

drawFrame();
