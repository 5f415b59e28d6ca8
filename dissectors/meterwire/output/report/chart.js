// Reads a chart's values by pointer, or by the arrow keys: left and right along a line, up and down between lines.
"use strict";

function timeText(seconds, clock) {
  if (clock === "elapsed") return `${grouped(seconds)} s`;
  const text = new Date(1000 * seconds).toISOString().slice(0, 19).replace("T", " ");
  return text.slice({ no_year: 5, time_of_day: 11 }[clock] ?? 0);
}

// In the order of time. Their places are in per cent.
function pointsOf(line, size) {
  const places = [...line.children].flatMap((path) => [...path.getAttribute("d").matchAll(/[ML](\d+) (\d+)/g)]);
  const points = line.dataset.values.split(" ").map((text, at) => {
    const [value, seconds] = text.split(",");
    return { line, value, seconds: Number(seconds), x: (100 * places[at][1]) / size, y: (100 * places[at][2]) / size };
  });
  return points.sort((a, b) => a.seconds - b.seconds);
}

function setUpChart(figure) {
  const plot = figure.querySelector(".plot");
  const [marker, readout] = [figure.querySelector(".marker"), figure.querySelector(".readout")];
  const size = plot.querySelector("svg").viewBox.baseVal.width;
  const lines = [...plot.querySelectorAll("[data-values]")].map((line) => pointsOf(line, size));
  let chosen = null;
  const nearest = (points, distance) => points.reduce((a, b) => (distance(b) < distance(a) ? b : a));
  function choose(point) {
    chosen = point;
    marker.setAttribute("cx", `${point.x}%`);
    marker.setAttribute("cy", `${point.y}%`);
    marker.setAttribute("r", 5);
    const { unit, clock } = figure.dataset;
    const parts = [`${point.value} ${unit}`.trim(), point.line.dataset.name, timeText(point.seconds, clock)];
    readout.textContent = parts.join(" · ");
  }
  plot.addEventListener("pointermove", ({ clientX, clientY }) => {
    const box = plot.getBoundingClientRect();
    const away = ({ x, y }) => Math.hypot(box.x + (x * box.width) / 100 - clientX, box.y + (y * box.height) / 100 - clientY);
    choose(nearest(lines.flat(), away));
  });
  figure.addEventListener("focus", () => choose(chosen ?? lines[0][0]));
  figure.addEventListener("keydown", (event) => {
    const own = lines.findIndex((points) => points.includes(chosen));
    const [points, at] = [lines[own], lines[own].indexOf(chosen)];
    const beside = (step) => nearest(lines.at((own + step) % lines.length), (point) => Math.abs(point.x - chosen.x));
    const point = {
      ArrowLeft: points[Math.max(at - 1, 0)],
      ArrowRight: points[at + 1] ?? chosen,
      Home: points[0],
      End: points.at(-1),
      ArrowUp: beside(-1),
      ArrowDown: beside(1),
    }[event.key];
    if (!point) return;
    event.preventDefault();
    choose(point);
  });
}
