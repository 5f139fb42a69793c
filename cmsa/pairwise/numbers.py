"""The integers of one table: their common unit, the rewards for bands, and a width that is safe."""

from collections import Counter
from math import gcd
from typing import NamedTuple

import numpy as np

from cmsa.core.arrays import I64
from cmsa.core.errors import LimitError
from cmsa.pairwise.problem import Problem


class Numbers(NamedTuple):
    unit: int
    rewards: list[int]
    """What meeting each band earns, in units: its gain, its penalty spared, and its rank."""
    ranks: list[int]
    """Each outweighs any score, and all the bands of later levels."""
    dtype: type[np.int16 | np.int32 | np.int64]

    @property
    def never(self) -> int:
        """No way. Real scores stay above half of it, and it has room to fall further."""
        return -30_000 if self.dtype is np.int16 else int(np.iinfo(self.dtype).min) // 2


def numbers_for(problem: Problem, bonuses: I64) -> Numbers:
    bands = problem.wanted.bands
    stakes = [band.gain + band.penalty for band in bands]
    unit, match, costs = problem.magnitudes()
    distinct = set(bonuses.tolist())
    unit, bonus = gcd(unit, *stakes, *distinct) or 1, max(map(abs, distinct))
    # No move of any path, nor the ramp of any column, is worth more than this.
    move = match + sum(costs)
    pieces = sum(len(band.widths) + 1 for band in bands)
    bound = ((sum(problem.shape) + 32) * move + 2 * pieces * bonus + sum(stakes)) // unit

    if not (bands or problem.wanted.anchors or problem.window):
        # Here every cell has a way, and none is worse than two gaps.
        lowest = (sum(problem.shape) * max(costs[1::2]) + 3 * move) // unit
        highest = (min(problem.shape) * match + problem.shape[1] * costs[3] + move) // unit
        if lowest < 15_000 and highest < 32_000 and move // unit < 1000:
            return Numbers(unit, [], [], np.int16)
    weight, rank_of = 2 * bound + 1, {}
    levels = Counter(band.level for band in bands if band.level is not None)
    for level in sorted(levels, reverse=True):
        rank_of[level], weight = weight, weight * (levels[level] + 1)
    ranks = [0 if band.level is None else rank_of[band.level] for band in bands]
    bound += sum(ranks)
    if bound >= 1 << 60:
        raise LimitError(
            "the scores of this table would pass 64 bits; use smaller scores, fewer decimals or "
            "fewer distinct levels"
        )
    rewards = [stake // unit + rank for stake, rank in zip(stakes, ranks, strict=True)]
    return Numbers(unit, rewards, ranks, np.int32 if bound < 1 << 28 else np.int64)
