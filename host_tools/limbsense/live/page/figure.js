// The legs, seen from the right. A part with no fresh value is grey.

import { byId, setTone } from "./dom.js";

const PARTS = [
  { segment: "thigh", joint: "hip", sign: 1, length: 80, rest_deg: 0 },
  { segment: "shank", joint: "knee", sign: -1, length: 78, rest_deg: 0 },
  { segment: "foot", joint: "ankle", sign: 1, length: 25, rest_deg: 90 },
];

function place(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value.toFixed(1));
}

// Each part's forward tilt comes from the joint above it if that is known, so that the picture
// agrees with the numbers in any posture. Returns the hip, knee, ankle and toe.
function drawLeg(side, angles, tilts, worn) {
  const lines = byId(`leg_${side}`).children;
  const points = [[0, 0]];
  let tilt_deg = tilts.get("pelvis") ?? 0;
  PARTS.forEach(({ segment, joint, sign, length, rest_deg }, index) => {
    const angle = angles.get(`${joint}_${side}`);
    const own = tilts.get(`${segment}_${side}`);
    tilt_deg = angle === undefined ? (own ?? (index ? tilt_deg : 0)) : tilt_deg + sign * angle;
    const radians = ((tilt_deg + rest_deg) * Math.PI) / 180;
    const [x1, y1] = points[index];
    const [x2, y2] = [x1 + length * Math.sin(radians), y1 + length * Math.cos(radians)];
    place(lines[index], { x1, y1, x2, y2 });
    // A foot with no sensor goes with its shank.
    const follows = segment === "foot" && !worn.has(`foot_${side}`);
    const tone = (angle ?? own) === undefined ? "stale" : "";
    setTone(lines[index], follows ? lines[index - 1].dataset.tone : tone);
    points.push([x2, y2]);
  });
  place(lines[PARTS.length], { cx: points[1][0], cy: points[1][1] });
  return points;
}

export function drawFigure(state, { angles, tilts, motor }, mainJoint) {
  const worn = (side) => [...state.segments].some((name) => name.endsWith(`_${side}`));
  const sides = worn("l") ? (worn("r") ? ["l", "r"] : ["l"]) : ["r"];
  // A joint of the user's own, such as a bench hinge, is drawn as a knee.
  const [, joint = "knee", side = sides.at(-1)] = /^(hip|knee|ankle)_([lr])$/.exec(mainJoint) ?? [];
  const drawn = new Map(angles).set(`${joint}_${side}`, angles.get(mainJoint));

  const legs = new Map(sides.map((one) => [one, drawLeg(one, drawn, tilts, state.segments)]));
  for (const one of "lr") setTone(byId(`leg_${one}`), legs.has(one) ? "" : "absent");
  // With one leg measured, the other is taken to be on the ground.
  const depths = [...legs.values()].flat().map(([, y]) => y);
  const height = Math.max(...depths, legs.size > 1 ? 0 : PARTS[0].length + PARTS[1].length);
  byId("walker").setAttribute("transform", `translate(0 ${(-height - 2).toFixed(1)})`);
  byId("trunk").setAttribute("transform", `rotate(${-(tilts.get("pelvis") ?? 0)})`);

  const [x, y] = legs.get(side)?.[PARTS.findIndex((part) => part.joint === joint)] ?? [0, 0];
  byId("buzz").setAttribute("transform", `translate(${x.toFixed(1)} ${y.toFixed(1)})`);
  setTone(byId("buzz"), motor ? "" : "absent");
}
