"""The proof, on the finished rows, by code that shares nothing with the aligners."""

from collections.abc import Iterator

import numpy as np

from cmsa.constraints.candidates import Anchor, Band, ConstraintSet, Site, Sites
from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.arrays import I32, I64
from cmsa.core.errors import CmsaError
from cmsa.core.sequences import Sequences


def verify(alignment: Alignment, family: Sequences, wanted: ConstraintSet, sites: Sites) -> None:
    for fault in faults(alignment, family, wanted, sites):
        raise CmsaError(
            f"the finished rows failed verification, so nothing was written: {fault}. This is a "
            "fault in cmsa; please report it with the input, and try another --method meanwhile"
        )


def anchor_holds(anchor: Anchor, alignment: Alignment) -> bool:
    ranges = [alignment.columns[row][at : at + anchor.width] for row, at in anchor.starts.items()]
    return all(np.array_equal(each, ranges[0]) and LEFT_OUT not in each for each in ranges)


def faults(
    alignment: Alignment, family: Sequences, wanted: ConstraintSet, sites: Sites
) -> Iterator[str]:
    if alignment.records != family.records or [*map(len, alignment.columns)] != [*family.lengths]:
        yield "the rows do not hold the input's residues"
        return
    columns = np.concatenate(alignment.columns)
    if not _rises(columns, family.offsets, alignment.width):
        yield "a row's residues are out of order"
    unmet = 0
    for band, chosen in zip(wanted.bands, sites, strict=True):
        pinned = {row: site for row, site in enumerate(chosen) if site is not None}
        if not pinned and band.quorum is None:
            unmet += band.hard
        elif len(pinned) < band.rows_needed:
            yield f"{band.name} is missing from some rows"
        elif any(band.candidates[row].score(site) is None for row, site in pinned.items()):
            yield f"a site of {band.name} is no occurrence of it"
        elif pinned and not _shares_columns(band, pinned, columns, family.offsets):
            yield f"the sites of {band.name} do not share their columns"
    if unmet > (wanted.max_skipped or 0):
        yield "a hard constraint is not met"
    for row_sites in zip(*sites, strict=True):
        spans = [(s[0], band.end(s)) for band, s in zip(wanted.bands, row_sites, strict=True) if s]
        edges = [edge for span in (sorted(spans) if wanted.unordered else spans) for edge in span]
        if edges != sorted(edges):
            yield "sites overlap or are out of order"
    for anchor in wanted.anchors:
        if not anchor_holds(anchor, alignment):
            yield f"the residues of {anchor.name} do not share their columns"


def _rises(columns: I32, offsets: I64, width: int) -> bool:
    if (least := columns.min()) < LEFT_OUT or columns.max() >= width:
        return False
    if least == LEFT_OUT:
        placed = np.flatnonzero(columns != LEFT_OUT)
        columns, offsets = columns[placed], placed.searchsorted(offsets)
    falls = np.flatnonzero(columns[1:] <= columns[:-1]) + 1
    return bool((offsets[offsets.searchsorted(falls)] == falls).all())


def _shares_columns(band: Band, pinned: dict[int, Site], columns: I32, offsets: I64) -> bool:
    rows = np.array(list(pinned))
    first, stop = offsets[rows], offsets[rows + 1]
    for starts, width in zip(np.array(list(pinned.values())).T + first, band.widths, strict=True):
        piece = columns[starts[:, None] + np.arange(width)]
        if (piece != piece[0]).any() or LEFT_OUT in piece[0]:
            return False
        if width == 0:
            before, after = columns[starts[starts > first] - 1], columns[starts[starts < stop]]
            if before.max(initial=-1) >= after[after != LEFT_OUT].min(initial=1 << 30):
                return False
    return True
