"""Joins groups of rows along a tree, each time for the greatest expected accuracy."""

import numpy as np

from cmsa.core.arrays import offsets_of
from cmsa.hmm.library import Library, close_holes
from cmsa.msa.groups import Groups
from cmsa.trees.tree import Tree


def join_along(tree: Tree, table: Library, groups: Groups) -> None:
    """`table` holds the chance that two residues match; the leaves are the groups, in order."""
    nodes = sorted(groups.groups, key=lambda node: groups.groups[node].members[0])
    place = np.full(len(table), -1, np.int32)
    weights = np.ones(len(table), np.float32)
    for merge in tree.merges:
        # The work grows with the entries of the left group alone.
        left, right = sorted(
            (nodes[k] for k in merge), key=lambda n: len(groups.groups[n].residues)
        )
        a, b = groups.groups[left], groups.groups[right]
        windows = groups.windows(left, right)
        place[b.residues] = b.columns
        items = a.residues[np.argsort(a.columns, kind="stable")]
        item_starts = offsets_of(np.bincount(a.columns, minlength=a.width))
        bounds = np.array([0, a.width])
        chain = table.chains(items, item_starts, bounds, place, weights, windows.low, windows.high)
        place[b.residues] = -1
        partner = close_holes(chain.partner, windows.low, windows.high)
        nodes.append(groups.join(left, right, windows, partner))
