"""Forward-backward for a five-state pair HMM: queries down the rows, one target along them.

With k for the short and the long kind of gap, and g = M(i,j) gap_factor(i):

    M(i,j)     = odds(i,j) [ (M + X1 + X2 + Y1 + Y2)(i-1,j-1) + begin(i) BEGIN(j) ]
    Xk(i+1,j)  = Xk(i,j) extend_k     + g INSERT_k(j)        query residues left unmatched
    Yk(i,j+1)  = Yk(i,j) STAY_k(j)    + g DELETE_k(j)        target columns left unmatched
    total      = unrelated + sum of M(i,j) end(i) END(j)

The shorter side may be a fragment of the longer, whose begin and end weights all gain
`overhang * (1 - shorter / longer)^2`. `unrelated` is the weight of matching nothing.

Rows are striped (Farrar 2007): column j is lane j // stripes of vector j % stripes, so Y runs
along a loop and crosses lanes only once a row. Rows are rescaled by powers of two.
"""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import F32, I8, I32, I64, U8, Floats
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
from cmsa.kernels.dense import BLOCK, block_product

# What `terms` holds for each stripe, one vector each; the long kind of gap follows the short.
# REACH is what a match passes through a Y state to its lane's end, and RETURN the way back.
BEGIN, END, INSERT, DELETE, STAY, REACH, RETURN, POSITION, TERMS = 0, 1, 2, 4, 6, 8, 10, 12, 13
# After the stripes: the product of STAY over a lane, and over all but its last column.
LANE_STAY, LANE_RETURN, LANE_TERMS = 0, 2, 4

ACROSS_CUT = 1e-4
"""Scales the odds of a match across a cut. Zero could leave no path: X never leads to Y."""
STEP_BITS = 13
STEP = 2.0**STEP_BITS
GREATEST_ODDS = 1000.0
"""Under `STEP`, so that no row grows by more than one step."""
SQUARINGS = 6
"""exp(x) is taken as (1 + x / 2^6)^(2^6), which takes a third of the time."""
LOST, NO_ROOM = -1, -2
WORK_ROWS = 6
"""The two X states, the row below, damped odds, and this pair's BEGIN and END."""


class StripedTarget(NamedTuple):
    stripes: int
    span: int
    """Its columns, padded to whole vectors."""
    length: float
    """How many residues a whole relative would have."""
    odds: Annotated[Floats, "max(queries.depth + queries.width, 1) * span"]
    """[letter, stripe, lane]; for queries with vectors, [stripe, depth + width, lane]."""
    terms: Annotated[Floats, "TERMS * span + LANE_TERMS * span // stripes"]
    floors: Annotated[F32, "span"]
    pins: Annotated[I32, "queries.pins"]
    boosted: int
    """So many of the queries' positions have factors for single cells, as compressed rows."""
    boost_starts: Annotated[I64, "boosted + 1"]
    boost_cells: Annotated[I32, "boost_starts[boosted]"]
    boosts: Annotated[F32, "boost_starts[boosted]"]


class FlatQueries(NamedTuple):
    """End to end. If `depth` is 0 a position is a letter, and otherwise a vector: its odds are the
    product of its first `depth` numbers with the target's, times exp of that of the other `width`.
    """

    size: int
    offsets: Annotated[I64, "size + 1"]
    letters: Annotated[I32, "offsets[size]"]
    depth: int
    width: int
    vectors: Annotated[F32, "(offsets[size] + BLOCK) * (depth + width)"]
    gap_factor: Annotated[F32, "offsets[size]"]
    begin: Annotated[F32, "offsets[size]"]
    end: Annotated[F32, "offsets[size]"]
    floors: Annotated[F32, "offsets[size]"]
    pins: int
    positions: Annotated[I32, "size * pins"]
    is_cut: Annotated[U8, "pins"]


class Settings(NamedTuple):
    short_extend: float
    long_extend: float
    overhang: float
    unrelated: float
    log2_ceiling: float
    log2_trust: float
    """Past this scale, a value that was flushed to zero might have mattered."""


