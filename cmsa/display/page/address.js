// The address holds the view, so that Back and links restore it.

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
    if (!menu.value) menu.value = menu.querySelector("[selected]").value;
  }
  const reference = fields.get("reference") ?? ROWS[data.reference]?.name;
  shown.reference = ROWS.find(({ name }) => name === reference) ?? null;
  useZoom(number("zoom", USUAL_ZOOM));
  shown.hiddenTracks = new Set(fields.get("hide")?.split(",").filter(Boolean) ?? tracksLeftOut());
  sortColumn = column("by");
  lastSeries = null;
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

let lastSeries = null;

/** A move that Back undoes. It undoes those of one `series`, such as a search, together. */
function jump(move, series = null) {
  if (series !== null && series === lastSeries) return move();
  record("replaceState");
  move();
  record("pushState");
  lastSeries = series;
}

let addressTimer;
view.listeners.push(() => {
  clearTimeout(addressTimer);
  addressTimer = setTimeout(record, 300, "replaceState"); // browsers ration these
});
for (const id of MENUS) byId(id).addEventListener("change", () => record("replaceState"));
addEventListener("popstate", followAddress);
// A browser may put old values back into the menus after the script has run.
addEventListener("pageshow", followAddress);

followAddress();
drawFrame();
