"""A rooted binary guide tree, held as the order of its merges."""

from dataclasses import dataclass

import numpy as np

from cmsa.core.alignment import Alignment
from cmsa.core.arrays import I64


@dataclass(frozen=True)
class Tree:
    """Leaves are nodes 0 to n - 1, and merge `k` joins two earlier nodes into node n + k.

    No walk here recurses, because a ladder is as deep as the family is large.
    """

    merges: tuple[tuple[int, int], ...]

    @classmethod
    def of_links(cls, links: I64) -> "Tree":
        """Each of `links` [n - 1, 2] in turn joins the subtrees that its two leaves are in."""
        above = list(range(2 * len(links) + 1))

        def top(node: int) -> int:
            while above[node] != node:
                above[node] = above[above[node]]
                node = above[node]
            return node

        merges = []
        for node, (a, b) in enumerate(links.tolist(), len(links) + 1):
            merges.append(merge := (top(min(a, b)), top(max(a, b))))
            above[merge[0]] = above[merge[1]] = node
        return cls(tuple(merges))

    @property
    def leaves(self) -> int:
        return len(self.merges) + 1

    def links(self, rows: I64) -> I64:
        """[merge, 2]: a leaf on each side, named by `rows` [leaf]."""
        leaves = rows.tolist()
        for left, _ in self.merges:
            leaves.append(leaves[left])
        return np.array(leaves)[np.array(self.merges, np.int64).reshape(-1, 2)]

    def leaf_order(self) -> list[int]:
        """The leaves from left to right."""
        order, pending = [], [2 * self.leaves - 2]
        while pending:
            node = pending.pop()
            if node < self.leaves:
                order.append(node)
            else:
                pending += reversed(self.merges[node - self.leaves])
        return order

    def heights(self, alignment: Alignment) -> list[float]:
        """[node]: half the share of sites that differ between the longest rows of its two sides,
        and never less than its children's. Rows that share no column differ everywhere."""
        family, heights = alignment.sequences, [0.0] * self.leaves
        longest, unknown = list(range(self.leaves)), family.alphabet.unknown
        for left, right in self.merges:
            a, b = longest[left], longest[right]
            facing = np.full(alignment.width + 1, unknown, np.uint8)
            facing[alignment.columns[a]], facing[-1] = family.row(a), unknown
            one, other = facing[alignment.columns[b]], family.row(b)
            is_compared = (one != unknown) & (other != unknown)
            share = float((one != other)[is_compared].mean()) if is_compared.any() else 1
            heights.append(max(share / 2, heights[left], heights[right]))
            longest.append(a if family.lengths[a] >= family.lengths[b] else b)
        return heights
