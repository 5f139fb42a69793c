"""An alignment from any tool as a result that can be written, whole or in part."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cmsa.constraints.model import Constraint
from cmsa.core.alignment import CONFIDENCE
from cmsa.core.arrays import Bools
from cmsa.core.log import Kind, Log
from cmsa.core.names import reference_row
from cmsa.core.positions import positions_of
from cmsa.core.resources import Resources
from cmsa.core.result import ConstraintResult, Result, SiteTable
from cmsa.core.wording import listed
from cmsa.edit.ranges import column_ranges
from cmsa.io.inputs import RowsLike
from cmsa.io.markup import with_stated_doubts
from cmsa.io.ranged_names import with_cut_ranges
from cmsa.io.tsv import tsv_line
from cmsa.pipeline.checking import check
from cmsa.pipeline.options import options_of


def view(
    rows: RowsLike,
    constraints: Iterable[str | Constraint] = (),
    columns: str | None = None,
    reference: str | None = None,
    rating: Resources | None = None,
    **options: Any,
) -> Result:
    """With `rating`, rows that have no confidence get it, before any columns are cut."""
    checked, log = check(rows, constraints, **options), Log()
    positions = positions_of(options_of(options), checked.alignment.sequences, log)
    marked = shown(checked.constraints, log)
    alignment, kept = checked.alignment, np.zeros(checked.alignment.width, bool)
    if rating is not None and CONFIDENCE not in alignment.per_residue:
        from cmsa.aligner.rating import rated

        alignment = rated(alignment, rating)
    if columns is not None:
        for first, last in column_ranges(columns, alignment, checked.constraints, log.warn):
            kept[first - 1 : last] = True
    result = Result(
        alignment,
        checked.type,
        marked,
        warnings=(*checked.warnings, *log.warnings),
        site_table=SiteTable(alignment, checked.constraints, positions),
        reference=reference_row(alignment.names, reference),
    )
    result = with_stated_doubts(result)
    return result if columns is None else cut(result, kept)


def shown(constraints: Sequence[ConstraintResult], log: Log) -> tuple[ConstraintResult, ...]:
    """Those that are not met draw a warning, and mark no columns."""
    if unmet := [each.name for each in constraints if not each.satisfied]:
        log.warn(
            f"the alignment does not meet {listed(unmet, 8)}; 'cmsa check' says why",
            kind=Kind.CONSTRAINT,
        )
    return tuple(
        each if each.satisfied else replace(each, sites=(), columns=None) for each in constraints
    )


def cut(result: Result, kept: Bools) -> Result:
    """Only these columns, with what lies in them of each constraint."""
    result, before = with_cut_ranges(result, kept), np.append(0, np.cumsum(kept)).tolist()
    constraints = tuple(_inside(each, before) for each in result.constraints)
    return replace(result, alignment=result.alignment.select(columns=kept), constraints=constraints)


def _inside(constraint: ConstraintResult, before: Sequence[int]) -> ConstraintResult:
    """`before[c]` is how many of the first c columns are kept."""

    def moved(first: int, last: int) -> tuple[int, int] | None:
        start = before[max(first - 1, 0)]
        return (start + 1, before[last]) if before[last] > start else None

    sites = tuple(
        replace(site, first_column=ends[0], last_column=ends[1])
        for site in constraint.sites
        if (ends := moved(site.first_column, site.last_column))
    )
    return replace(
        constraint,
        sites=sites,
        columns=moved(*constraint.columns) if sites and constraint.columns else None,
        starred=tuple(before[column] for column in constraint.starred if moved(column, column)),
    )


def position_table(table: SiteTable) -> Iterator[str]:
    """What each row has in the column of one residue, or the site table if there are several."""
    if len(table.positions) > 1:
        yield from map(tsv_line, table)
        return
    alignment, [position] = table.alignment, table.positions
    column = int(alignment.columns[position.row][position.at])
    yield tsv_line(("sequence", "position", "residue", "column"))
    for row, (name, columns) in enumerate(zip(alignment.names, alignment.columns, strict=True)):
        at = int(columns.searchsorted(column))
        has_residue = at < len(columns) and columns[at] == column
        cells = (at + 1, alignment.sequences.residues(row)[at]) if has_residue else (None, None)
        yield tsv_line((name, *cells, column + 1))
