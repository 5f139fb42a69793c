// The cursor and the selected block: the pointer and the clipboard.
// A *place* is the columns `first` to `last` of one `row`, or of all if that is null.

const selection = {
  anchor: null, // each a { line, slot }
  cursor: null,
  sought: null, // the place that was last gone to, which may be hidden in whole or in part

  /** The lines `top` to `bottom` and the slots `from` to `to`, each without the last. */
  get block() {
    if (!this.cursor) return null;
    const edges = (key) => [
      Math.min(this.anchor[key], this.cursor[key]),
      Math.max(this.anchor[key], this.cursor[key]) + 1,
    ];
    const [[top, bottom], [from, to]] = [edges("line"), edges("slot")];
    return { top, bottom, from, to, cells: (bottom - top) * (to - from) };
  },

  /** What outlasts a sort or a filter. Of a block of some rows, that is the cursor's row. */
  get place() {
    const { block, cursor, sought } = this;
    if (sought || !block) return sought;
    const isAll = block.bottom - block.top === shown.rows.length && shown.rows.length > 1;
    const [first, last] = [shown.columns[block.from], shown.columns[block.to - 1]];
    return { row: isAll ? null : shown.rows[cursor.line], first, last };
  },

  hasLine(line) {
    const { block } = this;
    return block !== null && block.top <= line && line < block.bottom;
  },
};

const wholeBlock = () => ({ top: 0, bottom: shown.rows.length, from: 0, to: shown.columns.length });
const slotsOf = ({ first, last }) => [slotOf(first), slotOf(last + 1)];

function select(cursor, anchor = cursor, sought = null) {
  Object.assign(selection, { cursor, anchor, sought });
  byId("copy").disabled = !cursor;
  say(describeSelection());
  redraw();
}

function selectSlots(from, to) {
  select({ line: 0, slot: from }, { line: lastCell().line, slot: to - 1 });
}

/** Selects as much of a place as is shown. */
function selectPlace(place) {
  const [[from, to], line] = [slotsOf(place), place.row && shown.rows.indexOf(place.row)];
  if (from === to) select(null, null, place);
  else
    select({ line: line ?? 0, slot: from }, { line: line ?? lastCell().line, slot: to - 1 }, place);
}

function describeSelection() {
  const { block, place, sought } = selection;
  if (!place) return "";
  const { row, first, last } = place;
  let text = block ? describeBlock(block) : describeColumns(first, last);
  if (row && (!block || block.bottom - block.top === 1))
    text = first === last ? describeResidue(row, first).join("; ") : describeStretch(place);
  const hidden = sought ? last - first + 1 - (block ? block.to - block.from : 0) : 0;
  if (!hidden) return text;
  const filter = `Columns: ${byId("columns").selectedOptions[0].textContent}`;
  return `${text}. ${block ? `${counted(hidden, "column")} hidden` : "Hidden"} by ${filter}`;
}

// ---- The pointer

let pointer = null; // its last event over the alignment
let drag = null; // the part in which a drag began

/** Called for every frame too, since scrolling moves other cells under a pointer that is still. */
function showTip() {
  const [tip, cell] = [byId("tip"), pointer && !drag && cellAt(pointer)];
  tip.hidden = !cell || cell.part === "none";
  if (tip.hidden) return;
  const describe = { cells: describeCell, heads: describeColumn, names: describeRow }[cell.part];
  tip.textContent = describe(cell).join("\n");
  const [{ clientX, clientY }, { offsetWidth, offsetHeight }] = [pointer, tip];
  const x = clamp(clientX + 12, 0, innerWidth - offsetWidth - 20);
  const y = clientY + offsetHeight + 24 > innerHeight ? clientY - offsetHeight - 12 : clientY + 18;
  tip.style.translate = `${x}px ${y}px`;
}

/** A drag over names takes whole rows, and one over the heads whole columns. */
function dragTo({ line, slot }, anchor = { line, slot }) {
  if (drag === "names") select({ line, slot: 0 }, { ...anchor, slot: lastCell().slot });
  else if (drag === "heads") select({ line: 0, slot }, { ...anchor, line: lastCell().line });
  else select({ line, slot }, anchor);
}

