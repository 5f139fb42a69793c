"""What each row has at each site, also where it has lost the site."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.positions import Position

if TYPE_CHECKING:
    from cmsa.core.result import ConstraintResult


@dataclass(frozen=True, eq=False)
class SiteTable:
    """A column for each position, or if there is none for each constraint.

    It keeps the alignment whose positions the sites count in: uncut, and of codons the translation.
    """

    alignment: Alignment
    constraints: Sequence["ConstraintResult"]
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

    def _at_constraint(self, constraint: "ConstraintResult") -> Iterator[str]:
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
