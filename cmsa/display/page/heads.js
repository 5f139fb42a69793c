// What stands above the rows. A head has a `title`, a `height` and `draw(pen, strip, top)`.
// A track's span is [start, stop, shape, [tint, ink], label, note, isBlunt].

const LANE = 15;
const LOGO = 46;

/** The heads on show, for cells of this size. */
function headsFor(sizes) {
  const { reference } = shown;
  const heads = [
    ...constraintHeads(sizes),
    rulerHead("column", sizes, Int32Array.from(shown.columns, numberOf)),
    ...optionalHeads().filter(({ title }) => !shown.hiddenTracks.has(title)),
  ];
  if (!reference) return heads;
  const positions = reference
    .indices(shown.columns)
    .map((at) => (at < 0 ? 0 : reference.positionOf(at)));
  const draw = (pen, strip, top) => drawRows(pen, { ...strip, line: height }, [reference], top);
  const height = Math.max(sizes.line, 12);
  return [
    ...heads,
    rulerHead("position", sizes, positions),
    { title: reference.name, height, draw },
  ];
}

const heightOf = (heads) => heads.reduce((sum, { height }) => sum + height, 4);

function drawHeads(pen, strip, heads) {
  let top = 2;
  for (const head of heads) {
    head.draw(pen, strip, top);
    top += head.height;
  }
}

function drawTitles(pen, heads, room) {
  let top = 2;
  for (const { title, height, lanes } of heads) {
    const baseline = top + (lanes ? LANE : height) - 4;
    pen.label(8, baseline, shortened(title, Math.floor((room - 12) / labelWidth("x"))), MUTED);
    top += height;
  }
}

/** `numbers` has one for each slot, or 0. Where a round one is hidden, the next stands in. */
function rulerHead(title, { cell }, numbers) {
  const widest = labelWidth(`${numbers.reduce((a, b) => Math.max(a, b), 0)}`) + 12;
  const step = [10, 20, 50, 100, 200].find((each) => each * cell >= widest);
  const slots = [];
  let before = (numbers.find(Boolean) ?? 1) - 1;
  numbers.forEach((number, slot) => {
    if (!number) return;
    const isRound = Math.floor(number / step) !== Math.floor(before / step);
    if (isRound && (!slots.length || (slot - slots.at(-1)) * cell >= widest)) slots.push(slot);
    before = number;
  });
  const draw = (pen, strip, top) => {
    for (const slot of slots.slice(countBelow(slots, strip.from), countBelow(slots, strip.to))) {
      const [x, text] = [strip.x + (slot - strip.from + 0.5) * cell, `${numbers[slot]}`];
      pen.label(x - labelWidth(text) / 2, top + 11, text, MUTED);
      pen.box(x - 0.5, top + 13, 1, 4, MUTED);
    }
  };
  return { title, height: 18, draw };
}

/** A constraint's name, and for a single column the reference's residue, as in Ser200. */
function constraintLabel({ name, runs }) {
  const [[start, stop], text, { reference }] = [runs[0], shortened(name, 24), shown];
  const [index] =
    reference && runs.length === 1 && stop === start + 1 ? reference.indices([start]) : [-1];
  if (index < 0) return text;
  const letter = reference.residues[index].toUpperCase();
  return `${text}: ${data.residueNames[letter] ?? letter}${reference.positionOf(index)}`;
}

/** The constraints' names and bars, on as few lanes as keep the names apart. */
function constraintHeads({ cell }) {
  const lanes = [];
  const placed = data.constraints.filter(({ runs }) => runs.length);
  for (const each of placed.sort((a, b) => a.runs[0][0] - b.runs[0][0])) {
    const [left, text] = [slotOf(each.runs[0][0]) * cell, constraintLabel(each)];
    let lane = lanes.find(({ end }) => end <= left);
    if (!lane && lanes.length < 3) lanes.push((lane = { members: [] }));
    if (lane) lane.end = Math.max(left + labelWidth(text) + 6, slotOf(each.runs.at(-1)[1]) * cell);
    (lane ?? lanes[0]).members.push({ ...each, text: lane ? text : "" });
  }
  return lanes.reverse().map(({ members }) => ({
    title: "",
    height: LANE + 3,
    draw(pen, strip, top) {
      for (const { runs, colour, text } of members) {
        for (const [start, stop] of runs) {
          within(strip, start, stop, (x, width) => pen.box(x, top + 14, width, 3, colour));
        }
        within(strip, runs[0][0], runs.at(-1)[1], (x) => {
          pen.label(Math.max(x, strip.edge), top + 11, text, colour, true);
        });
      }
    },
  }));
}

