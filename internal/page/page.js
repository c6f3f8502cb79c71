"use strict";

function download(name, address) {
  Object.assign(document.createElement("a"), { download: name, href: address }).click();
}

function saveFigure(figure, format) {
  const svg = figure.querySelector("svg");
  const address = "data:image/svg+xml," + encodeURIComponent(new XMLSerializer().serializeToString(svg));
  if (format === "SVG") return download(figure.dataset.name + ".svg", address);
  const image = new Image();
  image.onload = () => {
    const { width, height } = svg.viewBox.baseVal;
    const canvas = Object.assign(document.createElement("canvas"), { width: 3 * width, height: 3 * height });
    const pen = canvas.getContext("2d");
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, canvas.width, canvas.height);
    pen.drawImage(image, 0, 0, canvas.width, canvas.height);
    download(figure.dataset.name + ".png", canvas.toDataURL());
  };
  image.src = address;
}

for (const figure of document.querySelectorAll("figure")) {
  for (const format of ["SVG", "PNG"]) {
    const button = Object.assign(document.createElement("button"), { textContent: "Save " + format });
    button.onclick = () => saveFigure(figure, format);
    figure.append(button);
  }
}

for (const group of document.querySelectorAll(".switch")) {
  const show = () => {
    const choice = [...group.querySelectorAll("select")].map((list) => list.selectedIndex + ",").join("");
    for (const figure of group.querySelectorAll("figure")) figure.hidden = figure.dataset.choice !== choice;
  };
  group.onchange = show;
  show();
}

for (const box of document.querySelectorAll(".table")) {
  const rows = [...box.querySelectorAll("tbody tr")];
  if (rows.length <= 25) continue;
  const filter = Object.assign(document.createElement("input"), { type: "search", placeholder: `Filter ${rows.length} rows`, ariaLabel: "Filter rows" });
  filter.oninput = () => {
    const wanted = filter.value.toLowerCase();
    for (const row of rows) row.hidden = !row.textContent.toLowerCase().includes(wanted);
  };
  box.before(filter);
}
