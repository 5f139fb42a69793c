"""A guide tree for long sequences, from the words that they share, in near-linear time."""

import numpy as np

from cmsa.arrays import F64, I64
from cmsa.resources import Resources
from cmsa.scoring.words import WordShape
from cmsa.sequences import Family
from cmsa.trees.tree import Tree
from cmsa.trees.upgma import upgma

MOST_FOR_ALL_PAIRS = 128
_CENTRES = 32
_BITS_PER_WORD = 8


class Sketches:
    """Each sequence's words, as a row of bits."""

    def __init__(self, family: Family, resources: Resources) -> None:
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


def clustered_tree(sketches: Sketches) -> Tree:
    """UPGMA, after any large group has been split among a few centres, again and again."""
    count = len(sketches.lengths)
    merges: list[tuple[int, int]] = []
    heights = [0.0] * count

    def join(nodes: list[int], standing_for: I64) -> int:
        tree = upgma(sketches.distances(standing_for, standing_for))
        for (left, right), height in zip(tree.merges, tree.heights, strict=True):
            merges.append((nodes[left], nodes[right]))
            nodes.append(len(heights))
            heights.append(max(height, heights[nodes[left]], heights[nodes[right]]))
        return nodes[-1]

    def subtree(members: I64) -> int:
        if len(members) <= MOST_FOR_ALL_PAIRS:
            return join(members.tolist(), members)
        parts = _split(sketches, members)
        longest = np.array([part[sketches.lengths[part].argmax()] for part in parts])
        return join([subtree(part) for part in parts], longest)

    subtree(np.arange(count))
    return Tree(tuple(merges), tuple(heights[count:]))


def _split(sketches: Sketches, members: I64) -> list[I64]:
    """Parts of at most half the members each, which bounds the depth of the splitting."""
    lengths = sketches.lengths[members]
    whole = members[lengths >= np.median(lengths)]
    centres = whole[:: -(-len(whole) // _CENTRES)]
    nearest = sketches.distances(members, centres).argmin(axis=1)
    parts: list[I64] = []
    for centre in np.unique(nearest):
        part = members[nearest == centre]
        parts += [part] if 2 * len(part) <= len(members) else [part[::2], part[1::2]]
    return parts
