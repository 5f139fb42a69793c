"""Builds an automaton and finds its matches, in time that no pattern can make exponential."""

import numpy as np

from cmsa.constraints.search import Matches, Search
from cmsa.core.arrays import I64, U8, offsets_of
from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_AUTOMATON_EDGES, MAX_MATCH_STEPS
from cmsa.kernels import automaton as k


class Automaton:
    """No edge may enter the initial state or leave the final one."""

    def __init__(self) -> None:
        self._states = 2
        self._edges: list[tuple[int, int, int]] = []

    def state(self) -> int:
        self._states += 1
        return self._states - 1

    def connect(self, source: int, target: int, label: int) -> None:
        if len(self._edges) == MAX_AUTOMATON_EDGES:
            raise LimitError(
                f"matching it takes an automaton of over {MAX_AUTOMATON_EDGES:,} edges, which is "
                "the limit; shorten the pattern, its repeats or its edits="
            )
        self._edges.append((source, target, label))

    def starts(self, search: Search) -> I64:
        """Where any match begins: one pass of the mirrored automaton over the mirrored text."""
        sources, targets, labels = np.array(self._edges, np.int64).T
        number = np.arange(self._states)
        number[[k.INITIAL, k.FINAL]] = k.FINAL, k.INITIAL
        ends = [labels == k.AT_START, labels == k.AT_END]
        labels = np.select(ends, [k.MIRRORED_START, k.MIRRORED_END], labels)
        edges = np.column_stack((number[targets], number[sources], labels))
        found = self._run(
            search, edges, search.codes[::-1].copy(), np.ones(1, np.int64), restarts=True
        )
        return len(search.codes) - found[::-1, 1]

    def matches(self, search: Search) -> Matches:
        edges = np.array(self._edges, np.int64)
        found = self._run(search, edges, search.codes, self.starts(search), restarts=False)
        return Matches.spanning(found[:, 0], found[:, 1])

    def _run(self, search: Search, edges: I64, codes: U8, seeds: I64, restarts: bool) -> I64:
        sources, targets, labels = edges[np.argsort(edges[:, 0], kind="stable")].T.copy()
        first = offsets_of(np.bincount(sources, minlength=self._states))
        found = np.empty((search.room, 2), np.int64)  # untouched pages cost nothing
        count = k.run_automaton(
            k.Edges(self._states, first, targets, labels),
            k.Runs(len(codes), codes, len(seeds), seeds, restarts),
            MAX_MATCH_STEPS + 100 * len(codes), found, len(found),
        )  # fmt: skip
        if count == k.TOO_SLOW:
            raise LimitError(
                f"matching it takes over {MAX_MATCH_STEPS:,} steps, which is the limit; "
                "bound its repeats, as in .{0,50}"
            )
        search.check_count(count)
        return found[:count].copy()
