"""The chances of base pairs, by weighing every nested folding."""

from math import prod

import numpy as np

from cmsa.kernels import folding as at


def foldings(first, stop, can_pair):
    """Each is a list of its outermost pairs, as (i, j, the folding inside)."""
    if first >= stop:
        yield []
        return
    yield from foldings(first + 1, stop, can_pair)
    for last in range(first + at.LEAST - 1, stop):
        if can_pair(first, last):
            for inner in foldings(first + 1, last, can_pair):
                for rest in foldings(last + 1, stop, can_pair):
                    yield [(first, last, inner), *rest]


def pairs_in(folding):
    return [pair for i, j, inner in folding for pair in [(i, j), *pairs_in(inner)]]


def enumerated(bases, weights, prize):
    """The log total, and the upper triangle of chances. `prize` scales the weight of each pair."""
    letters = [*bases, at.BASES - 1]  # which stands for what lies past either end
    stack, closing, turn = weights[: at.HAIRPIN].reshape(3, *[at.BASES] * 4)
    loops = weights[at.LOOP : at.LARGE].reshape(at.SIDE, at.SIDE)[:, ::-1]

    def beside(i, j):
        return letters[i], letters[j], letters[i + 1], letters[j - 1]

    def from_outside(i, j, inner):
        return closing[beside(j, i)] * closed(i, j, inner)

    def closed(i, j, inner):
        unpaired = j - i - 1 - sum(last - first + 1 for first, last, _ in inner)
        loop = weights[at.LARGE] * weights[at.UNPAIRED] ** unpaired
        loop *= prod(weights[at.BRANCH] * from_outside(*pair) for pair in inner)
        other = 0 if inner else turn[beside(i, j)] * weights[at.HAIRPIN + unpaired]
        if len(inner) == 1:
            a, b = inner[0][0] - i - 1, j - inner[0][1] - 1
            loop += loops[a, b] * from_outside(*inner[0]) if max(a, b) < at.SIDE else 0
            other = 0 if a or b else stack[beside(i, j)] * closed(*inner[0])
        return (closing[beside(i, j)] * loop + other) * prize(i, j)

    total, chances = 0, np.zeros((len(bases), len(bases)))
    for folding in foldings(0, len(bases), lambda i, j: closing[beside(i, j)] > 0):
        weight = prod(weights[at.OUTERMOST] * from_outside(*pair) for pair in folding)
        total += weight
        for pair in pairs_in(folding):
            chances[pair] += weight
    return np.log(total), chances / total
