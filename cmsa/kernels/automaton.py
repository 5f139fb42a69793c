"""Runs a nondeterministic automaton over a text, in all of its states at once (Thompson 1968)."""

from cmsa.core.arrays import I32, I64, U8
from cmsa.jit.kernel import inline, kernel

SEPARATOR = 31
"""The code between sequences, which no set of letters holds."""
INITIAL, FINAL = 0, 1
# An edge's label is a set of letters as bits, or else one of these, which read nothing.
ALWAYS, AT_START, AT_END = -1, -2, -3
TOO_SLOW = -1


@inline
def _passes(label: int, codes: U8, position: int) -> bool:
    beside = codes[position - 1] if label == AT_START else codes[position]
    return bool(label == ALWAYS or beside == SEPARATOR)


@kernel(
    lambda first_edge, states, length, seed_count, room: {
        "first_edge": states + 1, "targets": first_edge[states], "labels": first_edge[states],
        "codes": length, "seeds": seed_count, "marks": 2 * states, "active": 2 * states,
        "found": 2 * room,
    }
)  # fmt: skip
def run_automaton(
    first_edge: I64, targets: I64, labels: I64, states: int, codes: U8, length: int, seeds: I64,
    seed_count: int, restarts: bool, steps: int, marks: I64, active: I32, found: I64, room: int,
) -> int:  # fmt: skip
    """List (seed, position) wherever a run from a seed is in the final state; returns how many.

    With `restarts`, a run also enters the initial state at every later position. The second
    halves of `marks` and `active` serve the next position. Stops once it has passed `room`.
    """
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
