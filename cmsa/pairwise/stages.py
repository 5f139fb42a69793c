"""What a path may have met so far: the coarse graph of the layered table."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.feasibility import NOWHERE, Reach
from cmsa.core.arrays import I64
from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_LAYERS, MAX_UNORDERED_EXACT


@dataclass(frozen=True)
class Meeting:
    """Meeting `band` leads from any of the stages `sources` to the stage `target`."""

    band: int
    sources: list[int]
    target: int


@dataclass(frozen=True, eq=False)
class Stages:
    """Paths start in stage 0. A band is skipped by not meeting it, so skips need no edges."""

    meetings: list[Meeting]
    """Sorted by target; every source is a lower number."""
    finals: list[int]
    earliest: I64
    latest: I64
    """For each stage and side, the first and last position at which a whole path can be in it."""


def stages_of(constraints: ConstraintSet, shape: tuple[int, int]) -> Stages:
    meetings, finals = _any_order(constraints) if constraints.unordered else _in_order(constraints)
    reaches = [Reach(band) for band in constraints.bands]
    count = meetings[-1].target + 1 if meetings else 1
    earliest, latest = np.full((count, 2), NOWHERE), np.full((count, 2), -1)
    earliest[0], latest[finals] = 0, shape
    for meeting in meetings:
        reached = reaches[meeting.band].advance(earliest[meeting.sources].min(axis=0))
        if reached.max() < NOWHERE:
            earliest[meeting.target] = np.minimum(earliest[meeting.target], reached)
    useful = []
    for meeting in reversed(meetings):
        left = reaches[meeting.band].retreat(latest[meeting.target])
        if sources := [stage for stage in meeting.sources if (earliest[stage] <= left).all()]:
            latest[sources] = np.maximum(latest[sources], left)
            useful.append(Meeting(meeting.band, sources, meeting.target))
    finals = [stage for stage in finals if earliest[stage].max() < NOWHERE]
    return Stages(useful[::-1], finals, earliest, latest)


def _in_order(constraints: ConstraintSet) -> tuple[list[Meeting], list[int]]:
    """A stage is the last band that was met, and how many hard ones were skipped before it."""
    hard_before = [0, *accumulate(int(band.hard) for band in constraints.bands)]
    may_skip = constraints.max_skipped or 0
    hard_met, open_stages = [0], [0]
    meetings: list[Meeting] = []
    edges = 0
    for index, band in enumerate(constraints.bands):
        by_count: dict[int, list[int]] = {}
        for stage in open_stages:
            by_count.setdefault(hard_met[stage] + band.hard, []).append(stage)
        for count, sources in by_count.items():
            meetings.append(Meeting(index, sources, len(hard_met)))
            open_stages.append(len(hard_met))
            hard_met.append(count)
        open_stages = [s for s in open_stages if hard_before[index + 1] - hard_met[s] <= may_skip]
        if (edges := edges + len(open_stages)) > MAX_LAYERS // 4:
            raise LimitError(
                f"the optional constraints can be combined in over {MAX_LAYERS // 4:,} ways, "
                "which is the limit; make fewer of them optional"
            )
    return meetings, open_stages


def _any_order(constraints: ConstraintSet) -> tuple[list[Meeting], list[int]]:
    """A stage is the set of bands that were met, as bits."""
    count = len(constraints.bands)
    if count > MAX_UNORDERED_EXACT:
        raise LimitError(f"--unordered is exact for at most {MAX_UNORDERED_EXACT} constraints")
    meetings = [
        Meeting(band, [stage ^ 1 << band], stage)
        for stage in range(1 << count)
        for band in range(count)
        if stage >> band & 1
    ]
    hard = sum(band.hard << index for index, band in enumerate(constraints.bands))
    may_skip = constraints.max_skipped or 0
    return meetings, [s for s in range(1 << count) if (hard & ~s).bit_count() <= may_skip]
