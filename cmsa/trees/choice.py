"""The guide tree that `--guide-tree` asks for."""

from collections.abc import Callable

from cmsa.arrays import Floats
from cmsa.sequences import Family
from cmsa.trees.mst import mst
from cmsa.trees.newick import from_newick
from cmsa.trees.tree import Tree
from cmsa.trees.upgma import upgma

BUILDERS: dict[str, Callable[[Floats], Tree]] = {"upgma": upgma, "mst": mst}


def guide_tree(choice: str | None, family: Family, distances: Callable[[], Floats]) -> Tree:
    """`choice` names a builder, or is Newick text, which needs no distances."""
    choice = "upgma" if choice is None else choice
    if build := BUILDERS.get(choice.lower()):
        return build(distances())
    return from_newick(choice, family)
