"""Forward-backward in a band, for the pair HMM whose weights depend on the pair's distance.

Matches come in two kinds of stretch, conserved (M) and variable (V). Gaps are short, long, or of
any length at one weight (k = 1, 2, 3), and a gap on one side (Y) may follow one on the other (X):

    G(i,j)     = sum of Xk(i,j) + Yk(i,j)
    M(i,j)     = conserved odds(i,j) [ (M + LEAVE V + G)(i-1,j-1) + begin(i) begin(j) ]
    V(i,j)     = variable odds(i,j) [ (ENTER M + STAY V + RESUME G)(i-1,j-1)
                                      + RESUME begin(i) begin(j) ]
    O(i,j)     = (M + LOOSE V)(i,j) gaps(i) gaps(j)
    Xk(i+1,j)  = EXTEND_k Xk(i,j) + OPEN_k O(i,j)
    Yk(i,j+1)  = EXTEND_k Yk(i,j) + OPEN_k (O + ADJACENT (X1 + X2))(i,j)      k = 1, 2
    Y3(i,j+1)  = Y3(i,j) + OPEN_3 (O + REPLACE X3)(i,j)
    total      = nothing + sum of (M + V)(i,j) end(i) end(j)

A row is worked on in blocks of 16 columns, along which Y is a prefix scan.
"""

import math
from typing import Annotated, Any, NamedTuple

from cmsa.core.arrays import F32, F64, I32, I64, U8
from cmsa.jit.kernel import inline
from cmsa.jit.vector import (
    Vector,
    at,
    bits,
    lane,
    load,
    lowest_bit,
    maximum,
    multiply_add,
    shift_down,
    shift_up,
    splat,
    splat_last,
    store,
    total,
)
from cmsa.kernels.band import Band, Seeding
from cmsa.kernels.pair_hmm import scale_vectors

WEIGHTS = (
    "open_1", "open_2", "open_3", "extend_1", "extend_2", "adjacent", "replace", "enter", "leave",
    "stay", "resume", "loose", "ragged", "ragged_extend", "overhang", "unrelated",
)  # fmt: skip
OPEN, EXTEND, ADJACENT, REPLACE, ENTER, LEAVE, STAY, RESUME, LOOSE = 0, 3, 5, 6, 7, 8, 9, 10, 11
RAGGED, RAGGED_EXTEND, OVERHANG, UNRELATED, WEIGHT_COUNT = 12, 13, 14, 15, 16
SAME, SAME_LETTER, COMPARED, MATCHED, GAPS, LOG_ODDS, COVERED = range(7)
WINDOWS, CHANGES, SQUARES, FACTS = range(7, 11)
"""What is found of a pair: expected counts, its log odds in nats, and see `banded_pairs._tally`."""
LANES = 16
FLOOR = 0.01
"""Smaller posteriors are dropped, as in ProbCons (Do et al. 2005)."""
IN_MISSING = 1e-6
"""Scales a gap that opens inside missing data, so that a run of the wrong length takes one."""
_CEILING, _STEP_BITS = 2.0**48, 24
_STATES, _TERMS = 5, 3


class Family(NamedTuple):
    """Words and identities go by `codes`, and odds by `letters`, which differ only for codons."""

    size: int
    offsets: Annotated[I64, "size + 1"]
    codes: Annotated[U8, "offsets[size]"]
    letters: Annotated[U8, "offsets[size]"]
    unknown: int
    pins: int
    positions: Annotated[I32, "size * pins"]
    is_cut: Annotated[U8, "pins"]


class Model(NamedTuple):
    """Its steps of distance run from identical to remote."""

    steps: int
    letters: int
    odds: Annotated[F32, "steps * 2 * letters**2"]
    """[step, conserved or variable, letter, letter]."""
    weights: Annotated[F64, "steps * WEIGHT_COUNT"]
    bounds: Annotated[F64, "steps"]
    """The greatest share of differences that each step serves."""
    seeding: Seeding


class Space(NamedTuple):
    band: Band
    room: int
    table: Annotated[F32, "2 * room"]
    states: Annotated[F32, "_STATES * (band.longest + 2 * LANES)"]
    terms: Annotated[F32, "_TERMS * (band.longest + LANES)"]
    row_terms: Annotated[F32, "_TERMS * (band.longest + LANES)"]
    profile: Annotated[F32, "2 * model.letters * (band.longest + LANES)"]
    has_profile: Annotated[U8, "model.letters"]
    scales: Annotated[I32, "band.longest + 1"]
    powers: Annotated[F32, "4 * LANES"]
    facts: Annotated[F64, "FACTS"]


