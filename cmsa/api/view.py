"""An alignment from any tool as a result that can be written, whole or in part."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Unpack

from cmsa.api.check import check
from cmsa.api.inputs import Rows
from cmsa.constraints.model import Constraint
from cmsa.constraints.search import Search
from cmsa.core.alignment import Alignment
from cmsa.core.alphabet import ALPHABETS
from cmsa.core.errors import UsageError
from cmsa.core.options import ConstraintKeywords
from cmsa.core.result import ConstraintResult, Result
from cmsa.core.sequences import Record, Sequences
from cmsa.core.wording import listed
from cmsa.formats.tsv import tsv_line


def view(
    rows: Rows,
    constraints: Iterable[str | Constraint] = (),
    columns: tuple[int, int] | None = None,
    **options: Unpack[ConstraintKeywords],
) -> Result:
    checked = check(rows, constraints, **options)
    unmet = [each.name for each in checked.constraints if not each.satisfied]
    warnings = [f"the alignment does not meet {listed(unmet, 8)}; 'cmsa check' says why"] * bool(
        unmet
    )
    shown = tuple(
        each if each.satisfied else replace(each, sites=(), columns=None)
        for each in checked.constraints
    )
    result = Result(checked.alignment, checked.type, shown, warnings=(*checked.warnings, *warnings))
    return result if columns is None else _cut(result, *columns)


def _cut(result: Result, first: int, last: int) -> Result:
    whole = result.alignment
    if not 1 <= first <= last <= whole.width:
        raise UsageError(f"--columns {first}..{last}: give a rising range within 1..{whole.width}")
    bounds = [own.searchsorted((first - 1, last)).tolist() for own in whole.columns]
    records = (
        Record(r.header, r.residues[a:b]) for r, (a, b) in zip(whole.records, bounds, strict=True)
    )
    columns = (own[a:b] - (first - 1) for own, (a, b) in zip(whole.columns, bounds, strict=True))
    return replace(
        result,
        alignment=Alignment(tuple(records), tuple(columns), last - first + 1),
        constraints=tuple(_inside(each, first, last) for each in result.constraints),
        first_column=first,
        first_positions=tuple(start + 1 for start, _ in bounds),
    )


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
    row = Search(Sequences(alignment.records, ALPHABETS[result.type])).row(found[1])
    if not 1 <= int(found[2]) <= len(alignment.columns[row]):
        raise UsageError(
            f"--position {position}: {found[1]} has positions 1 to {len(alignment.columns[row])}"
        )
    column = int(alignment.columns[row][int(found[2]) - 1])
    yield tsv_line(("sequence", "position", "residue", "column"))
    for name, record, own in zip(
        alignment.names, alignment.records, alignment.columns, strict=True
    ):
        at = int(own.searchsorted(column))
        has_residue = at < len(own) and own[at] == column
        cells = (at + 1, record.residues[at]) if has_residue else (None, None)
        yield tsv_line((name, *cells, column + 1))
