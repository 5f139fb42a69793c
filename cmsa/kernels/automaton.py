"""Runs a nondeterministic automaton over a text, in all of its states at once (Thompson 1968)."""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import I32, I64, U8
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.signature import SCRATCH

SEPARATOR = 31
"""The code between sequences, which no set of letters holds."""
INITIAL, FINAL = 0, 1
# An edge's label is a set of letters as bits, or else one of these, which read nothing.
ALWAYS, AT_START, AT_END, MIRRORED_START, MIRRORED_END = -1, -2, -3, -4, -5
STOP = 26
"""The code of a protein's `*`. A sequence ends both before and after a final one."""
TOO_SLOW = -1


@inline
def _passes(label: int, codes: U8, position: int) -> bool:
    if label == ALWAYS:
        return True
    looks_back = label in (AT_START, MIRRORED_END)
    beside = position - 1 if looks_back else position
    if codes[beside] == STOP and label in (AT_END, MIRRORED_END):
        beside += -1 if looks_back else 1
    return bool(codes[beside] == SEPARATOR)


class Edges(NamedTuple):
    states: int
    first: Annotated[I64, "states + 1"]
    targets: Annotated[I64, "first[states]"]
    labels: Annotated[I64, "first[states]"]


class Runs(NamedTuple):
    length: int
    codes: Annotated[U8, "length"]
    seed_count: int
    seeds: Annotated[I64, "seed_count"]
    restarts: bool


@kernel
def run_automaton(
    edges: Edges, runs: Runs, steps: int, found: Annotated[I64, "2 * room"], room: int,
    marks: Annotated[I64, "2 * edges.states"] = SCRATCH,
    active: Annotated[I32, "2 * edges.states"] = SCRATCH,
) -> int:  # fmt: skip
    """List (seed, position) wherever a run from a seed is in the final state; returns how many.

    With `restarts`, a run also enters the initial state at every later position. The second
    halves of `marks` and `active` serve the next position. Stops once it has passed `room`.
    """
    states, first_edge, targets, labels = edges
    length, codes, seed_count, seeds, restarts = runs
    count = stamp = 0
    for seed in range(seed_count):
        waiting = 0
        for position in range(seeds[seed], length):
            stamp += 1
            for index in range(waiting):
                active[index] = active[states + index]
                marks[active[index]] = stamp
            size, waiting, index = waiting, 0, 0
            if restarts or position == seeds[seed]:
                active[size] = INITIAL
                size += 1
            while index < size:
                state = active[index]
                index += 1
                for edge in range(first_edge[state], first_edge[state + 1]):
                    target, label = targets[edge], labels[edge]
                    if label < 0:
                        if marks[target] != stamp and _passes(label, codes, position):
                            marks[target], active[size] = stamp, target
                            size += 1
                    elif label >> codes[position] & 1 and marks[states + target] != stamp:
                        marks[states + target], active[states + waiting] = stamp, target
                        waiting += 1
            if marks[FINAL] == stamp:
                if count == room:
                    return count + 1
                found[2 * count], found[2 * count + 1] = seeds[seed], position
                count += 1
            steps -= size
            if steps < 0:
                return TOO_SLOW
            if not (waiting or restarts):
                break
    return count
