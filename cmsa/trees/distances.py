"""Quick distances between unaligned sequences: 1 - LCS / sqrt(length x length)."""

from collections.abc import Sequence

import numpy as np

from cmsa.core.arrays import F32, I64
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.jit.vector import buffer
from cmsa.kernels.bit_lcs import LANES, Texts, lcs_lengths


def distances_from(family: Sequences, patterns: Sequence[int], texts: I64) -> F32:
    """The distance of each of `texts` (rows) from each of at most `LANES` patterns."""
    words = -(-int(family.lengths[list(patterns)].max()) // 64)
    marks = np.zeros((LANES, 32, words * 64), bool)
    for lane, pattern in enumerate(patterns):
        marks[lane, family.codes[pattern], np.arange(family.lengths[pattern])] = True
    masks = buffer(32 * words * LANES, np.uint64)
    packed = np.packbits(marks, axis=2, bitorder="little").view("<u8")
    masks[: packed.size] = packed.transpose(1, 2, 0).ravel()
    common = np.empty((len(texts), LANES), np.int32)
    row = buffer(words * LANES, np.uint64)
    lcs_lengths(masks, words, Texts(family.offsets, family.joined, len(texts), texts), row, common)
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
