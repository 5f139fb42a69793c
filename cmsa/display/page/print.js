// Paper gets wrapped blocks. Each is a table, whose head the browser repeats on every sheet.

const PAPER = { width: 700, cell: 7, line: 11, size: 9.5, nameSize: 9, rowsTogether: 10 };
const MOST_PRINTED_CELLS = 2e6; // some 300 sheets

/** The block to print, and a notice if that is not the whole alignment. */
function printedPart() {
  const [rows, slots] = [shown.rows.length, shown.columns.length];
  if (rows * slots <= MOST_PRINTED_CELLS) {
    const hidden = data.width - slots;
    return [wholeBlock(), hidden ? `${counted(hidden, "hidden column")} left out.` : ""];
  }
  const tooMany = `${counted(rows, "row")} \u00d7 ${counted(slots, "column")} are too many to print`;
  const { block } = selection;
  if (block?.cells > 1 && block.cells <= MOST_PRINTED_CELLS) {
    return [block, `${tooMany}. This is the selection: ${describeBlock(block)}.`];
  }
  const { line, slot } = firstInView();
  const bottom = Math.min(line + Math.ceil(view.height / view.line), rows);
  const to = Math.min(slot + Math.ceil(view.width / view.cell), slots);
  const seen = { top: line, bottom, from: slot, to };
  const advice = "Select a block, or hide the emptier columns, to print that.";
  return [seen, `${tooMany}. This is what was in view: ${describeBlock(seen)}. ${advice}`];
}

function printedRows(strip, rows, nameRoom) {
  const pen = new SvgPen(PAPER.width, rows.length * PAPER.line);
  const columns = shown.columns.subarray(strip.from, strip.to);
  drawRows(pen, strip, rows, 0);
  rows.forEach((row, at) => {
    const [baseline, last] = [at * PAPER.line + 8.5, Math.max(...row.indices(columns))];
    pen.label(8, baseline, shortName(row, nameRoom), INK, false, PAPER.nameSize);
    if (last < 0) return;
    pen.label(
      strip.x + columns.length * PAPER.cell + 4,
      baseline,
      row.positionOf(last),
      MUTED,
      false,
      8,
    );
  });
  return pen.drawing;
}

function printedBlock(strip, heads, rows, nameRoom) {
  const [table, pen] = [document.createElement("table"), new SvgPen(PAPER.width, heightOf(heads))];
  drawHeads(pen, strip, heads);
  drawTitles(pen, heads, strip.x);
  table.createTHead().insertRow().insertCell().append(pen.drawing);
  const body = table.createTBody();
  for (let top = 0; top < rows.length; top += PAPER.rowsTogether) {
    const drawing = printedRows(strip, rows.slice(top, top + PAPER.rowsTogether), nameRoom);
    body.insertRow().insertCell().append(drawing);
  }
  table.classList.toggle("short", rows.length <= 3 * PAPER.rowsTogether);
  return table;
}

let foldedForScreen = [];

addEventListener("beforeprint", () => {
  const [{ top, bottom, from, to }, notice] = printedPart();
  const nameRoom = Math.min(LONGEST_NAME, 40);
  const x = Math.max(Math.ceil(nameRoom * PAPER.nameSize * ADVANCE) + 14, 90);
  const across = Math.floor((PAPER.width - x - 40) / PAPER.cell / 10) * 10;
  const [heads, rows] = [headsFor(PAPER), shown.rows.slice(top, bottom)];
  byId("sheets").replaceChildren(
    Object.assign(document.createElement("p"), { textContent: notice }),
  );
  for (let start = from; start < to; start += across) {
    const strip = { ...PAPER, from: start, to: Math.min(start + across, to), x, edge: x };
    byId("sheets").append(printedBlock(strip, heads, rows, nameRoom));
  }
  foldedForScreen = [...document.querySelectorAll("#warnings:not([open]), td details:not([open])")];
  for (const details of foldedForScreen) details.open = true;
});
addEventListener("afterprint", () => {
  byId("sheets").replaceChildren();
  for (const details of foldedForScreen) details.open = false;
});
