"""Weights that keep a crowd of near copies from outvoting the other rows."""

import numpy as np

from cmsa.core.arrays import F64, I64


def row_weights(cells: I64, lengths: I64, letters: int) -> F64:
    """Henikoff and Henikoff (1994): a row weighs more the rarer its letters are in their columns.

    `cells` holds column x `letters` + letter for each residue, row after row.
    """
    counts = np.bincount(cells, minlength=(cells.max() // letters + 1) * letters)
    by_column = counts.reshape(-1, letters)
    kinds, depth = (by_column > 0).sum(axis=1), by_column.sum(axis=1)
    own_depth = depth[cells // letters]
    weight = own_depth / (counts[cells] * kinds[cells // letters])
    firsts = np.cumsum(lengths) - lengths
    return np.add.reduceat(weight * own_depth, firsts) / np.add.reduceat(own_depth, firsts)
