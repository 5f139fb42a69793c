"""The colours that the terminal view, the page and the figure share."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class ResidueClass:
    """Residues of one kind, and a tint light enough to carry black letters."""

    name: str
    letters: str
    tint: str


# The classes are Clustal X's.
_PROTEIN = (
    ResidueClass("hydrophobic", "AVLIMFW", "#b5d2f5"),
    ResidueClass("aromatic polar", "HY", "#9fe0dc"),
    ResidueClass("positive", "KR", "#f7aaa4"),
    ResidueClass("negative", "DE", "#dfb3ea"),
    ResidueClass("polar", "STNQ", "#b9e6ae"),
    ResidueClass("cysteine", "C", "#fbcfe0"),
    ResidueClass("glycine", "G", "#fbcd9a"),
    ResidueClass("proline", "P", "#f2e98b"),
)
_NUCLEOTIDE = (
    ResidueClass("adenine", "A", "#b9e6ae"),
    ResidueClass("cytosine", "C", "#b5d2f5"),
    ResidueClass("guanine", "G", "#fbdc94"),
    ResidueClass("thymine, uracil", "TU", "#f7aaa4"),
)
RESIDUE_CLASSES: Mapping[str, tuple[ResidueClass, ...]] = {
    "protein": _PROTEIN,
    "dna": _NUCLEOTIDE,
    "rna": _NUCLEOTIDE,
}
MUTED = "#667085"
CONFIDENCE = "#8b9bb4"
_BANDS = ("#c2255c", "#1864ab", "#d9480f", "#087f5b", "#7048e8", "#8a6100")


def band_colour(constraint: int) -> str:
    """A colour dark enough to carry white letters."""
    return _BANDS[constraint % len(_BANDS)]
