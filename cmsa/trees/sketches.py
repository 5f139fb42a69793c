"""Distances between long sequences, from the words that they share."""

import numpy as np

from cmsa.core.arrays import F64, I64
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.scoring.kmers import WordShape

_BITS_PER_WORD = 8


class Sketches:
    """Each sequence's words, as a row of bits."""

    def __init__(self, family: Sequences, resources: Resources) -> None:
        self.lengths = family.lengths
        self._resources = resources
        self._bits = 64 << (_BITS_PER_WORD * int(family.lengths.mean()) // 64).bit_length()
        self._shape = WordShape.rarer_than(family.alphabet, 4 * self._bits)
        resources.require(len(family) * self._bits // 4, f"comparing {len(family):,} sequences")
        self._rows = np.empty((len(family), self._bits // 64), np.uint64)
        for row, codes in zip(self._rows, family.codes, strict=True):
            words = self._shape.words(codes)
            present = np.zeros(self._bits, bool)
            present[words[words >= 0] & self._bits - 1] = True
            row[:] = np.packbits(present).view(np.uint64)
        self._counts = np.bitwise_count(self._rows).sum(axis=1, dtype=np.int64)

    def distances(self, these: I64, those: I64) -> F64:
        """One less the identity that would explain the shared words, beyond those of chance.

        Shares are of the shorter sequence, so a fragment lies close to the genome it came from.
        """
        others = self._rows[those]

        def shared_with(one: int) -> I64:
            counts: I64 = np.bitwise_count(others & self._rows[one]).sum(axis=1, dtype=np.int64)
            return counts

        resources = self._resources.for_tasks_of(others.size)
        shared = np.array(resources.map(shared_with, these.tolist(), "Measuring distances"))
        own, other = self._counts[these, None], self._counts[those]
        chance = own * other / self._bits
        share = (shared - chance) / np.maximum(np.minimum(own, other) - chance, 1)
        # Rounded, because the last bit of a power depends on the instruction set.
        distances: F64 = np.round(1 - share.clip(0, 1) ** (1 / self._shape.weight), 7)
        return distances
