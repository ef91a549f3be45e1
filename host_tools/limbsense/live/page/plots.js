// The scrolling plots, drawn by uPlot.

import { byId, figure, fromTemplate, plainName, setText, show } from "./dom.js";
import { WINDOW_S } from "./state.js";

const FONT = "system-ui, sans-serif";
const SPARE_COLOURS = ["--series-3", "--series-4", "--series-5", "--series-6"];
const KNEE_COLOURS = new Map([["knee_r", "--right"], ["knee_l", "--left"]]);

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);
const roundUp = (value, step) => Math.ceil(value / step) * step;

function colourNames(joints) {
  const others = joints.filter((name) => !KNEE_COLOURS.has(name));
  const spare = (name) => SPARE_COLOURS[others.indexOf(name) % SPARE_COLOURS.length];
  return joints.map((name) => KNEE_COLOURS.get(name) ?? spare(name));
}

// Whole steps keep the axes from twitching as the extremes scroll past.
const angleRange = (_, least, most) => [-roundUp(Math.max(10, -least), 10), roundUp(Math.max(30, most), 30)];
function speedRange(_, least, most) {
  const top = Math.max(5, 1.15 * most);
  return [0, roundUp(top, 10 ** Math.floor(Math.log10(top)))];
}

function createPlot(parent, series, range, drawOver) {
  const line = { stroke: colour("--line"), width: 1 };
  const axis = { stroke: colour("--muted"), font: `12px ${FONT}`, grid: line, ticks: { show: false } };
  const seconds = (_, ticks) => ticks.map((tick) => (tick ? figure(tick, 0, " s") : "now"));
  const options = {
    width: parent.clientWidth,
    height: parent.clientHeight,
    padding: [8, 14, 0, 0],
    pxAlign: 0,
    legend: { show: false },
    cursor: { show: false },
    scales: { x: { time: false, range: [-WINDOW_S, 0] }, y: { range }, motor: { range: [0, 1] } },
    axes: [
      { ...axis, size: 24, values: seconds, incrs: [1, 2, 5] },
      { ...axis, size: 42, space: 26, values: (_, ticks) => ticks.map((tick) => `${tick}`.replace("-", "−")) },
    ],
    // With no GPU, a line of one pixel paints several times faster than a wider one.
    series: [{}, ...series.map((one) => ({ width: 1, points: { show: false }, ...one }))],
    hooks: { draw: [drawOver] },
  };
  return new uPlot(options, [[], ...series.map(() => [])], parent);
}

export class Plots {
  #plots = [];
  #joints = null;
  #marks = [];
  #hidden = new Set();

  constructor() {
    const rebuild = () => (this.#joints = null);
    new ResizeObserver(rebuild).observe(byId("angle-plot"));
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", rebuild);
  }

  #build(joints) {
    this.#joints = joints;
    for (const plot of this.#plots) plot.destroy();
    const ink = colour("--ink");
    const angles = colourNames(joints).map((name, index) => ({
      stroke: colour(name),
      show: !this.#hidden.has(joints[index]),
    }));
    byId("joints").replaceChildren(...joints.map((name, index) => this.#legendEntry(name, angles[index])));
    const speed = [
      { scale: "motor", width: 0, fill: colour("--motor-wash") },
      { stroke: ink },
      { stroke: colour("--motor"), dash: [6 * devicePixelRatio, 4 * devicePixelRatio] },
    ];
    this.#plots = [
      createPlot(byId("angle-plot"), angles.length ? angles : [{}], angleRange, (plot) => this.#drawMarks(plot, ink)),
      createPlot(byId("speed-plot"), speed, speedRange, () => {}),
    ];
  }

  #legendEntry(joint, { stroke, show: shown }) {
    const entry = fromTemplate("legend-entry");
    entry.style.setProperty("--swatch", stroke);
    setText(entry.querySelector("span"), plainName(joint));
    const box = entry.querySelector("input");
    box.checked = shown;
    box.onchange = () => {
      if (box.checked) this.#hidden.delete(joint);
      else this.#hidden.add(joint);
      this.#plots[0].setSeries(this.#joints.indexOf(joint) + 1, { show: box.checked });
    };
    return entry;
  }

  #drawMarks(plot, ink) {
    const { ctx: canvas, bbox: box } = plot;
    canvas.save();
    Object.assign(canvas, { fillStyle: ink, font: `${12 * devicePixelRatio}px ${FONT}`, textAlign: "right", textBaseline: "top" });
    for (const [time_s, text] of this.#marks) {
      const x = plot.valToPos(time_s, "x", true);
      canvas.fillRect(x, box.top, devicePixelRatio, box.height);
      canvas.fillText(text, x - 4 * devicePixelRatio, box.top);
    }
    canvas.restore();
  }

  draw(state, current, now_s) {
    const { history, joints } = state;
    if (this.#joints !== joints) this.#build(joints);
    history.advance(now_s);
    this.#marks = (state.status?.marks ?? [])
      .map(([time_s, text]) => [time_s - now_s, text])
      .filter(([time_s]) => time_s > -WINDOW_S);
    const columns = (names) => [history.times_s, ...names.map((name) => history.values(name))];
    this.#plots[0].setData(columns((joints.length ? joints : [""]).map((name) => `angle ${name}`)));
    this.#plots[1].setData(columns(["motor", "speed", "threshold"]));
    showValues(joints, current);
  }
}

function showValues(joints, { angles, feedback }) {
  byId("joints").querySelectorAll("b").forEach((value, index) => {
    const angle = angles.get(joints[index]);
    show(value, figure(angle, 0, "°"), angle === undefined ? "stale" : "");
  });
  show(byId("threshold-now"), feedback ? String(feedback.threshold_dps) : "–", feedback ? "" : "stale");
}
