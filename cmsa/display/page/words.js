// What a cell, a column, a row or a block is, in words.

function say(text, isProblem = false) {
  byId("status").textContent = text;
  byId("status").classList.toggle("problem", isProblem);
}

/** Rounding must not make a likely thing certain. */
const chance = (value) => (value < 1 ? Math.min(value, 0.99) : value).toFixed(2);
const featureName = ([, , kind, label]) => data.kinds[kind].name + (label && `: ${label}`);

function residueIn(row, column) {
  const [index] = row.indices([column]);
  return index < 0 ? "gap" : row.residues[index] + row.positionOf(index);
}

function describeColumns(first, last) {
  const [from, to] = [numberOf(first), numberOf(last)];
  return from === to ? `column ${from}` : `columns ${from} to ${to}`;
}

function describeBlock({ top, bottom, from, to }) {
  const size = `${counted(bottom - top, "row")} \u00d7 ${counted(to - from, "column")}`;
  return `${size}: ${describeColumns(shown.columns[from], shown.columns[to - 1])}`;
}

function describeStretch({ row, first, last }) {
  const ends = `${residueIn(row, first)} to ${residueIn(row, last)}`;
  return `${row.name}: ${ends}, ${describeColumns(first, last)}`;
}

function describeResidue(row, column) {
  const [{ reference }, [index]] = [shown, row.indices([column])];
  const covers = ([start, stop]) => start <= column && column < stop;
  const facts = [`${row.name}: ${residueIn(row, column)}, column ${numberOf(column)}`];
  if (row.range && index >= 0) facts.push(`${row.inRange(index)} by the range in its name`);
  if (reference && reference !== row)
    facts.push(`${residueIn(reference, column)} in ${reference.name}`);
  if (row.tenthsOf(index) >= 0) facts.push(`confidence ${TENTHS[row.tenthsOf(index)]}`);
  for (const [, , constraint, confidence, isDoubtful] of row.marks.filter(covers)) {
    const site = `${isDoubtful ? "doubtful site" : "site"} of ${data.constraints[constraint].name}`;
    facts.push(confidence === null ? site : `${site}, confidence ${chance(confidence)}`);
  }
  facts.push(...row.features.filter(covers).map(featureName));
  const partner = partnerOf(column);
  if (partner !== undefined)
    facts.push(`pairs with ${residueIn(row, partner)}, column ${numberOf(partner)}`);
  return facts;
}

const describeCell = ({ line, slot }) => describeResidue(shown.rows[line], shown.columns[slot]);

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
  if (data.confidence) facts.push(`confidence ${chance(data.confidence[column] / 100)}`);
  for (const { name, lanes } of shownTracks()) {
    for (const [start, stop, , , , note] of lanes.flat()) {
      if (note && start <= column && column < stop) facts.push(`${name}: ${note}`);
    }
  }
  return facts;
}

function describeRow({ line }) {
  const [row, model] = [shown.rows[line], shown.reference?.name ?? "the consensus"];
  const likeness = `${Math.round(100 * identity(row))}% as in ${model}`;
  return [row.header, `${counted(row.residues.length, "residue")}, ${likeness}`];
}

/** What a reader must know to take the page rightly. These stay under the rows, and are printed. */
function notes() {
  const [{ reference }, lines] = [shown, []];
  const named = [reference, ...ROWS].find((row) => row && /\/(?!1-)\d+-\d+$/.test(row.name));
  if (named) {
    const rule = "Positions count from 1 in each sequence, not by the range in its name";
    const example = () =>
      `position ${named.positionOf(0)} of ${named.name} is ${named.inRange(0)} there`;
    lines.push(named.range ? `${rule}: ${example()}.` : `${rule}.`);
  }
  if (data.tracks.features.length) {
    const whose = reference?.features.length ? reference.name : "all rows together";
    lines.push(`The tracks show the features of ${whose}.`);
  }
  return lines;
}
