"""How early and how late bands can lie. One greedy pass decides whether they fit in order."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from cmsa.constraints.candidates import ROW_STRIDE, Band, Candidates
from cmsa.core.arrays import I64, ranges
from cmsa.core.errors import InfeasibleError

NOWHERE = 1 << 30
"""Past the end of any sequence."""


def no_alignment() -> InfeasibleError:
    return InfeasibleError(
        "no alignment meets all of the constraints at once; 'cmsa scan' shows where each occurs"
    )


def earliest_ends(candidates: Candidates, last_ends: I64) -> I64:
    """For each start of the first segment, where the shortest site from it ends."""
    for link, starts in zip(candidates.links[::-1], candidates.starts[-2::-1], strict=True):
        ends = np.full(len(starts), last_ends.max(initial=0))
        np.minimum.at(ends, link.source, last_ends[link.target])
        last_ends = ends
    return last_ends


def spans(candidates: Candidates, last_width: int) -> Iterator[tuple[int, int]]:
    """The start and the end of every site, once each and in order."""
    starts = candidates.starts
    for first, start in enumerate(starts[0].tolist()):
        nodes = np.array([first])
        for link in candidates.links:
            leaving = ranges(
                link.source.searchsorted(nodes), link.source.searchsorted(nodes, "right")
            )
            nodes = np.unique(link.target[leaving[1]])
        yield from ((start, end + last_width) for end in starts[-1][nodes].tolist())


def _latest_starts(candidates: Candidates) -> I64:
    starts = candidates.starts[0]
    for link, following in zip(candidates.links, candidates.starts[1:], strict=True):
        latest = np.zeros(len(following), np.int64)
        np.maximum.at(latest, link.target, starts[link.source])
        starts = latest
    return starts


class Reach:
    """Steps over one band in all sequences at once. Those that may lack it stay where they are."""

    def __init__(self, band: Band) -> None:
        self._band = band
        self._origins = np.arange(band.count) * ROW_STRIDE
        self._obliged = np.full(band.count, band.quorum is None)
        self._obliged[list(band.excepted)], self._obliged[list(band.stated)] = False, True

    @cached_property
    def _forward(self) -> tuple[I64, I64]:
        candidates, width = self._band.candidates, self._band.widths[-1]
        ends = earliest_ends(candidates, candidates.starts[-1]) + width
        ends = np.append(ends, self._origins[-1] + NOWHERE)
        return candidates.starts[0], np.minimum.accumulate(ends[::-1])[::-1]

    @cached_property
    def _backward(self) -> tuple[I64, I64]:
        candidates, width = self._band.candidates, self._band.widths[-1]
        starts = np.append(-1, _latest_starts(candidates))
        return candidates.starts[-1] + width, np.maximum.accumulate(starts)

    def advance(self, positions: I64) -> I64:
        """The earliest end of a site that starts at or after each position, or NOWHERE."""
        starts, ends = self._forward
        found = ends[starts.searchsorted(self._origins + positions)] - self._origins
        return np.where(self._obliged, np.minimum(found, NOWHERE), positions)

    def retreat(self, positions: I64) -> I64:
        """The latest start of a site that ends at or before each position, or -1."""
        ends, starts = self._backward
        found = starts[ends.searchsorted(self._origins + positions, "right")] - self._origins
        return np.where(self._obliged, np.maximum(found, -1), positions)


def placement_count(bands: Iterable[Band], row: int) -> int:
    """In how many ways one sequence can hold these bands in order: its occurrence lists."""
    ends, ways = np.zeros(1, np.int64), np.ones(1, object)  # Python's integers do not overflow
    for band in bands:
        if row in band.excepted:
            continue
        candidates = band.row(row)
        ways = np.append(0, np.cumsum(ways))[ends.searchsorted(candidates.starts[0], "right")]
        for link, starts in zip(candidates.links, candidates.starts[1:], strict=True):
            arriving = np.zeros(len(starts), object)
            np.add.at(arriving, link.target, ways[link.source])
            ways = arriving
        ends = candidates.starts[-1] + band.widths[-1]
    return int(ways.sum())
