"""The matches between near copies that are so plain that no table need weigh them."""

import numpy as np

from cmsa.core.arrays import I32, I64, U8

_MARGIN = 32
"""How many known pairs are left to the table on each side of anything that needs it."""
_LONGEST_REPEAT = 512
"""A gap may belong to a tandem repeat of its own length, so the margin grows with it, to this."""
_CROWD, _CROWD_SPAN = 4, 64
"""To leave a diagonal and return takes two gaps, which cost more than mending four mismatches
gains. So many within this span might have a fifth nearby, and are left to the table."""


def sure_matches(a: U8, b: U8, x: I64, y: I64, unknown: int) -> tuple[I32, float]:
    """For each of a's residues its partner in b, or -1, given a chain of points; and the share of
    a that lies between points on one diagonal.

    Margins are counted in pairs without N or X, so a run of those beside a gap is left whole.
    """
    n = len(a)
    if not len(x):
        return np.full(n, -1, np.int32), 0.0
    shifts = np.diff(y - x)
    turns = np.flatnonzero(shifts)
    firsts = np.append(0, turns + 1)
    lengths = np.diff(x[firsts[1:]], prepend=0, append=n)
    partner = np.repeat((y - x)[firsts].astype(np.int32), lengths) + np.arange(n, dtype=np.int32)
    other = b.take(partner, mode="clip")
    is_known = (a != unknown) & (other != unknown)
    known = np.flatnonzero(is_known)
    differs = np.flatnonzero((a != other) & is_known)
    crowded = np.flatnonzero(differs[_CROWD - 1 :] - differs[: 1 - _CROWD] < _CROWD_SPAN)

    starts = np.concatenate(([0, x[-1]], x[turns], differs[crowded]))
    stops = np.concatenate(([x[0], n], x[turns + 1], differs[crowded + _CROWD - 1]))
    margins = np.full(len(starts), _MARGIN)
    margins[2 : 2 + len(turns)] += np.minimum(np.abs(shifts[turns]), _LONGEST_REPEAT)
    loosen(partner, starts, stops, margins, known)
    ends = np.concatenate((starts[: 2 + len(turns)], stops[: 2 + len(turns)]))
    before, after = known.searchsorted(ends).reshape(2, -1)
    return partner, 1 - float((after - before).sum()) / max(len(known), 1)


def loosen(partner: I32, starts: I64, stops: I64, margins: I64 | int, known: I64) -> None:
    """Drop the partners in these ranges, and as far as so many `known` positions on each side."""
    places = np.concatenate(([0], known, [len(partner)]))
    wide_starts = places.take(known.searchsorted(starts) - margins + 1, mode="clip")
    wide_stops = places.take(known.searchsorted(stops) + margins, mode="clip") + 1
    wide = np.minimum(wide_starts, starts).tolist(), np.maximum(wide_stops, stops).tolist()
    for start, stop in zip(*wide, strict=True):
        partner[start:stop] = -1


def touches_a_gap(sure: I32, partner: I32) -> bool:
    """Whether a gap lies against a sure match, where it might have wanted to go further."""
    is_break = partner[1:] != partner[:-1] + 1
    return bool((is_break & ((sure[1:] >= 0) | (sure[:-1] >= 0))).any())
