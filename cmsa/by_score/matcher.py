"""Matches the columns of two groups by score."""

from dataclasses import dataclass

import numpy as np

from cmsa.aligner.groups import Group, Windows
from cmsa.aligner.plan import Plan
from cmsa.by_score.cds import Frames
from cmsa.by_score.profile import ScoredProfile, ScoredRow
from cmsa.by_score.target import ScoreTarget
from cmsa.constraints.pins import Window
from cmsa.core.arrays import I32
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.pairwise.solve import SMALL_TABLE
from cmsa.scoring.scheme import Scheme

_BYTES_PER_COLUMN = 2000
"""Of a join's profiles and table; an estimate."""


@dataclass(eq=False, repr=False)
class ScoreMatcher:
    """For the best score of the two groups' profiles."""

    family: Sequences
    scheme: Scheme
    resources: Resources
    engine: str = "auto"
    weighted: bool = False
    """Whether similar rows share their weight. The reported score counts every row alike."""
    seeded: bool = False
    """Whether to search only near chains of shared words."""

    @classmethod
    def of(cls, family: Sequences, plan: Plan, resources: Resources) -> "ScoreMatcher":
        return cls(family, plan.scheme, resources, plan.engine, plan.weighted, plan.seeded)

    def allotted(self) -> Resources:
        per_thread = SMALL_TABLE + _BYTES_PER_COLUMN * int(self.family.lengths.max())
        shared = 40 * len(self.family.codes)
        self.resources.require(per_thread + shared, f"joining {len(self.family):,} sequences")
        cells = float(self.family.lengths.mean()) ** 2
        return self.resources.sharing(per_thread, shared).for_tasks_of(cells)

    def swaps(self, left: Group, right: Group) -> bool:
        return False

    def profile(self, group: Group) -> ScoredProfile:
        if len(group.members) == 1 and group.width == len(group.columns):
            return ScoredRow(self.family.row(group.members[0]), self.family.alphabet)
        covering = self.scheme.long_gaps is not None
        return ScoredProfile.of(group, self.family, self.weighted, covering)

    def target(self, profile: ScoredProfile, frames: Frames | None = None) -> ScoreTarget:
        alphabet, resources = self.family.alphabet, self.resources.inner()
        return ScoreTarget(
            profile, alphabet, self.scheme, self.engine, resources, self.seeded, frames
        )

    def match(self, left: Group, right: Group, windows: Windows) -> tuple[I32, str]:
        forced = np.zeros(left.width, bool)
        forced[windows.forced] = True
        window = Window(windows.low, windows.high, forced)
        return self.target(self.profile(right)).matches(self.profile(left), window)
