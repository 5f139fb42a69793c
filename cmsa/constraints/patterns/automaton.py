"""Builds an automaton and finds its matches, in time that no pattern can make exponential."""

import numpy as np

from cmsa.constraints.search import Matches, Search, check_candidates
from cmsa.core.arrays import I64, U8, offsets_of
from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_AUTOMATON_EDGES, MAX_CANDIDATES, MAX_MATCH_STEPS
from cmsa.kernels.automaton import AT_END, AT_START, FINAL, INITIAL, TOO_SLOW, run_automaton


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
        number[[INITIAL, FINAL]] = FINAL, INITIAL
        labels = np.select([labels == AT_START, labels == AT_END], [AT_END, AT_START], labels)
        edges = np.column_stack((number[targets], number[sources], labels))
        found = self._run(edges, search.codes[::-1].copy(), np.ones(1, np.int64), restarts=True)
        return len(search.codes) - found[::-1, 1]

    def matches(self, search: Search) -> Matches:
        edges = np.array(self._edges, np.int64)
        found = self._run(edges, search.codes, self.starts(search), restarts=False)
        return Matches.spanning(found[:, 0], found[:, 1])

    def _run(self, edges: I64, codes: U8, seeds: I64, restarts: bool) -> I64:
        sources, targets, labels = edges[np.argsort(edges[:, 0], kind="stable")].T.copy()
        states = self._states
        found = np.empty((MAX_CANDIDATES, 2), np.int64)  # untouched pages cost nothing
        count = run_automaton(
            offsets_of(np.bincount(sources, minlength=states)), targets, labels, states, codes,
            len(codes), seeds, len(seeds), restarts, MAX_MATCH_STEPS + 100 * len(codes),
            np.zeros(2 * states, np.int64), np.empty(2 * states, np.int32), found, len(found),
        )  # fmt: skip
        if count == TOO_SLOW:
            raise LimitError(
                f"matching it takes over {MAX_MATCH_STEPS:,} steps, which is the limit; "
                "bound its repeats, as in .{0,50}"
            )
        check_candidates(count)
        return found[:count].copy()
