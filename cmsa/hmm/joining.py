"""Joins groups of rows along a tree, each time for the greatest expected accuracy."""

import numpy as np

from cmsa.arrays import I32, offsets_of
from cmsa.hmm.sparse import Table
from cmsa.profiles.assembly import Assembly
from cmsa.trees.tree import Tree


def join_along(tree: Tree, table: Table, assembly: Assembly) -> None:
    """`table` holds the chance that two residues match; the leaves are the groups, in order."""
    nodes = sorted(assembly.groups, key=lambda node: assembly.groups[node].members[0])
    place = np.full(len(table), -1, np.int32)
    weights = np.ones(len(table), np.float32)
    for merge in tree.merges:
        # The work grows with the entries of the left group alone.
        left, right = sorted(
            (nodes[k] for k in merge), key=lambda n: len(assembly.groups[n].residues)
        )
        a, b = assembly.groups[left], assembly.groups[right]
        windows = assembly.windows(left, right)
        place[b.residues] = b.columns
        items = a.residues[np.argsort(a.columns, kind="stable")]
        item_starts = offsets_of(np.bincount(a.columns, minlength=a.width))
        bounds = np.array([0, a.width])
        chain = table.chains(items, item_starts, bounds, place, weights, windows.low, windows.high)
        place[b.residues] = -1
        partner = close_holes(chain.partner, windows.low, windows.high)
        nodes.append(assembly.join(left, right, windows, partner))


def close_holes(partner: I32, low: I32, high: I32) -> I32:
    """Also match the columns between two matches, where both sides have equally many left."""
    matched = np.flatnonzero(partner >= 0)
    if len(matched) < 2:
        return partner
    columns = np.arange(len(partner))
    after = np.searchsorted(matched, columns).clip(1, len(matched) - 1)
    shifts = partner[matched] - matched
    proposed = columns + shifts[after]
    is_hole = (
        (shifts[after] == shifts[after - 1]) & (matched[0] < columns) & (columns < matched[-1])
    )
    return np.where(is_hole & (low <= proposed) & (proposed < high), proposed, partner).astype(
        np.int32
    )
