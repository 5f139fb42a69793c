"""The best path through a window when a gap may be short, of whole codons, or long.

Cell (i, j) lies after i left columns and j right ones. A *down* gap leaves left columns unmatched,
and a gap *across* leaves right ones. Each costs the least that any of its kinds allows:

    SHORT   its opening, and each column's extension
    CODON   the same with an opening of its own, if its length is a multiple of three
    LONG    its opening alone, whatever its length

Openings depend on the boundary at which the gap lies, so the caller makes the ends cheap. With the
running sum of the extensions added, each gap across is a prefix maximum inside a vector.
"""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import I32, I64, U16
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.vector import (
    at,
    lanes,
    load,
    maximum,
    running_maximum,
    select,
    shift_up,
    splat,
    splat_last,
    store,
)

NEVER = -(1 << 30)
PADDING = 32
"""Room for two vectors past the end of any line."""
SHORT, CODON, LONG, KINDS = range(4)
# The lines of the right side: its openings, by kind, and then
RAMP, OFF_FRAME, OFF_CODON, SCORES = range(KINDS, KINDS + 4)
"""The running sum of its extensions, and what a SHORT or CODON gap across pays to start here."""
# The lines of a state. That of codon gaps is a ring of three rows.
BEST, READY_SHORT, READY_LONG, READY_CODON = range(4)
STATE_LINES = READY_CODON + 3
# A traced cell has two bits for each way: none, or a kind plus one. A bit for each kind then says
# that its gap began earlier.
DOWN_WAY, ACROSS_WAY, DOWN_GOES_ON, ACROSS_GOES_ON = 0, 2, 4, 7
# What the walk back is in: the best of a cell, the best but for gaps across, or a gap of some kind.
IN_CELL, IN_COLUMN, IN_DOWN = range(3)
IN_ACROSS = IN_DOWN + KINDS


class Left(NamedTuple):
    """Column x holds `letters[first[x] : first[x + 1]]`, each with a weight."""

    size: int
    first: Annotated[I64, "size + 1"]
    letters: Annotated[I32, "first[size]"]
    weights: Annotated[I32, "first[size]"]
    opens: Annotated[I32, "KINDS * (size + 1)"]
    extend: Annotated[I32, "size"]


class Right(NamedTuple):
    size: int
    span: int
    lines: Annotated[I32, "(SCORES + 1) * span"]
    """Entry j of a line of scores is for column j - 1."""
    has_codons: bool


class Cells(NamedTuple):
    """Row i has the cells `low[i]` to `high[i]`. Neither bound falls."""

    rows: int
    low: Annotated[I32, "rows"]
    high: Annotated[I32, "rows"]
    match_low: Annotated[I32, "rows - 1"]
    match_high: Annotated[I32, "rows - 1"]
    starts: Annotated[I64, "rows + 1"]
    """How many cells precede each row."""


class Strip(NamedTuple):
    top: int
    stop: int
    tracing: bool
    trace: Annotated[U16, "tracing and cells.starts[stop] - cells.starts[top] + PADDING"]


