// The window onto the alignment. Only what it shows is drawn, so a frame costs the same at any size.

const ZOOMS = [
  { cell: 1, line: 2, size: 0 },
  { cell: 2, line: 3, size: 0 },
  { cell: 4, line: 6, size: 0 },
  { cell: 8, line: 13, size: 11 },
  { cell: 11, line: 18, size: 13 },
  { cell: 15, line: 24, size: 18 },
];
const USUAL_ZOOM = innerWidth < 600 ? 3 : 4;
const MOST_PIXELS = 8e6; // browsers cap an element's size; past this, the scroll bar is geared
const NAME_SIZE = 12;
const LONGEST_NAME = ROWS.reduce((most, { name }) => Math.max(most, name.length), 12);
const scroller = byId("alignment");
const screenPen = new CanvasPen(byId("cells"));

const view = {
  zoom: USUAL_ZOOM,
  ...ZOOMS[USUAL_ZOOM],
  x: 0, // how far the cells are scrolled, in pixels
  y: 0,
  left: 0, // the room for names, and for heads
  top: 0,
  width: 0, // the room for cells
  height: 0,
  heads: [],
  draggedNames: null,
  /** Each is called after the rows are drawn, with the strip; and then after the whole frame. */
  overlays: [],
  listeners: [],
};

const farthest = () => ({
  x: Math.max(shown.columns.length * view.cell + 16 - view.width, 0),
  y: Math.max(shown.rows.length * view.line + 2 - view.height, 0),
});
const gearing = (distance) => Math.max(distance / MOST_PIXELS, 1);

/** After any change of what is shown. */
function rebuild() {
  view.heads = headsFor(view);
  const boxes = [...byId("tracks").querySelectorAll("input")];
  for (const box of boxes) box.checked = !shown.hiddenTracks.has(box.name);
  byId("track-count").textContent = `${boxes.filter((box) => box.checked).length}/${boxes.length}`;
  resize();
}

function resize() {
  if (!scroller.clientWidth) return; // hidden for printing
  const wanted = Math.min(LONGEST_NAME, 36) * NAME_SIZE * ADVANCE + 18;
  view.left = Math.round(view.draggedNames ?? Math.min(wanted, 0.3 * scroller.clientWidth));
  view.top = heightOf(view.heads);
  // The heading of the table of constraints stays in sight, under the status line.
  const below = byId("footer").offsetHeight + (byId("constraints") ? 56 : 16);
  const room = Math.max(
    innerHeight - scroller.offsetTop - below,
    0.6 * innerHeight,
    view.top + 100,
  );
  const isWide = shown.columns.length * view.cell + view.left + 16 > scroller.clientWidth;
  scroller.style.overflowX = isWide ? "scroll" : "hidden";
  const bar = scroller.offsetHeight - scroller.clientHeight;
  scroller.style.height = `${Math.min(view.top + shown.rows.length * view.line + 2 + bar, room)}px`;
  view.height = scroller.clientHeight - view.top;
  scroller.style.overflowY = farthest().y ? "scroll" : "hidden";
  view.width = scroller.clientWidth - view.left;
  const [{ x, y }, { clientWidth, clientHeight }] = [farthest(), scroller];
  setSize(byId("port"), clientWidth, clientHeight);
  setSize(byId("extent"), clientWidth + x / gearing(x), clientHeight + y / gearing(y));
  for (const [name, value] of Object.entries({ left: view.left, top: view.top, line: view.line })) {
    scroller.style.setProperty(`--${name}`, `${value}px`);
  }
  panTo(view.x, view.y);
}

function setSize({ style }, width, height) {
  Object.assign(style, { width: `${width}px`, height: `${height}px` });
}

function panTo(x, y) {
  const most = farthest();
  view.x = Math.round(clamp(x, 0, most.x));
  view.y = Math.round(clamp(y, 0, most.y));
  scroller.scrollTo(view.x / gearing(most.x), view.y / gearing(most.y));
  redraw();
}

function followScrollBar() {
  const most = farthest();
  for (const [axis, bar] of [
    ["x", scroller.scrollLeft],
    ["y", scroller.scrollTop],
  ]) {
    const gear = gearing(most[axis]);
    if (Math.abs(view[axis] / gear - bar) >= 1)
      view[axis] = Math.round(clamp(bar * gear, 0, most[axis]));
  }
  redraw();
}

const lastCell = () => ({ line: shown.rows.length - 1, slot: shown.columns.length - 1 });
const firstInView = () => ({
  line: Math.min(Math.ceil(view.y / view.line), lastCell().line),
  slot: Math.min(Math.ceil(view.x / view.cell), lastCell().slot),
});

/** Whether a cell's column is in view. */
const isInView = (cell) =>
  cell !== null && cell.slot >= firstInView().slot && cell.slot * view.cell < view.x + view.width;

