"""The merge order of Tang et al. (2003): a minimum spanning tree's edges, shortest first."""

import numpy as np

from cmsa.arrays import Floats
from cmsa.trees.tree import Tree


def mst(distances: Floats) -> Tree:
    """Join clusters in the order in which Kruskal's algorithm would, in O(n^2)."""
    count = len(distances)
    joined_into = list(range(2 * count - 1))

    def cluster(node: int) -> int:
        while joined_into[node] != node:
            joined_into[node] = joined_into[joined_into[node]]
            node = joined_into[node]
        return node

    merges: list[tuple[int, int]] = []
    edges = sorted(_spanning_edges(distances))
    for node, (_, a, b) in enumerate(edges, count):
        left, right = cluster(a), cluster(b)
        joined_into[left] = joined_into[right] = node
        merges.append((left, right))
    return Tree(tuple(merges), tuple(length / 2 for length, _, _ in edges))


def _spanning_edges(distances: Floats) -> list[tuple[float, int, int]]:
    """Prim's algorithm finds the same edges without sorting all pairs."""
    outside = np.arange(1, len(distances))
    apart = distances[0, 1:].astype(np.float64)
    nearest = np.zeros_like(outside)
    edges = []
    while len(outside):
        pick = int(apart.argmin())
        old, new = int(nearest[pick]), int(outside[pick])
        edges.append((float(apart[pick]), min(old, new), max(old, new)))
        kept = np.arange(len(outside)) != pick
        outside, apart, nearest = outside[kept], apart[kept], nearest[kept]
        closer = distances[new, outside] < apart
        apart[closer], nearest[closer] = distances[new, outside[closer]], new
    return edges
