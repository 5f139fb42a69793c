"""Which bands to meet, and in which order, where the user has left that open."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import numpy as np

from cmsa.constraints.anchored import sites_within_anchors
from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.feasibility import NOWHERE, Reach
from cmsa.core.arrays import I64
from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_ARRANGEMENT_STEPS

Selection = tuple[int, ...]
"""Bands by number, from left to right."""


class Step(Protocol):
    def advance(self, positions: I64) -> I64:
        """Where each row stands after the band at the earliest, or NOWHERE."""


class Arranger:
    """Searches the selections that fit. `steps` say where each band fits; by default, anywhere
    that the sequences and the anchors let it."""

    def __init__(
        self, constraints: ConstraintSet, count: int, steps: Sequence[Step] | None = None
    ) -> None:
        self._constraints, self._start = constraints, np.zeros(count, np.int64)
        self._steps = [Reach(band) for band in constraints.bands] if steps is None else steps
        self._checks_anchors = steps is None and bool(constraints.anchors)
        self._budget = MAX_ARRANGEMENT_STEPS
        self._path: list[tuple[int, I64]] = []
        self.preference: Callable[[int], float] | None = None
        """Unordered bands are tried in the order of this key; by default, the earliest first."""

    def _earliest(self, band: int) -> float:
        return float(self._steps[band].advance(self._start).mean())

    def _advance(self, band: int, positions: I64) -> I64 | None:
        self._budget -= 1 + len(positions) // 500
        if self._budget < 0 and not self._constraints.settled:
            raise LimitError(
                f"finding which constraints fit together takes over {MAX_ARRANGEMENT_STEPS:,} "
                "steps, which is the limit; make fewer of them optional, or give their order"
            )
        reached = self._steps[band].advance(positions)
        return reached if reached.max() < NOWHERE else None

    def orders(self, bands: Sequence[int]) -> Iterator[Selection]:
        """Every allowed order in which these bands fit."""
        for order in (
            self._any_orders(bands) if self._constraints.unordered else self._in_order(bands)
        ):
            if not self._checks_anchors or self._suits_anchors(order):
                yield order

    def _suits_anchors(self, order: Selection) -> bool:
        self._budget -= 100
        return (
            sites_within_anchors(self._constraints.selecting(order), len(self._start)) is not None
        )

    def _in_order(self, bands: Sequence[int]) -> Iterator[Selection]:
        order, path = tuple(sorted(bands)), self._path
        self._budget -= len(order) // 32
        # One selection mostly begins as the last did, so only the rest of it is stepped over.
        pairs = enumerate(zip(order, path, strict=False))
        del path[next((k for k, (band, (old, _)) in pairs if band != old), len(order)) :]
        for band in order[len(path) :]:
            if (positions := self._advance(band, path[-1][1] if path else self._start)) is None:
                return
            path.append((band, positions))
        yield order

    def _any_orders(self, bands: Sequence[int]) -> Iterator[Selection]:
        pending: list[tuple[Selection, list[int], I64]]
        pending = [((), sorted(bands, key=self.preference or self._earliest), self._start)]
        # Until an order has fitted, a state that comes again is a dead end.
        seen, has_fit = set(), False
        while pending:
            order, rest, positions = pending.pop()
            if not rest:
                has_fit = True
                yield order
            elif (state := (tuple(rest), positions.tobytes())) not in seen or has_fit:
                seen.add(state)
                reached = [self._advance(band, positions) for band in rest]
                if all(each is not None for each in reached):
                    pending += [
                        ((*order, band), [other for other in rest if other != band], after)
                        for band, after in zip(rest[::-1], reached[::-1], strict=True)
                        if after is not None
                    ]

    def best(self, most: int) -> list[Selection]:
        """Up to `most` sets of bands that tie on their levels, each in its first order.

        The sets with the most bands come early. If the search runs out of steps, it gives the best
        that it has found.
        """
        found: list[Selection] = []
        try:
            self._branch_and_bound(found, most)
        except LimitError:
            if not found:
                raise
        return found

    @property
    def exhausted(self) -> bool:
        return self._budget < 0

    def _branch_and_bound(self, found: list[Selection], most: int) -> None:
        bands, may_skip = self._constraints.bands, self._constraints.max_skipped or 0
        levels = sorted({band.level for band in bands if band.level is not None})
        free = [k for k, band in enumerate(bands) if band.optional or (band.hard and may_skip)]
        free.sort(key=lambda k: (bands[k].optional, bands[k].level is None, bands[k].level))
        first = next(self.orders(sorted(set(range(len(bands))) - set(free))), None)
        pending = [] if first is None else [(0, first, may_skip)]
        best: list[int] = []
        all_fit = (
            bool(free) and not self._constraints.unordered and any(self.orders(range(len(bands))))
        )
        while pending:
            depth, order, skips = pending.pop()
            hoped = [bands[k].level for k in (*order, *free[depth:])]
            rank = [hoped.count(level) for level in levels]
            if found and (rank < best or (rank == best and len(found) == most)):
                continue
            if depth == len(free):
                found[:], best = [*found, order] if rank == best else [order], rank
                continue
            if skips >= (cost := int(bands[free[depth]].hard)):
                pending.append((depth + 1, order, skips - cost))
            more = (*order, free[depth])
            if larger := tuple(sorted(more)) if all_fit else next(self.orders(more), None):
                pending.append((depth + 1, larger, skips))
