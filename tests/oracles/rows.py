"""The score of written rows, straight from its definition."""

import re
from functools import lru_cache
from itertools import combinations


@lru_cache(1 << 16)
def pair_score(first, second, alphabet, scheme):
    """A column of `#` scores nothing, and is no gap."""
    columns = [pair for pair in zip(first, second, strict=True) if pair != ("-", "-")]
    score = sum(
        int(scheme.matrix[tuple(alphabet.encode(a + b))])
        for a, b in columns
        if "-" not in (a, b) and a != "#"
    )
    for side in (0, 1):
        row = "".join(column[side] for column in columns)
        for gap in re.finditer("(?<=[^-])-+(?=[^-])" if scheme.free_ends else "-+", row):
            opposite = "".join(column[1 - side] for column in columns[gap.start() : gap.end()])
            score -= scheme.gap_open + int(scheme.extensions[alphabet.encode(opposite)].sum())
    return score


def rows_score(rows, alphabet, scheme):
    return sum(pair_score(a, b, alphabet, scheme) for a, b in combinations(rows, 2))
