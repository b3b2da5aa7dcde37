"use strict";
// Redraws every mark that has a data-series along the chosen scenario's nodes.
const tree = JSON.parse(document.getElementById("tree").textContent);
const chooser = document.getElementById("scenario");
const buttons = document.querySelectorAll(".chooser button");

function pathTo(leaf) {
  const path = [];
  for (let node = leaf; node !== null; node = tree.parents[node]) path.unshift(node);
  return path;
}

function drawSteps(mark, values) {
  const { xs, ends: [low, bottom, high, top], filled } = JSON.parse(mark.dataset.shape);
  const y = (value) => (bottom + ((value - low) / (high - low)) * (top - bottom)).toFixed(1);
  const points = values.flatMap((value, period) => [`${xs[period]} ${y(value)}`, `${xs[period + 1]} ${y(value)}`]);
  if (filled) points.push(`${xs[values.length]} ${y(0)}`, `${xs[0]} ${y(0)}`);
  mark.setAttribute("d", "M" + points.join("L"));
}

function fillDepths(row, depths) {
  depths.forEach((depth, period) => {
    const cell = row.cells[period + 1];
    cell.textContent = depth || "";
    cell.className = depth > (depths[period - 1] || 0) ? "filled dug" : "filled idle";
    cell.style.setProperty("--share", `${Math.round((100 * depth) / row.dataset.benches)}%`);
  });
}

function fillFigures(row, values, decimals) {
  const format = new Intl.NumberFormat("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  values.forEach((value, period) => (row.cells[period + 1].textContent = format.format(value).replace("-", "−")));
}

function show() {
  const path = pathTo(Number(chooser.value));
  for (const mark of document.querySelectorAll("[data-series]")) {
    const decimals = Number(mark.dataset.decimals);
    const values = path.map((node) => tree.series[mark.dataset.series][node] / 10 ** decimals);
    if (mark.dataset.shape) drawSteps(mark, values);
    else if (mark.dataset.benches) fillDepths(mark, values);
    else fillFigures(mark, values, decimals);
  }
  for (const button of buttons) button.setAttribute("aria-pressed", button.value === chooser.value);
}

for (const button of buttons) {
  button.addEventListener("click", () => {
    chooser.value = button.value;
    show();
  });
}
chooser.addEventListener("change", show);
// A browser may bring back an earlier choice when the page is reloaded.
window.addEventListener("pageshow", show);