class Workspace(NamedTuple):
    longest: int
    table: Annotated[Floats, "(longest + 1) * target.span"]
    odds: Annotated[Floats, "(longest + BLOCK) * target.span * (queries.depth > 0)"]
    steps: Annotated[I32, "longest"]
    windows: Annotated[I32, "3 * longest"]
    work: Annotated[Floats, "WORK_ROWS * target.span"]


class Found(NamedTuple):
    """The k-th chosen query's entries end at `ends[k]`. It has none, and `lost[k]` is set, if this
    width of float could not hold its range."""

    room: int
    rows: Annotated[I32, "room"]
    columns: Annotated[I32, "room"]
    values: Annotated[F32, "room"]
    ends: Annotated[I64, "count"]
    lost: Annotated[I8, "count"]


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
def scale_vectors(row: Floats, vectors: int, factor: float) -> None:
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
def _exponential(value: Vector) -> Vector:
    for _ in range(SQUARINGS):
        value = value * value
    return value


@inline
def _capped(odds: Vector) -> Vector:
    return select(odds < GREATEST_ODDS, odds, GREATEST_ODDS)


@inline
def _fill_odds(
    target: StripedTarget, queries: FlatQueries, first: int, rows: int, odds: Floats
) -> None:
    n, depth, width, span = lanes(odds), queries.depth, queries.width, target.span
    size = depth + width
    for i in range(0, rows, BLOCK):
        own = at(queries.vectors, (first + i) * size)
        for q in range(target.stripes):
            other, out = at(target.odds, q * size * n), at(odds, i * span + q * n)
            a, b, c, d = block_product(at(own, depth), size, at(other, depth * n), width, 1.0)
            store(out, 0, _exponential(a))
            store(out, span, _exponential(b))
            store(out, 2 * span, _exponential(c))
            store(out, 3 * span, _exponential(d))
            a, b, c, d = block_product(own, size, other, depth, 0.0)
            store(out, 0, _capped(a * load(out, 0)))
            store(out, span, _capped(b * load(out, span)))
            store(out, 2 * span, _capped(c * load(out, 2 * span)))
            store(out, 3 * span, _capped(d * load(out, 3 * span)))
    for position in range(first, min(first + rows, target.boosted)):
        for entry in range(target.boost_starts[position], target.boost_starts[position + 1]):
            cell = (position - first) * span + target.boost_cells[entry]
            odds[cell] = min(odds[cell] * target.boosts[entry], GREATEST_ODDS)


@inline
def _row_odds(
    target: StripedTarget, queries: FlatQueries, space: Workspace, first: int, i: int
) -> Floats:
    """One row's match odds, damped outside its window."""
    n, span, window = lanes(target.odds), target.span, at(space.windows, 3 * i)
    row = at(target.odds, queries.letters[first + i] * span)
    if queries.depth:
        row = at(space.odds, i * span)
    if window[0] > 0 or window[1] < span:
        damped, outside = at(space.work, 3 * span), 0.0 if window[2] else ACROSS_CUT
        for q in range(target.stripes):
            column, value = load(target.terms, (q * TERMS + POSITION) * n), load(row, q * n)
            inside = (column >= window[0]) & (column < window[1])
            store(damped, q * n, select(inside, value, value * outside))
        row = damped
    return row


