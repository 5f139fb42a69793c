// The alignment. Columns count from 0 here; `numbers` holds what the user calls them.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const range = (length) => Int32Array.from({ length }, (_, index) => index);

/** How many of the rising `values` are below `value`. */
function countBelow(values, value) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Unpacks [gap, skip, length, ...]: runs in which columns and positions both rise by one. */
function unpackRuns(packed) {
  const runs = { columns: [], positions: [], offsets: [0] };
  for (let at = 0, column = 0, position = 1; at < packed.length; at += 3) {
    const length = packed[at + 2];
    runs.columns.push((column += packed[at]));
    runs.positions.push((position += packed[at + 1]));
    runs.offsets.push(runs.offsets.at(-1) + length);
    column += length;
    position += length;
  }
  return runs;
}

/** Residues without their gaps, which are most of a large alignment. An index counts residues. */
class Row {
  #packed;
  #runs;

  constructor({ name, header, residues, runs, length, range, tenths, marks, features, tracks }) {
    Object.assign(this, { name, header: header ?? name, residues, tenths, tracks });
    this.length = length; // of the whole sequence, if a cut has not made that unknown
    this.range = range; // [origin, step]: how positions map to the range of NAME/25-91
    this.marks = marks ?? []; // [start, stop, constraint, confidence, doubtful], in columns
    this.features = features ?? []; // [start, stop, kind, label], in columns
    this.#packed = runs;
  }

  get runs() {
    return (this.#runs ??= unpackRuns(JSON.parse(this.#packed)));
  }

  /** The index of the residue in each of the rising `columns`, or -1 for a gap. */
  indices(columns) {
    const { columns: starts, offsets } = this.runs;
    const found = new Int32Array(columns.length).fill(-1);
    let run = countBelow(starts, columns[0] + 1) - 1;
    for (let at = 0; at < columns.length; at++) {
      while (run + 1 < starts.length && starts[run + 1] <= columns[at]) run++;
      if (run < 0) continue;
      const index = offsets[run] + columns[at] - starts[run];
      if (index < offsets[run + 1]) found[at] = index;
    }
    return found;
  }

  text(columns) {
    return Array.from(this.indices(columns), (index) => this.residues[index] ?? "-").join("");
  }

  columnOf(index) {
    const run = countBelow(this.runs.offsets, index + 1) - 1;
    return this.runs.columns[run] + index - this.runs.offsets[run];
  }

  positionOf(index) {
    const run = countBelow(this.runs.offsets, index + 1) - 1;
    return this.runs.positions[run] + index - this.runs.offsets[run];
  }

  /** The index of the residue at a position, or -1 if the page does not hold it. */
  indexAt(position) {
    const { positions, offsets } = this.runs;
    const run = positions.findIndex(
      (first, at) => first <= position && position < first + offsets[at + 1] - offsets[at],
    );
    return run < 0 ? -1 : offsets[run] + position - positions[run];
  }

  /** A residue's number by the range in the row's name, which falls on a minus strand. */
  inRange(index) {
    const [origin, step] = this.range;
    return origin + step * this.positionOf(index);
  }

  /** The runs of indices whose residues are neighbours in the sequence. */
  *stretches() {
    const { positions, offsets } = this.runs;
    for (let run = 0, first = 0; run < positions.length; run++) {
      const next = positions[run] + offsets[run + 1] - offsets[run];
      if (positions[run + 1] === next) continue;
      const ends = { isAtStart: positions[first] === 1, isAtEnd: next - 1 === this.length };
      yield { start: offsets[first], stop: offsets[run + 1], ...ends };
      first = run + 1;
    }
  }

  /** Confidence in tenths, or -1. */
  tenthsOf(index) {
    return this.tenths && index >= 0 ? "0123456789*".indexOf(this.tenths[index]) : -1;
  }
}

/** What each of Stockholm's marks of confidence says. */
const TENTHS = [...Array.from(range(10), (tenths) => `0.${tenths}`), "0.95 or more"];

const ROWS = data.rows.map((fields) => new Row(fields));
const ALL_COLUMNS = range(data.width);
const numbering = new Row({ runs: data.numbers });
const numberOf = (column) => numbering.positionOf(column);
const IS_PROTEIN = data.type === "protein";

/** A letter's code without its case, with U as T in nucleotides. */
const PLAIN = Uint8Array.from(range(128), (code) => {
  const letter = String.fromCharCode(code).toUpperCase();
  return (letter === "U" && !IS_PROTEIN ? "T" : letter).charCodeAt(0);
});

/** What is on show. A *line* is a place in `rows`, and a *slot* a place in `columns`. */
const shown = {
  rows: ROWS,
  columns: ALL_COLUMNS,
  reference: ROWS[data.reference] ?? null,
  scheme: "residue",
  hiddenTracks: new Set(),
};

/** The first slot at or after a column. */
const slotOf = (column) => countBelow(shown.columns, column);

/** The reference's own structure and features where it has them, and otherwise the family's. */
function shownTracks() {
  const { structure, features } = { ...data.tracks, ...shown.reference?.tracks };
  return structure ? [structure, ...features] : features;
}

/** The column that a column pairs with in the structure on show, if any. */
const partnerOf = (column) => shownTracks()[0]?.partners[column];

let model = { row: undefined, codes: null };

/** For each column, the code that rows are compared with: the reference's, or the commonest. */
function modelCodes() {
  if (model.row !== shown.reference) {
    const text = shown.reference?.text(ALL_COLUMNS) ?? data.commonest;
    const codes = Uint8Array.from(ALL_COLUMNS, (column) => PLAIN[text.charCodeAt(column)]);
    model = { row: shown.reference, codes };
  }
  return model.codes;
}

/** The share of a row's residues that agree with `modelCodes`. */
function identity(row) {
  const [codes, { columns, offsets }] = [modelCodes(), row.runs];
  let same = 0;
  columns.forEach((column, run) => {
    for (let index = offsets[run]; index < offsets[run + 1]; index++) {
      same += PLAIN[row.residues.charCodeAt(index)] === codes[column++];
    }
  });
  return same / (row.residues.length || 1);
}
