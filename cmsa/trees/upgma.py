"""Average-linkage clustering."""

import numpy as np

from cmsa.arrays import Floats
from cmsa.trees.tree import Tree


def upgma(distances: Floats) -> Tree:
    """Join the two nearest clusters until one is left, by nearest-neighbour chains: O(n^2)."""
    count = len(distances)
    apart = distances.astype(np.float64)
    np.fill_diagonal(apart, np.inf)
    nodes, sizes = list(range(count)), [1] * count
    merges: list[tuple[int, int]] = []
    heights: list[float] = []
    chain = [0]
    while len(merges) < count - 1:
        here = chain[-1]
        nearest = int(apart[here].argmin())
        if len(chain) < 2 or apart[here, nearest] < apart[here, chain[-2]]:
            chain.append(nearest)
            continue
        kept, gone = sorted((chain.pop(), chain.pop()))
        merges.append((nodes[kept], nodes[gone]))
        heights.append(float(apart[kept, gone]) / 2)
        size = sizes[kept] + sizes[gone]
        apart[kept] = apart[:, kept] = (
            sizes[kept] * apart[kept] + sizes[gone] * apart[gone]
        ) / size
        apart[gone] = apart[:, gone] = np.inf
        nodes[kept], sizes[kept] = count + len(merges) - 1, size
        chain = chain or [kept]
    return Tree(tuple(merges), tuple(heights))
