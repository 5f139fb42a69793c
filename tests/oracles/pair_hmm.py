"""The pair HMM's posteriors by enumeration, and by a plain table in logarithms."""

from itertools import combinations

import numpy as np

from cmsa.kernels.pair_hmm import ACROSS_CUT, GREATEST_ODDS


def pinned_odds(target, queries, query):
    """The odds of each cell, and the rows that must be matched."""
    span = queries.span(query)
    if queries.frequencies is None:
        odds = np.array(target.odds[queries.letters[span]], float)
    else:
        own, depth = queries.vectors[span].astype(float), queries.depth
        context = own[:, depth:] @ target.odds[depth:]
        odds = own[:, :depth] @ target.odds[:depth] * (1 + context / 64) ** 64
    odds = np.minimum(odds, GREATEST_ODDS)
    for position, column, factor in zip(
        *target.boosts.entries() if target.boosts else (), strict=True
    ):
        if span.start <= position < span.stop:
            odds[position - span.start, column] *= factor
    odds = np.minimum(odds, GREATEST_ODDS)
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


def end_weights(target, queries, query):
    """Of a first and a last match: in each row, and in each column."""
    span, rows = queries.span(query), queries.lengths[query]
    overhang = queries.weighing.transitions.overhang
    overhang *= (1 - min(rows, target.length) / max(rows, target.length)) ** 2
    own, other = (overhang, 0) if rows > target.length else (0, overhang)
    return (
        queries.begin[span] + own, queries.end[span] + own, target.begin + other, target.end + other
    )  # fmt: skip


def enumerated(target, queries, query):
    """Weigh every set of matches."""
    odds, forced = pinned_odds(target, queries, query)
    p, gap_factor = queries.weighing.transitions, queries.gap_factor[queries.span(query)]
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

    begin, end, its_begin, its_end = end_weights(target, queries, query)
    mass, whole = np.zeros_like(odds), 0.0 if forced else p.unrelated
    for size in range(1, min(rows, columns) + 1):
        for own in (own for own in combinations(range(rows), size) if forced <= set(own)):
            for other in combinations(range(columns), size):
                weight = float(begin[own[0]]) * its_begin[other[0]] * odds[own, other].prod()
                weight *= float(end[own[-1]]) * its_end[other[-1]]
                for k in range(size - 1):
                    weight *= step(own[k], other[k], own[k + 1], other[k + 1])
                mass[own, other] += weight
                whole += weight
    return mass / whole


def plain_table(target, queries, query):
    """Forward and backward, cell by cell, in long doubles that need no scaling."""
    odds, forced = pinned_odds(target, queries, query)
    p, gap_factor = queries.weighing.transitions, queries.gap_factor[queries.span(query)]
    rows, columns = odds.shape
    extend = np.array([[p.short_extend], [p.long_extend]])
    first, last = min(forced, default=rows), max(forced, default=0)
    own_begin, own_end, its_begin, its_end = end_weights(target, queries, query)
    begin = [float(own_begin[i]) * (i <= first) * its_begin for i in range(rows)]
    end = [float(own_end[i]) * (i >= last) * its_end for i in range(rows)]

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
    whole = (forward * np.array(end)).sum() + (0 if forced else p.unrelated)
    return (forward * backward / whole).astype(float)
