const BLUE = "#0072b2", VERMILION = "#d55e00", GRID = "#ccc";

function add(parent, tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  parent.append(node);
  return node;
}

function canvas(figure) {
  const art = figure.querySelector(".art");
  art.replaceChildren();
  return add(art, "svg", { viewBox: "0 0 360 360", width: 360, height: 360, "font-size": 12, "font-family": "Liberation Sans,Arial,sans-serif" });
}

function pairs(list) {
  return Array.from({ length: list.length / 2 }, (_, i) => [list[2 * i] / 100, list[2 * i + 1] / 100]);
}

function line(svg, points, stroke, dashes = "none", width = 2) {
  add(svg, "polyline", { points: points.join(" "), fill: "none", stroke, "stroke-width": width, "stroke-dasharray": dashes });
}

function label(svg, [x, y], text, anchor = "middle", more = {}) {
  add(svg, "text", { x, y: y + 4, "text-anchor": anchor, ...more }, text);
}

function key(svg, y, text, stroke, dashes) {
  line(svg, [[14, y], [40, y]], stroke, dashes);
  label(svg, [46, y], text.length > 44 ? text.slice(0, 43) + "…" : text, "start");
}

function drawSky(svg, event) {
  const place = ([azimuth, elevation]) => {
    const radius = (90 - elevation) * 1.45, angle = (azimuth * Math.PI) / 180;
    return [180 + radius * Math.sin(angle), 152 - radius * Math.cos(angle)];
  };
  for (const elevation of [0, 30, 60]) {
    add(svg, "circle", { cx: 180, cy: 152, r: (90 - elevation) * 1.45, fill: "none", stroke: GRID });
    label(svg, place([200, elevation + 6]), elevation + "°", "middle", { fill: "#666" });
  }
  [..."NESW"].forEach((point, i) => {
    line(svg, [place([0, 90]), place([90 * i, 0])], GRID, "none", 1);
    label(svg, place([90 * i, -8]), point);
  });
  const lowest = Math.min(0, event.closest[1] / 100) - 5;
  const victim = pairs(data.passes[event.pass]).map(place);
  line(svg, victim, BLUE);
  line(svg, pairs(event.track).filter(([, elevation]) => elevation > lowest).map(place), VERMILION, "6 3");
  if (victim.length) add(svg, "circle", { cx: victim[0][0], cy: victim[0][1], r: 3.5, fill: BLUE });
  const [cx, cy] = place(pairs(event.closest)[0]);
  add(svg, "circle", { cx, cy, r: 6, fill: "none", stroke: "#000", "stroke-width": 1.5 });
  key(svg, 316, data.victim + ", from the dot", BLUE);
  key(svg, 333, event.name, VERMILION, "6 3");
  add(svg, "circle", { cx: 27, cy: 350, r: 6, fill: "none", stroke: "#000", "stroke-width": 1.5 });
  label(svg, [46, 350], "Closest approach. Rings: elevation", "start");
}

function ticks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = power * [1, 2, 5, 10].find((multiple) => (high - low) / (power * multiple) <= 6);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => +((first + i) * step).toPrecision(6));
}

function drawCurve(svg, event) {
  const curve = pairs(event.curve);
  const left = Math.min(-1, ...curve.map(([t]) => t)), right = Math.max(1, ...curve.map(([t]) => t));
  const top = 1.05 * Math.max(data.limit, ...curve.map(([, apart]) => apart));
  const place = ([t, apart]) => [50 + (295 * (t - left)) / (right - left), 265 - (255 * apart) / top];
  for (const t of ticks(left, right)) {
    line(svg, [place([t, 0]), place([t, top])], GRID, "none", 1);
    label(svg, [place([t, 0])[0], 277], t);
  }
  for (const apart of ticks(0, top)) {
    line(svg, [place([left, apart]), place([right, apart])], GRID, "none", 1);
    label(svg, [44, place([0, apart])[1]], apart, "end");
  }
  label(svg, [197, 295], "Time from closest approach (s)");
  label(svg, [-137, 10], "Separation (deg)", "middle", { transform: "rotate(-90)" });
  line(svg, [place([left, data.limit]), place([right, data.limit])], "#000", "2 3", 1.5);
  line(svg, curve.map(place), VERMILION);
  key(svg, 316, event.name, VERMILION);
  key(svg, 333, "Limit", "#000", "2 3");
}

const viewer = document.getElementById("event"), rows = document.querySelectorAll("#passes tbody tr");

function show(event) {
  const [sky, curve] = viewer.querySelectorAll("figure");
  viewer.hidden = false;
  document.querySelector("#passes .picked")?.classList.remove("picked");
  rows[event.row].classList.add("picked");
  sky.dataset.name = `sky-row-${event.row + 1}`;
  curve.dataset.name = `separation-row-${event.row + 1}`;
  sky.querySelector("span").textContent = `Pass ${event.pass + 1}.`;
  curve.querySelector("span").textContent = event.caption;
  drawSky(canvas(sky), event);
  drawCurve(canvas(curve), event);
}

for (const event of data.events) {
  const row = rows[event.row];
  row.classList.add("pick");
  row.tabIndex = 0;
  row.onclick = row.onfocus = () => show(event);
}
if (data.events.length) show(data.events[0]);
