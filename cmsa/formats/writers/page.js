"use strict";

const byId = (id) => document.getElementById(id);
const settings = JSON.parse(byId("settings").textContent);
const view = document.querySelector("main");
const body = byId("rows");
const rows = [...body.children];
const LINE = parseFloat(getComputedStyle(view).lineHeight);
const CELL = measureCell();
const SPARE = { rows: 100, columns: 400 }; // painted beyond each edge of the view

const TENTHS = "0123456789*";
const CONFIDENCE_TINTS = [
  "#f08a7e", "#f2998a", "#f5a895", "#f7b89f", "#f9c8a9", "#fbdab5",
  "#fdecc4", "#eef2dc", "#dcebee", "#c9def3", "#b5d2f5",
];
const textOf = (row) => row.lastChild.textContent;
const SCHEMES = {
  residue: {
    codes: (row) => textOf(row).toUpperCase(),
    tints: settings.tints,
    key: [...byId("key").children],
  },
  confidence: {
    codes: (row) => row.dataset.confidence,
    tints: Object.fromEntries([...TENTHS].map((code, i) => [code, CONFIDENCE_TINTS[i]])),
    key: [0, 2, 4, 6, 8, 10].map((i) => swatch((i / 10).toFixed(1), CONFIDENCE_TINTS[i])),
  },
  nothing: { codes: () => "", tints: {}, key: [] },
};

function swatch(text, tint) {
  const span = document.createElement("span");
  span.textContent = text;
  span.style.setProperty("--tint", tint);
  return span;
}

// A font's advance is rounded, and over thousands of columns the error would show.
function measureCell() {
  const probe = document.createElement("span");
  probe.className = "cells";
  probe.style.cssText = "position:absolute;width:auto;text-indent:0";
  probe.textContent = "A".repeat(Math.min(settings.columns, 50000));
  view.append(probe);
  const width = probe.getBoundingClientRect().width / probe.textContent.length;
  probe.remove();
  view.style.setProperty("--cell", `${width}px`);
  return width;
}

// ---- Colours: one pixel for each cell near the view, stretched behind the text.

const canvas = document.createElement("canvas");
canvas.id = "tints";
body.prepend(canvas);
let painted = null;

function cellsInView(spareRows, spareColumns) {
  const top = Math.floor(view.scrollTop / LINE);
  const left = Math.floor(view.scrollLeft / CELL);
  return {
    top: Math.max(top - spareRows, 0),
    bottom: Math.min(top + Math.ceil(view.clientHeight / LINE) + spareRows, rows.length),
    left: Math.max(left - spareColumns, 0),
    right: Math.min(left + Math.ceil(view.clientWidth / CELL) + spareColumns, settings.columns),
  };
}

function paint() {
  painted = cellsInView(SPARE.rows, SPARE.columns);
  const { top, bottom, left, right } = painted;
  const scheme = SCHEMES[byId("scheme").value];
  const pixels = new ImageData(right - left, bottom - top);
  const colours = new Map(Object.entries(scheme.tints).map(([code, tint]) => [code, rgba(tint)]));
  rows.slice(top, bottom).forEach((row, y) => {
    [...scheme.codes(row).slice(left, right)].forEach((code, x) => {
      if (colours.has(code)) pixels.data.set(colours.get(code), 4 * (y * pixels.width + x));
    });
  });
  Object.assign(canvas, { width: pixels.width, height: pixels.height });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  Object.assign(canvas.style, {
    left: `calc(var(--names) + ${left * CELL}px)`,
    top: `${top * LINE}px`,
    width: `${pixels.width * CELL}px`,
    height: `${pixels.height * LINE}px`,
  });
  if (settings.confidence) paintBars(left, right);
}

function rgba(tint) {
  return [...[1, 3, 5].map((at) => parseInt(tint.slice(at, at + 2), 16)), 255];
}

function paintBars(left, right) {
  const bars = Object.assign(byId("bars"), { width: right - left, height: LINE });
  Object.assign(bars.style, { left: `${left * CELL}px`, width: `${bars.width * CELL}px` });
  const context = bars.getContext("2d");
  context.fillStyle = settings.barColour;
  settings.confidence.slice(left, right).forEach((confidence, x) => {
    context.fillRect(x, LINE, 1, -confidence * (LINE - 2));
  });
}

function paintIfUncovered() {
  const { top, bottom, left, right } = cellsInView(SPARE.rows / 4, SPARE.columns / 4);
  const isCovered =
    top >= painted.top && bottom <= painted.bottom && left >= painted.left && right <= painted.right;
  if (!isCovered) paint();
}

function useScheme() {
  byId("key").replaceChildren(...SCHEMES[byId("scheme").value].key);
  paint();
}

// ---- What lies under the pointer.

function positionAt(row, column) {
  const shown = textOf(row).slice(0, column + 1).replaceAll("-", "").length;
  const skips = JSON.parse(row.dataset.skips ?? "[]").filter(([at]) => at <= column);
  return skips.reduce((sum, [, count]) => sum + count, shown);
}

function describe(row, column, mark) {
  const letter = textOf(row)[column];
  const what = letter === "-" ? "gap" : letter + positionAt(row, column);
  const lines = [`${row.firstChild.textContent}: ${what}, column ${column + settings.firstColumn}`];
  const tenths = TENTHS.indexOf(row.dataset.confidence?.[column]);
  if (tenths >= 0) lines.push(`confidence ${(tenths / 10).toFixed(1)}`);
  if (mark) {
    const { band, confidence } = mark.dataset;
    lines.push(`site of ${settings.bands[band]}${confidence ? `, confidence ${confidence}` : ""}`);
  }
  return lines.join("\n");
}

function showTip({ target, clientX, clientY }) {
  const tip = byId("tip");
  const cells = target.closest("#rows .cells");
  const column = cells ? Math.floor((clientX - cells.getBoundingClientRect().left) / CELL) : -1;
  tip.hidden = column < 0 || column >= settings.columns;
  if (tip.hidden) return;
  tip.textContent = describe(cells.parentNode, column, target.closest("mark"));
  tip.style.left = "0";
  const { offsetWidth: width, offsetHeight: height } = tip;
  tip.style.left = `${Math.max(Math.min(clientX + 12, innerWidth - width - 8), 0)}px`;
  tip.style.top = `${clientY + height + 24 > innerHeight ? clientY - height - 12 : clientY + 18}px`;
}

byId("scheme").addEventListener("change", useScheme);
view.addEventListener("scroll", paintIfUncovered);
window.addEventListener("resize", paintIfUncovered);
document.addEventListener("mousemove", showTip);
view.addEventListener("mouseleave", () => (byId("tip").hidden = true));
useScheme();
