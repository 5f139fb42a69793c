"""Two ways to match the columns of two groups: by a library of residue pairs, and by score."""

from dataclasses import dataclass, replace

import numpy as np

from cmsa.constraints.pins import Window
from cmsa.core.arrays import I32, Bools, offsets_of
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.hmm.holes import Side, close_holes, fill_missing
from cmsa.hmm.library import Library
from cmsa.msa.cds import Frames
from cmsa.msa.groups import Group, Windows
from cmsa.msa.plan import Plan
from cmsa.msa.scored import ScoredProfile, ScoredRow
from cmsa.msa.target import ScoreTarget
from cmsa.pairwise.solve import SMALL_TABLE
from cmsa.scoring.scheme import Scheme

_BYTES_PER_COLUMN = 2000


class LibraryMatcher:
    """For the greatest expected accuracy, given the chance that any two residues match."""

    def __init__(self, library: Library, missing: Bools, resources: Resources) -> None:
        """`missing` marks the residues that are missing data."""
        self._library, self._missing, self._resources = library, missing, resources
        self._place = np.full(len(library), -1, np.int32)
        self._weights = np.ones(len(library), np.float32)

    def allotted(self) -> Resources:
        return replace(self._resources, threads=1)  # all matches share `_place`

    def swaps(self, left: Group, right: Group) -> bool:
        """The work grows with the entries of the left group alone."""
        return len(left.residues) > len(right.residues)

    def match(self, left: Group, right: Group, windows: Windows) -> tuple[I32, None]:
        self._place[right.residues] = right.columns
        items = left.residues[np.argsort(left.columns, kind="stable")]
        starts = offsets_of(np.bincount(left.columns, minlength=left.width))
        bounds, low, high = np.array([0, left.width]), windows.low, windows.high
        chain = self._library.chains(items, starts, bounds, self._place, self._weights, low, high)
        self._place[right.residues] = -1
        partner = chain.partner
        partner[windows.forced] = low[windows.forced]
        partner = close_holes(partner, low, high)
        if self._missing[left.residues].any() or self._missing[right.residues].any():
            partner = fill_missing(partner, low, high, self._side(left), self._side(right))
        return partner, None

    def _side(self, group: Group) -> Side:
        depth = np.bincount(group.columns, minlength=group.width)
        missing = np.bincount(group.columns, self._missing[group.residues], group.width)
        return Side(depth / len(group.members), missing == depth)


@dataclass(frozen=True, eq=False)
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
