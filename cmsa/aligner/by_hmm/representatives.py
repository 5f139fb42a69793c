"""What a sampled backbone takes from the rows that it stands for, and gives back to them."""

import numpy as np

from cmsa.aligner.trees.sample import Sample
from cmsa.aligner.trees.tree import Tree
from cmsa.core.arrays import F32, F64, I64
from cmsa.core.sequences import Sequences
from cmsa.model.model import PairHMM
from cmsa.model.posteriors import posteriors
from cmsa.model.profile import Queries

RELATIVES = 8
"""On the balifam sets, 20 took longer and were no more accurate."""


def enriched(family: Sequences, model: PairHMM, sample: Sample, cluster: int, row: int) -> F64:
    """A representative's residues, each mixed with its likely partners in a few relatives."""
    members = np.flatnonzero(sample.nearest == cluster)
    members = members[members != row]
    members = members[np.argsort(sample.distance[members], kind="stable")]
    relatives = members[:: max(1, -(-len(members) // RELATIVES))].tolist()
    queries = Queries.of(family.take([row, *relatives]), model)
    found = posteriors(queries.target(0), queries, range(1, len(queries)))
    length, letters = int(queries.lengths[0]), len(model.frequencies)
    cells = found.columns * letters + queries.letters[found.rows]
    counts = (
        np.bincount(cells, found.values, length * letters).reshape(length, letters).astype(float)
    )
    counts[np.arange(length), queries.letters[:length]] += 1
    return counts / counts.sum(axis=1, keepdims=True) @ model.frequencies


def whole_tree(backbone: Tree, members: I64, nearest: I64, distance: F32) -> Tree:
    """Each cluster is a ladder from its representative outwards; see `Sample`."""
    count = len(nearest)
    if count == len(members) and (members == np.arange(count)).all():
        return backbone
    merges: list[tuple[int, int]] = []
    heights: list[float] = []
    nodes = members.tolist()
    order: I64 = np.argsort(distance, kind="stable")
    for row, cluster in zip(order.tolist(), nearest[order].tolist(), strict=True):
        if row != members[cluster]:
            merges.append((nodes[cluster], row))
            heights.append(float(distance[row]) / 2)
            nodes[cluster] = count + len(merges) - 1
    top = max(heights, default=0)
    for (left, right), height in zip(backbone.merges, backbone.heights, strict=True):
        merges.append((nodes[left], nodes[right]))
        heights.append(top + height)
        nodes.append(count + len(merges) - 1)
    return Tree(tuple(merges), tuple(heights))