@inline
def _overhang(settings: Settings, own: float, other: float) -> float:
    excess = max(1 - other / own, 0.0)
    return settings.overhang * excess * excess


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
    target: StripedTarget, queries: FlatQueries, settings: Settings, space: Workspace, first: int,
    rows: int,
) -> float:  # fmt: skip
    """Fill the table with M, below a row of zeros; returns the total on the last row's scale."""
    terms, stripes, span = target.terms, target.stripes, target.span
    table, work, n, zero = space.table, space.work, lanes(terms), splat(terms, 0)
    short_x, long_x, lane_terms = work, at(work, span), at(terms, stripes * TERMS * n)
    short_extend, long_extend = zero + settings.short_extend, zero + settings.long_extend
    own_overhang = _overhang(settings, rows, target.length)
    its_overhang = _overhang(settings, target.length, rows)
    begins, ends, ceiling = at(work, 4 * span), at(work, 5 * span), 2.0**settings.log2_ceiling
    for q in range(stripes):
        store(begins, q * n, load(terms, (q * TERMS + BEGIN) * n) + its_overhang)
        store(ends, q * n, load(terms, (q * TERMS + END) * n) + its_overhang)
        store(table, q * n, zero)
        store(short_x, q * n, zero)
        store(long_x, q * n, zero)
    short_y = long_y = gap_factor = zero
    one, step = ceiling / STEP, 0
    finished = zero + one * settings.unrelated / n
    for i in range(rows):
        match_odds = _row_odds(target, queries, space, first, i)
        above, row = at(table, i * span), at(table, (i + 1) * span)
        begin = zero + one * (queries.begin[first + i] + own_overhang)
        arriving = zero
        for q in range(stripes):
            here = at(terms, q * TERMS * n)
            entering = multiply_add(load(begins, q * n), begin, arriving)
            store(row, q * n, load(match_odds, q * n) * entering)
            m, x1, x2 = load(above, q * n), load(short_x, q * n), load(long_x, q * n)
            arriving = (m + x1) + (x2 + short_y) + long_y
            m = m * gap_factor
            store(short_x, q * n, multiply_add(x1, short_extend, m * load(here, INSERT * n)))
            store(long_x, q * n, multiply_add(x2, long_extend, m * load(here, (INSERT + 1) * n)))
            short_y = multiply_add(short_y, load(here, STAY * n), m * load(here, DELETE * n))
            long_y = multiply_add(
                long_y, load(here, (STAY + 1) * n), m * load(here, (DELETE + 1) * n)
            )
        entering = multiply_add(load(begins, 0), begin, shift_up(arriving, zero, 1))
        store(row, 0, load(match_odds, 0) * entering)
        # A second loop, since one would need more registers than AVX2 has.
        short_out = long_out = ended = top = zero
        for q in range(stripes):
            here, m = at(terms, q * TERMS * n), load(row, q * n)
            short_out = multiply_add(m, load(here, REACH * n), short_out)
            long_out = multiply_add(m, load(here, (REACH + 1) * n), long_out)
            ended = multiply_add(m, load(ends, q * n), ended)
            top = maximum(top, m)
        if space.windows[3 * i + 2]:
            scale_vectors(work, 2 * stripes, 0.0)
            one, finished = 0.0, zero
        finished = multiply_add(ended, queries.end[first + i] + own_overhang, finished)
        gap_factor = zero + queries.gap_factor[first + i]
        short_y = _carry_up(short_out * gap_factor, load(lane_terms, LANE_STAY * n))
        long_y = _carry_up(long_out * gap_factor, load(lane_terms, (LANE_STAY + 1) * n))
        off = _steps_off(maximum(maximum(top, finished), one), ceiling)
        for _ in range(abs(off)):
            factor = STEP if off < 0 else 1 / STEP
            scale_vectors(row, stripes, factor)
            scale_vectors(work, 2 * stripes, factor)
            short_y, long_y = short_y * factor, long_y * factor
            one, finished = one * factor, finished * factor
        step += off
        space.steps[i] = step
    return float(total(finished))


