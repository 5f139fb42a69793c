"""Whether a family is related at all: a few of its rows against shuffled copies of them."""

from collections.abc import Callable, Sequence

import numpy as np

from cmsa.core.alignment import Alignment
from cmsa.core.alphabet import NO_CODE
from cmsa.core.arrays import F64, I64, U8
from cmsa.core.resources import Progress
from cmsa.discovery.columns import Columns

_FEW_SHUFFLES, _SHUFFLES = 4, 24
_ROWS, _LENGTH = 8, 1000
"""Chance does better with fewer rows, so a small sample errs on the safe side."""
_NEAR_COPY = 0.9
"""The identity, over the shorter row, from which two rows count as one: a guess."""
_STRETCHES = 10, 40, 160
_DEVIATIONS = 6.0
"""A Gumbel variable lies so many standard deviations above its mean once in 4,000 draws."""
_LEAST_SPREAD = 0.4
"""In nats, as shuffled proteins have; shuffled nucleotides may share no column at all."""
_PLAIN = 3.0, 10.0
"""So many times the best of a few shuffles, and so many nats more, settle it: a guess."""


def shuffled_if_related(
    alignment: Alignment, columns: Columns, align: Callable[[list[U8]], Columns], progress: Progress
) -> list[Columns] | None:
    """The alignments of the shuffled rows, or None if the family does no better than they do."""
    family, random = alignment.sequences, np.random.default_rng(0)
    rows = _unlike_rows(alignment, random.permutation(len(family)))
    texts = [family.letters[family.span(row)] for row in rows] * (2 if len(rows) == 1 else 1)
    sample = range(len(texts))
    if len(rows) == 1:
        own = np.full(len(_STRETCHES), np.inf)
    elif len(rows) < min(_ROWS, len(family)):
        # A few strangers would otherwise borrow the confidence of their own near copies.
        own = _best_stretches(align(texts), sample)
    else:
        own = _best_stretches(columns, rows)
    shuffled: list[Columns] = []
    for count in (_FEW_SHUFFLES, _SHUFFLES):
        while len(shuffled) < count:
            shuffled.append(align([random.permutation(text)[:_LENGTH] for text in texts]))
            progress("Aligning shuffled sequences", len(shuffled), _SHUFFLES)
        chance = np.array([_best_stretches(each, sample) for each in shuffled])
        if (own <= chance.max(axis=0)).all():
            return None
        if (own > _PLAIN[0] * chance.max(axis=0) + _PLAIN[1]).any():
            return shuffled
    bar = chance.mean(axis=0) + _DEVIATIONS * chance.std(axis=0, ddof=1).clip(min=_LEAST_SPREAD)
    return shuffled if (own > bar).any() else None


def _best_stretches(columns: Columns, rows: Sequence[int]) -> F64:
    """For each of the lengths, the most agreement that these rows have in so many columns."""
    agreement = np.append(columns.agreement(rows), 0)
    return np.array([np.convolve(agreement, np.ones(width)).max() for width in _STRETCHES])


def _unlike_rows(alignment: Alignment, order: I64) -> list[int]:
    """The first rows in this order of which none is a near copy of another."""
    family, rows = alignment.sequences, list[int]()
    while len(order) and len(rows) < _ROWS:
        rows.append(row := int(order[0]))
        letters = np.full(alignment.width, NO_CODE, np.uint8)
        letters[alignment.columns[row]] = family.row(row)
        is_same = letters[alignment.column_of] == family.codes
        same = np.add.reduceat(is_same, family.offsets[:-1], dtype=np.int64)
        order = order[(same < _NEAR_COPY * np.minimum(family.lengths, family.lengths[row]))[order]]
    return rows
