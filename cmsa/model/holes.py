"""Matches the columns that lie between matches and have no posteriors of their own."""

from typing import NamedTuple

import numpy as np

from cmsa.core.arrays import I32, I64, Bools, Floats

_SHORT_END = 8
"""So few residues cannot show that they are unrelated: a guess."""


class Side(NamedTuple):
    occupancy: Floats
    """[column]: the share of the side's rows that fill it."""
    is_blank: Bools
    """[column]: whether it holds only missing data."""


def close_holes(partner: I32, low: I32, high: I32) -> I32:
    """Also match the columns between two matches, where both sides have equally many left."""
    matched = np.flatnonzero(partner >= 0)
    if len(matched) < 2:
        return partner
    columns = np.arange(len(partner))
    after = np.cumsum(partner >= 0).clip(1, len(matched) - 1)
    shifts = partner[matched] - matched
    proposed = columns + shifts[after]
    is_hole = (
        (shifts[after] == shifts[after - 1]) & (matched[0] < columns) & (columns < matched[-1])
    )
    is_hole &= (partner < 0) & (low <= proposed) & (proposed < high)
    return np.where(is_hole, proposed, partner).astype(np.int32)


def close_ends(partner: I32, low: I32, high: I32, width: int) -> I32:
    """Also match what lies beyond the first or the last match, if one side has little there."""
    if not len(matched := np.flatnonzero(partner >= 0)):
        return partner
    first, last = matched[0], matched[-1]
    before, after = min(first, partner[first]), min(len(partner) - last, width - partner[last]) - 1
    for end, steps in (first, -np.arange(1, before + 1)), (last, np.arange(1, after + 1)):
        x, y = end + steps, partner[end] + steps
        if len(steps) <= _SHORT_END and ((low[x] <= y) & (y < high[x])).all():
            partner[x] = y
    return partner


def fill_missing(partner: I32, low: I32, high: I32, left: Side, right: Side) -> I32:
    """Lay runs of N or X against what the other side has left there, with one gap at most.

    The gap goes leftmost; before the first match and after the last, it goes outermost.
    """
    matched = np.flatnonzero(partner >= 0)
    stops = np.r_[-1, matched, len(partner)], np.r_[-1, partner[matched], len(right.is_blank)]
    blanks = [
        np.diff(np.append(0, np.cumsum(side.is_blank))[own.clip(0)])
        - np.append(False, side.is_blank[own[1:-1]])
        for side, own in zip((left, right), stops, strict=True)
    ]
    is_open = (np.diff(stops[0]) > 1) & (np.diff(stops[1]) > 1) & (blanks[0] + blanks[1] > 0)
    partner = partner.copy()
    for hole in np.flatnonzero(is_open).tolist():
        x, y = (np.arange(own[hole] + 1, own[hole + 1]) for own in stops)
        is_end = hole in (0, len(matched))
        x, y = _usual(x, left, len(y), is_end), _usual(y, right, len(x), is_end)
        size = min(len(x), len(y))
        taken = slice(size) if hole == len(matched) else slice(-size, None)
        x, y = x[taken], y[taken]
        is_blank = left.is_blank[x] | right.is_blank[y]
        if is_end and len(matched):
            # Outwards from the match, and no further than the data are mostly missing.
            step = 1 if hole else -1
            reach = np.append(0, np.cumsum(np.where(is_blank[::step], 1, -0.1))).argmax()
            x, y = x[::step][:reach], y[::step][:reach]
        elif 2 * is_blank.sum() < size:
            continue
        allowed = (low[x] <= y) & (y < high[x])
        partner[x[allowed]] = y[allowed]
    return partner


def _usual(columns: I64, side: Side, wanted: int, is_end: bool) -> I64:
    """The columns without the insertions of a few rows, as far as enough remain."""
    occupancy = side.occupancy[columns]
    if len(columns) <= wanted:
        return columns
    levels = np.sort(occupancy)[::-1]
    fits_exactly = levels[wanted - 1] > levels[wanted] and not is_end
    least = levels[wanted - 1] if fits_exactly else min(levels[wanted - 1], levels[0] / 2)
    return columns[occupancy >= least]
