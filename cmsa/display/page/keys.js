// The keyboard. A letter works in either case, and anywhere but in a field or a menu.

function focusField(id) {
  byId(id).focus();
  byId(id).select();
}

const ACTIONS = {
  "+": () => setZoom(view.zoom + 1),
  "=": () => setZoom(view.zoom + 1),
  "-": () => setZoom(view.zoom - 1),
  "/": () => focusField("find"),
  g: () => focusField("go"),
  r: toggleReference,
  s: sortByColumn,
};

/** Where a key takes the cursor, if anywhere. */
function moved({ line, slot }, { key, ctrlKey, metaKey }) {
  const [far, last] = [ctrlKey || metaKey, lastCell()];
  const [step, page] = [far ? 10 : 1, Math.max(Math.floor(view.height / view.line) - 1, 1)];
  const target = {
    ArrowLeft: [line, slot - step],
    ArrowRight: [line, slot + step],
    ArrowUp: [line - step, slot],
    ArrowDown: [line + step, slot],
    PageUp: [line - page, slot],
    PageDown: [line + page, slot],
    Home: [far ? 0 : line, 0],
    End: [far ? last.line : line, last.slot],
  }[key];
  return target && { line: clamp(target[0], 0, last.line), slot: clamp(target[1], 0, last.slot) };
}

function moveCursor(cursor, { key, shiftKey }) {
  const move = () => {
    select(cursor, (shiftKey && selection.anchor) || cursor);
    keepInView(cursor);
  };
  if (key === "Home" || key === "End") jump(move);
  else move();
  forgetPointer();
  scroller.focus({ preventScroll: true });
}

/** Esc undoes one thing at a time: an open panel, then a field, then the selection. */
function stepBack(isInField) {
  const panel = document.querySelector("nav details[open]");
  if (panel) panel.open = false;
  else if (isInField) focusAlignment();
  else select(null);
}

/** What a key does, if anything. */
function actionOf(event) {
  const { target, altKey, ctrlKey, metaKey } = event;
  const [key, hasControl] = [event.key?.toLowerCase(), ctrlKey || metaKey];
  const isInField = target.matches("nav > input, select");
  if (altKey) return null;
  if (key === "escape") return () => stepBack(isInField);
  // The browser's own search would see only the names in view. A second Ctrl+F still opens it.
  if (hasControl && key === "f") return target === byId("find") ? null : ACTIONS["/"];
  if (isInField) return null;
  const isReading = target === scroller || selection.cursor;
  const cursor = moved(selection.cursor ?? firstInView(), event);
  if (cursor) return isReading || key.startsWith("arrow") ? () => moveCursor(cursor, event) : null;
  if (!hasControl) return ACTIONS[key];
  return key === "a" && isReading ? () => selectSlots(0, shown.columns.length) : null;
}

document.addEventListener("keydown", (event) => {
  const action = actionOf(event);
  if (!action) return;
  event.preventDefault();
  action();
});
for (const button of document.querySelectorAll("button[data-key]")) {
  button.addEventListener("click", ACTIONS[button.dataset.key]);
}
