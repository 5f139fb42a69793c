from itertools import combinations

import numpy as np
import pytest

from cmsa.aligner.trees.guide import guide_tree


def kruskal(distances):
    clusters = {row: frozenset([row]) for row in range(len(distances))}
    for a, b in sorted(combinations(clusters, 2), key=distances.__getitem__):
        if b not in clusters[a]:
            joined = clusters[a] | clusters[b]
            clusters.update(dict.fromkeys(joined, joined))
            yield joined


@pytest.mark.parametrize("count", range(1, 12))
def test_merges_come_in_the_order_of_kruskal(count):
    distances = np.random.default_rng(count).random((count, count))
    distances += distances.T
    clusters = [frozenset([row]) for row in range(count)]
    for left, right in guide_tree("mst", None, lambda: distances).merges:
        clusters.append(clusters[left] | clusters[right])
    assert clusters[count:] == list(kruskal(distances))
