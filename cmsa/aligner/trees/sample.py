"""A few sequences that stand for a large family."""

import zlib
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cmsa.aligner.trees.distances import distances_from
from cmsa.core.arrays import F32, I64, median
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.kernels.bit_lcs import LANES

_REMOTENESS = 6, 30
"""A sequence is drawn with odds of its distance from those drawn so far, to a power: a low one for
the first third, which covers the bulk, and then a high one, which finds small remote groups. Both
were chosen on the balifam sets."""
_BLOCK = 4096


@dataclass(eq=False, repr=False)
class Sample:
    members: I64
    nearest: I64
    """[row]: the index in `members` of the one that is most like it; -1 if it was not measured."""
    distance: F32

    def adding(self, rows: I64) -> "Sample":
        """With these members too, which stand for no others."""
        return replace(
            self, members=np.append(self.members, rows[~np.isin(rows, self.members, kind="table")])
        )

    def sorted_by(self, keys: I64) -> "Sample":
        order = np.argsort(keys[self.members], kind="stable")
        return Sample(
            self.members[order], np.append(np.argsort(order), -1)[self.nearest], self.distance
        )


def representatives(
    family: Sequences, most: int, resources: Resources, rows: I64 | None = None,
    first: I64 | None = None,
) -> Sample:  # fmt: skip
    """At most `most` distinct sequences among `rows`, or all, beginning with `first`.

    The draw is seeded from the family itself, and takes rows of the usual length.
    """
    rows = np.arange(len(family)) if rows is None else rows
    sample = _empty(family)
    if len(rows) <= most:
        sample.nearest[rows], sample.distance[rows] = np.arange(len(rows)), 0
        return replace(sample, members=rows)
    random, lengths = np.random.default_rng(zlib.crc32(family.codes.data)), family.lengths[rows]
    usual = median(lengths)
    may_stand = (usual / 2 <= lengths) & (lengths <= 3 * usual)
    if first is None or not len(first):
        first = rows[[lengths.argmax()]]
    sample = _joined_by(sample, family, first, rows, resources)
    while len(sample.members) < most:
        power = _REMOTENESS[3 * len(sample.members) > most]
        odds = may_stand * sample.distance[rows].astype(np.float64).clip(max=1) ** power
        if not (size := min(LANES, most - len(sample.members), int(np.count_nonzero(odds)))):
            break
        drawn = random.choice(rows, size, replace=False, p=odds / odds.sum())
        sample = _joined_by(sample, family, drawn, rows, resources)
        resources.progress("Drawing a sample", len(sample.members), most)
    return sample


def nearest_of(family: Sequences, members: I64, rows: I64, resources: Resources) -> Sample:
    """These members, and the nearest of them for each of `rows`."""
    return _joined_by(_empty(family), family, members, rows, resources)


def spread(family: Sequences, rows: range | I64, most: int, resources: Resources) -> list[int]:
    """Representatives of these rows, in their order."""
    return sorted(representatives(family, most, resources, np.asarray(rows)).members.tolist())


def _empty(family: Sequences) -> Sample:
    nearest, distance = np.full(len(family), -1), np.full(len(family), np.inf, np.float32)
    return Sample(np.empty(0, np.int64), nearest, distance)


def _joined_by(
    sample: Sample, family: Sequences, new: I64, rows: I64, resources: Resources
) -> Sample:
    """With `new` members, but for copies of others. The sample's arrays are changed in place."""
    members, blocks = sample.members.tolist(), np.split(rows, range(_BLOCK, len(rows), _BLOCK))
    for drawn in np.split(new, range(LANES, len(new), LANES)):
        measure = partial(distances_from, family, drawn.tolist())
        table = np.concatenate(resources.map(measure, blocks))
        for member, column in zip(drawn.tolist(), table.T, strict=True):
            if sample.distance[member] > 0:
                is_closer = column < sample.distance[rows]
                closer = rows[is_closer]
                sample.nearest[closer], sample.distance[closer] = len(members), column[is_closer]
                members.append(member)
    return replace(sample, members=np.array(members))