@inline
def _fill_row(
    left: Left, right: Right, cells: Cells, i: int, state: I32, has_codons: bool, tracing: bool,
    trace: U16,
) -> None:  # fmt: skip
    span, lines, low, high = right.span, right.lines, cells.low[i], cells.high[i]
    zero, lowest = splat(state, 0), splat(state, NEVER)
    first = stop = one = three = 0
    before = lowest if i > 0 else zero
    if i > 0:
        first, stop, one = left.first[i - 1], left.first[i], left.extend[i - 1]
        state[cells.match_high[i - 1]] = NEVER
        if low > cells.match_low[i - 1]:
            before = splat(state, state[low - 1])
    if i > 2:
        three = one + left.extend[i - 2] + left.extend[i - 3]
    open_short = zero + left.opens[SHORT * (left.size + 1) + i]
    open_codon = zero + left.opens[CODON * (left.size + 1) + i]
    open_long = zero + left.opens[LONG * (left.size + 1) + i]
    ring = (READY_CODON + i % 3) * span
    corner = shift_up(load(state, low), before, 1)
    short_carry = long_carry = codon_run = lowest
    for j in range(low, high + 1, lanes(state)):
        diagonal = corner
        for k in range(first, stop):
            diagonal += load(lines, (SCORES + left.letters[k]) * span + j) * left.weights[k]
        corner = load(state, j + lanes(state) - 1)  # before its first lane is overwritten
        down_short = load(state, READY_SHORT * span + j) - one
        down_long = load(state, READY_LONG * span + j)
        down_codon = load(state, ring + j) - three if has_codons else lowest
        straight = maximum(maximum(diagonal, down_short), maximum(down_long, down_codon))

        ramp = load(lines, RAMP * span + j)
        short_here = straight + ramp - open_short - load(lines, OFF_FRAME * span + j)
        short_run = maximum(running_maximum(short_here), short_carry)
        long_here = straight - open_long
        long_run = maximum(running_maximum(long_here), long_carry)
        short_carry, long_carry = splat_last(short_run), splat_last(long_run)
        best = maximum(straight, maximum(short_run - ramp, long_run))
        codon_here = lowest
        if has_codons:
            codon_here = straight + ramp - open_codon - load(lines, OFF_CODON * span + j)
            codon_run = maximum(codon_here, shift_up(lowest, codon_run, 3))
            codon_run = maximum(codon_run, shift_up(codon_run, lowest, 3))
            codon_run = maximum(codon_run, shift_up(codon_run, lowest, 6))
            codon_run = maximum(codon_run, shift_up(codon_run, lowest, 12))
            best = maximum(best, codon_run - ramp)

        ready_short = maximum(best - load(lines, SHORT * span + j), down_short)
        ready_long = maximum(best - load(lines, LONG * span + j), down_long)
        ready_codon = maximum(best - load(lines, CODON * span + j), down_codon)
        store(state, j, best)
        store(state, READY_SHORT * span + j, ready_short)
        store(state, READY_LONG * span + j, ready_long)
        if has_codons:
            store(state, ring + j, ready_codon)
        if tracing:
            # A match wins every tie, which on the way back pushes gaps to the left.
            down = select(straight == down_long, zero + (LONG + 1), zero + (CODON + 1))
            down = select(straight == down_short, zero + (SHORT + 1), down)
            across = select(best == long_run, zero + (LONG + 1), zero + (CODON + 1))
            across = select(best == short_run - ramp, zero + (SHORT + 1), across)
            marks = select(straight == diagonal, zero, down)
            marks |= select(best == straight, zero, across << ACROSS_WAY)
            marks |= select(ready_short == down_short, zero + (1 << DOWN_GOES_ON + SHORT), zero)
            marks |= select(ready_long == down_long, zero + (1 << DOWN_GOES_ON + LONG), zero)
            marks |= select(short_run > short_here, zero + (1 << ACROSS_GOES_ON + SHORT), zero)
            marks |= select(long_run > long_here, zero + (1 << ACROSS_GOES_ON + LONG), zero)
            if has_codons:
                goes_down, goes_across = ready_codon == down_codon, codon_run > codon_here
                marks |= select(goes_down, zero + (1 << DOWN_GOES_ON + CODON), zero)
                marks |= select(goes_across, zero + (1 << ACROSS_GOES_ON + CODON), zero)
            store(trace, j - low, marks)
    for line in (BEST * span, READY_SHORT * span, READY_LONG * span, ring):
        store(state, line + high + 1, lowest)


@kernel
def fill_strip(
    left: Left, right: Right, cells: Cells, strip: Strip,
    state: Annotated[I32, "STATE_LINES * right.span"],
) -> int:  # fmt: skip
    """Take the state from the row above the strip to its last row. It starts as `NEVER`."""
    for i in range(strip.top, strip.stop):
        trace = at(strip.trace, (cells.starts[i] - cells.starts[strip.top]) * strip.tracing)
        j = cells.low[i]
        if 0 < i < left.size and cells.match_low[i - 1] < j == cells.high[i] < cells.low[i + 1]:
            # A forced match that another follows, as most are between near copies: no gap starts.
            state[j] = state[j - 1]
            for k in range(left.first[i - 1], left.first[i]):
                state[j] += (
                    right.lines[(SCORES + left.letters[k]) * right.span + j] * left.weights[k]
                )
            if strip.tracing:
                trace[0] = 0
        # Constant flags let the compiler make a lean copy of the loop for each case.
        elif right.has_codons and strip.tracing:
            _fill_row(left, right, cells, i, state, True, True, trace)
        elif right.has_codons:
            _fill_row(left, right, cells, i, state, True, False, trace)
        elif strip.tracing:
            _fill_row(left, right, cells, i, state, False, True, trace)
        else:
            _fill_row(left, right, cells, i, state, False, False, trace)
    return 1


@kernel
def walk_strip(
    cells: Cells, strip: Strip, cursor: Annotated[I64, "3"],
    partner: Annotated[I32, "cells.rows - 1"],
) -> int:  # fmt: skip
    """Move the cursor (row, column, what it is in) back out of the strip, and note the matches."""
    i, j, inside = cursor[0], cursor[1], cursor[2]
    while i >= max(strip.top, 1):
        marks = strip.trace[cells.starts[i] - cells.starts[strip.top] + j - cells.low[i]]
        if inside == IN_CELL:
            way = marks >> ACROSS_WAY & 3
            inside = IN_ACROSS + way - 1 if way else IN_COLUMN
        elif inside >= IN_ACROSS:
            if marks >> ACROSS_GOES_ON + inside - IN_ACROSS & 1:
                j -= 3 if inside == IN_ACROSS + CODON else 1
            else:
                inside = IN_COLUMN
        elif inside == IN_COLUMN and marks >> DOWN_WAY & 3 == 0:
            i, j, inside = i - 1, j - 1, IN_CELL
            partner[i] = j
        elif inside == IN_COLUMN or marks >> DOWN_GOES_ON + inside - IN_DOWN & 1:
            inside = IN_DOWN + (marks >> DOWN_WAY & 3) - 1 if inside == IN_COLUMN else inside
            i -= 3 if inside == IN_DOWN + CODON else 1
        else:
            inside = IN_CELL
    cursor[0], cursor[1], cursor[2] = i, j, inside
    return 1
