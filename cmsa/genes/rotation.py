"""Where a circular sequence would have to be cut to begin as its reference does.

Written out twice, a rotated sequence holds the reference unbroken. So it is rotated if a chain
of seeds through that double text clearly beats the best chain through the sequence as given.
"""

import math

import numpy as np

from cmsa.core.alphabet import DNA
from cmsa.core.arrays import I64, U8, Bools
from cmsa.core.sequences import Sequences
from cmsa.genes.matches import Guide, strand_odds
from cmsa.pairwise.seeds import Points, best_chain

# Guesses. Scores are in nats above chance.
_RELATED = 30.0
_ROTATED = 6.0
"""For the lesser part of a sequence that is known to be circular."""
_ALIKE = 0.7
"""The share of identical bases at which a stretch counts as homologous without a seed."""
_MOST_CELLS, _MOST_UNSEEDED_CELLS = 1 << 28, 1 << 20


def origins_of(family: Sequences, rows: I64, reference: U8) -> tuple[I64, Bools]:
    """[rows]: the position that is homologous to the reference's first, or 0 if the row needs no
    rotating; and whether the row is related enough to tell. All lie on one strand."""
    origins, is_related = np.zeros(len(rows), np.int64), np.zeros(len(rows), bool)
    for block in Guide(reference, strand_odds(reference)).matches(family, rows):
        for index, matches in block.by_row():
            codes = family.row(rows[index])
            origins[index], is_related[index] = _origin(codes, reference, matches.points())
    return origins, is_related


def _origin(codes: U8, reference: U8, points: Points) -> tuple[int, bool]:
    n, m = len(codes), len(reference)
    if (chain := wrapped_chain(points, n, m, _ROTATED)) is not None:
        # Between the chain's last point and its first, both circles pass the origin.
        x0, y0, x1, y1 = map(int, (chain.x[-1] - n, chain.y[-1], chain.x[0], chain.y[0]))
        if (x1 - x0) * (m - y0 + y1) > _MOST_CELLS:
            return max(x1 - y1, x0 + 1), True
        arcs = codes[x0 : x1 + 1], np.concatenate((reference[y0:], reference[: y1 + 1]))
        return min(x0 + _across_the_origin(*arcs, m - y0)[0], x1), True
    chain, score = best_chain(points, n, m)
    if score <= 0:
        return 0, False
    # A chance match may have lent the chain its first or last point.
    nats = np.bincount(chain.run, chain.weight)[chain.run]
    chain = chain.take(nats >= min(math.log(n * m), nats.max()))
    x0, y0, x1, y1 = map(int, (chain.x[-1], chain.y[-1], chain.x[0], chain.y[0]))
    before, after = x1 - y1, (n - x0) - (m - y0)
    # What one end has too much, the other lacks: those bases may be too few for a seed.
    is_shifted = before * after < 0 and abs(before + after) <= min(abs(before), abs(after))
    if is_shifted and (n - x0 + x1) * (m - y0 + y1) <= _MOST_UNSEEDED_CELLS:
        arc = np.concatenate((codes[x0:], codes[: x1 + 1]))
        other = np.concatenate((reference[y0:], reference[: y1 + 1]))
        at, is_same = _across_the_origin(arc, other, m - y0)
        moved = is_same[min(at, n - x0) : max(at, n - x0)]
        if len(moved) and moved.mean() >= _ALIKE:
            return (x0 + at) % n, True
    # Bases before a partial reference's first go last. An indel explains a small offset.
    return before * (score >= _RELATED and before > 2 * y1), score >= _ROTATED


def _across_the_origin(arc: U8, other: U8, origin: int) -> tuple[int, Bools]:
    """Aligns an arc with the reference's: its base at the `origin` of that, and which match."""
    if len(arc) == len(other) and np.mean(arc == other) >= _ALIKE:
        return origin, arc == other
    from cmsa.pairwise.solve import best_path

    path = best_path(arc, other, DNA, "penalized")
    at = int(path.columns[0].searchsorted(path.columns[1][origin]))
    return at, (path.partner >= 0) & (other[path.partner] == arc)


def wrapped_chain(points: Points, n: int, m: int, margin: float) -> Points | None:
    """The chain that goes off the sequence's end and on from its start, if it is the best, and
    both of its parts beat chance by this `margin`."""
    twice = points.take(np.tile(np.arange(len(points.x)), 2))
    twice.x[len(points.x) :] += n
    twice.run[len(points.x) :] += len(points.x)
    chain, _ = best_chain(twice, 2 * n, m)
    if not len(chain.x) or chain.x[0] >= n or chain.x[-1] < n:
        return None
    # What matches both ends of the reference is a terminal repeat, and speaks against a circle.
    is_once = chain.x > chain.x[-1] - n
    needed = math.log(n * m) + margin + 3 * chain.weight[~is_once].sum()
    chain = chain.take(is_once)
    gain = chain.weight.sum() - best_chain(points, n, m)[0].weight.sum()
    lesser = min(chain.weight[chain.x < n].sum(), chain.weight[chain.x >= n].sum())
    return chain if min(gain, lesser) >= max(needed, lesser / 2) else None
