"""A few sequences that stand for a large family."""

import zlib
from dataclasses import dataclass

import numpy as np

from cmsa.core.arrays import F32, I64
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.kernels.bit_lcs import LANES
from cmsa.trees.distances import distances_from

_REMOTENESS = 6, 30
"""A sequence is drawn with odds of its distance from those drawn so far, to a power: a low one for
the first third, which covers the bulk, and then a high one, which finds small remote groups."""
_BLOCK = 4096


@dataclass(frozen=True, eq=False)
class Sample:
    members: I64
    nearest: I64
    """For each sequence, the index in `members` of the one that is most like it."""
    distance: F32


def representatives(family: Sequences, wanted: int, resources: Resources) -> Sample:
    """At most `wanted` distinct sequences. The draw is seeded from the family itself."""
    count = len(family)
    if count <= wanted:
        return Sample(np.arange(count), np.arange(count), np.zeros(count, np.float32))
    random = np.random.default_rng(zlib.crc32(family.codes.data))
    median = np.median(family.lengths)
    is_whole = (median / 2 <= family.lengths) & (family.lengths <= 3 * median)
    members: list[int] = []
    nearest, distance = np.zeros(count, np.int64), np.ones(count, np.float32)
    while len(members) < wanted:
        odds = is_whole * distance.astype(np.float64) ** _REMOTENESS[3 * len(members) > wanted]
        size = min(LANES, wanted - len(members), int(np.count_nonzero(odds)))
        if not size:
            break
        drawn = random.choice(count, size, replace=False, p=odds / odds.sum()).tolist()
        table = _distances(family, drawn, resources)
        for member, column in zip(drawn, table.T, strict=True):
            if distance[member] > 0:  # and so no copy of one drawn with it
                closer = column < distance
                nearest[closer], distance[closer] = len(members), column[closer]
                members.append(member)
        resources.progress("Drawing a sample", len(members), wanted)
    return Sample(np.array(members), nearest, distance)


def spread(family: Sequences, rows: range, wanted: int, resources: Resources) -> list[int]:
    """Representatives of these rows, in their order."""
    return sorted(
        (representatives(family.take(rows), wanted, resources).members + rows.start).tolist()
    )


def nearest_of(family: Sequences, members: list[int], resources: Resources) -> I64:
    """For each sequence, the index in `members` of the one that is most like it."""
    nearest, distance = np.zeros(len(family), np.int64), np.full(len(family), np.inf)
    for first in range(0, len(members), LANES):
        table = _distances(family, members[first : first + LANES], resources)
        closer = table.min(axis=1) < distance
        nearest[closer] = first + table.argmin(axis=1)[closer]
        distance[closer] = table.min(axis=1)[closer]
    return nearest


def _distances(family: Sequences, drawn: list[int], resources: Resources) -> F32:
    blocks = np.split(np.arange(len(family)), range(_BLOCK, len(family), _BLOCK))
    return np.concatenate(resources.map(lambda rows: distances_from(family, drawn, rows), blocks))
