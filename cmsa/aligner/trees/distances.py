"""Quick distances between unaligned sequences: 1 - LCS / sqrt(length x length), or by words."""

from collections.abc import Sequence

import numpy as np

from cmsa.core.arrays import F32, F64, I64
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.jit.vector import buffer
from cmsa.kernels.bit_lcs import LANES, Texts, lcs_lengths
from cmsa.scoring.kmers import WordShape

_BITS_PER_WORD = 8
"""In a sequence's sketch; a guess."""


def distances_from(family: Sequences, patterns: Sequence[int], texts: I64) -> F32:
    """The distance of each of `texts` (rows) from each of at most `LANES` patterns."""
    words = -(-int(family.lengths[list(patterns)].max()) // 64)
    marks = np.zeros((LANES, 32, words * 64), bool)
    for lane, pattern in enumerate(patterns):
        marks[lane, family.row(pattern), np.arange(family.lengths[pattern])] = True
    masks = buffer(32 * words * LANES, np.uint64)
    packed = np.packbits(marks, axis=2, bitorder="little").view("<u8")
    masks[: packed.size] = packed.transpose(1, 2, 0).ravel()
    common = np.empty((len(texts), LANES), np.int32)
    row = buffer(words * LANES, np.uint64)
    lcs_lengths(masks, words, Texts(family.offsets, family.codes, len(texts), texts), row, common)
    scale = np.sqrt(np.outer(family.lengths[texts], family.lengths[list(patterns)]))
    distances: F32 = (1 - common[:, : len(patterns)] / scale).astype(np.float32)
    return distances


def lcs_distances(family: Sequences, resources: Resources) -> F32:
    """The square table of all distances."""
    count = len(family)
    resources.require(12 * count**2, f"a guide tree of {count:,} sequences", "use --method auto")
    distances = np.zeros((count, count), np.float32)

    def fill(first: int) -> None:
        patterns = range(first, min(first + LANES, count))
        block = distances_from(family, patterns, np.arange(first, count))
        distances[first:, first : patterns.stop] = block
        distances[first : patterns.stop, first:] = block.T

    firsts = range(0, count, LANES)
    resources.map(fill, firsts, "Measuring distances", [count - first for first in firsts])
    return distances


class Sketches:
    """Each sequence's words, as a row of bits."""

    def __init__(self, family: Sequences, resources: Resources) -> None:
        self.lengths = family.lengths
        self._resources = resources
        self._bits = 64 << (_BITS_PER_WORD * int(family.lengths.mean()) // 64).bit_length()
        self._shape = WordShape.rarer_than(family.alphabet, 4 * self._bits)
        resources.require(len(family) * self._bits // 4, f"comparing {len(family):,} sequences")
        self._rows = np.empty((len(family), self._bits // 64), np.uint64)
        for row, codes in zip(self._rows, map(family.row, range(len(family))), strict=True):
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
