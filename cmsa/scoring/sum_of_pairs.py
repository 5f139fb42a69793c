"""The score of finished rows, by code that shares nothing with the aligners."""

from collections.abc import Sequence

import numpy as np

from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.arrays import I32, I64
from cmsa.kernels.rescore import Placed, count_pairs
from cmsa.scoring.scheme import Scheme


def sum_of_pairs(alignment: Alignment, scheme: Scheme, unscored: Sequence[range] = ()) -> int:
    """The sum over all pairs of rows, each without its gap-only columns, in thousandths.

    Each `unscored` run of columns, in which every row has residues, counts as one column worth 0.
    The time is that of sorting the residues by column, so it is always less than aligning took.
    """
    family = alignment.sequences
    columns, codes, offsets = alignment.column_of, family.codes, family.offsets
    placed, matrix, costs = columns != LEFT_OUT, scheme.matrix, scheme.extensions
    if unscored:
        columns, codes = columns.copy(), codes.copy()
        for run in unscored:
            inside = np.flatnonzero((columns >= run.start) & (columns < run.stop))
            firsts = inside[inside.searchsorted(offsets[:-1])]
            placed[inside] = False
            placed[firsts], columns[firsts], codes[firsts] = True, run.start, len(matrix)
        matrix, costs = np.pad(matrix, (0, 1)), np.append(costs, 0)
    if not placed.all():
        columns, codes = columns[placed], codes[placed]
        offsets = offsets - np.flatnonzero(~placed).searchsorted(offsets)
    width, letters = alignment.width, len(matrix)
    first = np.zeros(width + 2, np.int64)
    np.add.at(first[2:], columns, 1)
    np.cumsum(first, out=first)
    pairs, gaps = np.zeros(letters * letters, np.int64), np.zeros(2, np.int64)
    rows = Placed(len(alignment), width, offsets, codes, columns, first)
    count_pairs(rows, letters, scheme.free_ends, pairs, gaps)
    # Python's integers, because the products may pass 64 bits.
    scores: list[int] = matrix.ravel().tolist()
    substitutions: int = sum(n * score for n, score in zip(pairs.tolist(), scores, strict=True))
    extension = int(gaps[1]) * scheme.gap_extend
    if scheme.gap_costs is not None:
        unmatched = np.zeros(letters, np.int64)
        np.add.at(
            unmatched, codes, _paying_gaps(columns, offsets, width, scheme.free_ends)[columns]
        )
        extension = sum(
            n * cost for n, cost in zip(unmatched.tolist(), costs.tolist(), strict=True)
        )
    return substitutions // 2 - int(gaps[0]) * scheme.gap_open - extension


def _paying_gaps(columns: I32, offsets: I64, width: int, free_ends: bool) -> I64:
    """[column]: the rows that have a gap there, and not a free one."""
    covering = np.full(width, len(offsets) - 1)
    if free_ends:
        filled = np.diff(offsets) > 0
        starts, stops = columns[offsets[:-1][filled]], columns[offsets[1:][filled] - 1] + 1
        changes = np.bincount(starts, minlength=width + 1) - np.bincount(stops, minlength=width + 1)
        covering = changes.cumsum()[:-1]
    return covering - np.bincount(columns, minlength=width)
