"""Forward-backward for a five-state pair HMM: queries down the rows, one target along them.

With k for the short and the long kind of gap, and g = M(i,j) loose(i):

    M(i,j)     = odds(i,j) [ (M + X1 + X2 + Y1 + Y2)(i-1,j-1) + begin(i) BEGIN(j) ]
    Xk(i+1,j)  = Xk(i,j) extend_k     + g INSERT_k(j)        query residues left unmatched
    Yk(i,j+1)  = Yk(i,j) STAY_k(j)    + g DELETE_k(j)        target columns left unmatched
    total      = sum of M(i,j) end(i) END(j)

`begin(i)` is 1 in the first row and `end_open * end_extend^i` below it; `end(i)` mirrors it.

Rows are striped (Farrar 2007): column j is lane j // stripes of vector j % stripes, so Y runs
along a loop and crosses lanes only once a row. Rows are rescaled by powers of two.
"""

from cmsa.core.arrays import F32, F64, I8, I32, I64, U8, Floats
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.vector import (
    Vector,
    at,
    bits,
    flush_denormals,
    lane,
    lanes,
    load,
    lowest_bit,
    maximum,
    multiply_add,
    restore_denormals,
    select,
    shift_down,
    shift_up,
    splat,
    store,
    total,
)

# What `terms` holds for each stripe, one vector each; the long kind of gap follows the short.
# REACH is what a match passes through a Y state to its lane's end, and RETURN the way back.
BEGIN, END, INSERT, DELETE, STAY, REACH, RETURN, POSITION, TERMS = 0, 1, 2, 4, 6, 8, 10, 12, 13
# After the stripes: the product of STAY over a lane, and over all but its last column.
LANE_STAY, LANE_RETURN, LANE_TERMS = 0, 2, 4
# What `settings` holds.
SHORT_EXTEND, LONG_EXTEND, END_OPEN, END_EXTEND, LOG2_CEILING, LOG2_TRUST = range(6)

ACROSS_CUT = 1e-4
"""Scales the odds of a match across a cut. Zero could leave no path: X never leads to Y."""
STEP_BITS = 13
STEP = 2.0**STEP_BITS


@inline
def _carry_up(local: Vector, stay: Vector) -> Vector:
    """What enters each lane from those below, given what each adds and what it lets through."""
    zero = splat(local, 0)
    for_two = multiply_add(shift_up(local, zero, 1), stay, local)
    stay = stay * shift_up(stay, zero, 1)
    for_four = multiply_add(shift_up(for_two, zero, 2), stay, for_two)
    stay = stay * shift_up(stay, zero, 2)
    for_eight = multiply_add(shift_up(for_four, zero, 4), stay, for_four)
    stay = stay * shift_up(stay, zero, 4)
    return shift_up(multiply_add(shift_up(for_eight, zero, 8), stay, for_eight), zero, 1)


@inline
def _carry_down(local: Vector, stay: Vector) -> Vector:
    zero = splat(local, 0)
    for_two = multiply_add(shift_down(local, zero, 1), stay, local)
    stay = stay * shift_down(stay, zero, 1)
    for_four = multiply_add(shift_down(for_two, zero, 2), stay, for_two)
    stay = stay * shift_down(stay, zero, 2)
    for_eight = multiply_add(shift_down(for_four, zero, 4), stay, for_four)
    stay = stay * shift_down(stay, zero, 4)
    return shift_down(multiply_add(shift_down(for_eight, zero, 8), stay, for_eight), zero, 1)


@inline
def _scale(row: Floats, vectors: int, factor: float) -> None:
    for q in range(vectors):
        store(row, q * lanes(row), load(row, q * lanes(row)) * factor)


@inline
def _steps_off(top: Vector, ceiling: float) -> int:
    """By how many steps a row's largest value has left the range just below the ceiling."""
    if bits(top > ceiling):
        return 1
    steps = 0
    while not bits(top > ceiling / (STEP * STEP)) and bits(top > 0):
        top = top * STEP
        steps -= 1
    return steps


