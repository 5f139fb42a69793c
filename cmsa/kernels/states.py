"""Counts what the rows of an alignment do in each state of a profile HMM."""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import F32, F64, I32, I64
from cmsa.jit.kernel import kernel

# A row has a residue in a state, and then goes on to the next, inserts before it, or deletes it.
# Or it skips the state, and perhaps returns in the next.
ONWARD, INSERTING, DELETING, SKIPPING, RETURNING, EVENTS = range(6)


class AlignedRows(NamedTuple):
    rows: int
    offsets: Annotated[I64, "rows + 1"]
    columns: Annotated[I32, "offsets[rows]"]
    letters: int
    frequencies: Annotated[F32, "offsets[rows] * letters"]


@kernel
def tally_states(
    aligned: AlignedRows, weights: Annotated[F64, "aligned.rows"],
    state_of: Annotated[I32, "1"], states: int, seen: Annotated[F64, "states * aligned.letters"],
    events: Annotated[F64, "states * EVENTS"],
) -> int:  # fmt: skip
    """Add each row's weight to its letters and its events. `state_of` [column] is -1 for none."""
    count, offsets, columns, letters, frequencies = aligned
    for row in range(count):
        weight, last, last_position = weights[row], -1, -1
        for position in range(offsets[row], offsets[row + 1]):
            state = state_of[columns[position]]
            if state < 0:
                continue
            for letter in range(letters):
                seen[state * letters + letter] += weight * frequencies[position * letters + letter]
            if last >= 0 and state == last + 1:
                event = ONWARD if position == last_position + 1 else INSERTING
                events[last * EVENTS + event] += weight
            elif last >= 0:
                events[last * EVENTS + DELETING] += weight
                events[(state - 1) * EVENTS + RETURNING] += weight
                for skipped in range(last + 1, state):
                    events[skipped * EVENTS + SKIPPING] += weight
            last, last_position = state, position
    return 1
