"""What `align()` returns. Positions and columns here are 1-based and inclusive."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from cmsa.core.alignment import CONFIDENCE, LEFT_OUT, Alignment
from cmsa.core.arrays import F32, F64, split_at
from cmsa.core.log import Log
from cmsa.core.positions import Position

if TYPE_CHECKING:
    from Bio.Align import MultipleSeqAlignment

    from cmsa.core.chain import StructureUse
SURE = 0.5
"""Below this confidence a site is doubtful: `quorum` leaves it free, and others draw a warning. At
a half, it is as likely wrong as right."""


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


@dataclass(frozen=True, slots=True)
class Alternative:
    """Where a constraint would start if it were met at another place that fits about as well."""

    sequence: str
    start: int


class Partition(NamedTuple):
    """The columns that came from one of the alignments that `concat` joined."""

    name: str
    first: int
    last: int
    type: str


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
    alternatives: tuple[Alternative, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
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
    _newick: Callable[[], str] | None = None
    order: tuple[int, ...] | None = None
    """The rows in the order in which to write them; None for the input's."""
    reversed: tuple[str, ...] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)
    reason: str | None = None
    """Why this method ran."""
    search: Mapping[str, Any] = field(default_factory=dict)
    """The model or the scores that it searched under."""
    notes: tuple[str, ...] = ()
    dropped: Mapping[str, Any] | None = None
    """The rows and the runs of columns that `cmsa trim` dropped, and the stretches it masked."""
    partitions: tuple[Partition, ...] = ()
    outliers: tuple[str, ...] = ()
    """The names of the rows that are not of this family."""
    site_table: "SiteTable | None" = None
    reference: int | None = None
    """The row that rulers count by."""
    rotated: Mapping[str, int] = field(default_factory=dict)
    """By name, the position at which a circular record now begins, on its strand as written."""
    frameshifts: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """By name, the position of each broken codon's first base."""
    translation: Alignment | None = None
    """Of a codon alignment, with X for a broken codon."""
    structures: tuple["StructureUse", ...] = ()
    """What became of each chain."""
    lddt: float | None = None
    """From 0 to 1: how well the columns keep the distances within those structures."""

    def __repr__(self) -> str:
        met = sum(constraint.satisfied for constraint in self.constraints)
        return (
            f"<Result: {len(self.alignment):,} {self.type} rows, {self.alignment.width:,} columns, "
            f"method {self.method}, {met} of {len(self.constraints)} constraints met>"
        )

    @cached_property
    def confidence(self) -> tuple[F32, ...] | None:
        """For each residue of each row, the chance that it shares a column with its homologues."""
        flat = self.alignment.per_residue.get(CONFIDENCE)
        return None if flat is None else tuple(split_at(flat, self.alignment.sequences.offsets))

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
        """The mean confidence of each column's residues, but for those that are not known."""
        if (confidence := self.alignment.per_residue.get(CONFIDENCE)) is None:
            return None
        columns = self.alignment.column_of
        family = self.alignment.sequences
        placed = (columns != LEFT_OUT) & (family.codes < family.alphabet.core)
        width = self.alignment.width
        totals = np.bincount(columns[placed], confidence[placed], width)
        return totals / np.maximum(np.bincount(columns[placed], minlength=width), 1)

    def to_biopython(self) -> "MultipleSeqAlignment":
        return self.alignment.to_biopython()

    def with_messages(self, log: Log) -> Self:
        return replace(self, warnings=tuple(log.warnings), notes=tuple(log.notes))


@dataclass(frozen=True, eq=False)
class SiteTable:
    """A column for each position, or if there is none for each constraint.

    It keeps the alignment whose positions the sites count in: uncut, and of codons the translation.
    """

    alignment: Alignment
    constraints: Sequence[ConstraintResult]
    positions: Sequence[Position] = ()

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        """The header, and then a row for each sequence."""
        if self.positions:
            titles = [each.title for each in self.positions]
            columns = [self._at_position(each) for each in self.positions]
        else:
            titles = [each.name for each in self.constraints]
            columns = [self._at_constraint(each) for each in self.constraints]
        yield "sequence", *titles
        yield from zip(self.alignment.names, *columns, strict=True)

    def _at_position(self, position: Position) -> Iterator[str]:
        column = int(self.alignment.columns[position.row][position.at])
        for row in range(len(self.alignment)):
            if row == position.row:
                yield self._cell(row, position.at, position.at + 1)
            else:
                yield "gap" if column == LEFT_OUT else self._between(row, column, column)

    def _at_constraint(self, constraint: ConstraintResult) -> Iterator[str]:
        row_of = {name: row for row, name in enumerate(self.alignment.names)}
        spans = {row_of[site.sequence]: (site.start - 1, site.end) for site in constraint.sites}
        held = [self.alignment.columns[row][start:end] for row, (start, end) in spans.items()]
        columns = np.setdiff1d(np.concatenate([[LEFT_OUT], *held]), LEFT_OUT)
        texts, missing = {site.text.upper() for site in constraint.sites}, set(constraint.missing)
        for row, name in enumerate(self.alignment.names):
            if row in spans:
                yield self._cell(row, *spans[row])
            elif not len(columns):
                yield ""
            else:
                cell = self._between(row, columns[0], columns[-1])
                # A row that the constraint does not bind may have the site all the same.
                differs = name in missing or cell.rstrip("0123456789") not in texts
                yield cell + "*" * (differs and cell[-1].isdigit())

    def _between(self, row: int, first: int, last: int) -> str:
        columns = self.alignment.columns[row]
        if len(inside := np.flatnonzero((columns >= first) & (columns <= last))):
            return self._cell(row, int(inside[0]), int(inside[-1]) + 1)
        is_spanned = (columns > last).any() and ((columns < first) & (columns != LEFT_OUT)).any()
        return "gap" if is_spanned else "not covered"

    def _cell(self, row: int, start: int, end: int) -> str:
        return f"{self.alignment.sequences.residues(row)[start:end].upper()}{start + 1}"
