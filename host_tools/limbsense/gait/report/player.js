// The stick figure: a camera that follows the walker, over a floor with one-metre squares.
"use strict";

const FLOOR_REACH_M = 6;
const TRAIL_SECONDS = 12;
const CAMERA_DOWN_RAD = 0.2;

function unpack(text, Kind) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Kind(bytes.buffer);
}

function startPlayer(player) {
  const find = (selector) => player.querySelector(selector);
  const [canvas, button, slider, clock] = ["canvas", "button", "input", "output"].map(find);
  const [speed, view] = ["[name=speed]", "[name=view]"].map(find);
  const data = JSON.parse(find("script").textContent);
  const pointsMm = unpack(data.pointsMm, Int16Array);
  const route = unpack(data.route, Float32Array);
  const motor = unpack(data.motor, Uint8Array);
  const lastSeconds = (motor.length - 1) * data.frameSeconds;
  const pen = canvas.getContext("2d");
  let seconds = data.firstStrideSeconds;
  let playing = null; // The pending animation frame.

  function line(points, colour, width, dash = []) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: "round" });
    pen.setLineDash(dash);
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.stroke();
  }

  function label(text, x, colour, align) {
    Object.assign(pen, { fillStyle: colour, font: "600 15px system-ui", textAlign: align });
    pen.fillText(text, x, 24);
  }

  function draw() {
    const { clientWidth: width, clientHeight: height } = canvas;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    const frame = Math.min(Math.floor(seconds / data.frameSeconds), motor.length - 2);
    const part = seconds / data.frameSeconds - frame;
    const between = (values, stride, first) =>
      [0, 1, 2].map((axis) => {
        const at = frame * stride + first + axis;
        return values[at] + part * (values[at + stride] - values[at]);
      });
    const [east, north, heading] = between(route, 3, 0);
    const bearing = heading - (view.value * Math.PI) / 180; // From the walker to the camera.
    const [cos, sin, scale] = [Math.cos(bearing), Math.sin(bearing), height / 2.1];
    const project = ([x, y, z]) => {
      const nearer = x * cos + y * sin;
      const up = z * Math.cos(CAMERA_DOWN_RAD) - nearer * Math.sin(CAMERA_DOWN_RAD);
      return [width / 2 + scale * (y * cos - x * sin), 0.82 * height - scale * up, nearer];
    };
    const onFloor = (x, y) => project([x - east, y - north, 0]);

    for (let step = -FLOOR_REACH_M; step <= FLOOR_REACH_M; step++) {
      const [x, y] = [Math.round(east) + step, Math.round(north) + step];
      line([onFloor(x, north - FLOOR_REACH_M), onFloor(x, north + FLOOR_REACH_M)], "#e1e5ea", 1);
      line([onFloor(east - FLOOR_REACH_M, y), onFloor(east + FLOOR_REACH_M, y)], "#e1e5ea", 1);
    }
    const trail = [];
    const reach = Math.round(TRAIL_SECONDS / data.frameSeconds);
    for (let i = Math.max(0, frame - reach); i < Math.min(motor.length, frame + reach); i++) {
      trail.push(onFloor(route[3 * i], route[3 * i + 1]));
    }
    line(trail, "#aab2bb", 2);

    const place = (index) =>
      project(between(pointsMm, 3 * data.points, 3 * index).map((mm) => mm / 1000));
    const depth = ({ ends }) => ends[0][2] + ends[1][2];
    data.bones
      .map(([start, end, colour, measured]) => ({ ends: [start, end].map(place), colour, measured }))
      .sort((a, b) => depth(a) - depth(b))
      .forEach(({ ends, colour, measured }) =>
        measured ? line(ends, colour, 5) : line(ends, colour, 3, [1, 7]),
      );

    label(canvas.dataset.title, 12, "#1b1f24", "left");
    if (motor[frame]) label("● Motor on", width - 12, "#00795a", "right");
    slider.value = seconds;
    clock.value = `${(data.startSeconds + seconds).toFixed(2)} s`;
  }

  function pause() {
    cancelAnimationFrame(playing);
    playing = null;
    button.textContent = "Play";
  }

  function advance(previousMs) {
    playing = requestAnimationFrame((nowMs) => {
      const elapsed = (nowMs - (previousMs ?? nowMs)) / 1000;
      seconds = Math.min(lastSeconds, seconds + speed.value * elapsed);
      draw();
      if (seconds < lastSeconds) advance(nowMs);
      else pause();
    });
  }

  button.addEventListener("click", () => {
    if (playing !== null) return pause();
    if (seconds >= lastSeconds - data.frameSeconds) seconds = 0;
    button.textContent = "Pause";
    advance();
  });
  slider.max = lastSeconds;
  slider.addEventListener("input", () => {
    seconds = Number(slider.value);
    draw();
  });
  view.addEventListener("change", draw);
  new ResizeObserver(draw).observe(canvas);
}

document.querySelectorAll(".player").forEach(startPlayer);
