"""The best score under affine gaps, through a table of layers that jumps connect.

Cell (i, j) of a layer lies after i left columns and j right ones, and holds three scores:

    down  = V(i-1,j) - extend of left column i
    left  = R(i,j-1) - extend of right column j
    H(i,j) = max(H(i-1,j-1) + score(i,j), down, left)      the best of all
    V(i,j) = max(H(i,j) - open at right boundary j, down)  ready to leave a left column unmatched
    R(i,j) = max(H(i,j) - open at left boundary i, left)   ready to leave a right one

A jump of width w matches w columns, and raises H of (i + w, j + w) in another layer. One of width
0 carries V and R too, so that a gap across the edge of a band stays one gap. With the running sum
of the right columns' costs added, R is a prefix maximum, which is taken inside each vector.

In a FREE layer no move scores or costs. An UNSCORED jump earns only its bonuses, and ends any gap.

The caller lists the steps: row by row, each layer's arrivals, its own row, and its departures.
"""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import I32, I64, U8, Ints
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

# A step. Its key is 4 * layer + kind, and LOW to HIGH are that layer's cells in that row.
KEY, ROW, JUMP, START, LOW, HIGH, STEP_FIELDS = range(7)
ARRIVE, FILL, DEPART = range(3)
# A layer: where its H, V and R lie in the state, less its first column.
H, V, R, KEEPS_R, FIRST_COLUMN, LAST_COLUMN, FREE, LAYER_FIELDS = range(8)
# A jump. Its starts are ranges of one pool; its ring holds the scores that are in flight.
SOURCE, TARGET, WIDTH, LEFT_FIRST, LEFT_STOP, RIGHT_FIRST, RIGHT_STOP, BONUS = range(8)
RING, SLOTS, UNSCORED, JUMP_FIELDS = range(8, 12)
# A row i, with left column i: its window and its weighted letters, its costs, and its ramp.
MATCH_LOW, MATCH_HIGH, FIRST_LETTER, STOP_LETTER, OPEN, EXTEND, OWN_RAMP, ROW_FIELDS = range(8)
# The lines of `work`, each of `span` columns; the scores of each letter follow them.
RIGHT_OPEN, PAYS, RAMP, NO_RAMP, MIXED, INCOMING = range(6)
SCORES = INCOMING + 3
# A traced cell has two bits for each of H, V and R: where it came from.
MATCHED, CAME_DOWN, CAME_ACROSS, JUMPED = range(4)
"""For V and R, MATCHED means that the gap opens here. The first three are also the moves."""
# A cursor; its state is H, V or R.
AT_LAYER, AT_ROW, AT_COLUMN, AT_STATE, MOVES, JUMPS, CURSOR_FIELDS = range(7)


class Block(NamedTuple):
    """Rows `top` to `bottom` and columns `left` to `right` of all layers, inclusive."""

    top: int
    bottom: int
    left: int
    right: int


class Schedule(NamedTuple):
    row_steps: Annotated[I64, "block.bottom + 2"]
    """The first step of each row, and the end of the last."""
    steps: Annotated[I32, "row_steps[block.bottom + 1] * STEP_FIELDS"]
    layers: Annotated[I64, "LAYER_FIELDS"]
    jumps: Annotated[I64, "JUMP_FIELDS"]
    starts: Annotated[I64, "1"]
    bonuses: Annotated[I64, "len(starts)"]


class Terms(NamedTuple):
    """Scores near `never` mean no way."""

    rows: Annotated[I64, "(block.bottom + 1) * ROW_FIELDS"]
    letters: Annotated[I32, "1"]
    weights: Annotated[I32, "1"]
    work: Annotated[Ints, "(SCORES + 1) * span"]
    span: int
    never: int


class Trace(NamedTuple):
    on: bool
    starts: Annotated[I64, "on and _step_count(schedule, block) + 1"]
    marks: Annotated[U8, "on and starts[-1] + 32"]


def _step_count(schedule: Schedule, block: Block) -> int:
    return schedule.row_steps[block.bottom + 1] - schedule.row_steps[block.top]


@inline
def _row_scores(terms: Terms, row: I64, low: int, high: int) -> Ints:
    _, letters, weights, work, span, _ = terms
    first = row[FIRST_LETTER]
    if row[STOP_LETTER] == first + 1 and weights[first] == 1:
        return at(work, (SCORES + letters[first]) * span)
    for j in range(low, high + 1, lanes(work)):
        mixed = splat(work, 0)
        for k in range(first, row[STOP_LETTER]):
            mixed += load(work, (SCORES + letters[k]) * span + j) * weights[k]
        store(work, MIXED * span + j, mixed)
    return at(work, MIXED * span)


