"""The proof, on the finished rows, by code that shares nothing with the aligners."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from cmsa.constraints.candidates import FREE, Anchor, Band, ConstraintSet
from cmsa.constraints.pins import Sites
from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.arrays import I32, I64, Bools
from cmsa.core.errors import CmsaError
from cmsa.core.sequences import Sequences


def verify(found: Iterable[str]) -> None:
    """Stop at the first of these faults."""
    for fault in found:
        raise CmsaError(
            f"the finished rows failed verification, so nothing was written: {fault}. This is a "
            "fault in cmsa; please report it with the input, and try another --method meanwhile"
        )


def anchor_holds(anchor: Anchor, alignment: Alignment) -> bool:
    firsts = (alignment.sequences.offsets[row] + at for row, at in anchor.starts.items())
    ranges = [alignment.column_of[first : first + anchor.width] for first in firsts]
    return all(np.array_equal(each, ranges[0]) and LEFT_OUT not in each for each in ranges)


def row_faults(alignment: Alignment, given: Sequences) -> Iterator[str]:
    """What is wrong with the rows themselves."""
    written, columns = alignment.sequences, alignment.column_of
    is_same = written.text == given.text and np.array_equal(written.offsets, given.offsets)
    if not is_same or len(columns) != len(written.text) or written.headers != given.headers:
        yield "the rows do not hold the input's residues"
    elif not _rises(columns, written.offsets, alignment.width):
        yield "a row's residues are out of order"


def existing_faults(alignment: Alignment, existing: Sequence[Alignment]) -> Iterator[str]:
    """Whether the first rows still have these alignments, but for new columns of gaps."""
    first = 0
    for block in existing:
        columns = alignment.column_of[first : (first := first + len(block.column_of))]
        moved = np.full(block.width, -1)
        moved[block.column_of] = columns
        is_whole = LEFT_OUT not in columns and np.array_equal(moved[block.column_of], columns)
        if not is_whole or (np.diff(moved[moved >= 0]) <= 0).any():
            yield "a column of an existing alignment was split, merged or moved"


def site_faults(alignment: Alignment, constraints: ConstraintSet, sites: Sites) -> Iterator[str]:
    """What is wrong with the claim that the rows meet the constraints at these sites."""
    unmet = 0
    for band, band_sites in zip(constraints.bands, sites, strict=True):
        rows = np.flatnonzero(band_sites[0] != FREE)
        if not len(rows) and band.quorum is None:
            unmet += band.hard
        elif len(rows) < band.rows_needed:
            yield f"{band.name} is missing from some rows"
        elif not band.scores(band_sites)[0][rows].all():
            yield f"a site of {band.name} is no occurrence of it"
        elif len(rows) and not _shares_columns(band, rows, band_sites[:, rows], alignment):
            yield f"the sites of {band.name} do not share their columns"
    if unmet > (constraints.max_skipped or 0):
        yield "a hard constraint is not met"
    if overlap(constraints, sites).any():
        yield "sites overlap or are out of order"
    for anchor in constraints.anchors:
        if not anchor_holds(anchor, alignment):
            yield f"the residues of {anchor.name} do not share their columns"


def _rises(columns: I32, offsets: I64, width: int) -> bool:
    if (least := columns.min()) < LEFT_OUT or columns.max() >= width:
        return False
    if least == LEFT_OUT:
        is_out = columns == LEFT_OUT
        columns, offsets = columns[~is_out], offsets - np.flatnonzero(is_out).searchsorted(offsets)
    falls = np.flatnonzero(columns[1:] <= columns[:-1]) + 1
    return bool((offsets[offsets.searchsorted(falls)] == falls).all())


def overlap(constraints: ConstraintSet, sites: Sites) -> Bools:
    """For each row, whether its sites overlap or are out of order."""
    last_widths = np.array([band.widths[-1] for band in constraints.bands], np.int32)[:, None]
    starts = sites.starts[sites.first_segment[:-1]]
    ends = (sites.starts[sites.first_segment[1:] - 1] + last_widths) * (starts != FREE)
    if constraints.unordered:
        order = np.argsort(starts, axis=0)
        starts, ends = (np.take_along_axis(edges, order, axis=0) for edges in (starts, ends))
    clashes = (starts[1:] != FREE) & (starts[1:] < np.maximum.accumulate(ends)[:-1])
    return np.logical_or.reduce(clashes)


def _shares_columns(band: Band, rows: I64, sites: I32, alignment: Alignment) -> bool:
    columns, offsets = alignment.column_of, alignment.sequences.offsets
    first, stop = offsets[rows], offsets[rows + 1]
    for starts, width in zip(sites + first, band.widths, strict=True):
        segment = columns[starts[:, None] + np.arange(width)]
        if (segment != segment[0]).any() or LEFT_OUT in segment[0]:
            return False
        if width == 0:
            before, after = columns[starts[starts > first] - 1], columns[starts[starts < stop]]
            if before.max(initial=-1) >= after[after != LEFT_OUT].min(initial=1 << 30):
                return False
    return True
