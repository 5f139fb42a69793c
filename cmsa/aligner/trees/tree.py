"""A rooted binary guide tree, held as the order of its merges."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tree:
    """Leaves are nodes 0 to n - 1, and merge `k` joins two earlier nodes into node n + k.

    No walk here recurses, because a ladder is as deep as the family is large.
    """

    merges: tuple[tuple[int, int], ...]
    heights: tuple[float, ...]
    """Each merge's distance from the leaves."""

    @property
    def leaves(self) -> int:
        return len(self.merges) + 1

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