function scrollUnderDrag() {
  if (!drag) return;
  const { left, top, right, bottom } = byId("port").getBoundingClientRect();
  const past = (at, low, high) => (at - clamp(at, low, high)) / 2;
  const x = drag === "names" ? 0 : past(pointer.clientX, left + view.left, right);
  const y = drag === "heads" ? 0 : past(pointer.clientY, top + view.top, bottom);
  if (x || y) {
    panTo(view.x + x, view.y + y);
    dragTo(cellAt(pointer), selection.anchor);
  }
}

const port = byId("port");
port.addEventListener("pointerdown", (event) => {
  const cell = cellAt(event);
  if (event.button || cell.part === "none" || event.pointerType === "touch") return;
  [pointer, drag] = [event, cell.part];
  port.setPointerCapture(event.pointerId);
  getSelection().removeAllRanges();
  dragTo(cell, (event.shiftKey && selection.anchor) || undefined);
});
port.addEventListener("pointermove", (event) => {
  if (event.pointerType === "touch") return;
  pointer = event;
  if (drag) dragTo(cellAt(event), selection.anchor);
  showTip();
});
port.addEventListener("pointerup", (event) => {
  const cell = cellAt(event);
  if (event.pointerType !== "touch" || cell.part === "none") return;
  drag = cell.part; // a tap, since a finger that moves scrolls
  dragTo(cell);
  drag = null;
});
port.addEventListener("lostpointercapture", () => (drag = null));
port.addEventListener("pointerleave", forgetPointer);
addEventListener("scroll", forgetPointer);

function forgetPointer() {
  if (!drag) pointer = null;
  showTip();
}

scroller.addEventListener("focus", () => {
  if (!selection.place && scroller.matches(":focus-visible")) select(firstInView());
});

// ---- FASTA

function fastaOf({ top, bottom, from, to }) {
  const columns = shown.columns.subarray(from, to);
  return shown.rows.slice(top, bottom).map((row) => `>${row.header}\n${row.text(columns)}\n`);
}

document.addEventListener("copy", (event) => {
  const field = document.activeElement;
  const hasText = `${getSelection()}` || field.selectionStart !== field.selectionEnd;
  if (!selection.block || hasText) return;
  event.preventDefault();
  event.clipboardData.setData("text/plain", fastaOf(selection.block).join(""));
  say(`Copied as FASTA: ${describeBlock(selection.block)}`);
});
byId("copy").addEventListener("click", () => {
  getSelection().removeAllRanges();
  document.execCommand("copy"); // unlike navigator.clipboard, it works on any origin
});
byId("save").addEventListener("click", () => {
  const block = wholeBlock();
  const href = URL.createObjectURL(new Blob(fastaOf(block), { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: "alignment.fasta" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
  const hidden = data.width - shown.columns.length;
  const without = hidden ? `, without ${counted(hidden, "hidden column")}` : "";
  say(`Saved as FASTA: ${describeBlock(block)}${without}`);
});

view.overlays.push(() => {
  const { block, cursor } = selection;
  if (!block) return;
  // Cut to the window, since a canvas misplaces edges that lie millions of pixels away.
  const x = (slot) => clamp(view.left + slot * view.cell - view.x, -9, view.left + view.width + 9);
  const y = (line) => clamp(view.top + line * view.line - view.y, -9, view.top + view.height + 9);
  const box = (top, bottom, from, to, margin) => [
    x(from) - margin,
    y(top) - margin,
    x(to) - x(from) + 2 * margin,
    y(bottom) - y(top) + 2 * margin,
  ];
  const { top, bottom, from, to } = block;
  screenPen.box(...box(top, bottom, from, to, 0), `${ACCENT}22`);
  screenPen.frame(...box(top, bottom, from, to, 1), ACCENT, 2);
  const partner = partnerOf(shown.columns[cursor.slot]);
  if (block.cells === 1 && partner !== undefined && shown.columns[slotOf(partner)] === partner) {
    screenPen.frame(...box(top, bottom, slotOf(partner), slotOf(partner) + 1, 1), INK, 2);
  }
});
view.listeners.push(scrollUnderDrag, showTip);
