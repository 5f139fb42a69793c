"""The settings of one alignment, named as on the command line."""

from dataclasses import dataclass
from typing import Literal, TypedDict

EngineName = Literal["auto", "full-table", "divide-and-conquer", "weighted"]
SiteChoice = Literal["homology", "score"]
EndGaps = Literal["free", "penalized"]
SequenceType = Literal["auto", "protein", "dna", "rna"]
Strand = Literal["given", "auto"]
RowOrder = Literal["input", "tree"]

SCORING_OPTIONS = ("matrix", "match_score", "mismatch_score", "gap_open", "gap_extend", "end_gaps")


@dataclass(frozen=True)
class Matrix:
    """A substitution matrix that was read from a file."""

    name: str
    letters: str
    scores: tuple[tuple[float, ...], ...]


@dataclass(frozen=True, kw_only=True)
class Options:
    """Plain, picklable values. None means "not given", so that no option is ignored in silence."""

    method: str = "auto"
    engine: EngineName = "auto"
    guide_tree: str | None = None  # "upgma", "mst", or Newick text
    site_choice: SiteChoice | None = None
    order: RowOrder = "input"

    type: SequenceType = "auto"
    matrix: str | Matrix | None = None
    match_score: float | None = None
    mismatch_score: float | None = None
    gap_open: float | None = None
    gap_extend: float | None = None
    end_gaps: EndGaps | None = None

    mismatch_ratio: float | None = None
    unordered: bool = False
    max_skipped: int | None = None

    keep_aligned: bool = False
    keep_length: bool = False
    codons: bool = False
    genetic_code: int | None = None
    strand: Strand = "given"
    plm: bool = False
    plm_model: str | None = None

    threads: int | None = None
    max_memory: int | None = None  # bytes

    @property
    def scoring_given(self) -> list[str]:
        """The scoring options that the user set."""
        return [name for name in SCORING_OPTIONS if getattr(self, name) is not None]


class ConstraintKeywords(TypedDict, total=False):
    """The options that bear on where constraints are met, as keyword arguments."""

    type: SequenceType
    mismatch_ratio: float | None
    unordered: bool
    max_skipped: int | None


class ScoringKeywords(TypedDict, total=False):
    """The options that bear on the score."""

    type: SequenceType
    matrix: str | Matrix | None
    match_score: float | None
    mismatch_score: float | None
    gap_open: float | None
    gap_extend: float | None
    end_gaps: EndGaps | None


class OptionKeywords(ConstraintKeywords, ScoringKeywords, total=False):
    """All the fields of `Options`."""

    method: str
    engine: EngineName
    guide_tree: str | None
    site_choice: SiteChoice | None
    order: RowOrder
    keep_aligned: bool
    keep_length: bool
    codons: bool
    genetic_code: int | None
    strand: Strand
    plm: bool
    plm_model: str | None
    threads: int | None
    max_memory: int | None


def flag(option: str) -> str:
    """An option's name on the command line."""
    return "--" + option.replace("_", "-")
