// The whole width in one strip: how full and how conserved it is, the constraints, and the window.

const overview = byId("overview");
const overviewPen = new CanvasPen(overview.firstElementChild);
const informationOf = (column) => stackOf(column).reduce((sum, [, share]) => sum + share, 0);
let overviewDrawn = {};

function drawOverview() {
  const [{ clientWidth: width, clientHeight: height }, { columns }] = [overview, shown];
  if (!width || (overviewDrawn.width === width && overviewDrawn.columns === columns)) return;
  overviewDrawn = { width, columns };
  overviewPen.clear(width, height);
  const bins = Math.min(width, columns.length);
  for (let bin = 0; bin < bins; bin++) {
    const own = columns.subarray(...[bin, bin + 1].map((edge) => (edge * columns.length) / bins));
    const [left, right] = [bin, bin + 1].map((edge) => Math.round((edge * width) / bins));
    for (const [valueOf, fill] of [
      [(column) => data.occupancy[column], "#e3e7ee"],
      [informationOf, data.barColour],
    ]) {
      const high =
        (own.reduce((sum, column) => sum + valueOf(column), 0) / own.length / 100) * (height - 6);
      overviewPen.box(left, height - high, right - left, high, fill);
    }
  }
  for (const { runs, colour } of data.constraints) {
    for (const run of runs) {
      const [left, right] = run.map((column) => (slotOf(column) * width) / columns.length);
      if (right > left) overviewPen.box(left, 0, Math.max(right - left, 3), 5, colour);
    }
  }
}

view.listeners.push(({ from, to }) => {
  drawOverview();
  const percent = (slots) => `${(100 * slots) / shown.columns.length}%`;
  Object.assign(overview.lastElementChild.style, {
    left: percent(from),
    width: percent(to - from),
  });
});

function followOverview({ pointerId, clientX }) {
  if (!overview.hasPointerCapture(pointerId)) return;
  const { left, width } = overview.getBoundingClientRect();
  centreOn(null, Math.floor(((clientX - left) / width) * shown.columns.length));
}

overview.addEventListener("pointerdown", (event) => {
  overview.setPointerCapture(event.pointerId);
  jump(() => followOverview(event));
});
overview.addEventListener("pointermove", followOverview);
