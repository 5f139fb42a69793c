// Draws rows. A *strip* is the slots `from` to `to`, with the first at `x`, in cells of one size.

const MISSING = Array.from(IS_PROTEIN ? "X?" : "NX?", (letter) => letter.charCodeAt(0));

/** Calls `draw(x, width)` for the part of the columns `start:stop` that lies in the strip. */
function within(strip, start, stop, draw) {
  const [from, to] = [Math.max(slotOf(start), strip.from), Math.min(slotOf(stop), strip.to)];
  if (from < to) draw(strip.x + (from - strip.from) * strip.cell, (to - from) * strip.cell);
}

function drawRows(pen, strip, rows, top) {
  const columns = shown.columns.subarray(strip.from, strip.to);
  if (!rows.length || !columns.length) return;
  const indices = rows.map((row) => row.indices(columns));
  pen.tints(strip.x, top, tintsOf(rows, indices, columns, strip.size > 0), columns.length, strip);
  rows.forEach((row, at) => {
    const y = top + at * strip.line;
    if (strip.size) drawLetters(pen, strip, row, indices[at], columns, y);
    drawMarks(pen, strip, row, indices[at], y);
    drawFeatures(pen, strip, row, y);
  });
  for (const column of data.windows.slice(1)) {
    within(strip, column, column + 1, (x) => pen.box(x - 1, top, 2, rows.length * strip.line, INK));
  }
}

function tintsOf(rows, indices, columns, hasLetters) {
  const pixels = new Uint32Array(rows.length * columns.length);
  const plain = hasLetters ? 0 : PLAIN_RESIDUE;
  rows.forEach((row, y) => {
    const [tint, own] = [SCHEMES[shown.scheme].tinter(row, hasLetters), indices[y]];
    for (let x = 0; x < own.length; x++) {
      if (own[x] >= 0) pixels[y * own.length + x] = tint(own[x], columns[x]) || plain;
    }
  });
  return pixels;
}

/** Missing data is never the same as anything, so it gets no dot. */
function drawLetters(pen, strip, row, indices, columns, y) {
  const codes = SCHEMES[shown.scheme].hasDots && row !== shown.reference && modelCodes();
  let [letters, gaps] = ["", ""];
  indices.forEach((index, at) => {
    const code = PLAIN[row.residues.charCodeAt(index)];
    const isSame = codes && code === codes[columns[at]] && !MISSING.includes(code);
    letters += index < 0 ? " " : isSame ? "." : row.residues[index];
    gaps += index < 0 ? "-" : " ";
  });
  if (letters.trim()) pen.letters(strip.x, y, letters, INK, strip);
  if (gaps.trim()) pen.letters(strip.x, y, gaps, FAINT, strip);
}

/** A sure site is solid and a doubtful one hollow. */
function drawMarks(pen, strip, row, indices, y) {
  for (const [start, stop, constraint, , isDoubtful] of row.marks) {
    const { colour } = data.constraints[constraint];
    within(strip, start, stop, (x, width) => {
      pen.box(x, y, width, strip.line, isDoubtful ? "#fff" : colour);
      if (!strip.size) return;
      if (isDoubtful) pen.frame(x, y, width, strip.line, colour);
      const first = Math.round((x - strip.x) / strip.cell);
      const own = indices.subarray(first, first + Math.round(width / strip.cell));
      const text = Array.from(own, (index) => row.residues[index] ?? "-").join("");
      pen.letters(x, y, text, isDoubtful ? colour : "#fff", strip, true);
    });
  }
}

/** Annotated residues are underlined. Where features are tinted, a line parts those that touch. */
function drawFeatures(pen, strip, row, y) {
  for (const [start, stop, kind] of row.features) {
    const { ink, isMajor } = data.kinds[kind];
    if (!isMajor) continue;
    if (shown.scheme === "feature") {
      if (stop - start > 1)
        within(strip, start, start + 1, (x) => pen.box(x, y, 1, strip.line, ink));
    } else if (strip.size && stop - start === 1) {
      within(strip, start, stop, (x, width) => pen.box(x, y + strip.line - 2, width, 2, ink));
    }
  }
}
