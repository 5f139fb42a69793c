// The cursor and the selected block: pointer, keyboard, clipboard, and what a cell is in words.

const selection = {
  anchor: null, // each a { line, slot }
  cursor: null,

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

  hasLine(line) {
    const { block } = this;
    return block !== null && block.top <= line && line < block.bottom;
  },
};

const wholeBlock = () => ({ top: 0, bottom: shown.rows.length, from: 0, to: shown.columns.length });
const lastCell = () => ({ line: shown.rows.length - 1, slot: shown.columns.length - 1 });

function say(text, isProblem = false) {
  byId("status").textContent = text;
  byId("status").classList.toggle("problem", isProblem);
}

function select(cursor, anchor = cursor) {
  Object.assign(selection, { cursor, anchor });
  const { block } = selection;
  byId("copy").disabled = !block;
  if (!block) say("");
  else say(block.cells > 1 ? describeBlock(block) : describeCell(cursor).join("; "));
  redraw();
}

function selectSlots(from, to) {
  select({ line: 0, slot: from }, { line: lastCell().line, slot: to - 1 });
}

// ---- In words

function describeBlock({ top, bottom, from, to }) {
  const [first, last] = [from, to - 1].map((slot) => numberOf(shown.columns[slot]));
  const where = first === last ? `column ${first}` : `columns ${first} to ${last}`;
  return `${counted(bottom - top, "row")} \u00d7 ${counted(to - from, "column")}: ${where}`;
}

function residueIn(row, column) {
  const [index] = row.indices([column]);
  return index < 0 ? "gap" : row.residues[index] + row.positionOf(index);
}

function describeCell({ line, slot }) {
  const [row, column, { reference }] = [shown.rows[line], shown.columns[slot], shown];
  const covers = ([start, stop]) => start <= column && column < stop;
  const facts = [`${row.name}: ${residueIn(row, column)}, column ${numberOf(column)}`];
  if (reference && reference !== row)
    facts.push(`${residueIn(reference, column)} in ${reference.name}`);
  const tenths = row.tenthsOf(row.indices([column])[0]);
  if (tenths >= 0) facts.push(`confidence ${(tenths / 10).toFixed(1)}`);
  for (const [, , constraint, confidence, isDoubtful] of row.marks.filter(covers)) {
    const site = `${isDoubtful ? "doubtful site" : "site"} of ${data.constraints[constraint].name}`;
    facts.push(confidence === null ? site : `${site}, confidence ${confidence.toFixed(2)}`);
  }
  for (const [, , kind, label] of row.features.filter(covers)) {
    facts.push(data.kinds[kind].name + (label && `: ${label}`));
  }
  if (column in data.partners) {
    const partner = data.partners[column];
    facts.push(`pairs with ${residueIn(row, partner)}, column ${numberOf(partner)}`);
  }
  return facts;
}

function describeColumn({ slot }) {
  const [column, counts] = [shown.columns[slot], new Map()];
  for (const row of ROWS) {
    const letter = row.residues[row.indices([column])[0]]?.toUpperCase() ?? "gap";
    counts.set(letter, (counts.get(letter) ?? 0) + 1);
  }
  const commonest = [...counts].sort((a, b) => b[1] - a[1]).slice(0, 6);
  const facts = [
    `column ${numberOf(column)}`,
    commonest.map((pair) => pair.join(" \u00d7")).join(", "),
  ];
  if (data.confidence) facts.push(`confidence ${(data.confidence[column] / 100).toFixed(2)}`);
  for (const { name, lanes } of data.tracks) {
    for (const { start, stop, note } of lanes.flat()) {
      if (note && start <= column && column < stop) facts.push(`${name}: ${note}`);
    }
  }
  return facts;
}

function describeRow({ line }) {
  const row = shown.rows[line];
  const likeness = `${Math.round(100 * identity(row))}% as in ${shown.reference?.name ?? "the consensus"}`;
  return [row.header, `${counted(row.residues.length, "residue")}, ${likeness}`];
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

// ---- The keyboard

function moved({ line, slot }, { key, ctrlKey, metaKey }) {
  const [far, last] = [ctrlKey || metaKey, lastCell()];
  const [step, page] = [far ? 10 : 1, Math.max(Math.floor(view.height / view.line) - 1, 1)];
  const target = {
    ArrowLeft: [line, slot - step],
    ArrowRight: [line, slot + step],
    ArrowUp: [line - step, slot],
    ArrowDown: [line + step, slot],
    PageUp: [line - page, slot],
    PageDown: [line + page, slot],
    Home: [far ? 0 : line, 0],
    End: [far ? last.line : line, last.slot],
  }[key];
  return target && { line: clamp(target[0], 0, last.line), slot: clamp(target[1], 0, last.slot) };
}

const firstInView = () => ({
  line: Math.min(Math.ceil(view.y / view.line), lastCell().line),
  slot: Math.min(Math.ceil(view.x / view.cell), lastCell().slot),
});

scroller.addEventListener("focus", () => {
  if (!selection.cursor && scroller.matches(":focus-visible")) select(firstInView());
});
scroller.addEventListener("keydown", (event) => {
  const cursor = !event.altKey && moved(selection.cursor ?? firstInView(), event);
  if (cursor) {
    select(cursor, (event.shiftKey && selection.anchor) || cursor);
    keepInView(cursor);
    forgetPointer();
  } else if (event.key === "Escape") select(null);
  else if (event.key === "a" && (event.ctrlKey || event.metaKey))
    selectSlots(0, shown.columns.length);
  else return;
  event.preventDefault();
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
  say(`Saved as FASTA: ${describeBlock(block)}`);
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
  const partner = data.partners[shown.columns[cursor.slot]];
  if (block.cells === 1 && shown.columns[slotOf(partner)] === partner) {
    screenPen.frame(...box(top, bottom, slotOf(partner), slotOf(partner) + 1, 1), INK, 2);
  }
});
view.listeners.push(scrollUnderDrag, showTip);
