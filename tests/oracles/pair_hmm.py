"""The pair HMM's posteriors by enumeration, and by a plain table in logarithms."""

from itertools import combinations

import numpy as np

from cmsa.kernels.pair_hmm import ACROSS_CUT


def pinned_odds(target, queries, query):
    """The odds of each cell, and the rows that must be matched."""
    span = queries.span(query)
    if queries.frequencies is None:
        odds = np.array(target.odds[queries.letters[span]], float)
    else:
        odds = queries.frequencies[span] @ target.odds
    shared = [
        (i, j, cut)
        for i, j, cut in zip(
            queries.pins.positions[query], target.pins, queries.pins.is_cut, strict=True
        )
        if i >= 0 and j >= 0
    ]
    factor = np.ones_like(odds)
    for i, j, cut in shared:
        if cut:
            factor[:i, j:] = factor[i:, :j] = ACROSS_CUT
    for i, j, cut in shared:
        if not cut:
            factor[i] = np.arange(len(target)) == j
    return odds * factor, {i for i, _, cut in shared if not cut}


def end_weight(parameters, skipped):
    return parameters.end_open * parameters.end_extend**skipped if skipped else 1.0


def enumerated(target, queries, query):
    """Weigh every set of matches."""
    odds, forced = pinned_odds(target, queries, query)
    p, gap_factor = queries.model.parameters, queries.gap_factor[queries.span(query)]
    rows, columns = odds.shape

    def step(i, j, next_i, next_j):
        down, across = next_i - i - 1, next_j - j - 1
        if down and across:
            return 0.0
        if down:
            extend = np.array([p.short_extend, p.long_extend])
            return gap_factor[i] * (target.insert[:, j] * extend ** (down - 1)).sum()
        if across:
            return (
                gap_factor[i]
                * (target.delete[:, j] * target.stay[:, j + 1 : next_j - 1].prod(1)).sum()
            )
        return 1.0

    mass, whole = np.zeros_like(odds), 0.0
    for size in range(1, min(rows, columns) + 1):
        for own in (own for own in combinations(range(rows), size) if forced <= set(own)):
            for other in combinations(range(columns), size):
                weight = end_weight(p, own[0]) * target.begin[other[0]] * odds[own, other].prod()
                weight *= end_weight(p, rows - 1 - own[-1]) * target.end[other[-1]]
                for k in range(size - 1):
                    weight *= step(own[k], other[k], own[k + 1], other[k + 1])
                mass[own, other] += weight
                whole += weight
    return mass / whole


def plain_table(target, queries, query):
    """Forward and backward, cell by cell, in long doubles that need no scaling."""
    odds, forced = pinned_odds(target, queries, query)
    p, gap_factor = queries.model.parameters, queries.gap_factor[queries.span(query)]
    rows, columns = odds.shape
    extend = np.array([[p.short_extend], [p.long_extend]])
    first, last = min(forced, default=rows), max(forced, default=0)
    begin = [end_weight(p, i) * (i <= first) * target.begin for i in range(rows)]
    end = [end_weight(p, rows - 1 - i) * (i >= last) * target.end for i in range(rows)]

    forward, x, arriving = (
        np.zeros((rows, columns), np.longdouble),
        np.zeros((2, columns)),
        np.zeros(columns),
    )
    for i in range(rows):
        forward[i] = odds[i] * (np.concatenate(([0], arriving[:-1])) + begin[i])
        x = x * (i not in forced)
        y = np.zeros((2, columns), np.longdouble)
        for j in range(columns - 1):
            y[:, j + 1] = (
                y[:, j] * target.stay[:, j] + forward[i, j] * gap_factor[i] * target.delete[:, j]
            )
        arriving = forward[i] + x.sum(0) + y.sum(0)
        x = x * extend + forward[i] * gap_factor[i] * target.insert

    backward, x, onward = np.zeros_like(forward), np.zeros((2, columns)), np.zeros(columns)
    for i in reversed(range(rows)):
        y = np.zeros((2, columns + 1), np.longdouble)
        for j in reversed(range(columns)):
            y[:, j] = onward[j] + target.stay[:, j] * y[:, j + 1]
        gaps = (target.insert * x + target.delete * y[:, 1:]).sum(0)
        backward[i] = onward + gap_factor[i] * gaps + end[i]
        x = (onward + extend * x) * (i not in forced)
        onward = np.concatenate(((backward[i] * odds[i])[1:], [0]))
    return (forward * backward / (forward * np.array(end)).sum()).astype(float)
