"""The guide tree that `--guide-tree` asks for."""

from collections.abc import Callable

import numpy as np

from cmsa.arrays import Floats
from cmsa.resources import Resources
from cmsa.sequences import Family
from cmsa.trees.distances import lcs_distances
from cmsa.trees.mst import mst
from cmsa.trees.newick import from_newick
from cmsa.trees.tree import Tree
from cmsa.trees.upgma import upgma

BUILDERS: dict[str, Callable[[Floats], Tree]] = {"upgma": upgma, "mst": mst}
_LONG = 4000
_MOST_LCS_CELLS = 5e11


def guide_tree(choice: str | None, family: Family, distances: Callable[[], Floats]) -> Tree:
    """`choice` names a builder, or is Newick text, which needs no distances."""
    choice = "upgma" if choice is None else choice
    if build := BUILDERS.get(choice.lower()):
        return build(distances())
    return from_newick(choice, family)


def quick_tree(choice: str | None, family: Family, resources: Resources) -> Tree:
    """From distances that need no alignment: common subsequences, or else shared words."""
    residues, is_long = float(family.lengths.sum()), family.lengths.mean() > _LONG
    if not is_long and (choice is not None or residues**2 < _MOST_LCS_CELLS):
        return guide_tree(choice, family, lambda: lcs_distances(family, resources))
    from cmsa.trees.sketches import Sketches, clustered_tree

    if choice is None:
        return clustered_tree(Sketches(family, resources))
    everyone = np.arange(len(family))
    return guide_tree(
        choice, family, lambda: Sketches(family, resources).distances(everyone, everyone)
    )
