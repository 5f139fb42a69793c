// Going to a column, a position or a constraint; finding names and motifs.

const MOST_HITS = 100000;

/** A whole name wins; then a part between | . or /; then any piece that one name alone has. */
function rowNamed(name) {
  const lower = name.toLowerCase();
  const tests = [
    (own) => own === name,
    (own) => own.toLowerCase().split(/[|./]/).includes(lower),
    (own) => own.toLowerCase().includes(lower),
  ];
  for (const test of tests) {
    const rows = ROWS.filter((row) => test(row.name));
    if (rows.length === 1) return rows[0];
    if (rows.length)
      throw new RangeError(
        `${name} fits ${rows.length} rows, such as ${rows[0].name} and ${rows[1].name}`,
      );
  }
  throw new RangeError(`No row or constraint is named ${name}`);
}

/** The column of a position in a row; `numbering` is the row whose positions are column numbers. */
function columnAt(row, position) {
  const index = row.indexAt(position);
  if (index >= 0) return row.columnOf(index);
  const count = row.runs.offsets.at(-1);
  const lacks =
    row === numbering
      ? `There is no column ${position}`
      : `${row.name} has no position ${position}`;
  throw new RangeError(
    `${lacks} here` +
      (count ? `; they run from ${row.positionOf(0)} to ${row.positionOf(count - 1)}` : ""),
  );
}

/** Selects and centres the columns `first` to `last`, in one row or in all. */
function showColumns(first, last, row = null) {
  if ([first, last].some((column) => shown.columns[slotOf(column)] !== column))
    setMenu("columns", "all");
  const [from, to, line] = [slotOf(first), slotOf(last) + 1, row && shown.rows.indexOf(row)];
  if (row) select({ line, slot: from }, { line, slot: to - 1 });
  else selectSlots(from, to);
  centreOn(line, from, to);
}

/** Goes to a row, and leaves the columns where they are. */
function showRow(row) {
  const [line, { slot }, { cursor }] = [shown.rows.indexOf(row), firstInView(), selection];
  const isInView = cursor && cursor.slot >= slot && cursor.slot < slot + view.width / view.cell;
  select({ line, slot: isInView ? cursor.slot : slot });
  centreOn(line);
}

function showConstraint({ runs }) {
  showColumns(runs[0][0], runs.at(-1)[1] - 1);
}

/** Takes 120, 160..215, NAME:195, NAME:24..247, :195 for the reference, a constraint or a name. */
function goTo(text) {
  const constraint = data.constraints.find(({ name, runs }) => name === text && runs.length);
  const [, name, first, last] =
    text.match(/^(?:(.*):\s*[A-Za-z]{0,3})?(\d+)(?:\s*(?:\.\.|-)\s*(\d+))?$/) ?? [];
  if (constraint) return showConstraint(constraint);
  if (!first) return showRow(rowNamed(text));
  if (name === "" && !shown.reference)
    throw new RangeError(`Name a row, as in ${ROWS[0].name}:${first}`);
  const row = name === undefined ? null : name ? rowNamed(name) : shown.reference;
  const columns = [first, last ?? first].map((position) =>
    columnAt(row ?? numbering, Number(position)),
  );
  showColumns(Math.min(...columns), Math.max(...columns), row);
}

// ---- Finding

const found = { query: "", hits: [], at: -1, inRow: new Map() };

/** A regular expression over residues, or null if the query cannot be one. */
function motifOf(query) {
  if (!/^[A-Za-z\d.[\]^$(){},|*+?]+$/.test(query)) return null;
  try {
    return new RegExp(IS_PROTEIN ? query : query.replace(/u/gi, "T"), "gi");
  } catch {
    return null; // half typed
  }
}

/** Rows whose header holds the query, and then the places where residues do, whatever gaps part them. */
function find(query) {
  const [lower, motif, inRow] = [query.toLowerCase(), motifOf(query), new Map()];
  const hits = query
    ? shown.rows
        .filter(({ header }) => header.toLowerCase().includes(lower))
        .map((row) => ({ row }))
    : [];
  for (const row of motif ? shown.rows : []) {
    const own = [];
    for (const { 0: text, index } of (IS_PROTEIN
      ? row.residues
      : row.residues.replace(/u/gi, "T")
    ).matchAll(motif)) {
      if (hits.length >= MOST_HITS) break;
      if (!text) continue;
      own.push({ row, first: row.columnOf(index), last: row.columnOf(index + text.length - 1) });
      hits.push(own.at(-1));
    }
    inRow.set(row, own);
  }
  Object.assign(found, { query, hits, inRow, at: -1 });
  redraw();
}

function showHit(step) {
  const { hits, query } = found;
  if (!hits.length) return say(query && `No name or residues match ${query}`, true);
  found.at = (Math.max(found.at, -Math.max(step, 0)) + step + hits.length) % hits.length;
  const { row, first, last } = hits[found.at];
  if (first === undefined) showRow(row);
  else showColumns(first, last, row);
  const what =
    first === undefined
      ? row.header
      : `${row.name}: ${residueIn(row, first)}, column ${numberOf(first)}`;
  say(
    `${found.at + 1} of ${hits.length.toLocaleString("en")}${hits.length >= MOST_HITS ? " or more" : ""}. ${what}`,
  );
}

view.overlays.unshift((strip, firstLine, rows) => {
  const [west, east] = [shown.columns[strip.from], shown.columns[strip.to - 1]];
  rows.forEach((row, at) => {
    const y = view.top + (firstLine + at) * view.line - view.y;
    for (const { first, last } of found.inRow.get(row) ?? []) {
      if (last < west || first > east) continue;
      within(strip, first, last + 1, (x, width) =>
        screenPen.frame(x, y, width, view.line, INK, 1.5),
      );
    }
  });
});

// Both wait for Enter: the first letters of a name are often a motif too, and would lose the column.
byId("find").addEventListener("keydown", ({ key, shiftKey, target }) => {
  if (key === "Escape") scroller.focus();
  if (key !== "Enter") return;
  if (target.value.trim() !== found.query) find(target.value.trim());
  showHit(shiftKey ? -1 : 1);
});
byId("find").addEventListener("input", ({ target }) => target.value || find(""));
byId("go").addEventListener("keydown", ({ key, target }) => {
  if (key === "Escape") scroller.focus();
  if (key !== "Enter" || !target.value.trim()) return;
  try {
    jump(() => goTo(target.value.trim()));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    say(error.message, true);
  }
});

// The browser's own search would see only the names in view.
document.addEventListener("keydown", (event) => {
  const { key, ctrlKey, metaKey, altKey, target } = event;
  const isPlain = !ctrlKey && !metaKey && !altKey && !target.matches("input, select");
  const wantsFind = key === "f" && (ctrlKey || metaKey) && target !== byId("find");
  const field =
    wantsFind || (isPlain && key === "/") ? "find" : isPlain && key === "g" ? "go" : null;
  if (!field) return;
  event.preventDefault();
  byId(field).focus();
  byId(field).select();
});

/** Links name a constraint, or a row with or without one. */
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-constraint]");
  if (!link) return;
  event.preventDefault();
  const [constraint, row] = [data.constraints[link.dataset.constraint], ROWS[link.dataset.row]];
  jump(() => {
    if (!constraint.runs.length) showRow(row);
    else showColumns(constraint.runs[0][0], constraint.runs.at(-1)[1] - 1, row ?? null);
  });
});
