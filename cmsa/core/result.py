"""What `align()` returns. Positions and columns here are 1-based and inclusive."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.arrays import F32, F64

if TYPE_CHECKING:
    from Bio.Align import MultipleSeqAlignment


@dataclass(frozen=True, slots=True)
class PinnedSite:
    """Where one sequence meets one constraint."""

    sequence: str
    start: int
    end: int
    text: str
    first_column: int
    last_column: int
    confidence: float | None = None


@dataclass(frozen=True)
class ConstraintResult:
    """How the finished rows stand with one constraint."""

    name: str
    satisfied: bool
    columns: tuple[int, int] | None
    sites: tuple[PinnedSite, ...]
    missing: tuple[str, ...] = ()
    """The sequences that have no site, apart from those that the constraint excepts."""
    starred: tuple[int, ...] = ()
    """The columns to mark: the band without its spacers and free rows' insertions."""
    required: bool = True


@dataclass(frozen=True, eq=False)
class Result:
    """An alignment, with the proof that it meets its constraints."""

    alignment: Alignment
    type: str
    constraints: tuple[ConstraintResult, ...] = ()
    score: int | float | None = None
    optimal: bool = False
    method: str | None = None
    engine: str | None = None
    warnings: tuple[str, ...] = ()
    confidence: tuple[F32, ...] | None = None
    """For each residue, the chance that it shares a column with its homologues."""
    _newick: Callable[[], str] | None = field(default=None, repr=False)
    order: tuple[int, ...] | None = None
    """The rows in the order in which to write them; None for the input's."""
    reversed: tuple[str, ...] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)
    first_column: int = 1
    """Where these columns were cut from a wider alignment, the number that the first had there."""
    first_positions: tuple[int, ...] | None = None
    """And for each row, the position that its first residue had there."""

    @property
    def rows(self) -> list[str]:
        """The aligned sequences, in the input's order."""
        return list(self.alignment.rows())

    @cached_property
    def guide_tree(self) -> str | None:
        """Newick text, for the methods that use a tree. It is written only when asked for."""
        return self._newick() if self._newick else None

    @property
    def column_confidence(self) -> F64 | None:
        """The mean confidence of each column's residues."""
        if self.confidence is None:
            return None
        columns = np.concatenate(self.alignment.columns)
        placed = columns != LEFT_OUT
        width = self.alignment.width
        totals = np.bincount(columns[placed], np.concatenate(self.confidence)[placed], width)
        return totals / np.maximum(np.bincount(columns[placed], minlength=width), 1)

    def to_biopython(self) -> "MultipleSeqAlignment":
        return self.alignment.to_biopython()
