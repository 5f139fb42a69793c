// Going to a column, a position, a constraint or a row. A refusal is a RangeError.

/** A whole name wins; then a part between punctuation; then any text that one header alone has. */
function rowNamed(text) {
  const lower = text.toLowerCase();
  const tests = [
    ({ name }) => name === text,
    ({ name }) => name.toLowerCase() === lower,
    ({ name }) =>
      name
        .toLowerCase()
        .split(/[|/.:;,]/)
        .includes(lower),
    ({ name }) => name.toLowerCase().split(/[\W_]/).includes(lower),
    ({ name }) => name.toLowerCase().includes(lower),
    ({ header }) => header.toLowerCase().includes(lower),
  ];
  for (const test of tests) {
    const rows = ROWS.filter(test);
    if (rows.length === 1) return rows[0];
    if (rows.length) {
      const some = `${rows[0].name} and ${rows[1].name}`;
      throw new RangeError(`${text} fits ${counted(rows.length, "row")}, such as ${some}`);
    }
  }
  throw new RangeError(`No row or constraint is named ${text}`);
}

const constraintNamed = (text) =>
  data.constraints.find(({ name }) => name === text) ??
  data.constraints.find(({ name }) => name.toLowerCase() === text.toLowerCase());

function placeOfConstraint({ name, runs }, row = null) {
  if (!runs.length) throw new RangeError(`${name} has no columns here`);
  return { row, first: runs[0][0], last: runs.at(-1)[1] - 1 };
}

/** 195, 21,563, S195 or Ser195. */
const POSITION = /^([a-z]*)(\d{1,3}(?:[,' \u202f]\d{3})+|\d+)$/i;

/** The column of a position in a row; `numbering` is the row whose positions are column numbers. */
function columnAt(row, text) {
  const [, letters, digits] = text.match(POSITION);
  const position = Number(digits.replace(/\D/g, ""));
  const [index, count] = [row.indexAt(position), row.runs.offsets.at(-1)];
  if (index < 0) {
    const lacks = row === numbering ? "There is no column" : `${row.name} has no position`;
    const known = count
      ? `; they run from ${row.positionOf(0)} to ${row.positionOf(count - 1)}`
      : "";
    throw new RangeError(`${lacks} ${position} here${known}`);
  }
  if (letters && !isSpelled(row.residues[index], letters)) {
    const found = row.residues[index] + position;
    throw new RangeError(`${row.name} has ${found}, not ${text}; positions count along the row`);
  }
  return row.columnOf(index);
}

const isSpelled = (residue, text) =>
  text.length === 1
    ? PLAIN[text.charCodeAt(0)] === PLAIN[residue.charCodeAt(0)]
    : text.toLowerCase() === data.residueNames[residue.toUpperCase()]?.toLowerCase();

/** Each way to read a text as the two ends of a range. A name may itself hold dots or dashes. */
function rangesIn(text) {
  const cuts = Array.from(text.matchAll(/(?=(\.\.|[-\u2013]))/g), ({ index, 1: sign }) => [
    text.slice(0, index).trim(),
    text.slice(index + sign.length).trim(),
  ]);
  return [[text, text], ...cuts];
}

const between = (row, columns) => ({
  row,
  first: Math.min(...columns),
  last: Math.max(...columns),
});

/** 120, 160..215, a constraint's name, or F515..R806; null if the text is none of those. */
function placeOfColumns(text) {
  const isNumber = (end) => end.match(POSITION)?.[1] === "";
  const ends = rangesIn(text).find((two) =>
    two.every((end) => isNumber(end) || constraintNamed(end)),
  );
  const columns = ends?.flatMap((end) => {
    if (isNumber(end)) return columnAt(numbering, end);
    const { first, last } = placeOfConstraint(constraintNamed(end));
    return [first, last];
  });
  return ends ? between(null, columns) : null;
}

/** NAME:195, NAME:24..247, or :195 for the reference; null if the text is none of those. */
function placeOfPositions(text) {
  const [, name, positions] = text.match(/^(.*?)\s*:\s*([^:]+)$/) ?? [];
  const ends =
    positions && rangesIn(positions).find((two) => two.every((end) => POSITION.test(end)));
  if (!ends) return null;
  const row = name ? rowNamed(name) : shown.reference;
  if (!row) throw new RangeError(`Name a row, as in ${ROWS[0].name}:${positions}`);
  const columns = ends.map((end) => columnAt(row, end));
  return between(row, columns);
}

/** Selects and centres a place. Columns that are hidden stay so, and the status says it. */
function showPlace(place) {
  selectPlace(place);
  const [from, to] = slotsOf(place);
  centreOn(place.row && shown.rows.indexOf(place.row), from, to);
}

/** Goes to a row, and leaves the columns where they are. */
function showRow(row) {
  const line = shown.rows.indexOf(row);
  select({ line, slot: (isInView(selection.cursor) ? selection.cursor : firstInView()).slot });
  centreOn(line);
}

/** A row's whole name may look like a position or a column: chr1:100-200, 4479946. */
function goTo(text) {
  const isName = ROWS.some(({ name }) => name === text) && numbering.indexAt(Number(text)) < 0;
  const place = isName ? null : (placeOfColumns(text) ?? placeOfPositions(text));
  if (place) showPlace(place);
  else showRow(rowNamed(text));
}

byId("go").addEventListener("keydown", ({ key, target }) => {
  const text = target.value.replaceAll('"', "").trim();
  if (key !== "Enter" || !text) return;
  try {
    jump(() => goTo(text));
    focusAlignment();
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    say(error.message, true);
  }
});

/** A link names a constraint, and perhaps a row. Any other would replace the view in the address. */
document.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (!link) return;
  event.preventDefault();
  const [constraint, row] = [data.constraints[link.dataset.constraint], ROWS[link.dataset.row]];
  if (!constraint) return document.querySelector(link.hash).scrollIntoView();
  jump(() =>
    constraint.runs.length ? showPlace(placeOfConstraint(constraint, row)) : showRow(row),
  );
  focusAlignment();
});
