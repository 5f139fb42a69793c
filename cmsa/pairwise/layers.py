"""The layers of the table and the jumps between them: the product of both sides' tracks."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.feasibility import no_alignment
from cmsa.core.arrays import I64, ranges
from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_LAYERS
from cmsa.kernels import layered
from cmsa.pairwise.stages import Meeting, stages_of
from cmsa.pairwise.tracks import Edges, Track, tracks_of

NO_BAND = -1
BAND, SEGMENT = layered.JUMP_FIELDS, layered.JUMP_FIELDS + 1
"""Two more fields of a jump, which the kernel does not need."""


@dataclass(frozen=True, eq=False)
class Layers:
    """Jump 0 enters layer 0 from nowhere, and the last layer is the one cell where paths end."""

    boxes: I64
    """For each layer: its first row, first column, last row and last column."""
    jumps: I64
    starts: I64
    bonuses: I64


def layers_of(constraints: ConstraintSet, shape: tuple[int, int]) -> Layers:
    stages = stages_of(constraints, shape)
    if not stages.finals:
        raise no_alignment()
    boxes = np.hstack((stages.earliest, stages.latest))
    builder = _Builder(constraints, shape)
    layer_of = {0: builder.add_layers(boxes[:1])}
    builder.add_corner_jumps([-1], 0, 0, 0)
    for stage, meetings in groupby(stages.meetings, lambda meeting: meeting.target):
        # In any order, each side may reach a stage in time by another way, and then neither does.
        ways = [(way, [layer_of[s] for s in way.sources if s in layer_of]) for way in meetings]
        if not (exits := [builder.add_band(way, sources) for way, sources in ways if sources]):
            continue
        layer_of[stage] = builder.add_layers(boxes[stage : stage + 1])
        for jumps in exits:
            jumps[:, layered.TARGET] = layer_of[stage]
    last = builder.add_layers(np.array([[*shape, *shape]]))
    # Of two that tie the first wins, so the stages that have met more come first.
    if not (finals := [layer_of[s] for s in stages.finals[::-1] if s in layer_of]):
        raise no_alignment()
    builder.add_corner_jumps(finals, last, 1, 2)
    return builder.layers()


class _Builder:
    def __init__(self, constraints: ConstraintSet, shape: tuple[int, int]) -> None:
        self._constraints, self._shape = constraints, shape
        self._boxes: list[I64] = []
        self._jumps: list[I64] = []
        self._starts, self._bonuses = [np.array([0, *shape])], [np.zeros(3, np.int64)]
        self._tracks: dict[int, tuple[tuple[int, ...], list[tuple[Track, int]]]] = {}
        self._pairs: dict[int, tuple[Edges, I64]] = {}
        self._layer_count = self._jump_count = 0
        self._start_count = 3

    def layers(self) -> Layers:
        parts = self._boxes, self._jumps, self._starts, self._bonuses
        return Layers(*map(np.concatenate, parts))

    def add_layers(self, boxes: I64) -> int:
        """Returns the number of the first."""
        self._boxes.append(boxes)
        self._layer_count += len(boxes)
        return self._layer_count - len(boxes)

    def _new_jumps(self, shape: tuple[int, ...], band: int) -> I64:
        self._jump_count += int(np.prod(shape))
        if self._jump_count > MAX_LAYERS:
            raise LimitError(
                f"the exact table for {self._constraints.bands[band].name} would have over "
                f"{MAX_LAYERS:,} layers, which is the limit; make the pattern more specific, or "
                "narrow it with within="
            )
        jumps = np.zeros((*shape, SEGMENT + 1), np.int64)
        jumps[..., BAND] = band
        self._jumps.append(jumps.reshape(-1, SEGMENT + 1))
        return jumps

    def add_corner_jumps(self, sources: list[int], target: int, left: int, right: int) -> None:
        jumps = self._new_jumps((len(sources),), NO_BAND)
        jumps[:, layered.SOURCE], jumps[:, layered.TARGET] = sources, target
        jumps[:, layered.LEFT_FIRST : layered.RIGHT_STOP + 1] = left, left + 1, right, right + 1

    def _pooled(self, band: int) -> tuple[tuple[int, ...], list[tuple[Track, int]]]:
        """A band's widths, and each track with the place of its starts in the pool."""
        if band not in self._tracks:
            widths, *tracks = tracks_of(self._constraints.bands[band], self._shape)
            self._tracks[band] = widths, []
            for track in tracks:
                self._tracks[band][1].append((track, self._pool(track.starts, track.bonuses)))
        return self._tracks[band]

    def _pool(self, starts: I64, bonuses: I64) -> int:
        """Returns the place of the first."""
        self._starts.append(starts)
        self._bonuses.append(bonuses)
        self._start_count += len(starts)
        return self._start_count - len(starts)

    def _paired(self, band: int) -> tuple[Edges, I64]:
        """The left side's ways over the first segment, one for each start; and for each, the place
        of a copy of the right side's starts whose bonuses are the scores of the pairs."""
        if band not in self._pairs:
            _, ((left, _), (right, right_at)) = self._pooled(band)
            edges, pairs = left.edges[0], self._constraints.bands[band].pairs
            edge, nodes = ranges(edges.first, edges.stop)
            places, others = np.full(len(nodes), right_at), right.starts[: right.edges[0].stop[-1]]
            for node in np.flatnonzero(np.isin(left.starts[nodes], pairs.start)):
                is_paired = (pairs.start == left.starts[node]) & np.isin(pairs.other_start, others)
                bonuses = np.zeros_like(others)
                bonuses[others.searchsorted(pairs.other_start[is_paired])] = pairs.score[is_paired]
                places[node] = self._pool(others, bonuses)
            single = Edges(edges.source[edge], edges.target[edge], nodes, nodes + 1)
            self._pairs[band] = single, places[:, None]
        return self._pairs[band]

    def add_band(self, meeting: Meeting, sources: list[int]) -> I64:
        """Returns the jumps over its last segment, which still need their target."""
        widths, ((left, left_at), (right, right_at)) = self._pooled(meeting.band)
        band, origins, stride = self._constraints.bands[meeting.band], np.array(sources), 0
        for segment, width in enumerate(widths):
            a, b, places = left.edges[segment], right.edges[segment], np.array(right_at)
            if segment == 0 and len(band.pairs.score) and not band.excepted:
                a, places = self._paired(meeting.band)
            jumps = self._new_jumps((len(origins), len(a.first), len(b.first)), meeting.band)
            jumps[..., layered.SOURCE] = (
                origins[:, None, None] + a.source[:, None] * stride + b.source
            )
            jumps[..., layered.WIDTH], jumps[..., SEGMENT] = width, segment
            jumps[..., layered.LEFT_FIRST] = left_at + a.first[:, None]
            jumps[..., layered.LEFT_STOP] = left_at + a.stop[:, None]
            jumps[..., layered.RIGHT_FIRST] = places + b.first
            jumps[..., layered.RIGHT_STOP] = places + b.stop
            jumps[..., layered.UNSCORED] = band.inside_free
            if segment < len(widths) - 1:
                (tops, bottoms), (lefts, rights) = left.groups[segment], right.groups[segment]
                corners = np.broadcast_arrays(tops[:, None], lefts, bottoms[:, None], rights)
                origins = np.array([self.add_layers(np.stack(corners, axis=2).reshape(-1, 4))])
                stride = len(lefts)
                jumps[..., layered.TARGET] = origins[0] + a.target[:, None] * stride + b.target
        return self._jumps[-1]