function focusAlignment() {
  scroller.focus({ preventScroll: true });
  if (scroller.getBoundingClientRect().top < 0) window.scrollTo(0, 0);
}

/** Scrolls just enough to show a cell. */
function keepInView({ line, slot }) {
  const [x, y] = [slot * view.cell, line * view.line];
  panTo(
    clamp(view.x, x + view.cell - view.width, x),
    clamp(view.y, y + view.line - view.height, y),
  );
}

/** Centres the slots `from` to `to`, or starts with them if they are too many; null leaves an axis. */
function centreOn(line, from = null, to = from + 1) {
  const spare = Math.max(view.width - (to - from) * view.cell, 0);
  const x = from === null ? view.x : from * view.cell - spare / 2;
  const top = line * view.line;
  const stays = line === null || (top >= view.y && top + view.line <= view.y + view.height);
  panTo(x, stays ? view.y : top - (view.height - view.line) / 2);
}

/** A few rows keep the height that their names need, however narrow the cells are. */
function useZoom(zoom) {
  view.zoom = clamp(zoom, 0, ZOOMS.length - 1);
  Object.assign(view, ZOOMS[view.zoom]);
  view.line = Math.max(
    view.line,
    Math.min(Math.floor((0.6 * innerHeight) / ROWS.length), NAME_SIZE + 1),
  );
}

function setZoom(zoom) {
  const [slot, line] = [(view.x + view.width / 2) / view.cell, view.y / view.line];
  const isAtStart = view.x === 0;
  useZoom(zoom);
  rebuild();
  panTo(isAtStart ? 0 : slot * view.cell - view.width / 2, line * view.line);
}

/** The cell under a point of the window, or the nearest, and which part the point is in. */
function cellAt({ clientX, clientY }) {
  const corner = byId("port").getBoundingClientRect();
  const [x, y] = [clientX - corner.left - view.left, clientY - corner.top - view.top];
  const [slot, line] = [Math.floor((x + view.x) / view.cell), Math.floor((y + view.y) / view.line)];
  const isOutside = slot >= shown.columns.length || line >= shown.rows.length || (x < 0 && y < 0);
  return {
    slot: clamp(slot, 0, shown.columns.length - 1),
    line: clamp(line, 0, shown.rows.length - 1),
    part: isOutside ? "none" : x < 0 ? "names" : y < 0 ? "heads" : "cells",
  };
}

let isFrameDue = false;

function redraw() {
  if (!isFrameDue) requestAnimationFrame(drawFrame);
  isFrameDue = true;
}

function drawFrame() {
  isFrameDue = false;
  const { x, y, cell, line, size, left, top, width, height } = view;
  const [from, first] = [Math.floor(x / cell), Math.floor(y / line)];
  const to = Math.min(Math.ceil((x + width) / cell), shown.columns.length);
  const strip = { from, to, x: left + from * cell - x, edge: left, cell, line, size };
  const rows = shown.rows.slice(first, Math.ceil((y + height) / line));
  screenPen.clear(left + width, top + height);
  drawRows(screenPen, strip, rows, top + first * line - y);
  for (const overlay of view.overlays) overlay(strip, first, rows);
  screenPen.box(0, 0, left + width, top, "#fff");
  drawHeads(screenPen, strip, view.heads);
  screenPen.box(0, 0, left, top + height, "#fff");
  drawTitles(screenPen, view.heads, left);
  screenPen.box(0, top - 1, left + width, 1, RULE);
  showNames(line > NAME_SIZE ? rows : [], first);
  for (const listener of view.listeners) listener(strip);
}

function showNames(rows, first) {
  const list = byId("names").firstElementChild;
  const room = Math.floor((view.left - 14) / (NAME_SIZE * ADVANCE));
  while (list.children.length < rows.length) list.append(document.createElement("div"));
  while (list.children.length > rows.length) list.lastChild.remove();
  list.style.translate = `0 ${first * view.line - view.y}px`;
  rows.forEach((row, at) => {
    const [element, text] = [list.children[at], shortName(row, room)];
    if (element.textContent !== text) element.textContent = text;
    element.classList.toggle("chosen", selection.hasLine(first + at));
    element.classList.toggle("reference", row === shown.reference);
  });
}

scroller.addEventListener("scroll", followScrollBar, { passive: true });
addEventListener("resize", resize);
document.addEventListener("toggle", resize, true);
byId("divider").addEventListener("pointerdown", (event) => {
  event.stopPropagation();
  event.target.setPointerCapture(event.pointerId);
});
byId("divider").addEventListener("pointermove", ({ target, pointerId, clientX }) => {
  if (!target.hasPointerCapture(pointerId)) return;
  view.draggedNames = clamp(
    clientX - scroller.getBoundingClientRect().left,
    40,
    scroller.clientWidth - 80,
  );
  resize();
});