class Cells(NamedTuple):
    """Rows and columns count the family's residues."""

    room: int
    rows: Annotated[I32, "room"]
    columns: Annotated[I32, "room"]
    values: Annotated[F32, "room"]


class Part(NamedTuple):
    """A rectangle of the table, which starts at these of the family's residues."""

    first_row: int
    rows: int
    first_column: int
    columns: int
    low: I32
    high: I32
    """For each row, in blocks."""
    starts_open: bool
    ends_open: bool
    """Whether it reaches to the sequences' ends, and not to a pin or an anchor."""


@inline
def cells_for(rows: Any) -> Any:
    """The room that a pair needs in `Cells`. Where it gets tight, weak posteriors are dropped."""
    return 10 * rows + 256


@inline
def _fill_terms(
    family: Family, first: int, count: int, part: Part, weights: F64, terms: F32
) -> float:
    """For one side, [block, (gaps, begin, end), lane]. Returns the weight of skipping it all."""
    for term in range(1, _TERMS):
        is_open = part.starts_open if term == 1 else part.ends_open
        short, long, extend = weights[OPEN], weights[OPEN + 1], weights[EXTEND + 1]
        flat, passed = weights[OPEN + 2], 1.0
        if is_open:
            long, extend, flat = weights[RAGGED], weights[RAGGED_EXTEND], weights[OVERHANG]
        for step in range(count):
            k = step if term == 1 else count - 1 - step
            terms[(k // LANES * _TERMS + term) * LANES + k % LANES] = passed
            passed = short + long + flat
            short = short * weights[EXTEND] if short > 1e-20 else 0.0
            long = long * extend if long > 1e-20 else 0.0
    for k in range(count):
        is_missing = family.codes[first + k] == family.unknown
        is_missing &= family.codes[first + min(k + 1, count - 1)] == family.unknown
        terms[k // LANES * _TERMS * LANES + k % LANES] = IN_MISSING if is_missing else 1.0
    for k in range(count, -(-count // LANES) * LANES):
        for term in range(_TERMS):
            terms[(k // LANES * _TERMS + term) * LANES + k % LANES] = 0.0
    return passed


@inline
def _profile(family: Family, model: Model, step: int, part: Part, space: Space, i: int) -> F32:
    """The odds of row i, as [block, conserved or variable, lane]."""
    letter, width = family.letters[part.first_row + i], -(-part.columns // LANES) * LANES
    profile = at(space.profile, 2 * letter * width)
    if not space.has_profile[letter]:
        space.has_profile[letter] = 1
        conserved = at(model.odds, (2 * step * model.letters + letter) * model.letters)
        variable = at(conserved, model.letters * model.letters)
        store(profile, 2 * (width - LANES), splat(profile, 0))
        store(profile, 2 * width - LANES, splat(profile, 0))
        for j in range(part.columns):
            other, place = family.letters[part.first_column + j], j + (j & -LANES)
            profile[place], profile[place + LANES] = conserved[other], variable[other]
    return profile


@inline
def _scan_up(values: Vector, factor: float) -> Vector:
    """Each lane gains those below it, times `factor` for each lane between."""
    zero = splat(values, 0)
    values = multiply_add(shift_up(values, zero, 1), factor, values)
    values = multiply_add(shift_up(values, zero, 2), factor**2, values)
    values = multiply_add(shift_up(values, zero, 4), factor**4, values)
    return multiply_add(shift_up(values, zero, 8), factor**8, values)


@inline
def _scan_down(values: Vector, factor: float) -> Vector:
    zero = splat(values, 0)
    values = multiply_add(shift_down(values, zero, 1), factor, values)
    values = multiply_add(shift_down(values, zero, 2), factor**2, values)
    values = multiply_add(shift_down(values, zero, 4), factor**4, values)
    return multiply_add(shift_down(values, zero, 8), factor**8, values)


@inline
def _forward(
    family: Family, model: Model, step: int, part: Part, space: Space, nothing: float
) -> tuple[float, int]:
    """Fill the table with M and V. Returns the total on the last row's scale, and its size."""
    w, zero = at(model.weights, step * WEIGHT_COUNT), splat(space.table, 0)
    open1, open2, open3, extend1, extend2 = (
        w[OPEN],
        w[OPEN + 1],
        w[OPEN + 2],
        w[EXTEND],
        w[EXTEND + 1],
    )
    adjacent, replace, enter, leave = w[ADJACENT], w[REPLACE], w[ENTER], w[LEAVE]
    stay, resume, loose = w[STAY], w[RESUME], w[LOOSE]
    one, scale, used, finished = 1.0, 0, 0, zero + nothing / LANES
    for i in range(part.rows):
        low, high, profile = (
            part.low[i],
            part.high[i],
            _profile(family, model, step, part, space, i),
        )
        row = at(space.row_terms, i // LANES * _TERMS * LANES + i % LANES)
        gaps, begin = row[0], one * row[LANES]
        last_m = last_v = last_short = last_long = y1 = y2 = y3 = top = ended = zero
        if i and low > part.low[i - 1]:
            last_m = load(space.states, (low - 1) * _STATES * LANES)
            last_v = load(space.states, ((low - 1) * _STATES + 1) * LANES)
        for block in range(low, high):
            states = at(space.states, block * _STATES * LANES)
            terms = at(space.terms, block * _TERMS * LANES)
            to_m, to_v, begun = load(states, 0), load(states, LANES), load(terms, LANES) * begin
            m = load(profile, 2 * block * LANES) * (shift_up(to_m, last_m, 1) + begun)
            v = multiply_add(begun, resume, shift_up(to_v, last_v, 1))
            v *= load(profile, (2 * block + 1) * LANES)
            last_m, last_v = to_m, to_v
            store(space.table, used, m)
            store(space.table, used + LANES, v)
            used += 2 * LANES
            ended = multiply_add(m + v, load(terms, 2 * LANES), ended)
            opening = multiply_add(v, loose, m) * (load(terms, 0) * gaps)
            x1, x2, x3 = load(states, 2 * LANES), load(states, 3 * LANES), load(states, 4 * LANES)
            store(states, 2 * LANES, multiply_add(x1, extend1, opening * open1))
            store(states, 3 * LANES, multiply_add(x2, extend2, opening * open2))
            store(states, 4 * LANES, multiply_add(opening, open3, x3))
            short = multiply_add(x1 + x2, adjacent, opening)
            long = multiply_add(x3, replace, opening)
            source = shift_up(short, last_short, 1)
            y1 = multiply_add(splat_last(y1), load(space.powers, 0), _scan_up(source, extend1))
            y2 = multiply_add(splat_last(y2), load(space.powers, LANES), _scan_up(source, extend2))
            y3 = splat_last(y3) + _scan_up(shift_up(long, last_long, 1), 1.0)
            last_short, last_long = short, long
            gap = multiply_add(
                y1, open1, multiply_add(y2, open2, multiply_add(y3, open3, x1 + x2 + x3))
            )
            to_m = multiply_add(v, leave, m) + gap
            store(states, 0, to_m)
            store(states, LANES, multiply_add(gap, resume, multiply_add(v, stay, m * enter)))
            top = maximum(top, to_m)
        finished = multiply_add(ended, row[2 * LANES], finished)
        space.scales[i] = scale
        if bits(top > _CEILING):
            states = at(space.states, low * _STATES * LANES)
            scale_vectors(states, (high - low) * _STATES, 2.0**-_STEP_BITS)
            one, finished, scale = one * 2.0**-_STEP_BITS, finished * 2.0**-_STEP_BITS, scale + 1
    space.scales[part.rows] = scale
    return float(total(finished)), used


@inline
def _backward(
    family: Family, model: Model, step: int, part: Part, space: Space, whole: float, used: int,
    cells: Cells, count: int,
) -> int:  # fmt: skip
    """Append the posteriors, from the last row to the first. Returns the new number of cells."""
    w, zero = at(model.weights, step * WEIGHT_COUNT), splat(space.table, 0)
    open1, open2, open3, extend1, extend2 = (
        w[OPEN],
        w[OPEN + 1],
        w[OPEN + 2],
        w[EXTEND],
        w[EXTEND + 1],
    )
    adjacent, replace, enter, leave = w[ADJACENT], w[REPLACE], w[ENTER], w[LEAVE]
    stay, resume, loose = w[STAY], w[RESUME], w[LOOSE]
    one, scale, last_power, unit = 1.0, 0, 0, 1 / whole
    for i in range(part.rows - 1, -1, -1):
        low, high, profile = (
            part.low[i],
            part.high[i],
            _profile(family, model, step, part, space, i),
        )
        row = at(space.row_terms, i // LANES * _TERMS * LANES + i % LANES)
        gaps, end = row[0], one * row[2 * LANES]
        power = space.scales[i] + scale - space.scales[part.rows]
        if power != last_power:
            unit = 2.0 ** (_STEP_BITS * power) / whole
        last_power = power
        least = (FLOOR if cells.room - count > 2 * i + 128 else 0.34) / unit
        last_m = last_v = last_gap = y1 = y2 = y3 = top = zero
        if i + 1 < part.rows and high < part.high[i + 1]:
            last_m = load(space.states, high * _STATES * LANES)
            last_v = load(space.states, (high * _STATES + 1) * LANES)
        for block in range(high - 1, low - 1, -1):
            states = at(space.states, block * _STATES * LANES)
            terms = at(space.terms, block * _TERMS * LANES)
            below_m, below_v = load(states, 0), load(states, LANES)
            to_m, to_v = shift_down(below_m, last_m, 1), shift_down(below_v, last_v, 1)
            gap = multiply_add(to_v, resume, to_m)
            source = shift_down(gap, last_gap, 1)
            last_m, last_v, last_gap = below_m, below_v, gap
            y1 = multiply_add(
                load(space.powers, 2 * LANES), lane(y1, 0), _scan_down(source, extend1)
            )
            y2 = multiply_add(
                load(space.powers, 3 * LANES), lane(y2, 0), _scan_down(source, extend2)
            )
            y3 = _scan_down(source, 1.0) + lane(y3, 0)
            short, long = multiply_add(y1, open1, y2 * open2), y3 * open3
            x1, x2, x3 = load(states, 2 * LANES), load(states, 3 * LANES), load(states, 4 * LANES)
            opening = multiply_add(
                x1, open1, multiply_add(x2, open2, multiply_add(x3, open3, short + long))
            )
            opening *= load(terms, 0) * gaps
            onward = multiply_add(short, adjacent, gap)
            store(states, 2 * LANES, multiply_add(x1, extend1, onward))
            store(states, 3 * LANES, multiply_add(x2, extend2, onward))
            store(states, 4 * LANES, multiply_add(long, replace, gap) + x3)
            ending = load(terms, 2 * LANES) * end
            m = multiply_add(to_v, enter, to_m) + opening + ending
            v = multiply_add(
                to_m, leave, multiply_add(to_v, stay, multiply_add(opening, loose, ending))
            )
            below_m = m * load(profile, 2 * block * LANES)
            below_v = v * load(profile, (2 * block + 1) * LANES)
            store(states, 0, below_m)
            store(states, LANES, below_v)
            top = maximum(top, below_m + below_v)
            used -= 2 * LANES
            weight = multiply_add(m, load(space.table, used), v * load(space.table, used + LANES))
            hits = bits(weight > least)
            while hits and count < cells.room:
                k = lowest_bit(hits)
                hits &= hits - 1
                cells.rows[count] = part.first_row + i
                cells.columns[count] = part.first_column + block * LANES + k
                cells.values[count] = min(lane(weight, k) * unit, 1.0)
                count += 1
        if bits(top > _CEILING):
            states = at(space.states, low * _STATES * LANES)
            scale_vectors(states, (high - low) * _STATES, 2.0**-_STEP_BITS)
            one, scale = one * 2.0**-_STEP_BITS, scale + 1
    return count


@inline
def part_posteriors(
    family: Family, model: Model, step: int, part: Part, space: Space, cells: Cells, count: int
) -> int:
    weights, blocks = at(model.weights, step * WEIGHT_COUNT), -(-part.columns // LANES)
    nothing = _fill_terms(family, part.first_row, part.rows, part, weights, space.row_terms)
    nothing *= _fill_terms(family, part.first_column, part.columns, part, weights, space.terms)
    nothing = weights[UNRELATED] if part.starts_open and part.ends_open else nothing
    for kind in range(2):
        power = 1.0
        for k in range(LANES):
            power *= weights[EXTEND + kind]
            space.powers[kind * LANES + k] = space.powers[(kind + 3) * LANES - 1 - k] = power
    for letter in range(model.letters):
        space.has_profile[letter] = 0
    for k in range(blocks * _STATES * LANES):
        space.states[k] = 0.0
    whole, used = _forward(family, model, step, part, space, nothing)
    log_total = math.log(whole) + space.scales[part.rows] * _STEP_BITS * math.log(2.0)
    space.facts[LOG_ODDS] += log_total
    for k in range(blocks * _STATES * LANES):
        space.states[k] = 0.0
    return _backward(family, model, step, part, space, whole, used, cells, count)
