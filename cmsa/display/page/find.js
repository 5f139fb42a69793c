// Finding names, features and motifs. A *hit* is a row, or a place in one.

const MOST_HITS = 100000;
const found = { query: "", hits: [], at: -1, inRow: new Map() };

/** PROSITE's C-x(2,4)-{P} as a regular expression; any other text stays as it is. */
const withoutProsite = (query) =>
  query
    .replace(/\{([a-z]+)\}/gi, "[^$1]")
    .replace(/\((\d+(?:,\d+)?)\)/g, "{$1}")
    .replace(/^</, "^")
    .replace(/>$/, "$")
    .replace(/[-\s]/g, "");

/** A pattern over residues, in which x and the IUPAC codes stand for their sets; or null. */
function motifOf(query, { isAtStart, isAtEnd }) {
  const pattern = withoutProsite(query).toUpperCase();
  if (!/^[A-Z\d.[\]^$(){},|*+?]+$/.test(pattern)) return null;
  const spelled = (text) => text.replace(/[A-Z]/g, (letter) => data.codes[letter] ?? letter);
  const source = pattern.replace(/\[.*?\]|[A-Z^$]/g, (token) => {
    if (token === "^") return isAtStart ? "^" : "(?!)";
    if (token === "$") return isAtEnd ? "(?=\\*?$)" : "(?!)";
    return spelled(token.length > 1 ? token : `[${token}]`);
  });
  try {
    return new RegExp(source, "gi");
  } catch {
    return null; // a name, or half typed
  }
}

/** Matches may overlap and span gaps, but not a cut, where the row lacks residues. */
function* motifHits(query) {
  const motifs = new Map();
  for (const row of shown.rows) {
    for (const stretch of row.stretches()) {
      const key = `${stretch.isAtStart} ${stretch.isAtEnd}`;
      if (!motifs.has(key)) motifs.set(key, motifOf(query, stretch));
      const [motif, text] = [motifs.get(key), row.residues.slice(stretch.start, stretch.stop)];
      if (!motif) return;
      for (let match, reached = 0; (match = motif.exec(text));) {
        const [start, stop] = [match.index, match.index + match[0].length];
        // One that lies in the last is no news. Skipping past both keeps A.*G linear.
        const isNew = stop > Math.max(start, reached);
        motif.lastIndex = Math.max(start + 1, isNew ? 0 : reached);
        if (!isNew) continue;
        reached = stop;
        const [first, last] = [start, stop - 1].map((at) => row.columnOf(stretch.start + at));
        yield { row, first, last };
      }
    }
  }
}

const inWords = (text) => ` ${text.toLowerCase().replace(/[-_\s(]+/g, " ")}`;

/** The query must begin a word of the feature's type or label, or most motifs would fit one. */
function* featureHits(query) {
  const words = inWords(query);
  for (const row of shown.rows) {
    const named = row.features.filter((feature) => inWords(featureName(feature)).includes(words));
    for (const feature of named.sort(([a], [b]) => a - b)) {
      yield { row, first: feature[0], last: feature[1] - 1, name: featureName(feature) };
    }
  }
}

function* allHits(query) {
  const lower = query.toLowerCase();
  yield* shown.rows
    .filter(({ header }) => header.toLowerCase().includes(lower))
    .map((row) => ({ row }));
  yield* featureHits(query);
  yield* motifHits(query);
}

/** The same query again keeps the current hit, so Enter goes on from there after a sort. */
function find(query) {
  const [hits, inRow] = [[], new Map()];
  for (const hit of query ? allHits(query) : []) {
    if (hits.push(hit) >= MOST_HITS) break;
  }
  for (const hit of hits.filter((each) => "first" in each)) {
    if (!inRow.has(hit.row)) inRow.set(hit.row, []);
    inRow.get(hit.row).push(hit);
  }
  const { row, first, name } = (query === found.query && found.hits[found.at]) || {};
  const at = hits.findIndex((hit) => hit.row === row && hit.first === first && hit.name === name);
  Object.assign(found, { query, hits, inRow, at });
  redraw();
}

function showHit(step) {
  const { hits } = found;
  found.at = (Math.max(found.at, -Math.max(step, 0)) + step + hits.length) % hits.length;
  const hit = hits[found.at];
  const total = hits.length.toLocaleString("en") + (hits.length >= MOST_HITS ? " or more" : "");
  if ("first" in hit) showPlace(hit);
  else showRow(hit.row);
  const what = "first" in hit ? describeSelection() : hit.row.header;
  say(`${found.at + 1} of ${total}. ${hit.name ? `${hit.name}. ` : ""}${what}`);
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

// It waits for Enter: the first letters of a name are often a motif too, and would lose the column.
byId("find").addEventListener("keydown", ({ key, shiftKey, target }) => {
  const query = target.value.trim();
  if (key !== "Enter" || !query) return;
  if (query !== found.query) find(query);
  if (found.hits.length) jump(() => showHit(shiftKey ? -1 : 1), query);
  else say(`No name, feature or residues match ${query}`, true);
});
byId("find").addEventListener("input", ({ target }) => target.value || find(""));
