"""Guide trees from distances, and the one that `--guide-tree` asks for."""

from collections.abc import Callable

import numpy as np

from cmsa.aligner.trees.distances import Sketches, lcs_distances
from cmsa.aligner.trees.tree import Tree
from cmsa.core.arrays import I64, Floats
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences

# These are guesses, which trade the tree's quality for time.
MOST_FOR_ALL_PAIRS = 128
_CENTRES = 32
_LONG = 4000
_MOST_LCS_CELLS = 5e11


def guide_tree(choice: str | None, family: Sequences, distances: Callable[[], Floats]) -> Tree:
    """`choice` names a builder, or is Newick text, which needs no distances."""
    choice = "upgma" if choice is None else choice
    if build := {"upgma": upgma, "mst": mst}.get(choice.lower()):
        return build(distances())
    from cmsa.aligner.trees.newick import from_newick

    return from_newick(choice, family)


def quick_tree(choice: str | None, family: Sequences, resources: Resources) -> Tree:
    """From distances that need no alignment: common subsequences, or else shared words."""
    residues, is_long = float(family.lengths.sum()), family.lengths.mean() > _LONG
    if not is_long and (choice is not None or residues**2 < _MOST_LCS_CELLS):
        return guide_tree(choice, family, lambda: lcs_distances(family, resources))
    if choice is None:
        return clustered_tree(Sketches(family, resources))
    everyone = np.arange(len(family))
    return guide_tree(
        choice, family, lambda: Sketches(family, resources).distances(everyone, everyone)
    )


def upgma(distances: Floats, votes: Floats | None = None) -> Tree:
    """Join the two nearest clusters until one is left, by nearest-neighbour chains: O(n^2).

    Two clusters lie at the mean distance of their pairs, each of which counts by its `votes`.
    """
    count = len(distances)
    votes = np.ones((count, count)) if votes is None else votes.astype(np.float64)
    apart = distances.astype(np.float64)
    np.fill_diagonal(apart, np.inf)
    nodes = list(range(count))
    merges: list[tuple[int, int]] = []
    chain = [0]
    while len(merges) < count - 1:
        here = chain[-1]
        nearest = int(apart[here].argmin())
        if len(chain) < 2 or apart[here, nearest] < apart[here, chain[-2]]:
            chain.append(nearest)
            continue
        kept, gone = sorted((chain.pop(), chain.pop()))
        merges.append((nodes[kept], nodes[gone]))
        joint = votes[kept] + votes[gone]
        mean = (votes[kept] * apart[kept] + votes[gone] * apart[gone]) / joint
        apart[kept], apart[:, kept], votes[kept], votes[:, kept] = mean, mean, joint, joint
        apart[gone] = apart[:, gone] = np.inf
        nodes[kept] = count + len(merges) - 1
        chain = chain or [kept]
    return Tree(tuple(merges))


def mst(distances: Floats) -> Tree:
    """A minimum spanning tree's edges, shortest first (Tang et al. 2003), in O(n^2)."""
    return Tree.of_links(np.array([ends for _, *ends in sorted(_spanning_edges(distances))]))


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


def clustered_tree(sketches: Sketches) -> Tree:
    """UPGMA, after any large group has been split among a few centres, again and again."""
    return Tree.of_links(_links(sketches, np.arange(len(sketches.lengths))))


def _links(sketches: Sketches, members: I64) -> I64:
    """[link, 2]: rows whose subtrees are joined, in order."""
    below = []
    if len(members) > MOST_FOR_ALL_PAIRS:
        parts = _split(sketches, members)
        below = [_links(sketches, part) for part in parts]
        members = np.array([part[sketches.lengths[part].argmax()] for part in parts])
    return np.vstack((*below, upgma(sketches.distances(members, members)).links(members)))


def _split(sketches: Sketches, members: I64) -> list[I64]:
    """Parts of at most half the members each, which bounds the depth of the splitting."""
    lengths = sketches.lengths[members]
    whole = members[lengths >= np.median(lengths)]
    centres = whole[:: -(-len(whole) // _CENTRES)]
    nearest = sketches.distances(members, centres).argmin(axis=1)
    parts: list[I64] = []
    for centre in np.unique(nearest):
        part = members[nearest == centre]
        parts += [part] if 2 * len(part) <= len(members) else [part[::2], part[1::2]]
    return parts
