"""The colours that the terminal view, the page and the figure share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple


class Hue(NamedTuple):
    tint: str
    """Light enough to carry black letters."""
    ink: str
    """Dark enough to be read on white."""


BLUE, TEAL = Hue("#b5d2f5", "#2563c9"), Hue("#9fe0dc", "#0b8f8a")
RED, PURPLE = Hue("#f7aaa4", "#d6332a"), Hue("#dfb3ea", "#9c36b5")
GREEN, PINK = Hue("#b9e6ae", "#2f9237"), Hue("#fbcfe0", "#d6548f")
ORANGE, YELLOW = Hue("#fbcd9a", "#dd7612"), Hue("#f2e98b", "#a39200")
AMBER = Hue("#fbdc94", "#d18f00")
LIME, BROWN = Hue("#dceda0", "#66a80f"), Hue("#dcc5ae", "#8a5a2b")
SLATE, INDIGO = Hue("#cbd3df", "#556070"), Hue("#c3bdf7", "#5f3dc4")
HUES = (BLUE, ORANGE, GREEN, PURPLE, TEAL, YELLOW, PINK, RED)
"""For stems, in an order that keeps neighbours apart."""


@dataclass(frozen=True)
class ResidueClass:
    name: str
    letters: str
    hue: Hue


# The classes are Clustal X's.
_PROTEIN = (
    ResidueClass("hydrophobic", "AVLIMFW", BLUE),
    ResidueClass("aromatic polar", "HY", TEAL),
    ResidueClass("positive", "KR", RED),
    ResidueClass("negative", "DE", PURPLE),
    ResidueClass("polar", "STNQ", GREEN),
    ResidueClass("cysteine", "C", PINK),
    ResidueClass("glycine", "G", ORANGE),
    ResidueClass("proline", "P", YELLOW),
)
_NUCLEOTIDE = (
    ResidueClass("adenine", "A", GREEN),
    ResidueClass("cytosine", "C", BLUE),
    ResidueClass("guanine", "G", AMBER),
    ResidueClass("thymine, uracil", "TU", RED),
)
RESIDUE_CLASSES: Mapping[str, tuple[ResidueClass, ...]] = {
    "protein": _PROTEIN,
    "dna": _NUCLEOTIDE,
    "rna": _NUCLEOTIDE,
}
INK, MUTED, FAINT, WHITE = "#1a202c", "#667085", "#aab2c0", "#ffffff"
BAR = "#8b9bb4"
CONFIDENCE_TINTS = (
    "#f08a7e", "#f2998a", "#f5a895", "#f7b89f", "#f9c8a9", "#fbdab5", "#fdecc4", "#eef2dc",
    "#dcebee", "#c9def3", "#b5d2f5",
)  # fmt: skip
"""For each tenth from 0 to 1."""
_BANDS = ("#c2255c", "#1864ab", "#d9480f", "#087f5b", "#7048e8", "#8a6100")


def band_colour(constraint: int) -> str:
    """A colour dark enough to carry white letters."""
    return _BANDS[constraint % len(_BANDS)]
