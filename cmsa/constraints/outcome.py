"""How finished rows stand with each constraint, in the terms that users see."""

from dataclasses import replace

import numpy as np

from cmsa.constraints.candidates import FREE, Anchor, Band, ConstraintSet
from cmsa.constraints.pins import Sites
from cmsa.constraints.verify import anchor_holds
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F64, I32, I64, ranges
from cmsa.core.result import ConstraintResult, PinnedSite
from cmsa.core.sequences import Sequences


def outcomes(
    alignment: Alignment, constraints: ConstraintSet, sites: Sites, span: int = 1
) -> dict[str, ConstraintResult]:
    """By name. Each column of the alignment is written as `span` columns."""
    is_rated = sites.confidence is not None
    results = [_of_anchor(alignment, anchor, is_rated, span) for anchor in constraints.anchors]
    for index, (band, pinned) in enumerate(zip(constraints.bands, sites.pinned, strict=True)):
        chances = None if sites.confidence is None else sites.confidence[index]
        is_met = bool(pinned.sum() >= band.rows_needed)
        results.append(of_band(alignment, band, sites[index], is_met, chances, span))
    return {result.name: result for result in results}


def of_band(
    alignment: Alignment, band: Band, sites: I32, is_met: bool, chances: F64 | None = None,
    span: int = 1,
) -> ConstraintResult:  # fmt: skip
    rows, offsets = np.flatnonzero(sites[0] != FREE), alignment.sequences.offsets
    starts, ends = sites[0, rows], sites[-1, rows] + band.widths[-1]
    pinned, extent = _pinned(alignment, rows, starts, ends, chances, span)
    if any(band.widths) and len(rows):
        firsts = offsets[rows[0]] + sites[:, rows[0]]
        marked = ranges(firsts, firsts + band.widths)[1]
    else:
        marked = ranges(offsets[rows] + starts, offsets[rows] + ends)[1]
    free = np.flatnonzero(sites[0] == FREE).tolist()
    excepted = band.excepted - band.lacking
    missing = tuple(alignment.names[row] for row in free if row not in excepted)
    starred = _written(alignment.column_of[marked], span) if is_met else ()
    return ConstraintResult(band.name, is_met, extent, pinned, missing, starred, not band.optional)


def in_input(result: ConstraintResult, shown: Sequences, whole: Sequences) -> ConstraintResult:
    """With its sites' positions counted in the sequences from which residues were left out."""
    assert shown.origins is not None
    row_of, sites = {name: row for row, name in enumerate(shown.names)}, []
    for site in result.sites:
        row = row_of[site.sequence]
        first, last = shown.origins[shown.span(row)][[site.start - 1, site.end - 1]].tolist()
        text = whole.residues(row)[first : last + 1]
        sites.append(replace(site, start=first + 1, end=last + 1, text=text))
    return replace(result, sites=tuple(sites))


def _of_anchor(alignment: Alignment, anchor: Anchor, is_rated: bool, span: int) -> ConstraintResult:
    rows, starts = np.array(sorted(anchor.starts.items())).T
    chances, holds = np.ones(len(alignment)) if is_rated else None, anchor_holds(anchor, alignment)
    pinned, extent = _pinned(alignment, rows, starts, starts + anchor.width, chances, span)
    first = alignment.sequences.offsets[rows[0]] + starts[0]
    starred = _written(alignment.column_of[first : first + anchor.width * holds], span)
    return ConstraintResult(anchor.name, holds, extent, pinned, (), starred)


def _written(columns: I32, span: int) -> tuple[int, ...]:
    """The numbers, from 1, of the written columns that these stand for."""
    firsts = np.flatnonzero(np.bincount(columns)) * span  # np.unique would import numpy.ma
    return tuple((firsts[:, None] + np.arange(1, span + 1)).ravel().tolist())


def _pinned(
    alignment: Alignment, rows: I64, starts: I32, ends: I32, chances: F64 | None, span: int
) -> tuple[tuple[PinnedSite, ...], tuple[int, int] | None]:
    """The sites, and the columns from the first to the last of them all."""
    family, column_of = alignment.sequences, alignment.column_of
    firsts, stops = family.offsets[rows] + starts, family.offsets[rows] + ends
    left, right = column_of[firsts], column_of[stops - 1]
    left, right = left * span + 1, (right + 1) * span
    texts = map(family.text.__getitem__, map(slice, firsts.tolist(), stops.tolist()))
    known = np.full(len(rows), np.nan) if chances is None else chances[rows]
    rated = [chance if chance >= 0 else None for chance in known.tolist()]
    pinned = map(
        PinnedSite, map(family.names.__getitem__, rows.tolist()), (starts + 1).tolist(),
        ends.tolist(), map(bytes.decode, texts), left.tolist(), right.tolist(), rated,
    )  # fmt: skip
    return tuple(pinned), (int(left.min()), int(right.max())) if len(rows) else None
