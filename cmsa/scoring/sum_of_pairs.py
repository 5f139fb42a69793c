"""The score of finished rows, by code that shares nothing with the aligners."""

import numpy as np

from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.kernels.rescore import Placed, count_pairs
from cmsa.scoring.scheme import Scheme


def sum_of_pairs(alignment: Alignment, scheme: Scheme) -> int:
    """The sum over all pairs of rows, each without its gap-only columns, in thousandths.

    The time is that of sorting the residues by column, so it is always less than aligning took.
    """
    family = alignment.sequences
    columns, codes, offsets = alignment.column_of, family.codes, family.offsets
    if not (placed := columns != LEFT_OUT).all():
        columns, codes = columns[placed], codes[placed]
        offsets = np.flatnonzero(placed).searchsorted(offsets)
    width, letters = alignment.width, len(scheme.matrix)
    first = np.zeros(width + 2, np.int64)
    np.add.at(first[2:], columns, 1)
    np.cumsum(first, out=first)
    pairs, gaps = np.zeros(letters * letters, np.int64), np.zeros(2, np.int64)
    rows = Placed(len(alignment), width, offsets, codes, columns, first)
    count_pairs(rows, letters, scheme.free_ends, pairs, gaps)
    # Python's integers, because the products may pass 64 bits.
    scores: list[int] = scheme.matrix.ravel().tolist()
    substitutions: int = sum(n * score for n, score in zip(pairs.tolist(), scores, strict=True))
    return substitutions // 2 - int(gaps[0]) * scheme.gap_open - int(gaps[1]) * scheme.gap_extend
