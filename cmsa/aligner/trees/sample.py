"""A few sequences that stand for a large family."""

import zlib
from dataclasses import dataclass

import numpy as np

from cmsa.aligner.trees.distances import distances_from
from cmsa.aligner.trees.hosts import NO_HOST, Hosts, hosts_among, hosts_of_pieces
from cmsa.core.arrays import F32, I64, Bools, median
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.kernels.bit_lcs import LANES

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
    follows: Bools
    """Whether it is nearly a copy of that one, or of a piece of it."""


def representatives(family: Sequences, wanted: int, resources: Resources) -> Sample:
    """At most `wanted` distinct sequences. The draw is seeded from the family itself.

    No piece is drawn, and the sequences with the most pieces come first.
    """
    count = len(family)
    if count <= wanted:
        everyone = np.arange(count)
        return Sample(everyone, everyone, np.zeros(count, np.float32), np.zeros(count, bool))
    hosts = hosts_of_pieces(family)
    first = hosts.busiest(wanted // 3) or [int(family.lengths.argmax())]
    return _drawn(family, hosts.rows == NO_HOST, first, wanted, hosts, resources)


def nearest_among(family: Sequences, old: int, wanted: int, resources: Resources) -> Sample:
    """Representatives of the first `old` rows, and first those that later rows are close to."""
    hosts, is_old = hosts_among(family, old), np.arange(len(family)) < old
    first = list(range(old)) if old <= wanted else hosts.busiest(wanted // 2)
    return _drawn(family, is_old, first, min(old, wanted), hosts, resources)


def spread(family: Sequences, rows: range, wanted: int, resources: Resources) -> list[int]:
    """Representatives of these rows, in their order."""
    return sorted(
        (representatives(family.take(rows), wanted, resources).members + rows.start).tolist()
    )


def _drawn(
    family: Sequences, may_stand: Bools, first: list[int], wanted: int, hosts: Hosts,
    resources: Resources,
) -> Sample:  # fmt: skip
    count, lengths = len(family), family.lengths
    random = np.random.default_rng(zlib.crc32(family.codes.data))
    if np.count_nonzero(may_stand) > wanted:
        usual = median(lengths[may_stand])
        may_stand = may_stand & (usual / 2 <= lengths) & (lengths <= 3 * usual)
    members: list[int] = []
    nearest, distance = np.zeros(count, np.int64), np.full(count, np.inf, np.float32)
    while len(members) < wanted:
        drawn, first = first[:LANES], first[LANES:]
        if not drawn:
            power = _REMOTENESS[3 * len(members) > wanted]
            odds = may_stand * distance.astype(np.float64).clip(max=1) ** power
            if not (size := min(LANES, wanted - len(members), int(np.count_nonzero(odds)))):
                break
            drawn = random.choice(count, size, replace=False, p=odds / odds.sum()).tolist()
        table = _distances(family, drawn, resources)
        for member, column in zip(drawn, table.T, strict=True):
            if distance[member] > 0:  # and so no copy of one drawn with it
                closer = column < distance
                nearest[closer], distance[closer] = len(members), column[closer]
                members.append(member)
        resources.progress("Drawing a sample", len(members), wanted)
    # A common subsequence says little of a piece, which goes where its host goes.
    pieces = np.flatnonzero(hosts.rows != NO_HOST)
    nearest[pieces] = nearest[hosts.rows[pieces]]
    follows = hosts.is_close & (np.array(members)[nearest] == hosts.rows)
    return Sample(np.array(members), nearest, distance, follows)


def _distances(family: Sequences, drawn: list[int], resources: Resources) -> F32:
    blocks = np.split(np.arange(len(family)), range(_BLOCK, len(family), _BLOCK))
    return np.concatenate(resources.map(lambda rows: distances_from(family, drawn, rows), blocks))
