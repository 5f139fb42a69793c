// The colour schemes. `tinter(row)` gives a function from a residue's index and column to a pixel.

const INK = "#1a202c";
const MUTED = "#667085";
const FAINT = "#aab2c0";
const RULE = "#d8dde6";
const ACCENT = "#1c64f2";

/** A colour as the four bytes of a pixel; 0 is none. */
function pixelOf(colour) {
  const bytes = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return new Uint32Array(Uint8Array.of(...bytes, 255).buffer)[0];
}

const colourOf = (pixel) => `rgb(${new Uint8Array(Uint32Array.of(pixel).buffer).slice(0, 3)})`;

const PLAIN_RESIDUE = pixelOf("#e3e7ee"); // tells residues from gaps where no letters fit
const CLASS_OF = new Uint8Array(128);
data.classes.forEach(({ letters }, index) => {
  for (const letter of letters + letters.toLowerCase()) CLASS_OF[letter.charCodeAt(0)] = index + 1;
});
const CLASS_PIXELS = [0, ...data.classes.map(({ tint }) => pixelOf(tint))];
const CLASS_INKS = [MUTED, ...data.classes.map(({ ink }) => ink)];
const INK_PIXELS = CLASS_INKS.map(pixelOf);
const CONFIDENCE_PIXELS = [0, ...data.confidenceTints.map(pixelOf)];
const KIND_PIXELS = data.kinds.map(({ tint }) => pixelOf(tint));
const CLASS_KEY = data.classes.map(({ name, tint }) => [name, tint]);
const classAt = (row, index) => CLASS_OF[row.residues.charCodeAt(index)];

const SCHEMES = {
  residue: {
    key: CLASS_KEY,
    tinter: (row) => (index) => CLASS_PIXELS[classAt(row, index)],
  },
  conservation: {
    key: CLASS_KEY,
    tinter: (row) => (index, column) => {
      const own = classAt(row, index);
      return own === data.majority[column] ? CLASS_PIXELS[own] : 0;
    },
  },
  difference: {
    hasDots: true,
    key: CLASS_KEY,
    tinter: (row, hasLetters) => {
      const [codes, pixels] = [modelCodes(), hasLetters ? CLASS_PIXELS : INK_PIXELS];
      return (index, column) => {
        const code = PLAIN[row.residues.charCodeAt(index)];
        return code !== codes[column] && CLASS_OF[code] ? pixels[CLASS_OF[code]] : 0;
      };
    },
  },
  confidence: {
    key: [0, 2, 4, 6, 8, 10].map((tenths) => [TENTHS[tenths], data.confidenceTints[tenths]]),
    tinter: (row) => (index) => CONFIDENCE_PIXELS[row.tenthsOf(index) + 1],
  },
  feature: {
    key: data.kinds.filter(({ isMajor }) => isMajor).map(({ name, tint }) => [name, tint]),
    // A row's features come shortest first, so a site shows inside its domain.
    tinter: (row) => {
      const features = row.features.filter(([, , kind]) => data.kinds[kind].isMajor);
      return (_, column) => {
        const feature = features.find(([start, stop]) => start <= column && column < stop);
        return feature ? KIND_PIXELS[feature[2]] : 0;
      };
    },
  },
  none: { key: [], tinter: () => () => 0 },
};
