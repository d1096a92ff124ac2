// Draws the frames that top_view.py lists, and keeps the plots' cursors at the same time.
const { frames, shapes, span, margins } = JSON.parse(document.getElementById("run").textContent);
const [canvas, play, seek, speed] = ["view", "play", "seek", "speed"].map((id) =>
  document.getElementById(id),
);
const pen = canvas.getContext("2d");
const scale = canvas.height / span;
const first = frames[0].time;
const last = frames.at(-1).time;
const grid = 10 ** Math.round(Math.log10(span / 3)) / 2;
let time = first;
let playing = !matchMedia("(prefers-reduced-motion: reduce)").matches;
let centre = (frames.find((frame) => frame.centre) ?? { centre: [0, 0] }).centre;

const pixel = ([x, y]) => [
  canvas.width / 2 + (x - centre[0]) * scale,
  canvas.height / 2 - (y - centre[1]) * scale,
];

function line(points, colour, width) {
  pen.beginPath();
  for (const point of points) pen.lineTo(...pixel(point));
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

function drawSea() {
  const [x, y] = centre.map((value) => Math.round(value / grid) * grid);
  for (let step = -15 * grid; step <= 15 * grid; step += grid) {
    line([[x + step, y - span], [x + step, y + span]], "#163b56", 1);
    line([[x - span, y + step], [x + span, y + step]], "#163b56", 1);
  }
}

function draw() {
  const index = Math.max(frames.findLastIndex((frame) => frame.time <= time), 0);
  const frame = frames[index];
  centre = frame.centre ?? centre;
  pen.clearRect(0, 0, canvas.width, canvas.height);
  drawSea();
  const wake = frames.slice(Math.max(index - 150, 0), index + 1).filter((each) => each.centre);
  line(wake.map((each) => each.centre), "#35617f", 2);
  pen.setLineDash([6, 8]);
  if (frame.uav) line([centre, frame.uav], "#5d7f98", 1);
  pen.setLineDash([]);
  for (const [name, [, colour, radius]] of Object.entries(shapes)) {
    if (!frame[name]) continue;
    pen.fillStyle = radius ? colour : colour + "1c";
    if (!radius) {
      line(frame[name], colour, 2);
      pen.fill();
      continue;
    }
    for (const point of frame[name]) {
      pen.beginPath();
      pen.arc(...pixel(point), radius * 1.4, 0, 2 * Math.PI);
      pen.fill();
    }
  }
  pen.fillStyle = "#dce9f2";
  pen.font = "19px system-ui, sans-serif";
  pen.fillText(`${frame.time.toFixed(1)} s, ${frame.status}`, 16, 30);
  pen.fillText(`North is up. Grid ${grid} m. Dashes lead to the UAV.`, 16, canvas.height - 16);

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
