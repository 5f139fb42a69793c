"""An alignment from any tool as a result that can be written, whole or in part."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cmsa.api.check import check
from cmsa.api.inputs import RowsLike
from cmsa.constraints.model import Constraint
from cmsa.constraints.search import Search
from cmsa.core.errors import UsageError
from cmsa.core.result import ConstraintResult, Result
from cmsa.core.wording import listed
from cmsa.formats.tsv import tsv_line


def view(
    rows: RowsLike,
    constraints: Iterable[str | Constraint] = (),
    columns: tuple[int, int] | None = None,
    **options: Any,
) -> Result:
    checked = check(rows, constraints, **options)
    unmet = [each.name for each in checked.constraints if not each.satisfied]
    warning = f"the alignment does not meet {listed(unmet, 8)}; 'cmsa check' says why"
    shown = tuple(
        each if each.satisfied else replace(each, sites=(), columns=None)
        for each in checked.constraints
    )
    warnings = (*checked.warnings, warning) if unmet else checked.warnings
    result = Result(checked.alignment, checked.type, shown, warnings=warnings)
    return result if columns is None else _cut(result, *columns)


def _cut(result: Result, first: int, last: int) -> Result:
    whole = result.alignment
    if not 1 <= first <= last <= whole.width:
        raise UsageError(f"--columns {first}..{last}: give a rising range within 1..{whole.width}")
    columns = np.zeros(whole.width, bool)
    columns[first - 1 : last] = True
    constraints = tuple(_inside(each, first, last) for each in result.constraints)
    return replace(result, alignment=whole.select(columns=columns), constraints=constraints)


def _inside(constraint: ConstraintResult, first: int, last: int) -> ConstraintResult:
    def moved(column: int) -> int:
        return min(max(column, first), last) - first + 1

    sites = tuple(
        replace(site, first_column=moved(site.first_column), last_column=moved(site.last_column))
        for site in constraint.sites
        if site.first_column <= last and site.last_column >= first
    )
    extent = constraint.columns if sites else None
    return replace(
        constraint,
        sites=sites,
        columns=extent and (moved(extent[0]), moved(extent[1])),
        starred=tuple(moved(column) for column in constraint.starred if first <= column <= last),
    )


def position_table(result: Result, position: str) -> Iterator[str]:
    """What each row has in the column of the residue NAME:N."""
    alignment = result.alignment
    if not (found := re.fullmatch(r"(.+):([0-9]{1,12})", position)):
        raise UsageError(f"--position {position}: write a name and a position, as in Seq1:12")
    row = Search(alignment.sequences).row(found[1])
    if not 1 <= int(found[2]) <= len(alignment.columns[row]):
        raise UsageError(
            f"--position {position}: {found[1]} has positions 1 to {len(alignment.columns[row])}"
        )
    column = int(alignment.columns[row][int(found[2]) - 1])
    yield tsv_line(("sequence", "position", "residue", "column"))
    for row, (name, own) in enumerate(zip(alignment.names, alignment.columns, strict=True)):
        at = int(own.searchsorted(column))
        has_residue = at < len(own) and own[at] == column
        cells = (at + 1, alignment.sequences.residues(row)[at]) if has_residue else (None, None)
        yield tsv_line((name, *cells, column + 1))