@inline
def _fill_row(
    terms: Terms, layer: I64, row: I64, scores: Ints, state: Ints, low: int, high: int,
    left_edge: int, keeps_r: bool, arriving: bool, tracing: bool, trace: U8,
) -> None:  # fmt: skip
    work, span, never = terms.work, terms.span, terms.never
    h, v, r = layer[H], layer[V], layer[R]
    zero, lowest = splat(state, 0), splat(state, never)
    paid = 1 - layer[FREE]
    opening, extend = zero + paid * row[OPEN], zero + paid * row[EXTEND]
    ramps = at(work, (row[OWN_RAMP] if paid else NO_RAMP) * span)
    right_opens = at(work, (RIGHT_OPEN if paid else NO_RAMP) * span)
    if layer[FIRST_COLUMN] <= row[MATCH_HIGH] <= layer[LAST_COLUMN]:
        state[h + row[MATCH_HIGH]] = never
    before = carry = lowest
    if low > max(row[MATCH_LOW], layer[FIRST_COLUMN], left_edge):
        before = splat(state, state[h + low - 1])
    corner = shift_up(load(state, h + low), before, 1)
    in_h = in_v = in_r = lowest
    for j in range(low, high + 1, lanes(state)):
        diagonal = corner + load(scores, j)
        corner = load(state, h + j + lanes(state) - 1)  # before its first lane is overwritten
        down = load(state, v + j) - (load(work, PAYS * span + j) & extend)
        best = maximum(diagonal, down)
        if arriving:
            first = INCOMING * span + j
            in_h, in_v = load(work, first), load(work, first + span)
            in_r = load(work, first + 2 * span)
            for line in range(3):
                store(work, first + line * span, lowest)
            best = maximum(best, in_h)
        opened = maximum(best - opening, in_r) if arriving else best - opening
        ramp = load(ramps, j)
        run = maximum(running_maximum(opened + ramp), carry)
        across, carry = run - ramp, splat_last(run)
        best = maximum(best, across)
        ready = maximum(best - load(right_opens, j), down)
        ready = maximum(ready, in_v) if arriving else ready
        store(state, h + j, best)
        store(state, v + j, ready)
        if keeps_r:
            store(state, r + j, across)
        if tracing:
            ways = select(best == down, zero + CAME_DOWN, zero + CAME_ACROSS)
            ways = select(best == diagonal, zero, ways)
            v_way = select(ready == down, zero + (CAME_DOWN << 2), zero)
            r_way = select(across > opened, zero + (CAME_ACROSS << 4), zero)
            if arriving:
                ways = select(best == in_h, zero + JUMPED, ways)
                v_way = select(ready == in_v, zero + (JUMPED << 2), v_way)
                r_way = select(across == in_r, zero + (JUMPED << 4), r_way)
            store(trace, j - low, ways | v_way | r_way)
    store(state, h + high + 1, lowest)
    store(state, v + high + 1, lowest)


@inline
def _segment_score(terms: Terms, i: int, j: int, width: int) -> int:
    rows, letters, weights, work, span, never = terms
    total = 0
    for offset in range(width):
        row = at(rows, (i + offset + 1) * ROW_FIELDS)
        if not row[MATCH_LOW] <= j + offset < row[MATCH_HIGH]:
            return never
        for k in range(row[FIRST_LETTER], row[STOP_LETTER]):
            total += weights[k] * work[(SCORES + letters[k]) * span + j + offset + 1]
    return total


