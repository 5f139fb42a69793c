"""The sum of pairs of rows that are seen one at a time, and are too many to hold."""

from collections import Counter, defaultdict
from itertools import accumulate

import numpy as np

from cmsa.core.alphabet import NO_CODE, Alphabet
from cmsa.scoring.scheme import Scheme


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
