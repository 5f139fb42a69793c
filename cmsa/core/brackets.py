"""RNA secondary structure as text: dot-bracket, and WUSS, which Stockholm files use.

Each kind of bracket nests on its own, and letters mark pseudoknots: `A` pairs with `a`.
"""

from collections import defaultdict
from string import ascii_lowercase, ascii_uppercase

import numpy as np

from cmsa.core.arrays import I32, I64, U8, Bools

UNPAIRED = -1
_OPENER_OF = dict(
    zip(b")>]}" + ascii_lowercase.encode(), b"(<[{" + ascii_uppercase.encode(), strict=True)
)
_OPENERS = frozenset(_OPENER_OF.values())
_LAYERS = (b"()", *(bytes((upper, upper + 32)) for upper in ascii_uppercase.encode()))


def partners_of(marks: U8) -> I32:
    """Each position's partner, or UNPAIRED, as for a bracket that nothing closes."""
    partners, waiting = np.full(len(marks), UNPAIRED, np.int32), defaultdict[int, list[int]](list)
    for position, mark in enumerate(marks.tobytes()):
        if mark in _OPENERS:
            waiting[mark].append(position)
        elif mark in _OPENER_OF and (stack := waiting[_OPENER_OF[mark]]):
            partners[position], partners[stack[-1]] = stack[-1], position
            stack.pop()
    return partners


def has_brackets(marks: U8) -> bool:
    text = marks.tobytes()
    return any(bracket in text for bracket in b"(<[{")


def unmatched(marks: U8) -> list[int]:
    """The positions of the brackets that have no partner. A lone letter is some other mark."""
    is_bracket = np.isin(marks, np.frombuffer(b"()<>[]{}", np.uint8))
    return np.flatnonzero(is_bracket & (partners_of(marks) == UNPAIRED)).tolist()


def without_broken_pairs(marks: U8, kept: Bools) -> U8:
    """The marks, unpaired wherever a partner is not kept, so that those that are still balance."""
    partners = partners_of(marks)
    return np.where((partners != UNPAIRED) & ~kept[partners], np.uint8(ord(".")), marks)


def reordered(marks: U8, order: I64) -> U8:
    """`marks[order]` for a reversal or a rotation, with each pair opened before it is closed."""
    partners, places = partners_of(marks)[order], np.argsort(order)
    flips = (partners != UNPAIRED) & (
        (places[partners] > np.arange(len(order))) != (partners > order)
    )
    return marks[np.where(flips, partners, order)]


def wuss(partners: I32) -> U8:
    """Longer helices are written first, so the short side of a pseudoknot gets the letters."""
    starts = np.flatnonzero(partners > np.arange(len(partners)))
    ends = partners[starts]
    breaks = np.flatnonzero((np.diff(starts) != 1) | (np.diff(ends) != -1)) + 1
    marks, layer_of = np.full(len(partners), ord("."), np.uint8), np.full(len(starts), -1)
    for helix in sorted(
        filter(len, np.split(np.arange(len(starts)), breaks)), key=len, reverse=True
    ):
        first, last = starts[helix[0]], ends[helix[0]]
        crosses = ((first < starts) & (starts < last)) != ((first < ends) & (ends < last))
        layer = min(set(range(len(_LAYERS))).difference(layer_of[crosses].tolist()), default=None)
        if layer is not None:
            layer_of[helix] = layer
            marks[starts[helix]], marks[ends[helix]] = _LAYERS[layer]
    return marks
