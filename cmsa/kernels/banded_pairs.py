"""One pair's posteriors: its band, the distance that suits it, and what they say of the pair.

Pins cut the table into independent parts, and so do anchors where it would otherwise grow large.
"""

import math
from typing import Annotated, Any

from cmsa.core.arrays import F64, I32, I64, U8
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.vector import at, flush_denormals, restore_denormals
from cmsa.kernels.band import STEP, Band, fill_band, find_anchors
from cmsa.kernels.banded_hmm import (
    CHANGES,
    COMPARED,
    COVERED,
    FACTS,
    GAPS,
    LANES,
    LOG_ODDS,
    MATCHED,
    SAME,
    SAME_LETTER,
    SQUARES,
    WINDOWS,
    Cells,
    Family,
    Model,
    Part,
    Space,
    cells_for,
    part_posteriors,
)

WINDOW = 12
"""Of 12 and 24, it told the references from simulated families better."""
_SMALL_PART = 1 << 17
"""A table of so many cells stays in the processor's cache."""
_APART, _SURE, _SURE_AT_ZERO, _SURE_SLOPE = 15, 0.99, 1.5, 4
"""Guesses. The posterior that counts as sure falls with the share of differences."""


@inline
def _in_blocks(band: Band, top: int, bottom: int, left: int, right: int, blocks: I32) -> int:
    """The band of these rows within these columns, with bounds that never fall; and its cells."""
    rows, cells = bottom - top, 0
    low, high, last = blocks, at(blocks, rows), (right - left - 1) // LANES
    for i in range(rows - 1, -1, -1):
        low[i] = min(
            max(band.low[top + i] - left, 0) // LANES, low[i + 1] if i + 1 < rows else last
        )
    for i in range(rows):
        reached = min((band.high[top + i] - left - 1) // LANES, last) + 1
        high[i] = max(reached, high[i - 1] if i else 0, low[i] + 1)
        cells += (high[i] - low[i]) * LANES
    return cells


@inline
def _guess_step(a: U8, b: U8, anchors: int, model: Model, unknown: int, band: Band) -> int:
    """By the differences between anchors on one diagonal."""
    compared, unlike = 0, 0.0
    for k in range(1, anchors):
        shift = band.y[k] - band.x[k]
        if shift == band.y[k - 1] - band.x[k - 1]:
            for i in range(band.x[k - 1], band.x[k]):
                if a[i] != unknown and b[i + shift] != unknown:
                    compared, unlike = compared + 1, unlike + (a[i] != b[i + shift])
    return step_for((unlike + 0.5) / (compared + 1), model)


@inline
def step_for(difference: float, model: Model) -> int:
    step = 0
    while step + 1 < model.steps and difference > model.bounds[step]:
        step += 1
    return step


@inline
def difference(facts: F64) -> float:
    """The share of the pair's sites that differ, where a gap counts as a third of one."""
    same, gaps = (facts[SAME] + facts[SAME_LETTER]) / 2, facts[GAPS] / 3
    return (facts[COMPARED] - same + gaps + 0.5) / (facts[COMPARED] + gaps + 1)


@inline
def sure_identity(facts: F64) -> Any:
    """From [fact] or [fact, pair]: less two standard errors, so a short pair must be closer."""
    identity = (facts[SAME] + 1e-9) / (facts[COMPARED] + 1e-9)
    return identity - 2 * (abs(identity * (1 - identity)) / (facts[COMPARED] + 1)) ** 0.5


@inline
def _tally(family: Family, a: int, b: int, cells: Cells, first: int, stop: int, facts: F64) -> None:
    """COVERED is the share of their overlap, from end to end, in which the two are matched.

    The likely matches make WINDOWS, whose counts of differences sum to CHANGES and SQUARES.
    """
    top, left = family.offsets[a], family.offsets[b]
    bottom, right = family.offsets[a + 1] - 1, family.offsets[b + 1] - 1
    last_row, last_column, unmatched, filled, changes = bottom + 1, right + 1, 0, 0, 0
    for cell in range(first, stop):
        row, column, value = cells.rows[cell], cells.columns[cell], cells.values[cell]
        is_known = family.codes[row] != family.unknown and family.codes[column] != family.unknown
        is_same = family.codes[row] == family.codes[column]
        facts[MATCHED] += value
        if is_known:
            facts[COMPARED] += value
            facts[SAME] += value * is_same
            facts[SAME_LETTER] += value * (family.letters[row] == family.letters[column])
        if value > 0.5:
            facts[GAPS] += last_row <= bottom and last_row - row != last_column - column
            unmatched += min(last_row - row, last_column - column) - 1
            last_row, last_column = row, column
            filled, changes = filled + is_known, changes + (is_known and not is_same)
        if filled == WINDOW:
            facts[WINDOWS] += 1
            facts[CHANGES] += changes
            facts[SQUARES] += changes * changes
            filled = changes = 0
    unmatched += min(last_row - top, last_column - left)
    facts[COVERED] = facts[MATCHED] / (facts[MATCHED] + unmatched + 1e-9)


@inline
def _without_chance(
    family: Family, a: int, b: int, sure: float, cells: Cells, first: int, stop: int
) -> int:
    """Between `sure` matches that lie far apart, keep only what continues one of them. The rest is
    a chance likeness inside stretches that have nothing in common. Returns the new end."""
    i, j, has_last = family.offsets[a + 1], family.offsets[b + 1], False
    kept = pending = first
    for cell in range(first, stop + 1):
        if cell < stop and cells.values[cell] < sure:
            continue
        x = cells.rows[cell] if cell < stop else family.offsets[a] - 1
        y = cells.columns[cell] if cell < stop else family.offsets[b] - 1
        least = 0.5 if min(i - x, j - y) > _APART else 0.0
        for k in range(pending, min(cell + 1, stop)):
            shift = cells.columns[k] - cells.rows[k]
            continues = has_last and abs(shift - (j - i)) <= _APART
            continues |= cell < stop and abs(shift - (y - x)) <= _APART
            if k == cell or (continues and cells.values[k] > least):
                cells.rows[kept], cells.columns[kept] = cells.rows[k], cells.columns[k]
                cells.values[kept], kept = cells.values[k], kept + 1
        i, j, has_last, pending = x, y, True, cell + 1
    return kept


@inline
def _pin_before(family: Family, a: int, b: int, rows: int, columns: int) -> tuple[int, int, int]:
    """The last pin that both have before these many residues: its positions, and its width."""
    x, y, width = 0, 0, 0
    for pin in range(family.pins):
        i, j = family.positions[a * family.pins + pin], family.positions[b * family.pins + pin]
        size = 0 if family.is_cut[pin] else 1
        is_before = min(i, j) >= 0 and i + size <= rows and j + size <= columns
        if is_before and i + j < rows + columns and i + j + size > x + y + width:
            x, y, width = i, j, size
    return x, y, width


@inline
def _posteriors_at(
    family: Family, model: Model, a: int, b: int, step: int, anchors: int, space: Space,
    cells: Cells, count: int,
) -> int:  # fmt: skip
    """At one step of distance, part by part from the last."""
    band, top, left = space.band, family.offsets[a], family.offsets[b]
    n, m = family.offsets[a + 1] - top, family.offsets[b + 1] - left
    rows, columns, anchor, ends_open = n, m, anchors - 1, True
    while rows > 0 and columns > 0:
        x, y, width = _pin_before(family, a, b, rows, columns)
        starts_open, i, j, size = x + y + width == 0, x + width, y + width, 0
        # An anchor ends the part if it is large, and the band is narrow there or the room used up.
        while anchor >= 0 and band.x[anchor] >= rows:
            anchor -= 1
        below = rows
        while anchor >= 0 and band.x[anchor] > i and band.y[anchor] > j:
            here, above = band.x[anchor], band.x[anchor - 1] if anchor else i
            for row in range(here, below):
                size += max(band.high[row] - band.low[row], 0) + 2 * LANES
            coming = min((here - above) * (band.high[here - 1] - band.low[above]), space.room // 2)
            is_narrow = band.high[here] - band.low[here] < STEP
            below, anchor = here, anchor - 1
            if (size > _SMALL_PART and is_narrow) or 4 * (size + coming) > 3 * space.room:
                x = i = here
                y = j = min(band.y[anchor + 1], columns)
                starts_open, width = False, 0
                break
        while i < rows and band.high[i] == 0:
            i += 1
        while rows > i and band.high[rows - 1] == 0:
            rows -= 1
        if i < rows:
            j, columns = max(j, band.low[i]), min(columns, band.high[rows - 1])
        blocks = band.links
        if i < rows and j < columns and _in_blocks(band, i, rows, j, columns, blocks) <= space.room:
            part = Part(
                top + i, rows - i, left + j, columns - j, blocks, at(blocks, rows - i),
                starts_open, ends_open,
            )  # fmt: skip
            # The rows above it keep their share of the room.
            share = Cells(cells.room - 2 * i, cells.rows, cells.columns, cells.values)
            count = part_posteriors(family, model, step, part, space, share, count)
        if width and count < cells.room:
            cells.rows[count], cells.columns[count], cells.values[count] = top + x, left + y, 1.0
            count += 1
        rows, columns, ends_open = x, y, False
    return count


@inline
def _anchors_within_pins(family: Family, a: int, b: int, anchors: int, band: Band) -> int:
    """Drop the anchors that a shared pin contradicts, and make anchors of the pins."""
    for pin in range(family.pins):
        i, j = family.positions[a * family.pins + pin], family.positions[b * family.pins + pin]
        n, m = family.offsets[a + 1] - family.offsets[a], family.offsets[b + 1] - family.offsets[b]
        if min(i, j) < 0:
            continue
        kept = before = 0
        for k in range(anchors):
            if (band.x[k] - i) * (band.y[k] - j) > 0:
                band.x[kept], band.y[kept] = band.x[k], band.y[k]
                kept, before = kept + 1, before + (band.x[k] < i)
        anchors = kept
        if i < n and j < m:  # a cut may lie at the end
            for k in range(kept, before, -1):
                band.x[k], band.y[k] = band.x[k - 1], band.y[k - 1]
            band.x[before], band.y[before], anchors = i, j, kept + 1
    return anchors


@inline
def _are_copies(family: Family, a: int, b: int) -> bool:
    """With no pin that parts them."""
    top, left, length = (
        family.offsets[a],
        family.offsets[b],
        family.offsets[a + 1] - family.offsets[a],
    )
    are_copies = length == family.offsets[b + 1] - left
    for k in range(length if are_copies else 0):
        are_copies &= family.codes[top + k] == family.codes[left + k]
    for pin in range(family.pins):
        i, j = family.positions[a * family.pins + pin], family.positions[b * family.pins + pin]
        are_copies &= i == j or min(i, j) < 0
    return are_copies


@inline
def pair_posteriors(
    family: Family, model: Model, a: int, b: int, least_anchors: int, space: Space, cells: Cells,
    first: int,
) -> int:  # fmt: skip
    """Append those of rows a and b, at the distance that suits them, and note their facts.

    Returns the new number of cells; a pair with too few anchors adds none.
    """
    one, other, band = (
        at(family.codes, family.offsets[a]),
        at(family.codes, family.offsets[b]),
        space.band,
    )
    n, m = family.offsets[a + 1] - family.offsets[a], family.offsets[b + 1] - family.offsets[b]
    for fact in range(FACTS):
        space.facts[fact] = 0.0
    if _are_copies(family, a, b):
        for k in range(n):
            cells.rows[first + k] = family.offsets[a + 1] - 1 - k
            cells.columns[first + k], cells.values[first + k] = family.offsets[b + 1] - 1 - k, 1.0
        _tally(family, a, b, cells, first, first + n, space.facts)
        space.facts[LOG_ODDS] = math.inf
        return first + n
    anchors = find_anchors(one, n, other, m, model.seeding, band)
    if anchors < least_anchors:
        return first
    step, count = _guess_step(one, other, anchors, model, family.unknown, band), first
    anchors = _anchors_within_pins(family, a, b, anchors, band)
    fill_band(one, n, other, m, anchors, model.seeding, space.room, band)
    for _ in range(2):
        for fact in range(FACTS):
            space.facts[fact] = 0.0
        count = _posteriors_at(family, model, a, b, step, anchors, space, cells, first)
        # Near relatives leave no doubt of what they share, and far ones some everywhere.
        sure = min(_SURE, _SURE_AT_ZERO - _SURE_SLOPE * model.bounds[step])
        count = _without_chance(family, a, b, sure, cells, first, count)
        _tally(family, a, b, cells, first, count, space.facts)
        guess, step = step, step_for(difference(space.facts), model)
        if abs(step - guess) < 2:
            break
    return count


@kernel
def banded_posteriors(
    family: Family, model: Model, pairs: Annotated[I64, "2 * count"], count: int, space: Space,
    cells: Cells, ends: Annotated[I64, "count"], facts: Annotated[F64, "count * FACTS"],
) -> int:  # fmt: skip
    """The cells of the k-th pair end at `ends[k]`. Returns how many pairs there was room for."""
    state, used, done = flush_denormals(), 0, 0
    while done < count:
        a, b = pairs[2 * done], pairs[2 * done + 1]
        room = used + cells_for(family.offsets[a + 1] - family.offsets[a])
        if room > cells.room:
            break
        own = Cells(room, cells.rows, cells.columns, cells.values)
        ends[done] = used = pair_posteriors(family, model, a, b, 0, space, own, used)
        for fact in range(FACTS):
            facts[done * FACTS + fact] = space.facts[fact]
        done += 1
    restore_denormals(state)
    return done