/** One span of a track, from `x` and `width` wide; `ends` says which of its ends are in the strip. */
function drawSpan(pen, [, , shape, [tint, ink], label], x, width, top, ends, edge) {
  const [middle, right, tip] = [top + LANE / 2, x + width, Math.min(7, width)];
  const arrow = (back, neck, point) => [
    [back, middle - 2],
    [neck, middle - 2],
    [neck, middle - 6],
    [point, middle],
    [neck, middle + 6],
    [neck, middle + 2],
    [back, middle + 2],
  ];
  if (shape === "helix") return pen.box(x, middle - 5, width, 10, ink);
  if (shape === "loop") return pen.box(x, middle - 0.5, width, 1, ink);
  if (shape === "strand") {
    if (!ends.last) return pen.box(x, middle - 2, width, 4, ink);
    return pen.polygon(arrow(x, right - tip, right), ink);
  }
  if (shape === "site") {
    const [centre, half] = [x + width / 2, Math.max(width / 2, 3)];
    return pen.polygon(
      [
        [centre - half, top + 3],
        [centre + half, top + 3],
        [centre, top + 13],
      ],
      ink,
    );
  }
  if (shape === "bond") {
    return pen.label(x + (width - labelWidth(label)) / 2, top + 12, label, ink, true);
  }
  drawBar(pen, label, tint, x, right, top, edge, {
    west: shape === "reverse" && ends.first ? tip : 0,
    east: shape === "forward" && ends.last ? tip : 0,
  });
}

/** `tips` are the lengths of its points. It is a little short, so that two that touch stay two. */
function drawBar(pen, label, tint, from, to, top, edge, tips) {
  const margin = Math.min(1, (to - from) / 4);
  const [west, east] = [from + Math.max(tips.west, margin), to - Math.max(tips.east, margin)];
  const [upper, middle, lower] = [top + 1, top + LANE / 2, top + LANE - 1];
  const corners = [
    [west, upper],
    [east, upper],
    [to - margin, middle],
    [east, lower],
    [west, lower],
    [from + margin, middle],
  ];
  pen.polygon(corners, tint);
  const left = Math.max(west, edge) + 3;
  const room = Math.floor((east - left) / labelWidth("x"));
  if (room >= Math.min(label.length, 5)) pen.label(left, top + 11.5, shortened(label, room), INK);
}

function trackHead({ name, lanes, text }) {
  const draw = (pen, strip, top) => {
    const [first, last] = [shown.columns[strip.from], shown.columns[strip.to - 1]];
    lanes.forEach((spans, lane) => {
      for (const span of spans) {
        const [start, stop, , , , , isBlunt] = span;
        if (stop <= first || start > last) continue;
        const ends = {
          first: !isBlunt && slotOf(start) >= strip.from,
          last: !isBlunt && slotOf(stop) <= strip.to,
        };
        within(strip, start, stop, (x, width) => {
          drawSpan(pen, span, x, width, top + lane * LANE, ends, strip.edge);
        });
      }
    });
    if (text && strip.size) {
      const own = Array.from(
        shown.columns.subarray(strip.from, strip.to),
        (column) => text[column],
      );
      pen.letters(strip.x, top, own.join(""), INK, { ...strip, line: LANE });
    }
  };
  return { title: name, lanes, height: Math.max(lanes.length, 1) * LANE, draw };
}

function eachSlot(strip, draw) {
  for (let slot = strip.from; slot < strip.to; slot++) {
    draw(shown.columns[slot], strip.x + (slot - strip.from) * strip.cell);
  }
}

const stacks = new Map();

/** A column's letters with their heights in hundredths, from the bottom; it comes as "S4T61". */
function stackOf(column) {
  const text = data.logo[column];
  if (!stacks.has(text)) {
    const pairs = Array.from(text.matchAll(/(\D)(\d+)/g), ([, letter, share]) => [
      letter,
      Number(share),
    ]);
    stacks.set(text, pairs);
  }
  return stacks.get(text);
}

function drawLogo(pen, strip, top) {
  eachSlot(strip, (column, x) => {
    let bottom = top + LOGO - 2;
    for (const [letter, share] of stackOf(column)) {
      const [height, ink] = [
        (share * (LOGO - 4)) / 100,
        CLASS_INKS[CLASS_OF[letter.charCodeAt(0)]],
      ];
      if (strip.size && height > 2) pen.glyph(x, bottom, strip.cell, height, letter, ink);
      else pen.box(x + 0.1 * strip.cell, bottom - height, 0.8 * strip.cell, height, `${ink}90`);
      bottom -= height;
    }
  });
}

function barsHead(title, percents) {
  const draw = (pen, strip, top) =>
    eachSlot(strip, (column, x) => {
      const height = (percents[column] * LANE) / 100;
      pen.box(x, top + LANE + 1 - height, strip.cell - (strip.size > 0), height, data.barColour);
    });
  return { title, height: LANE + 3, draw };
}

const COLUMN_HEADS = [
  { title: "logo", height: LOGO, draw: drawLogo },
  trackHead({ name: "consensus", lanes: [], text: data.consensus }),
  barsHead("conservation", data.conservation),
  ...(data.confidence ? [barsHead("confidence", data.confidence)] : []),
];

/** Those that the Tracks menu switches, by their titles. */
const optionalHeads = () => [...shownTracks().map(trackHead), ...COLUMN_HEADS];
const TRACK_NAMES = [
  ...(data.tracks.structure ? [data.tracks.structure.name] : []),
  ...data.tracks.features.map(({ name }) => name),
  ...COLUMN_HEADS.map(({ title }) => title),
];
