"""The recurrences of `cmsa.kernels.banded_hmm` as three matrices, over a whole table in doubles."""

from itertools import pairwise, product
from types import SimpleNamespace

import numpy as np

from cmsa.kernels.banded_hmm import IN_MISSING, WEIGHTS

M, V, X1, X2, X3, Y1, Y2, Y3 = range(8)


def moves(w):
    """[to, from]: along the diagonal; and down and across, each as (gap opens, any other way)."""
    diagonal, (down, across) = np.zeros((8, 8)), np.zeros((2, 2, 8, 8))
    diagonal[M] = [1, w.leave, *[1] * 6]
    diagonal[V] = [w.enter, w.stay, *[w.resume] * 6]
    opens = np.array([w.open_1, w.open_2, w.open_3])
    for move, states in ((down, [X1, X2, X3]), (across, [Y1, Y2, Y3])):
        move[0, states, M], move[0, states, V] = opens, opens * w.loose
        move[1, states, states] = w.extend_1, w.extend_2, 1
    across[1, Y1, [X1, X2]], across[1, Y2, [X1, X2]] = w.open_1 * w.adjacent, w.open_2 * w.adjacent
    across[1, Y3, X3] = w.open_3 * w.replace
    return diagonal, down, across


def skipping(w, count, is_open):
    """[0 to count]: the weight of so many residues before a first match, or after a last."""
    long, extend, flat = (
        (w.ragged, w.ragged_extend, w.overhang) if is_open else (w.open_2, w.extend_2, w.open_3)
    )
    more = np.arange(count)
    return np.append(1, w.open_1 * w.extend_1**more + long * extend**more + flat)


def gap_factors(is_unknown):
    return np.where(is_unknown & np.append(is_unknown[1:], is_unknown[-1]), IN_MISSING, 1)


def whole_table(w, odds, gaps, starts_open, ends_open):
    """The posteriors and the total, from `odds` [row, column, M or V] and `gaps` [row, column]."""
    (rows, columns), (diagonal, down, across) = gaps.shape, moves(w)
    begin = np.outer(skipping(w, rows, starts_open), skipping(w, columns, starts_open))
    end = np.outer(skipping(w, rows, ends_open), skipping(w, columns, ends_open))[-2::-1, -2::-1]
    odds, cells = np.pad(odds, ((0, 1), (0, 1), (0, 6))), list(product(range(rows), range(columns)))
    down, across = (gaps[:, :, None, None] * move[0] + move[1] for move in (down, across))

    forward, backward = np.zeros((2, rows + 1, columns + 1, 8))
    forward[:, :, :2] = odds[:, :, :2] * begin[:, :, None] * [1, w.resume]
    for i, j in cells:
        forward[i + 1, j + 1] += odds[i + 1, j + 1] * (diagonal @ forward[i, j])
        forward[i + 1, j] += down[i, j] @ forward[i, j]
        forward[i, j + 1] += across[i, j] @ forward[i, j]
    backward[:-1, :-1, :2] = end[:, :, None]
    for i, j in reversed(cells):
        backward[i, j] += (odds[i + 1, j + 1] * backward[i + 1, j + 1]) @ diagonal
        backward[i, j] += backward[i + 1, j] @ down[i, j] + backward[i, j + 1] @ across[i, j]

    nothing = skipping(w, rows, ends_open)[-1] * skipping(w, columns, ends_open)[-1]
    total = w.unrelated if starts_open and ends_open else nothing
    total += (forward[:-1, :-1, :2].sum(axis=2) * end).sum()
    return (forward * backward)[:-1, :-1, :2].sum(axis=2) / total, total


def plain_posteriors(model, family, pins):
    """Of a family's two rows at the model's first step, and their log odds."""
    w = SimpleNamespace(**dict(zip(WEIGHTS, model.weights[0], strict=True)))
    a, b, unknown = family.row(0), family.row(1), family.alphabet.unknown
    odds = model.odds[0].astype(float).transpose(1, 2, 0)[np.ix_(a, b)]
    shared = zip(*pins.positions.tolist(), (~pins.is_cut).tolist(), strict=True)
    first, last = (0, 0, False), (len(a), len(b), False)
    stops = sorted({first, last, *(pin for pin in shared if min(pin[:2]) >= 0)})
    table, log_odds = np.zeros((len(a), len(b))), 0.0
    for start, stop in pairwise(stops):
        i, j, width = start
        rows, columns = slice(i + width, stop[0]), slice(j + width, stop[1])
        table[i : i + width, j : j + width] = 1
        if table[rows, columns].size:
            gaps = np.outer(gap_factors(a[rows] == unknown), gap_factors(b[columns] == unknown))
            table[rows, columns], total = whole_table(
                w, odds[rows, columns], gaps, start == first, stop == last
            )
            log_odds += np.log(total)
    return table, log_odds
