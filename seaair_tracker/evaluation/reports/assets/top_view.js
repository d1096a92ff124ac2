// Draws the frames that top_view.py lists, and keeps the plots' cursors at the same time.
const { frames, shapes, looks, span, margins } = JSON.parse(document.getElementById("run").textContent);
const [canvas, play, seek, speed] = ["view", "play", "seek", "speed"].map((id) =>
  document.getElementById(id),
);
const pen = canvas.getContext("2d");
const first = frames[0].time;
const last = frames.at(-1).time;
const whole = { left: 0, top: 0, width: canvas.width, height: canvas.height, marks: 1.4 };
const inset = { left: canvas.width - 218, top: canvas.height - 218, width: 210, height: 210, marks: 0.7 };
const [WAKE_FRAMES, ECHO_FRAMES] = [150, 40];
let time = first;
let playing = !matchMedia("(prefers-reduced-motion: reduce)").matches;
let centre = (frames.find((frame) => frame.centre) ?? { centre: [0, 0] }).centre;
let swapped = false;

// A pen for one box of the canvas, which shows `metres` from top to bottom about `middle`.
function view(box, middle, metres) {
  const scale = box.height / metres;
  const pixel = ([x, y]) => [
    box.left + box.width / 2 + (x - middle[0]) * scale,
    box.top + box.height / 2 - (y - middle[1]) * scale,
  ];
  return {
    line(points, colour, width) {
      pen.beginPath();
      for (const point of points) pen.lineTo(...pixel(point));
      pen.strokeStyle = colour;
      pen.lineWidth = width;
      pen.stroke();
    },
    dots(points, colour, radius) {
      pen.fillStyle = colour;
      for (const point of points) {
        pen.beginPath();
        pen.arc(...pixel(point), radius * box.marks, 0, 2 * Math.PI);
        pen.fill();
      }
    },
    label(text, point) {
      const [x, y] = pixel(point);
      pen.fillText(text, x - pen.measureText(text).width / 2, y - 9);
    },
  };
}

const across = (points) =>
  Math.max(...points.map(([x, y]) => Math.hypot(x - points[0][0], y - points[0][1])));

// Either close on the boat, or wide enough for the UAV as well.
function drawScene(box, index, isWide) {
  const frame = frames[index];
  const uav = frame.uav ?? centre;
  const middle = isWide ? centre.map((value, axis) => 0.6 * value + 0.4 * uav[axis]) : centre;
  const metres = isWide ? Math.max(1.7 * across([centre, uav]), 3 * span) : span;
  const { line, dots, label } = view(box, middle, metres);
  const recent = (count) => frames.slice(Math.max(index - count, 0), index + 1);
  pen.save();
  pen.beginPath();
  pen.rect(box.left, box.top, box.width, box.height);
  pen.fillStyle = box === inset ? "#071d2d" : "#0b2a40";
  pen.fill();
  pen.clip();

  const decade = 10 ** Math.floor(Math.log10(metres / 4));
  const grid = decade * [5, 2, 1].find((step) => step * decade <= metres / 4);
  const [x, y] = middle.map((value) => Math.round(value / grid) * grid);
  for (let step = -8 * grid; step <= 8 * grid; step += grid) {
    line([[x + step, y - metres], [x + step, y + metres]], "#163b56", 1);
    line([[x - metres, y + step], [x + metres, y + step]], "#163b56", 1);
  }
  line(recent(WAKE_FRAMES).flatMap((each) => (each.centre ? [each.centre] : [])), looks.trail[1], 2);
  pen.setLineDash([6, 8]);
  line([centre, uav], "#5d7f98", 1);
  pen.setLineDash([]);
  if (isWide) dots(recent(ECHO_FRAMES).flatMap((each) => each.detections ?? []), `${looks.detections[1]}66`, 1.8);
  for (const [name, [, colour, radius]] of Object.entries(shapes)) {
    if (!frame[name]) continue;
    if (radius) {
      dots(frame[name], colour, isWide ? radius / 2 : radius);
      continue;
    }
    line(frame[name], colour, isWide ? 1.2 : 2);
    pen.fillStyle = colour + "1c";
    if (across(frame[name]) < 2 * metres) pen.fill(); // a larger one would only tint the sea
  }
  pen.font = `${box === inset ? 14 : 18}px system-ui, sans-serif`;
  if (isWide && frame.uav) {
    dots([uav], "#dce9f2", 4);
    label("UAV", uav);
    if (metres > 10 * span && frame.centre) {
      dots([centre], looks.hull[1], 4);
      label("Boat", centre);
    }
  }
  pen.fillStyle = "#dce9f2";
  pen.fillText(`Grid ${+grid.toPrecision(1)} m`, box.left + 10, box.top + box.height - 10);
  pen.restore();
}

function draw() {
  const index = Math.max(frames.findLastIndex((frame) => frame.time <= time), 0);
  const frame = frames[index];
  centre = frame.centre ?? centre;
  drawScene(whole, index, swapped);
  drawScene(inset, index, !swapped);
  pen.strokeStyle = "#5d7f98";
  pen.strokeRect(inset.left, inset.top, inset.width, inset.height);
  const away = frame.uav && frame.centre ? `, ${across([centre, frame.uav]).toFixed(0)} m out` : "";
  pen.fillStyle = "#dce9f2";
  pen.font = "18px system-ui, sans-serif";
  pen.fillText(`${frame.time.toFixed(1)} s, ${frame.status}${away}`, 10, 26);

  const share = (frame.time - first) / (last - first);
  for (const cursor of document.querySelectorAll(".cursor"))
    cursor.style.left = `${100 * (margins[0] + share * (margins[1] - margins[0]))}%`;
  seek.value = index;
  play.textContent = playing ? "Pause" : "Play";
}

function jump(to) {
  [time, playing] = [to, false];
  draw();
}

seek.max = frames.length - 1;
seek.oninput = () => jump(frames[seek.value].time);
play.onclick = () => {
  playing = !playing;
  draw();
};
canvas.onclick = () => {
  swapped = !swapped;
  draw();
};
for (const plot of document.querySelectorAll(".timeline"))
  plot.onclick = (event) => {
    const box = plot.getBoundingClientRect();
    const share = ((event.clientX - box.left) / box.width - margins[0]) / (margins[1] - margins[0]);
    jump(first + share * (last - first));
  };

let before = performance.now();
(function animate(now) {
  if (playing) {
    time += (Math.min(Math.max(now - before, 0), 100) / 1000) * speed.value;
    if (time > last) time = first;
    draw();
  }
  before = now;
  requestAnimationFrame(animate);
})(before);
draw();