@inline
def _row_odds(
    odds: Floats, terms: Floats, stripes: int, letter: int, shares: F32, depth: int, window: I32,
    scratch: Floats,
) -> Floats:  # fmt: skip
    """One row's match odds: a letter's, or a mix of `depth` letters', damped outside its window."""
    n = lanes(odds)
    row = at(odds, letter * stripes * n)
    if depth:
        for q in range(stripes):
            even = odd = splat(odds, 0)
            for pair in range(depth // 2):
                first = (2 * pair * stripes + q) * n
                even = multiply_add(load(odds, first), shares[2 * pair], even)
                odd = multiply_add(load(odds, first + stripes * n), shares[2 * pair + 1], odd)
            store(scratch, q * n, even + odd)
        row = scratch
    if window[0] > 0 or window[1] < stripes * n:
        outside = 0.0 if window[2] else ACROSS_CUT
        for q in range(stripes):
            column, value = load(terms, (q * TERMS + POSITION) * n), load(row, q * n)
            inside = (column >= window[0]) & (column < window[1])
            store(scratch, q * n, select(inside, value, value * outside))
        row = scratch
    return row


@inline
def _fill_windows(
    own: I32, other: I32, is_cut: U8, pins: int, rows: int, span: int, windows: I32
) -> None:
    """For each row: the first column it may match, the one past the last, and whether it must."""
    for i in range(rows):
        windows[3 * i], windows[3 * i + 1], windows[3 * i + 2] = 0, span, 0
    for pin in range(pins):
        if is_cut[pin] and own[pin] >= 0 and other[pin] >= 0:
            for i in range(own[pin]):
                windows[3 * i + 1] = min(windows[3 * i + 1], other[pin])
            for i in range(own[pin], rows):
                windows[3 * i] = max(windows[3 * i], other[pin])
    for pin in range(pins):
        if not is_cut[pin] and own[pin] >= 0 and other[pin] >= 0:
            i = own[pin]
            windows[3 * i], windows[3 * i + 1], windows[3 * i + 2] = other[pin], other[pin] + 1, 1


@inline
def _forward(
    odds: Floats, terms: Floats, stripes: int, settings: F64, letters: I32, shares: F32,
    depth: int, loose: F32, rows: int, windows: I32, table: Floats, steps: I32, work: Floats,
) -> float:  # fmt: skip
    """Fill `table` with M, below a row of zeros; returns the total on the last row's scale."""
    n = lanes(odds)
    span = stripes * n
    zero = splat(odds, 0)
    short_x, long_x, lane_terms = work, at(work, span), at(terms, stripes * TERMS * n)
    short_extend, long_extend = zero + settings[SHORT_EXTEND], zero + settings[LONG_EXTEND]
    ceiling = 2.0 ** settings[LOG2_CEILING]
    for q in range(stripes):
        store(table, q * n, zero)
        store(short_x, q * n, zero)
        store(long_x, q * n, zero)
    short_y = long_y = overhang = ended = looseness = zero
    begin, step = ceiling / STEP, 0
    for i in range(rows):
        match_odds = _row_odds(
            odds, terms, stripes, letters[i], at(shares, i * depth), depth, at(windows, 3 * i),
            at(work, 2 * span),
        )  # fmt: skip
        above, row = at(table, i * span), at(table, (i + 1) * span)
        overhang = (overhang + ended * settings[END_OPEN]) * settings[END_EXTEND]
        short_out = long_out = ended = top = zero
        for q in range(stripes):
            here = at(terms, q * TERMS * n)
            m, x1, x2 = load(above, q * n), load(short_x, q * n), load(long_x, q * n)
            arriving = (m + x1) + (x2 + short_y) + long_y
            m = m * looseness
            store(short_x, q * n, multiply_add(x1, short_extend, m * load(here, INSERT * n)))
            store(long_x, q * n, multiply_add(x2, long_extend, m * load(here, (INSERT + 1) * n)))
            short_y = multiply_add(short_y, load(here, STAY * n), m * load(here, DELETE * n))
            long_y = multiply_add(
                long_y, load(here, (STAY + 1) * n), m * load(here, (DELETE + 1) * n)
            )
            diagonal = q + 1
            if diagonal == stripes:
                diagonal, arriving = 0, shift_up(arriving, zero, 1)
            there = at(terms, diagonal * TERMS * n)
            m = load(match_odds, diagonal * n) * multiply_add(
                load(there, BEGIN * n), begin, arriving
            )
            store(row, diagonal * n, m)
            short_out = multiply_add(m, load(there, REACH * n), short_out)
            long_out = multiply_add(m, load(there, (REACH + 1) * n), long_out)
            ended = multiply_add(m, load(there, END * n), ended)
            top = maximum(top, m)
        begin *= settings[END_EXTEND] * (settings[END_OPEN] if i == 0 else 1.0)
        if windows[3 * i + 2]:
            _scale(work, 2 * stripes, 0.0)
            begin, overhang = 0.0, zero
        looseness = zero + loose[i]
        short_y = _carry_up(short_out * looseness, load(lane_terms, LANE_STAY * n))
        long_y = _carry_up(long_out * looseness, load(lane_terms, (LANE_STAY + 1) * n))
        off = _steps_off(maximum(maximum(top, overhang), begin), ceiling)
        for _ in range(abs(off)):
            factor = STEP if off < 0 else 1 / STEP
            _scale(row, stripes, factor)
            _scale(work, 2 * stripes, factor)
            short_y, long_y, begin = short_y * factor, long_y * factor, begin * factor
            overhang, ended = overhang * factor, ended * factor
        step += off
        steps[i] = step
    return float(total(ended + overhang))


@inline
def _backward(
    odds: Floats, terms: Floats, stripes: int, settings: F64, letters: I32, shares: F32,
    depth: int, loose: F32, rows: int, windows: I32, table: Floats, steps: I32, work: Floats,
    whole: float, floors: F32, target_floors: F32, found_rows: I32, found_columns: I32,
    found_values: F32, room: int,
) -> int:  # fmt: skip
    """List the posteriors that reach their floors: how many, -1 for underflow, -2 for no room."""
    n = lanes(odds)
    span = stripes * n
    zero = splat(odds, 0)
    short_x, long_x, below = work, at(work, span), at(work, 2 * span)
    lane_terms = at(terms, stripes * TERMS * n)
    short_extend, long_extend = zero + settings[SHORT_EXTEND], zero + settings[LONG_EXTEND]
    ceiling = 2.0 ** settings[LOG2_CEILING]
    for q in range(3 * stripes):
        store(work, q * n, zero)
    short_y = long_y = zero
    end, step, found = ceiling / STEP, 0, 0
    last_power, unit, unit_inverse = 1 << 40, 0.0, 0.0
    for i in range(rows - 1, -1, -1):
        power = STEP_BITS * (steps[i] - steps[rows - 1] + step + 1)
        if power != last_power:
            unit = 2.0 ** (power - settings[LOG2_CEILING]) / whole
            # Past this, a value that was flushed to zero might have mattered.
            if not unit < 2.0 ** settings[LOG2_TRUST]:
                return -1
            last_power, unit_inverse = power, 1 / unit
        if found + span > room:
            return -2
        match_odds = _row_odds(
            odds, terms, stripes, letters[i], at(shares, i * depth), depth, at(windows, 3 * i),
            at(work, 3 * span),
        )  # fmt: skip
        row, least = at(table, (i + 1) * span), zero + floors[i] * unit_inverse
        looseness = zero + loose[i]
        short_out = long_out = top = zero
        onward = shift_down(load(below, 0), zero, 1)
        for q in range(stripes - 1, -1, -1):
            here = at(terms, q * TERMS * n)
            x1, x2 = load(short_x, q * n), load(long_x, q * n)
            gaps = multiply_add(x1, load(here, INSERT * n), x2 * load(here, (INSERT + 1) * n))
            gaps = multiply_add(short_y, load(here, DELETE * n), gaps)
            gaps = multiply_add(long_y, load(here, (DELETE + 1) * n), gaps)
            rest = multiply_add(gaps, looseness, multiply_add(load(here, END * n), end, onward))
            store(short_x, q * n, multiply_add(x1, short_extend, onward))
            store(long_x, q * n, multiply_add(x2, long_extend, onward))
            short_y = multiply_add(short_y, load(here, STAY * n), onward)
            long_y = multiply_add(long_y, load(here, (STAY + 1) * n), onward)
            onward = load(below, q * n)
            entered = rest * load(match_odds, q * n)
            store(below, q * n, entered)
            short_out = multiply_add(entered, load(here, RETURN * n), short_out)
            long_out = multiply_add(entered, load(here, (RETURN + 1) * n), long_out)
            top = maximum(top, entered)
            weight = rest * load(row, q * n)
            hits = bits(weight > least)
            while hits:
                k = lowest_bit(hits)
                hits &= hits - 1
                found_rows[found], found_columns[found] = i, k * stripes + q
                found_values[found] = lane(weight, k) * unit
                found += found_values[found] > target_floors[k * stripes + q]
        end *= settings[END_EXTEND] * (settings[END_OPEN] if i == rows - 1 else 1.0)
        if windows[3 * i + 2]:
            _scale(work, 2 * stripes, 0.0)
            end = 0.0
        wrapped = shift_down(load(below, 0), zero, 1)
        short_out = multiply_add(wrapped, load(lane_terms, LANE_RETURN * n), short_out)
        long_out = multiply_add(wrapped, load(lane_terms, (LANE_RETURN + 1) * n), long_out)
        short_y = _carry_down(short_out, load(lane_terms, LANE_STAY * n))
        long_y = _carry_down(long_out, load(lane_terms, (LANE_STAY + 1) * n))
        off = _steps_off(maximum(top, end), ceiling)
        for _ in range(abs(off)):
            factor = STEP if off < 0 else 1 / STEP
            _scale(work, 3 * stripes, factor)
            short_y, long_y, end = short_y * factor, long_y * factor, end * factor
        step += off
    return found


def _sizes(
    odds: Floats, stripes: int, offsets: I64, queries: I64, count: int, depth: int, pins: int,
    room: int,
) -> dict[str, int]:  # fmt: skip
    span, residues = stripes * lanes(odds), int(offsets[-1])
    longest = int((offsets[queries + 1] - offsets[queries]).max())
    return {
        "odds": max(depth, 1) * span, "terms": (stripes * TERMS + LANE_TERMS) * lanes(odds),
        "target_floors": span, "target_pins": pins, "settings": 6, "offsets": 2, "queries": count,
        "letters": residues, "shares": residues * depth, "loose": residues, "floors": residues,
        "positions": (len(offsets) - 1) * pins, "is_cut": pins, "table": (longest + 1) * span,
        "steps": longest, "windows": 3 * longest, "work": 4 * span, "found_rows": room,
        "found_columns": room, "found_values": room, "ends": count, "lost": count,
    }  # fmt: skip


@kernel(_sizes)
def match_posteriors(
    odds: Floats, terms: Floats, stripes: int, target_floors: F32, target_pins: I32, settings: F64,
    offsets: I64, queries: I64, count: int, letters: I32, shares: F32, depth: int, loose: F32,
    floors: F32, positions: I32, is_cut: U8, pins: int,
    table: Floats, steps: I32, windows: I32, work: Floats,
    found_rows: I32, found_columns: I32, found_values: F32, room: int, ends: I64, lost: I8,
) -> int:  # fmt: skip
    """The posteriors of each query's matches, given the pins that it shares with the target.

    Returns how many queries there was room for. Query k's entries end at `ends[k]`; it has none,
    and `lost[k]` is set, if this width of float could not hold its range.
    """
    state = flush_denormals()
    found = done = 0
    while done < count:
        query = queries[done]
        first, rows = offsets[query], offsets[query + 1] - offsets[query]
        own_letters, own_shares = at(letters, first), at(shares, first * depth)
        span = stripes * lanes(odds)
        _fill_windows(at(positions, query * pins), target_pins, is_cut, pins, rows, span, windows)
        whole = _forward(
            odds, terms, stripes, settings, own_letters, own_shares, depth, at(loose, first), rows,
            windows, table, steps, work,
        )  # fmt: skip
        added = _backward(
            odds, terms, stripes, settings, own_letters, own_shares, depth, at(loose, first), rows,
            windows, table, steps, work, whole, at(floors, first), target_floors,
            at(found_rows, found), at(found_columns, found), at(found_values, found), room - found,
        )  # fmt: skip
        if added == -2:
            break
        for entry in range(found, found + added):
            found_rows[entry] += first
        found += max(added, 0)
        ends[done], lost[done] = found, added < 0
        done += 1
    restore_denormals(state)
    return done
