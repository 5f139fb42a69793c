"""Where a circular sequence would have to be cut to begin as its reference does.

Written out twice, a rotated sequence holds the reference in one piece. So it is rotated if a chain
of seeds through that double text clearly beats the best chain through the sequence as given.
"""

import numpy as np

from cmsa.constraints.candidates import ConstraintSet
from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import I64, U8
from cmsa.core.log import Log
from cmsa.core.options import Options
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.core.units import SCALE
from cmsa.core.wording import listed
from cmsa.pairwise.problem import Problem
from cmsa.pairwise.seeds import Points, SeedIndex, best_chain, spread
from cmsa.pairwise.solve import solve
from cmsa.scoring.odds import log_odds_of
from cmsa.scoring.scheme import build_scheme

_CLEAR = 30.0
"""In nats; about 25 identical bases, and twice what chance gives between two small genomes."""
_SHORTEST = 200
"""Below the smallest viroids."""
_STRIDE = 4
_MOST_CELLS = 1 << 28


def origin_of(codes: U8, reference: U8, alphabet: Alphabet) -> int:
    """The position in `codes` that is homologous to the reference's first, or 0 if it needs no
    turning. Both lie on one strand."""
    index = SeedIndex(reference, alphabet, log_odds_of(reference, alphabet), len(codes))
    points = index.points(codes)
    chain = _wrapped_chain(points, len(codes), len(reference))
    if chain is None:
        return _lead(points, len(codes), len(reference))
    # Between the chain's last point and its first, both circles pass the origin.
    x0, y0, x1, y1 = map(int, (chain.x[-1] - len(codes), chain.y[-1], chain.x[0], chain.y[0]))
    a, b = codes[x0 : x1 + 1], np.concatenate((reference[y0:], reference[: y1 + 1]))
    if len(a) * len(b) > _MOST_CELLS:
        return max(x1 - y1, x0 + 1)
    scheme = build_scheme(Options(end_gaps="penalized"), alphabet)
    own, other = solve(
        Problem.of_sequences(a, b, scheme, ConstraintSet()), "auto", Resources()
    ).columns
    return min(x0 + int(own.searchsorted(other[len(reference) - y0])), x1)


def _lead(points: Points, n: int, m: int) -> int:
    """How many bases lie before the reference's first, though it has none like them at its end:
    it is partial, or they are few. An indel before the first seed explains a small offset."""
    chain, score = best_chain(points, n, m)
    if score < _CLEAR:
        return 0
    lead = int(chain.x[0] - chain.y[0])
    return lead if lead > 2 * chain.y[0] else 0


def warn_of_rotation(seqs: Sequences, kept: int, reference: int | None, log: Log) -> None:
    """Name the rows, after the `kept` ones, that begin elsewhere than the reference does, or else
    than the first long row."""
    if reference is None:
        lengths = seqs.lengths[: kept or None]
        reference = int((2 * lengths > lengths.max()).argmax())
    codes, names = seqs.row(reference), []
    if len(codes) < _SHORTEST:
        return
    index = SeedIndex(codes, seqs.alphabet, log_odds_of(codes, seqs.alphabet))
    for row in range(kept, len(seqs)):
        runs = index.runs(seqs.row(row), _STRIDE)
        if _is_out_of_order(runs) and _wrapped_chain(spread(runs), seqs.lengths[row], len(codes)):
            names.append(seqs.names[row])
    if names:
        log.warn(
            f"{listed(names, 8)} {'looks' if len(names) == 1 else 'look'} rotated: cut from a "
            f"circle at another place than {seqs.names[reference]}; --circular would turn "
            f"{'it' if len(names) == 1 else 'them'} to begin alike"
        )


def _is_out_of_order(runs: I64) -> bool:
    """A quick test on the strong runs, less those of repeats, which lie within a longer one."""
    strong = runs[runs[:, 3] >= _CLEAR / 2 * SCALE]
    if len(strong) < 2:
        return False
    x, y, length, _ = strong[np.lexsort((-strong[:, 2], strong[:, 0]))].T
    reaches_further = np.diff(np.maximum.accumulate(x + length), prepend=0) > 0
    return bool((np.diff(y[reaches_further]) < 0).any())


def _wrapped_chain(points: Points, n: int, m: int) -> Points | None:
    """The chain that goes off the sequence's end and on from its start, if it is clearly best."""
    twice = points.take(np.tile(np.arange(len(points.x)), 2))
    twice.x[len(points.x) :] += n
    twice.run[len(points.x) :] += len(points.x)
    chain, _ = best_chain(twice, 2 * n, m)
    if not len(chain.x):
        return None
    # What matches both ends of the reference is a terminal repeat, and speaks against a circle.
    is_once = chain.x > chain.x[-1] - n
    needed, chain = _CLEAR + 3 * chain.weight[~is_once].sum(), chain.take(is_once)
    gain = chain.weight.sum() - best_chain(points, n, m)[0].weight.sum()
    lesser = min(chain.weight[chain.x < n].sum(), chain.weight[chain.x >= n].sum())
    return chain if min(gain, lesser) >= max(needed, lesser / 2) else None
