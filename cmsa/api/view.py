"""An alignment from any tool as a result that can be written, whole or in part."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cmsa.api.check import check
from cmsa.api.inputs import RowsLike
from cmsa.constraints.model import Constraint
from cmsa.core.errors import UsageError
from cmsa.core.log import Log
from cmsa.core.result import ConstraintResult, Result
from cmsa.core.site_table import SiteTable, positions_of
from cmsa.core.wording import listed
from cmsa.formats.tsv import tsv_line


def view(
    rows: RowsLike,
    constraints: Iterable[str | Constraint] = (),
    columns: tuple[int, int] | None = None,
    position: Sequence[str] = (),
    **options: Any,
) -> Result:
    checked, log = check(rows, constraints, **options), Log()
    positions = positions_of(position, checked.alignment.sequences, log)
    unmet = [each.name for each in checked.constraints if not each.satisfied]
    warning = f"the alignment does not meet {listed(unmet, 8)}; 'cmsa check' says why"
    shown = tuple(
        each if each.satisfied else replace(each, sites=(), columns=None)
        for each in checked.constraints
    )
    warnings = (*checked.warnings, *log.warnings, *[warning] * bool(unmet))
    table = SiteTable(checked.alignment, checked.constraints, positions)
    result = Result(checked.alignment, checked.type, shown, warnings=warnings, site_table=table)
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


def position_table(table: SiteTable) -> Iterator[str]:
    """What each row has in the column of one residue, or the site table if there are several."""
    if len(table.positions) > 1:
        yield from map(tsv_line, table)
        return
    alignment, [position] = table.alignment, table.positions
    column = int(alignment.columns[position.row][position.at])
    yield tsv_line(("sequence", "position", "residue", "column"))
    for row, (name, own) in enumerate(zip(alignment.names, alignment.columns, strict=True)):
        at = int(own.searchsorted(column))
        has_residue = at < len(own) and own[at] == column
        cells = (at + 1, alignment.sequences.residues(row)[at]) if has_residue else (None, None)
        yield tsv_line((name, *cells, column + 1))
