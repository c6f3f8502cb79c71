"use strict";

const byId = (id) => document.getElementById(id);
const objects = data.Axes[0].Values.map((_, i) => i);
const area = { left: 62, right: 620, top: 10, bottom: 268 };
const [blue, orange, green, sky, vermilion] = ["#0072b2", "#e69f00", "#009e73", "#56b4e9", "#d55e00"];

const ticks = data.Sensors.map((name) => {
  const label = byId("sensors").appendChild(document.createElement("label"));
  const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: true });
  label.append(box, " " + name);
  return box;
});
for (const [text, checked] of [["All", true], ["None", false]]) {
  const onclick = () => {
    for (const box of ticks) box.checked = checked;
    update();
  };
  byId("sensors").append(Object.assign(document.createElement("button"), { textContent: text, onclick }), " ");
}
for (const id of ["across", "up"]) byId(id).append(...data.Axes.map((axis) => new Option(axis.Label)));
byId("up").selectedIndex = 1;

function add(svg, tag, attributes, text = "") {
  const element = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
  for (const name in attributes) element.setAttribute(name, attributes[name]);
  element.textContent = text;
}

// scale widens an axis to round values, and gives each value's place on it from 0 to 1.
function scale({ Label, Log, Values }) {
  const stretch = Log ? Math.log10 : (value) => value;
  let [low, high] = [Math.min, Math.max].map((pick) => stretch(Values.reduce((a, b) => pick(a, b))));
  const rough = (high - low || Math.abs(high) || 1) / 8;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Log ? 1 : power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
  low = Math.floor(low / step);
  high = Math.max(Math.ceil(high / step), low + 1);
  const marks = Array.from({ length: high - low + 1 }, (_, i) => (low + i) * step).map((x) => +(Log ? 10 ** x : x).toPrecision(6));
  return { label: Label, marks, place: (value) => (stretch(value) / step - low) / (high - low) };
}

const x = (place) => +(area.left + place * (area.right - area.left)).toFixed(1);
const y = (place) => +(area.bottom - place * (area.bottom - area.top)).toFixed(1);

function frame(svg, across, up, keys) {
  svg.replaceChildren();
  for (const mark of across.marks) {
    add(svg, "path", { d: `M${x(across.place(mark))} ${area.top}V${area.bottom}`, stroke: "#e6e6e6" });
    add(svg, "text", { x: x(across.place(mark)), y: area.bottom + 16, "text-anchor": "middle" }, mark);
  }
  for (const mark of up.marks) {
    add(svg, "path", { d: `M${area.left} ${y(up.place(mark))}H${area.right}`, stroke: "#e6e6e6" });
    add(svg, "text", { x: area.left - 6, y: y(up.place(mark)) + 4, "text-anchor": "end" }, mark);
  }
  add(svg, "text", { x: x(0.5), y: area.bottom + 35, "text-anchor": "middle", "font-size": 12 }, across.label);
  add(svg, "text", { transform: `translate(13 ${y(0.5)}) rotate(-90)`, "text-anchor": "middle", "font-size": 12 }, up.label);
  keys.forEach(({ label, colour }, i) => {
    add(svg, "rect", { x: x(i / keys.length), y: 318, width: 10, height: 10, fill: colour });
    add(svg, "text", { x: x(i / keys.length) + 15, y: 327 }, label.length > 28 ? label.slice(0, 27) + "…" : label);
  });
}

function drawScatter(passes, across, up) {
  const classes = [
    { label: "50 passes or more", least: 50, colour: "#000" },
    { label: "10 to 49", least: 10, colour: blue },
    { label: "1 to 9", least: 1, colour: sky },
    { label: "never seen", least: 0, colour: vermilion },
  ];
  const [horizontal, vertical] = [scale(across), scale(up)];
  frame(byId("scatter"), horizontal, vertical, classes);
  for (const kind of classes) {
    const members = objects.filter((i) => classes.find(({ least }) => passes[i] >= least) === kind);
    const d = members.map((i) => `M${x(horizontal.place(across.Values[i]))} ${y(vertical.place(up.Values[i]))}h0`).join("");
    add(byId("scatter"), "path", { d, stroke: kind.colour, "stroke-width": objects.length > 2000 ? 2 : 4.5, "stroke-linecap": kind.least ? "round" : "square" });
  }
}

function drawCoverage(chosen, passes, across) {
  const horizontal = scale(across);
  const bins = (horizontal.marks.length - 1) * Math.round(20 / (horizontal.marks.length - 1));
  const series = chosen.length > 0 && chosen.length <= 3
    ? chosen.map((sensor, k) => ({ label: data.Sensors[sensor], colour: [blue, orange, green][k], counts: data.Counts[sensor] }))
    : [{ label: "Any of the ticked sensors", colour: blue, counts: passes }];
  frame(byId("coverage"), horizontal, scale({ Label: "Observable objects (%)", Values: [0, 100] }), series);
  for (const [bin, members] of Map.groupBy(objects, (i) => Math.min(Math.max(Math.floor(horizontal.place(across.Values[i]) * bins), 0), bins - 1))) {
    const left = x(bin / bins) + 1.5;
    const width = (x((bin + 1) / bins) - 1.5 - left) / series.length;
    series.forEach(({ colour, counts }, k) => {
      const top = y(members.filter((i) => counts[i] > 0).length / members.length);
      add(byId("coverage"), "rect", { x: left + k * width, y: top, width, height: area.bottom - top, fill: colour });
    });
    add(byId("coverage"), "path", { d: `M${left} ${area.bottom}h${width * series.length}`, stroke: "#000", "stroke-width": 2 });
  }
}

function listShares(chosen) {
  const groups = [...Map.groupBy(objects, (i) => chosen.filter((sensor) => data.Counts[sensor][i] > 0).join())];
  byId("shares").replaceChildren();
  for (const [sensors, { length }] of groups.sort((a, b) => b[1].length - a[1].length).slice(0, 20)) {
    const row = byId("shares").insertRow();
    for (const textContent of [length, (100 * length / objects.length).toFixed(1) + "%"]) Object.assign(row.insertCell(), { textContent, className: "n" });
    row.insertCell().textContent = sensors ? sensors.split(",").map((sensor) => data.Sensors[sensor]).join(", ") : "none";
  }
}

function update() {
  const chosen = ticks.flatMap((box, sensor) => (box.checked ? [sensor] : []));
  const passes = objects.map((i) => chosen.reduce((sum, sensor) => sum + data.Counts[sensor][i], 0));
  const [across, up] = ["across", "up"].map((id) => data.Axes[byId(id).selectedIndex]);
  byId("seen").textContent = `They see ${passes.filter((count) => count > 0).length} of ${objects.length} objects.`;
  drawScatter(passes, across, up);
  drawCoverage(chosen, passes, across);
  listShares(chosen);
}

byId("explorer").onchange = update;
update();
