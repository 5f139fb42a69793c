// The menus and buttons, and the address, which holds the view so that Back and links restore it.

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
}

/** Makes the alignment agree with the menus, and keeps the place and the cursor. */
function applyMenus() {
  const { cursor } = selection;
  const column =
    shown.columns[Math.min(Math.floor((view.x + view.width / 2) / view.cell), lastCell().slot)];
  const [cursorRow, cursorColumn] = [shown.rows[cursor?.line], shown.columns[cursor?.slot]];
  const [rows, columns] = [ORDERS[byId("order").value](), COLUMN_CHOICES[byId("columns").value]()];
  const keepsColumns = columns.length === shown.columns.length;
  const keepsRows = rows.every((row, line) => row === shown.rows[line]);
  Object.assign(shown, {
    rows,
    columns: columns.length ? columns : ALL_COLUMNS,
    scheme: byId("scheme").value,
  });
  showKey();
  rebuild();
  if (!columns.length) say("No column is of that kind, so all are shown", true);
  if (!keepsColumns && view.x) centreOn(null, slotOf(column));
  if (!keepsRows) find("");
  if (cursor && !(keepsRows && keepsColumns)) {
    select({
      line: rows.indexOf(cursorRow),
      slot: Math.min(slotOf(cursorColumn), lastCell().slot),
    });
  }
}

function setMenu(id, value) {
  byId(id).value = value;
  applyMenus();
}

function toggleReference() {
  const row = shown.rows[selection.cursor?.line];
  if (!row && !shown.reference) return say("Select a row first, to number the columns by it", true);
  shown.reference = row && row !== shown.reference ? row : null;
  applyMenus();
  say(shown.reference ? `Positions and differences now follow ${row.name}` : "No reference");
}

function sortByColumn() {
  sortColumn = shown.columns[(selection.cursor ?? firstInView()).slot];
  setMenu("order", "residue");
  say(`Sorted by the residues of column ${numberOf(sortColumn)}`);
}

function addTrackBoxes() {
  for (const name of new Set(OPTIONAL_HEADS.map((head) => head.name))) {
    const box = Object.assign(document.createElement("input"), { type: "checkbox", name });
    const label = document.createElement("label");
    label.append(box, ` ${name}`);
    byId("tracks").append(label);
    box.addEventListener("change", () => {
      shown.hiddenTracks[box.checked ? "delete" : "add"](name);
      rebuild();
    });
  }
}

/** Heads may take a quarter of the window, or a third if the rows are few. Features give way first. */
function tracksThatOverflow() {
  const spare = innerHeight - scroller.offsetTop - ROWS.length * view.line - 200;
  const hidden = [];
  let height = heightOf(OPTIONAL_HEADS);
  for (const head of [...OPTIONAL_HEADS].reverse().sort((a, b) => !a.lanes - !b.lanes)) {
    if (height <= clamp(spare, 0.25 * innerHeight, 0.35 * innerHeight)) break;
    hidden.push(head.name);
    height -= head.height;
  }
  return hidden;
}

// ---- The address

const MENUS = ["scheme", "order", "columns"];

function address() {
  const fields = new URLSearchParams(MENUS.map((id) => [id, byId(id).value]));
  const { line, slot } = firstInView();
  fields.set("zoom", view.zoom);
  fields.set("row", line + 1);
  fields.set("column", numberOf(shown.columns[slot]));
  fields.set("reference", shown.reference?.name ?? "");
  fields.set("hide", [...shown.hiddenTracks]);
  if (byId("order").value === "residue") fields.set("by", numberOf(sortColumn));
  return `#${fields}`;
}

/** A large family begins with screens of one row's overhang, which the page opens past. */
function openingColumn() {
  const first = data.occupancy.findIndex((percent) => percent >= 50);
  return first * view.cell > view.width ? first - 5 : 0;
}

function followAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const number = (name, usual) =>
    /^\d+$/.test(fields.get(name)) ? Number(fields.get(name)) : usual;
  const column = (name) => Math.max(numbering.indexAt(number(name, 0)), 0);
  for (const menu of MENUS.map(byId)) {
    menu.value = fields.get(menu.id);
    if (!menu.value) menu.selectedIndex = 0;
  }
  const reference = fields.get("reference") ?? ROWS[data.reference]?.name;
  shown.reference = ROWS.find(({ name }) => name === reference) ?? null;
  shown.hiddenTracks = new Set(
    fields.get("hide")?.split(",").filter(Boolean) ?? tracksThatOverflow(),
  );
  for (const box of byId("tracks").querySelectorAll("input"))
    box.checked = !shown.hiddenTracks.has(box.name);
  useZoom(number("zoom", USUAL_ZOOM));
  sortColumn = column("by");
  select(null);
  applyMenus();
  panTo(
    slotOf(fields.has("column") ? column("column") : openingColumn()) * view.cell,
    (number("row", 1) - 1) * view.line,
  );
}

/** A mail viewer's sandbox forbids both ways to change the address. */
function record(how) {
  try {
    history[how](null, "", address());
  } catch (error) {
    if (error.name !== "SecurityError") throw error;
  }
}

/** A move that Back undoes. */
function jump(move) {
  record("replaceState");
  move();
  record("pushState");
  scroller.focus({ preventScroll: true });
  if (scroller.getBoundingClientRect().top < 0) window.scrollTo(0, 0);
}

let addressTimer;
view.listeners.push(() => {
  clearTimeout(addressTimer);
  addressTimer = setTimeout(record, 300, "replaceState"); // browsers ration these
});

for (const id of MENUS) {
  byId(id).addEventListener("change", ({ target }) => {
    if (target.value === "residue" && id === "order") sortByColumn();
    else applyMenus();
    record("replaceState");
  });
}
const ACTIONS = {
  "+": () => setZoom(view.zoom + 1),
  "=": () => setZoom(view.zoom + 1),
  "-": () => setZoom(view.zoom - 1),
  r: toggleReference,
  s: sortByColumn,
};
for (const button of document.querySelectorAll("button[data-key]")) {
  button.addEventListener("click", ACTIONS[button.dataset.key]);
}
scroller.addEventListener("keydown", ({ key, ctrlKey, metaKey, altKey }) => {
  if (!ctrlKey && !metaKey && !altKey) ACTIONS[key]?.();
});
document.addEventListener("pointerdown", ({ target }) => {
  for (const menu of document.querySelectorAll("nav details[open]"))
    menu.open = menu.contains(target);
});
addEventListener("popstate", followAddress);
// A browser may put old values back into the menus after the script has run.
addEventListener("pageshow", applyMenus);

addTrackBoxes();
followAddress();
drawFrame();