@inline
def _backward(
    target: StripedTarget, queries: FlatQueries, settings: Settings, space: Workspace, first: int,
    rows: int, whole: float, found: Found, used: int,
) -> int:  # fmt: skip
    """Append the posteriors that reach their floors. Returns the new count, LOST or NO_ROOM."""
    terms, stripes, span = target.terms, target.stripes, target.span
    steps, work, n, zero = space.steps, space.work, lanes(terms), splat(terms, 0)
    short_x, long_x, below = work, at(work, span), at(work, 2 * span)
    lane_terms = at(terms, stripes * TERMS * n)
    short_extend, long_extend = zero + settings.short_extend, zero + settings.long_extend
    own_overhang = _overhang(settings, rows, target.length)
    ends, ceiling = at(work, 5 * span), 2.0**settings.log2_ceiling
    for q in range(3 * stripes):
        store(work, q * n, zero)
    short_y = long_y = zero
    one, step = ceiling / STEP, 0
    last_power, unit, unit_inverse = 1 << 40, 0.0, 0.0
    for i in range(rows - 1, -1, -1):
        power = STEP_BITS * (steps[i] - steps[rows - 1] + step + 1)
        if power != last_power:
            unit = 2.0 ** (power - settings.log2_ceiling) / whole
            if not unit < 2.0**settings.log2_trust:
                return LOST
            last_power, unit_inverse = power, 1 / unit
        if used + span > found.room:
            return NO_ROOM
        match_odds = _row_odds(target, queries, space, first, i)
        row = at(space.table, (i + 1) * span)
        least = zero + queries.floors[first + i] * unit_inverse
        gap_factor = zero + queries.gap_factor[first + i]
        end = zero + one * (queries.end[first + i] + own_overhang)
        onward = shift_down(load(below, 0), zero, 1)
        for q in range(stripes - 1, -1, -1):
            here = at(terms, q * TERMS * n)
            x1, x2 = load(short_x, q * n), load(long_x, q * n)
            gaps = multiply_add(x1, load(here, INSERT * n), x2 * load(here, (INSERT + 1) * n))
            gaps = multiply_add(short_y, load(here, DELETE * n), gaps)
            gaps = multiply_add(long_y, load(here, (DELETE + 1) * n), gaps)
            rest = multiply_add(load(ends, q * n), end, onward)
            rest = multiply_add(gaps, gap_factor, rest)
            store(short_x, q * n, multiply_add(x1, short_extend, onward))
            store(long_x, q * n, multiply_add(x2, long_extend, onward))
            short_y = multiply_add(short_y, load(here, STAY * n), onward)
            long_y = multiply_add(long_y, load(here, (STAY + 1) * n), onward)
            onward = load(below, q * n)
            store(below, q * n, rest * load(match_odds, q * n))
            weight = rest * load(row, q * n)
            hits = bits(weight > least)
            while hits:
                k = lowest_bit(hits)
                hits &= hits - 1
                found.rows[used], found.columns[used] = first + i, k * stripes + q
                found.values[used] = lane(weight, k) * unit
                used += found.values[used] > target.floors[k * stripes + q]
        short_out = long_out = top = zero
        for q in range(stripes):
            here, entered = at(terms, q * TERMS * n), load(below, q * n)
            short_out = multiply_add(entered, load(here, RETURN * n), short_out)
            long_out = multiply_add(entered, load(here, (RETURN + 1) * n), long_out)
            top = maximum(top, entered)
        if space.windows[3 * i + 2]:
            scale_vectors(work, 2 * stripes, 0.0)
            one = 0.0
        wrapped = shift_down(load(below, 0), zero, 1)
        short_out = multiply_add(wrapped, load(lane_terms, LANE_RETURN * n), short_out)
        long_out = multiply_add(wrapped, load(lane_terms, (LANE_RETURN + 1) * n), long_out)
        short_y = _carry_down(short_out, load(lane_terms, LANE_STAY * n))
        long_y = _carry_down(long_out, load(lane_terms, (LANE_STAY + 1) * n))
        off = _steps_off(maximum(top, one), ceiling)
        for _ in range(abs(off)):
            factor = STEP if off < 0 else 1 / STEP
            scale_vectors(work, 3 * stripes, factor)
            short_y, long_y, one = short_y * factor, long_y * factor, one * factor
        step += off
    return used


@kernel
def match_posteriors(
    target: StripedTarget, queries: FlatQueries, chosen: Annotated[I64, "count"], count: int,
    settings: Settings, space: Workspace, found: Found,
) -> int:  # fmt: skip
    """The posteriors of each chosen query's matches, given the pins that it shares with the target.

    Returns how many queries there was room for.
    """
    state = flush_denormals()
    used = done = 0
    while done < count:
        query = chosen[done]
        first, rows = queries.offsets[query], queries.offsets[query + 1] - queries.offsets[query]
        own = at(queries.positions, query * queries.pins)
        _fill_windows(
            own, target.pins, queries.is_cut, queries.pins, rows, target.span, space.windows
        )
        if queries.depth:
            _fill_odds(target, queries, first, rows, space.odds)
        whole = _forward(target, queries, settings, space, first, rows)
        outcome = _backward(target, queries, settings, space, first, rows, whole, found, used)
        if outcome == NO_ROOM:
            break
        used = max(used, outcome)
        found.ends[done], found.lost[done] = used, outcome == LOST
        done += 1
    restore_denormals(state)
    return done
