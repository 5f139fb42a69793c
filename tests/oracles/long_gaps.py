"""Paths under a scheme with long gaps: the score of one, and the best by trying every gap."""

from functools import cache
from itertools import groupby

import numpy as np

from cmsa.kernels import long_gaps as k


class Costs:
    """The kernel's terms, one move at a time."""

    def __init__(self, left, right, window):
        self.left, self.right, self.window = left, right, window
        self.lines = right.lines.astype(int)

    def match(self, x, y):
        if not self.window.low[x] <= y < self.window.high[x]:
            return -np.inf
        own = range(self.left.first[x], self.left.first[x + 1])
        letters, weights = self.left.letters, self.left.weights
        return sum(self.lines[k.SCORES + letters[n], y + 1] * int(weights[n]) for n in own)

    def _cheapest(self, opens, extension, length):
        short, codon, long = opens
        is_codons = self.right.has_codons and length % 3 == 0
        return -min(short + extension, long, codon + extension if is_codons else np.inf)

    def _is_cell(self, i, j):
        low, high, forced = self.window
        is_past_low = i == 0 or j >= low[i - 1] + forced[i - 1]
        return is_past_low and (i == len(low) or j <= high[i] - forced[i])

    def down(self, start, stop, j):
        if not all(self._is_cell(i, j) for i in range(start, stop + 1)):
            return -np.inf
        extension = int(self.left.extend[start:stop].sum())
        return self._cheapest(self.lines[: k.KINDS, j], extension, stop - start)

    def across(self, i, start, stop):
        if not (self._is_cell(i, start) and self._is_cell(i, stop)):
            return -np.inf
        opens = self.left.opens[:, i] + (*self.lines[[k.OFF_FRAME, k.OFF_CODON], start], 0)
        extension = self.lines[k.RAMP, stop] - self.lines[k.RAMP, start]
        return self._cheapest(opens, extension, stop - start)

    def of_moves(self, moves):
        """`moves` is a text of M, D (down) and A (across)."""
        i = j = score = 0
        for move, run in groupby(moves):
            length = len(list(run))
            if move == "M":
                score += sum(self.match(i + n, j + n) for n in range(length))
            else:
                score += (
                    self.down(i, i + length, j) if move == "D" else self.across(i, j, j + length)
                )
            i, j = i + length * (move != "A"), j + length * (move != "D")
        return score

    def best(self, partner=None):
        """Of all paths, or of those with just these matches."""
        n, m = self.left.size, self.right.size

        @cache
        def rest(i, j, last):
            ways = [0 if (i, j) == (n, m) else -np.inf]
            if i < n and j < m and (partner is None or partner[i] == j):
                ways.append(self.match(i, j) + rest(i + 1, j + 1, "M"))
            for stop in range(i + 1, n + 1 if last != "D" else 0):
                if partner is not None and partner[stop - 1] >= 0:
                    break
                ways.append(self.down(i, stop, j) + rest(stop, j, "D"))
            for stop in range(j + 1, m + 1 if last != "A" else 0):
                ways.append(self.across(i, j, stop) + rest(i, stop, "A"))
            return max(ways)

        return rest(0, 0, "M")


def every_path(n, m):
    if n == m == 0:
        yield ""
    for move, rest in (("M", (n - 1, m - 1)), ("D", (n - 1, m)), ("A", (n, m - 1))):
        if min(rest) >= 0:
            yield from (move + more for more in every_path(*rest))