@kernel
def fill_rows(
    schedule: Schedule, terms: Terms, block: Block, state: Annotated[Ints, "1"], trace: Trace
) -> int:
    """Take the state from the row above the block to its last row.

    An arrival's trace has a byte for each right start, with a bit for each state that it raised.
    """
    row_steps, steps, layers, jumps, starts, bonuses = schedule
    rows, _, _, work, span, never = terms
    first, tracing, arriving = row_steps[block.top], trace.on, False
    for number in range(first, row_steps[block.bottom + 1]):
        step = at(steps, number * STEP_FIELDS)
        kind, layer = step[KEY] & 3, at(layers, (step[KEY] >> 2) * LAYER_FIELDS)
        low, high = max(step[LOW], block.left), min(step[HIGH], block.right)
        own_trace = at(trace.marks, trace.starts[number - first] if tracing else 0)
        if kind == FILL:
            if low <= high:
                row = at(rows, step[ROW] * ROW_FIELDS)
                zeros = at(work, NO_RAMP * span)
                scores = zeros if layer[FREE] else _row_scores(terms, row, low, high)
                own = terms, layer, row, scores, state, low, high, block.left
                # Constant flags let the compiler make lean copies of the loop for most rows.
                if arriving or layer[KEEPS_R]:
                    _fill_row(*own, layer[KEEPS_R] > 0, arriving, tracing > 0, own_trace)
                elif tracing:
                    _fill_row(*own, False, False, True, own_trace)
                else:
                    _fill_row(*own, False, False, False, own_trace)
            arriving = False
            continue
        jump = at(jumps, step[JUMP] * JUMP_FIELDS)
        width, count = jump[WIDTH], jump[RIGHT_STOP] - jump[RIGHT_FIRST]
        slot = (step[START] - jump[LEFT_FIRST]) % jump[SLOTS]
        ring, columns = at(state, jump[RING] + 3 * count * slot), at(starts, jump[RIGHT_FIRST])
        if kind == ARRIVE:
            arriving = True
            for k in range(count):
                j, raised = columns[k] + width, 0
                for line in range((1 if width else 3) if low <= j <= high else 0):
                    if ring[3 * k + line] > work[(INCOMING + line) * span + j]:
                        work[(INCOMING + line) * span + j] = ring[3 * k + line]
                        raised |= 1 << line
                if tracing:
                    own_trace[k] = raised
            continue
        for k in range(count):
            j = columns[k]
            ring[3 * k] = ring[3 * k + 1] = ring[3 * k + 2] = never
            if low <= j <= high and state[layer[H] + j] > never // 2:
                gain = _segment_score(terms, step[ROW], j, width)
                if gain != never:
                    gain *= 1 - jump[UNSCORED]
                    gain += jump[BONUS] + bonuses[step[START]] + bonuses[jump[RIGHT_FIRST] + k]
                    for line in range(3 if layer[KEEPS_R] and not width + jump[UNSCORED] else 1):
                        ring[3 * k + line] = max(state[layer[line] + j] + gain, never)
    return 1


@inline
def _last_at_most(values: Ints, stride: int, first: int, stop: int, wanted: int) -> int:
    while stop - first > 1:
        middle = (first + stop) >> 1
        if values[middle * stride] <= wanted:
            first = middle
        else:
            stop = middle
    return first


@kernel
def walk_back(
    schedule: Schedule, block: Block, trace: Trace, cursor: Annotated[I64, "CURSOR_FIELDS"],
    moves: Annotated[U8, "cursor[MOVES] + cursor[AT_ROW] + cursor[AT_COLUMN]"],
    taken: Annotated[I64, "3"],
) -> int:  # fmt: skip
    """Move the cursor back until it leaves the traced rows, adding to `moves` and to `taken`,
    which gets (jump, i, j) for each jump. Returns 0 if the trace leads nowhere."""
    layer, i, j, which = cursor[AT_LAYER], cursor[AT_ROW], cursor[AT_COLUMN], cursor[AT_STATE]
    row_steps, steps, _, jumps, starts, _ = schedule
    first = row_steps[block.top]
    while i >= block.top and layer >= 0:
        number = _last_at_most(steps, STEP_FIELDS, row_steps[i], row_steps[i + 1], 4 * layer + FILL)
        low = max(steps[number * STEP_FIELDS + LOW], block.left)
        way = trace.marks[trace.starts[number - first] + j - low] >> 2 * which & 3
        count = 1
        if way == JUMPED:
            raised = False
            while not raised:
                number -= 1
                if number < row_steps[i]:
                    return 0
                index = steps[number * STEP_FIELDS + JUMP]
                jump = at(jumps, index * JUMP_FIELDS)
                count = jump[WIDTH]
                k = _last_at_most(starts, 1, jump[RIGHT_FIRST], jump[RIGHT_STOP], j - count)
                mark = trace.marks[trace.starts[number - first] + k - jump[RIGHT_FIRST]]
                raised = starts[k] == j - count and mark >> which & 1 == 1
            layer, i, j, way = jump[SOURCE], i - count, j - count, MATCHED
            own = at(taken, 3 * cursor[JUMPS])
            own[0], own[1], own[2] = index, i, j
            cursor[JUMPS] += 1
        elif way == MATCHED and which != H:
            which, count = H, 0
        else:
            i, j, which = i - (way != CAME_ACROSS), j - (way != CAME_DOWN), way
        for _ in range(count):
            moves[cursor[MOVES]] = way
            cursor[MOVES] += 1
    cursor[AT_LAYER], cursor[AT_ROW], cursor[AT_COLUMN], cursor[AT_STATE] = layer, i, j, which
    return 1
