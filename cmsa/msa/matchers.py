"""Joins pinned profiles along a guide tree, each time for the best score."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from cmsa.constraints.pins import Pins, Window
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import I32
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.msa.groups import Group, Groups, Windows
from cmsa.msa.scored import ScoredProfile, profile_problem
from cmsa.pairwise.corridor import corridor
from cmsa.pairwise.problem import Path
from cmsa.pairwise.seeds import best_chain, seed_points
from cmsa.pairwise.solve import SMALL_TABLE, solve
from cmsa.scoring.odds import log_odds
from cmsa.scoring.scheme import Scheme
from cmsa.trees.tree import Tree

_BYTES_PER_COLUMN = 2000


@dataclass(frozen=True, eq=False)
class ScoreMatcher:
    family: Sequences
    scheme: Scheme
    resources: Resources
    engine: str = "auto"
    weighted: bool = False
    """Whether similar rows share their weight. The reported score counts every row alike."""
    seeded: bool = False
    """Whether to search only near chains of shared words."""

    def along(self, tree: Tree, pins: Pins) -> tuple[Alignment, str | None]:
        """The alignment, and the engine of its last merge."""
        groups, engine = Groups(self.family, pins), None
        per_thread = SMALL_TABLE + _BYTES_PER_COLUMN * int(self.family.lengths.max())
        shared = 40 * len(self.family.joined)
        self.resources.require(per_thread + shared, f"joining {len(self.family):,} sequences")
        cells = float(self.family.lengths.mean()) ** 2
        resources = self.resources.sharing(per_thread, shared).for_tasks_of(cells)
        group_of = dict(enumerate(range(tree.leaves)))
        for wave in _waves(tree, groups.joins_are_independent):
            pairs = [[group_of[child] for child in tree.merges[merge]] for merge in wave]
            tasks = [(left, right, groups.windows(left, right)) for left, right in pairs]
            joined = resources.map(lambda task: self.joined(groups, *task), tasks)
            for merge, (left, right), (group, _) in zip(wave, pairs, joined, strict=True):
                group_of[tree.leaves + merge] = groups.replace(left, right, group)
            engine = joined[-1][1]
            resources.progress("Joining profiles", len(group_of) - tree.leaves, len(tree.merges))
        return groups.alignment(), engine

    def profile(self, group: Group) -> ScoredProfile:
        return ScoredProfile.of(group, self.family, self.weighted)

    def joined(self, groups: Groups, left: int, right: int, windows: Windows) -> tuple[Group, str]:
        """The best union of two groups, and the engine that found it."""
        a, b = groups.groups[left], groups.groups[right]
        forced = np.zeros(a.width, bool)
        forced[windows.forced] = True
        window = Window(windows.low, windows.high, forced)
        path = self.path(self.profile(a), self.profile(b), window)
        return groups.joined(left, right, windows, path.partner), path.engine

    def path(self, left: ScoredProfile, right: ScoredProfile, window: Window) -> Path:
        if self.seeded:
            window = self._near_seeds(left, right, window)
        problem = replace(profile_problem(left, right, self.scheme), window=window)
        return solve(problem, self.engine, self.resources.inner())

    @cached_property
    def _odds(self) -> I32:
        return log_odds(self.family)

    def _near_seeds(self, left: ScoredProfile, right: ScoredProfile, window: Window) -> Window:
        low, high, forced = window
        # Columns that few rows fill would break the words of the rest.
        a, b = (np.flatnonzero(side.filled >= 0.3) for side in (left, right))
        x, y = a[:0], b[:0]
        if len(a) and len(b):
            alphabet = self.family.alphabet
            points = seed_points(left.consensus[a], right.consensus[b], alphabet, self._odds)
            x, y = a[points.x], b[points.y]
            points = points.take((low[x] <= y) & (y < high[x]))
            chain, _ = best_chain(points, len(a), len(b))
            x, y = a[chain.x], b[chain.y]
        near_low, near_high = corridor(x, y, len(left.frequencies), len(right.frequencies))
        return Window(near_low.clip(low, high - forced), near_high.clip(low + forced, high), forced)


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
