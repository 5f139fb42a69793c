"""The walk of the guide tree: groups are joined from the leaves to the root."""

from itertools import groupby
from typing import Protocol

from cmsa.aligner.groups import Group, Groups, Windows
from cmsa.aligner.trees.tree import Tree
from cmsa.core.arrays import I32
from cmsa.core.resources import Resources


class Matcher(Protocol):
    def allotted(self) -> Resources:
        """Its resources, with as many threads as may match at once."""

    def swaps(self, left: Group, right: Group) -> bool:
        """Whether it wants the two the other way round."""

    def match(self, left: Group, right: Group, windows: Windows) -> tuple[I32, str | None]:
        """For each left column its right one or -1; and the engine that found them, if any."""


def progressive(tree: Tree, groups: Groups, matcher: Matcher) -> str | None:
    """Join the groups, which are the tree's leaves. Returns the engine of the last join."""
    resources, node_of, engine = matcher.allotted(), dict(enumerate(groups.nodes())), None

    def task(merge: int) -> tuple[int, int, Windows]:
        left, right = (node_of[child] for child in tree.merges[merge])
        left, right = (right, left) if matcher.swaps(groups[left], groups[right]) else (left, right)
        return left, right, groups.windows(left, right)

    def joined(task: tuple[int, int, Windows]) -> tuple[Group, str | None]:
        left, right, windows = task
        partner, engine = matcher.match(groups[left], groups[right], windows)
        return groups.joined(left, right, windows, partner), engine

    for wave in _waves(tree, groups.joins_are_independent):
        tasks = list(map(task, wave))
        done = resources.map(joined, tasks)
        for merge, (left, right, _), (group, _) in zip(wave, tasks, done, strict=True):
            node_of[tree.leaves + merge] = groups.replace(left, right, group)
        engine = done[-1][1]
        resources.progress("Joining profiles", len(node_of) - tree.leaves, len(tree.merges))
    return engine


def _waves(tree: Tree, independent: bool) -> list[list[int]]:
    """The merges, in lists whose members can be worked on at once."""
    if not independent:
        return [[merge] for merge in range(len(tree.merges))]
    # By depth from the root, which lets small clades share the waves of the longest branch.
    depth = [0] * (tree.leaves + len(tree.merges))
    for merge, (left, right) in reversed(list(enumerate(tree.merges))):
        depth[left] = depth[right] = depth[tree.leaves + merge] + 1
    own_depth = depth[tree.leaves :].__getitem__
    deepest_first = sorted(range(len(tree.merges)), key=own_depth, reverse=True)
    return [list(wave) for _, wave in groupby(deepest_first, own_depth)]
