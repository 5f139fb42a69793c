"""One side's way through one band, with as few states as its candidates allow.

Between two segments a path must remember where the first one started, because that decides where
the second may. Starts that allow the same continuations form one *group*: an unbounded spacer
then needs one layer, and a bounded one a small layer for each pair of starts.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cmsa.constraints.candidates import Band, Candidates, Links
from cmsa.core.arrays import I64


class Edges(NamedTuple):
    """The ways over one segment, each from a group to a group by a range of the track's starts."""

    source: I64
    target: I64
    first: I64
    stop: I64


@dataclass(frozen=True, eq=False)
class Track:
    starts: I64
    bonuses: I64
    edges: list[Edges]
    """For each segment. There is just one group before the first, and one after the last."""
    groups: list[tuple[I64, I64]]
    """For each spacer, the first and last position of each of its groups."""


def tracks_of(band: Band, shape: tuple[int, int]) -> tuple[tuple[int, ...], Track, Track]:
    """The widths of the jumps, and both sides' tracks.

    A band that binds one side only takes no columns: it is a row of edges that the other side may
    pass anywhere.
    """
    widths = (0,) * (len(band.widths) + 1) if band.excepted else band.widths
    left, right = (
        _anywhere(shape[side], len(widths))
        if side in band.excepted
        else _track(_with_end(candidates, band.widths[-1]) if band.excepted else candidates, widths)
        for side, candidates in enumerate(map(band.row, (0, 1)))
    )
    return widths, left, right


def _with_end(candidates: Candidates, width: int) -> Candidates:
    each = np.arange(len(candidates.starts[-1]))
    starts = (*candidates.starts, candidates.starts[-1] + width)
    return Candidates(starts, (*candidates.links, Links(each, each, np.zeros_like(each))))


def _anywhere(length: int, segments: int) -> Track:
    zero = np.zeros(1, np.int64)
    edges, groups = Edges(zero, zero, zero, zero + length + 1), (zero, zero + length)
    starts = np.arange(length + 1)
    return Track(starts, np.zeros_like(starts), [edges] * segments, [groups] * (segments - 1))


def _track(candidates: Candidates, widths: tuple[int, ...]) -> Track:
    nodes = np.arange(len(candidates.starts[0]))
    came_from, bonus = np.zeros_like(nodes), np.zeros_like(nodes)
    starts, bonuses, edges, groups, used = [], [], [], [], 0
    for segment, segment_starts in enumerate(candidates.starts):
        group = np.zeros(len(segment_starts), np.int64)
        if segment < len(candidates.links):
            link, following = candidates.links[segment], candidates.starts[segment + 1]
            leads = ~_continues_like_previous(segment_starts + widths[segment], link, following)
            group = np.cumsum(leads) - 1
        goes_to = group[nodes]
        first = np.flatnonzero(np.diff(came_from, prepend=-1) | np.diff(goes_to, prepend=-1))
        stop = np.append(first[1:], len(nodes))
        edges.append(Edges(came_from[first], goes_to[first], used + first, used + stop))
        starts.append(segment_starts[nodes])
        bonuses.append(bonus)
        used += len(nodes)
        if segment < len(candidates.links):
            last_links = np.cumsum(np.bincount(link.source))[leads] - 1
            groups.append(
                (segment_starts[leads] + widths[segment], following[link.target[last_links]])
            )
            kept = leads[link.source]
            nodes, came_from, bonus = link.target[kept], group[link.source[kept]], link.score[kept]
    return Track(np.concatenate(starts), np.concatenate(bonuses), edges, groups)


def _continues_like_previous(ends: I64, link: Links, following: I64) -> np.ndarray:
    """Whether each source has just those links of the one before it that it has not passed."""
    counts = np.bincount(link.source)
    firsts = np.cumsum(counts) - counts
    twins = np.maximum(np.arange(len(link.source)) - counts[link.source], 0)
    differs = (link.target != link.target[twins]) | (link.score != link.score[twins])
    dropped = np.append(-1, counts[:-1] - counts[1:])
    has_passed = following[link.target[np.maximum(firsts - counts - 1, 0)]] < ends
    is_suffix = (dropped >= 0) & ~np.logical_or.reduceat(differs, firsts)
    return is_suffix & ((dropped == 0) | has_passed)
