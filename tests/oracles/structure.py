"""The structure and base-pair kernels' formulas, one cell at a time."""

import math
from itertools import product

import numpy as np


def _neighbours(trace, i):
    """Each trusted residue within 15 Å of a trusted `i`, and its distance."""
    distances = np.linalg.norm(trace.positions.astype(float) - trace.positions[i], axis=1)
    near = (k for k, apart in enumerate(distances) if k != i and apart < 15)
    return {k: distances[k] for k in near if trace.trust[k] and trace.trust[i]}


def agreement(first, second, matches):
    """`matches` are (k, l, weight)."""
    table = np.zeros((len(first), len(second)))
    theirs_of = [_neighbours(second, j) for j in range(len(second))]
    for i in range(len(first)):
        mine = _neighbours(first, i)
        for j, theirs in enumerate(theirs_of):
            kept = sum(
                weight / (1 + ((mine[k] - theirs[q]) / 1.5) ** 2)
                for k, q, weight in matches
                if k in mine and q in theirs and (k < i) == (q < j)
            )
            around = sum(weight * ((k in mine) + (q in theirs)) for k, q, weight in matches)
            table[i, j] = kept / (2 + around / 2)
    return table


def structural_odds(first, second, weights, letters, unlike, agree):
    trust = np.outer(first.trust, second.trust)
    squares = ((first.positions[:, None].astype(float) - second.positions) ** 2).sum(axis=2)
    near, heading = (trust > 0) / (1 + squares / 16), first.headings @ second.headings.T
    best = [(table.max(axis=1)[:, None] + table.max(axis=0)) / 2 for table in (agree, near)]
    terms = (1, letters, -unlike, agree, near, heading, near * heading, *best)
    whole = sum(weight * term for weight, term in zip(weights, terms, strict=True))
    return trust * whole + (1 - trust) * letters


def lddt(first, second, partner):
    """Of `second` against `first`; `partner` maps the first's residues to the second's."""
    kept = total = 0.0
    for i, j in partner.items():
        for k, distance in _neighbours(first, i).items():
            weight = first.trust[i] * first.trust[k] * second.trust[j]
            if k in partner:
                weight *= second.trust[partner[k]]
                off = abs(math.dist(second.positions[j], second.positions[partner[k]]) - distance)
                kept += weight * np.mean([off < limit for limit in (0.5, 1, 2, 4)])
            total += weight
    return kept / total if total else None


def shared_pairs(first, second, posteriors):
    """`first` and `second` are upper triangles of pair weights."""
    return first @ posteriors @ second.T + first.T @ posteriors @ second


def helix_gains(helices, bases, pair_odds, posteriors):
    """`helices` are (first opening base, first closing base, length)."""
    gains = np.zeros(posteriors.shape)
    for (opens, closes, length), is_first in product(helices, (True, False)):
        own, other = (opens, closes) if is_first else (closes, opens)
        steps, places = np.arange(length), range(len(bases) - length + 1)
        for j in places:
            expected = 1.0
            for q in places:
                if (q - j if is_first else j - q) >= length:
                    odds = pair_odds[bases[j + steps], bases[q + steps[::-1]]].prod(dtype=float)
                    expected += posteriors[other + steps, q + steps].mean() * (odds - 1)
            gains[own + steps, j + steps] += math.log(max(expected, 1e-4)) / length
    return gains
