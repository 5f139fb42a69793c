"""The score of finished rows: the sum of pairs, and what the bands gain and lose."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate
from math import comb

import numpy as np

from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.pins import Sites
from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.alphabet import NO_CODE, Alphabet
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


def reported_score(
    alignment: Alignment, constraints: ConstraintSet, sites: Sites, scheme: Scheme
) -> int:
    """In thousandths. A band counts as met if every row that it binds has a site."""
    rows, score, unscored = len(alignment), 0, []
    for band, starts, pinned in zip(constraints.bands, sites, sites.pinned, strict=True):
        met = pinned.sum() == rows - len(band.excepted)
        score += comb(rows, 2) * (band.gain if met else -band.penalty)
        if len(band.widths) > 1:
            score += (rows - 1) * sum(band.scores(starts)[1].tolist())
        score += band.pairs.total(starts[0])
        if band.inside_free and met:
            firsts = alignment.sequences.offsets[:-1]
            last = alignment.column_of[firsts + starts[-1] + band.widths[-1] - 1].max()
            unscored.append(range(alignment.column_of[firsts + starts[0]].min(), last + 1))
    return score + sum_of_pairs(alignment, scheme, unscored)


class RunningScore:
    """It keeps each column's letters and each distinct run of gaps, as counts."""

    def __init__(self, width: int, alphabet: Alphabet) -> None:
        self._alphabet, self._rows = alphabet, 0
        self._counts = np.zeros((width, len(alphabet.letters)), np.int64)
        self._runs: defaultdict[int, Counter[int]] = defaultdict(Counter)

    def add(self, row: bytes) -> None:
        codes = self._alphabet.encode(row)
        is_gap = codes == NO_CODE
        columns = np.flatnonzero(~is_gap)
        self._counts.ravel()[columns * self._counts.shape[1] + codes[columns]] += 1
        edges = np.flatnonzero(np.diff(is_gap, prepend=False, append=False))
        for start, end in edges.reshape(-1, 2).tolist():
            self._runs[start][end] += 1
        self._rows += 1

    def total(self, scheme: Scheme) -> int:
        """In thousandths. A run is one gap against every row but those whose own run covers it."""
        width = len(self._counts)
        # Python's integers, because the products may pass 64 bits.
        used = np.flatnonzero(self._counts.any(axis=0))
        counts, matrix = self._counts[:, used].astype(object), scheme.matrix[np.ix_(used, used)]
        pairs = counts.T @ counts - np.diag(counts.sum(axis=0))
        score = int((pairs * matrix.astype(object)).sum()) // 2
        extension = counts @ scheme.extensions[used].astype(object)
        extension_before = [0, *accumulate(extension.tolist())]
        ending_at = np.zeros(width + 1, np.int64)
        for start, ends in sorted(self._runs.items()):
            ending_at[list(ends)] += list(ends.values())
            for end, count in ends.items():
                if not (scheme.free_ends and (start == 0 or end == width)):
                    opened = self._rows - int(ending_at[end:].sum())
                    extended = extension_before[end] - extension_before[start]
                    score -= count * (opened * scheme.gap_open + extended)
        return score
