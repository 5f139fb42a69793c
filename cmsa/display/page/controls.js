// The menus, the reference, and the choice of tracks.

const MENUS = ["scheme", "order", "columns"];

function sortedBy(keyOf) {
  const keys = new Map(ROWS.map((row) => [row, keyOf(row)]));
  return [...ROWS].sort((a, b) => (keys.get(a) > keys.get(b)) - (keys.get(a) < keys.get(b)));
}

let sortColumn = 0;

const ORDERS = {
  given: () => ROWS,
  name() {
    const { compare } = new Intl.Collator("en", { numeric: true });
    return [...ROWS].sort((a, b) => compare(a.name, b.name));
  },
  identity: () => sortedBy((row) => -identity(row)),
  residue: () =>
    sortedBy((row) => row.residues[row.indices([sortColumn])[0]]?.toUpperCase() ?? "~"),
};

const COLUMN_CHOICES = {
  all: () => ALL_COLUMNS,
  half: () => ALL_COLUMNS.filter((column) => data.occupancy[column] >= 50 || isConstrained(column)),
  variable: () => ALL_COLUMNS.filter((column) => data.variable[column] === "1"),
  reference() {
    const indices = (shown.reference ?? ROWS[0]).indices(ALL_COLUMNS);
    return ALL_COLUMNS.filter((column) => indices[column] >= 0 || isConstrained(column));
  },
};

const constrained = new Uint8Array(data.width);
for (const { runs } of data.constraints) runs.forEach((run) => constrained.fill(1, ...run));
const isConstrained = (column) => constrained[column] === 1;

function keyItem(text, tint, look = "") {
  const item = Object.assign(document.createElement("span"), {
    textContent: text,
    className: look,
  });
  item.style.setProperty("--tint", tint);
  return item;
}

function showKey() {
  const items = SCHEMES[shown.scheme].key.map((entry) => keyItem(...entry));
  const doubted = ROWS.flatMap((row) => row.marks).find(([, , , , isDoubtful]) => isDoubtful);
  if (doubted) items.push(keyItem("doubtful site", data.constraints[doubted[2]].colour, "hollow"));
  byId("key").replaceChildren(...items);
  byId("notes").textContent = notes().join(" ");
}

const isSame = (a, b) => a.length === b.length && a.every((each, at) => each === b[at]);

/** Makes the alignment agree with the menus, and keeps the selection and the place in view. */
function applyMenus() {
  const [{ place, cursor }, before] = [selection, { ...shown }];
  const middle = Math.min(Math.floor((view.x + view.width / 2) / view.cell), lastCell().slot);
  const isFollowed = place && (!cursor || isInView(cursor));
  const focus = isFollowed ? place.first : view.x && shown.columns[middle];
  const columns = COLUMN_CHOICES[byId("columns").value]();
  if (!columns.length) byId("columns").value = "all";
  Object.assign(shown, {
    rows: ORDERS[byId("order").value](),
    columns: columns.length ? columns : ALL_COLUMNS,
    scheme: byId("scheme").value,
  });
  // A menu reports only a change, so "by a column" gives way to an entry that names the column.
  byId("sorted").textContent = `column ${numberOf(sortColumn)}`;
  if (byId("order").value === "residue") byId("sorted").selected = true;
  showKey();
  rebuild();
  const [isSorted, isFiltered] = ["rows", "columns"].map((key) => !isSame(shown[key], before[key]));
  if (isSorted) find(found.query);
  if (place && (isSorted || isFiltered)) selectPlace(place);
  if (place?.row && isSorted) centreOn(shown.rows.indexOf(place.row));
  if (isFiltered) {
    centreOn(null, slotOf(focus));
    const count = shown.columns.length.toLocaleString("en");
    say(`Showing ${count} of ${counted(data.width, "column")}. ${describeSelection()}`);
  }
  if (!columns.length) say("No column is of that kind, so all are shown", true);
}

function toggleReference() {
  const row = shown.rows[selection.cursor?.line];
  if (!row && !shown.reference) return say("Select a row first, to number the columns by it", true);
  shown.reference = row && row !== shown.reference ? row : null;
  applyMenus();
  const hidden = data.width - shown.columns.length;
  const follows = shown.reference ? `Positions and differences follow ${row.name}` : "No reference";
  say(follows + (hidden ? `; ${counted(hidden, "column")} hidden` : ""));
}

function sortByColumn() {
  sortColumn = shown.columns[(selection.cursor ?? firstInView()).slot];
  byId("order").value = "residue";
  applyMenus();
  say(`Sorted by column ${numberOf(sortColumn)}. ${describeSelection()}`);
}

for (const id of MENUS) {
  byId(id).addEventListener("change", ({ target }) => {
    if (id === "order" && target.value === "residue") sortByColumn();
    else applyMenus();
  });
}

// ---- Tracks

/** The last to give way. Domains and genes never do: they say where in a sequence the view is. */
const VALUED_TRACKS = ["confidence", "logo", "structure", "active-site"];
const LANDMARKS = ["domain", "cds", "gene"];

/** Those that were not asked for; or, if none was, those that leave the rows too little room. */
function tracksLeftOut() {
  if (data.chosenTracks) return TRACK_NAMES.filter((name) => !data.chosenTracks.includes(name));
  const hidden = ["consensus", "conservation"];
  const heads = optionalHeads().filter(({ title }) => !hidden.includes(title));
  const spare = innerHeight - scroller.offsetTop - ROWS.length * view.line - 100;
  const room = clamp(spare, 0.25 * innerHeight, 0.4 * innerHeight);
  const worth = ({ title }) => VALUED_TRACKS.indexOf(title);
  let height = heightOf(heads);
  for (const head of heads.reverse().sort((a, b) => worth(a) - worth(b))) {
    if (height <= room || LANDMARKS.includes(head.title)) continue;
    hidden.push(head.title);
    height -= head.height;
  }
  return hidden;
}

for (const name of TRACK_NAMES) {
  const box = Object.assign(document.createElement("input"), { type: "checkbox", name });
  const label = document.createElement("label");
  label.append(box, ` ${name}`);
  byId("tracks").append(label);
  box.addEventListener("change", () => {
    shown.hiddenTracks[box.checked ? "delete" : "add"](name);
    rebuild();
  });
}
document.addEventListener("pointerdown", ({ target }) => {
  for (const panel of document.querySelectorAll("nav details[open]"))
    panel.open = panel.contains(target);
});
