// Two pens with the same strokes: one for the screen, and one whose drawing prints as text and lines.

const FONT = '"DejaVu Sans Mono", Menlo, Consolas, "Liberation Mono", monospace';
const LABEL_SIZE = 11;
const ruler = document.createElement("canvas").getContext("2d");
Object.assign(ruler, { font: `bold 100px ${FONT}`, textRendering: "geometricPrecision" });
const ADVANCE = ruler.measureText("E").width / 100; // of a letter, in font sizes
const CAPITAL = ruler.measureText("E").actualBoundingBoxAscent / 100;
const labelWidth = (text) => text.length * LABEL_SIZE * ADVANCE;

/** `text` in `room` characters. The middle goes, since names often differ only at the end. */
function shortened(text, room) {
  const letters = [...text];
  if (letters.length <= room) return text;
  letters.splice(Math.ceil((room - 1) / 2), letters.length - room + 1, "\u2026");
  return room > 1 ? letters.join("") : "";
}

/** How many characters all names share at their start, or their end. */
function sharedByNames(isAtEnd) {
  const letterOf = ({ name }, at) => name.at(isAtEnd ? -1 - at : at);
  let count = 0;
  while (
    ROWS.every(
      (row) => count < row.name.length - 1 && letterOf(row, count) === letterOf(ROWS[0], count),
    )
  )
    count++;
  return ROWS.length > 1 ? count : 0;
}

const SHARED = { start: sharedByNames(false), end: sharedByNames(true) };

/** What all names share tells no row from another, so it goes first. */
function shortName({ name }, room) {
  const excess = () => Math.max(name.length - room + 1, 0);
  if (name.length > room && SHARED.end > 1)
    name = `${name.slice(0, -Math.min(SHARED.end, excess()))}\u2026`;
  if (name.length > room && SHARED.start > 1)
    name = `\u2026${name.slice(Math.min(SHARED.start, excess()))}`;
  return shortened(name, room);
}

class CanvasPen {
  #tile = document.createElement("canvas");
  #type = "";

  constructor(canvas) {
    this.context = canvas.getContext("2d", { alpha: false });
  }

  clear(width, height) {
    const { context } = this;
    const [wide, high] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (context.canvas.width !== wide || context.canvas.height !== high) {
      Object.assign(context.canvas, { width: wide, height: high });
    }
    this.#type = "";
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(context, { imageSmoothingEnabled: false, textRendering: "geometricPrecision" });
    this.box(0, 0, width, height, "#fff");
  }

  box(x, y, width, height, fill) {
    this.context.fillStyle = fill;
    this.context.fillRect(x, y, width, height);
  }

  frame(x, y, width, height, stroke, weight = 1) {
    Object.assign(this.context, { strokeStyle: stroke, lineWidth: weight });
    this.context.strokeRect(x + weight / 2, y + weight / 2, width - weight, height - weight);
  }

  polygon(points, fill) {
    this.context.fillStyle = fill;
    this.context.fill(new Path2D(`M${points.join(" ")}z`));
  }

  /** `pixels` holds a colour for each cell, `across` of them to a row. */
  tints(x, y, pixels, across, { cell, line }) {
    const image = new ImageData(new Uint8ClampedArray(pixels.buffer), across);
    Object.assign(this.#tile, { width: across, height: image.height });
    this.#tile.getContext("2d").putImageData(image, 0, 0);
    this.context.drawImage(this.#tile, x, y, across * cell, image.height * line);
  }

  /** One letter to a cell; `y` is the top of the line. */
  letters(x, y, text, fill, { cell, line, size }, bold = false) {
    const spacing = cell - size * ADVANCE;
    const [left, baseline] = [x + spacing / 2, Math.round(y + (line + size * CAPITAL) / 2)];
    this.#useFont(size, bold, fill, spacing);
    if ("letterSpacing" in CanvasRenderingContext2D.prototype) {
      this.context.fillText(text, left, baseline);
    } else {
      [...text].forEach((letter, at) => this.context.fillText(letter, left + at * cell, baseline));
    }
  }

  label(x, baseline, text, fill, bold = false, size = LABEL_SIZE) {
    this.#useFont(size, bold, fill, 0);
    this.context.fillText(text, x, baseline);
  }

  /** A capital stretched to fill a box. */
  glyph(x, bottom, width, height, letter, fill) {
    this.#useFont(20, true, fill, 0);
    const [{ context }, dots] = [this, devicePixelRatio];
    const [across, up] = [width / (20 * ADVANCE), height / (20 * CAPITAL)];
    context.setTransform(across * dots, 0, 0, up * dots, x * dots, bottom * dots);
    context.fillText(letter, 0, 0);
    context.setTransform(dots, 0, 0, dots, 0, 0);
  }

  #useFont(size, bold, fill, spacing) {
    this.context.fillStyle = fill;
    // Setting a font takes longer than drawing a row in it.
    const type = `${size} ${bold} ${spacing}`;
    if (type === this.#type) return;
    this.#type = type;
    this.context.font = `${bold ? "bold " : ""}${size}px ${FONT}`;
    this.context.letterSpacing = `${spacing}px`;
  }
}

class SvgPen {
  constructor(width, height) {
    this.drawing = SvgPen.#element("svg", {
      viewBox: `0 0 ${width} ${height}`,
      "font-family": FONT,
    });
  }

  static #element(tag, attributes, text = "") {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return element;
  }

  #add(...parts) {
    this.drawing.append(SvgPen.#element(...parts));
  }

  box(x, y, width, height, fill) {
    this.#add("rect", { x, y, width, height, fill });
  }

  frame(x, y, width, height, stroke) {
    const inside = { x: x + 0.5, y: y + 0.5, width: width - 1, height: height - 1 };
    this.#add("rect", { ...inside, stroke, fill: "none" });
  }

  polygon(points, fill) {
    this.#add("polygon", { points: points.join(" "), fill });
  }

  tints(x, y, pixels, across, { cell, line }) {
    const paths = new Map();
    pixels.forEach((pixel, at) => {
      const corner = [x + (at % across) * cell, y + Math.floor(at / across) * line];
      if (pixel) paths.set(pixel, `${paths.get(pixel) ?? ""}M${corner}h${cell}v${line}h${-cell}z`);
    });
    for (const [pixel, d] of paths) this.#add("path", { d, fill: colourOf(pixel) });
  }

  letters(x, y, text, fill, { cell, line, size }, bold = false) {
    const spacing = cell - size * ADVANCE;
    this.label(x + spacing / 2, y + (line + size * CAPITAL) / 2, text, fill, bold, size);
    this.drawing.lastChild.setAttribute("letter-spacing", spacing);
  }

  label(x, y, text, fill, bold = false, size = LABEL_SIZE) {
    this.#add("text", { x, y, fill, "font-size": size, "font-weight": bold ? 700 : 400 }, text);
  }

  // Not by a transform, which Chromium loses in a table's repeated head.
  glyph(x, y, width, height, letter, fill) {
    const stretch = {
      textLength: width,
      lengthAdjust: "spacingAndGlyphs",
      "font-size": height / CAPITAL,
    };
    this.#add("text", { x, y, fill, "font-weight": 700, ...stretch }, letter);
  }
}
