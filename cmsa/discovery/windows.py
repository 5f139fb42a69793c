"""Which runs of columns are motifs: the most informative, if shuffled sequences have none such."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cmsa.core.arrays import F64
from cmsa.discovery.columns import LEAST_SHARE, Columns

MOST_RESIDUES = 120
"""Of one row, in all motifs together. More would pin the alignment that they were read from."""
_PROTEIN_WIDTHS, _NUCLEOTIDE_WIDTHS = range(4, 13), range(6, 25)
"""As long as the fixed parts of most PROSITE patterns, and as primers."""
LEAST_CONFIDENCE = 0.5


class Window(NamedTuple):
    first: int
    stop: int
    information: float
    """In bits."""


def widths_for(columns: Columns) -> range:
    widths = _PROTEIN_WIDTHS if columns.model.alphabet.is_protein else _NUCLEOTIDE_WIDTHS
    return range(widths.start, min(widths.stop, len(columns) + 1))


def window_information(columns: Columns, width: int) -> F64:
    """[first column]: the sum, less the share of the rows whose insertions or gaps break it."""
    sums = sliding_window_view(columns.information, width).sum(axis=1)
    filling = sliding_window_view(columns.weights @ (columns.positions >= 0), width).max(axis=1)
    return sums * (columns.weights @ columns.unbroken(width)) / filling


def _by_chance(shuffled: Sequence[Columns], width: int) -> float:
    """The information of the best window of a shuffled family, as a median."""
    best = [window_information(own, width).max() if len(own) >= width else 0 for own in shuffled]
    return float(np.median(best))


def ranked_windows(
    columns: Columns, shuffled: Sequence[Columns], taken: Iterable[tuple[int, int]] = ()
) -> list[Window]:
    """Significant windows that do not overlap, the most informative first.

    Each is better than what most shuffles reach anywhere, and clear of the `taken` columns of the
    whole alignment. Each column pays a toll, so a window ends where the conservation does.
    """
    if not (widths := widths_for(columns)):
        return []
    toll = _toll(columns.information)
    sureness = columns.shares.sum(axis=1) / (columns.weights @ (columns.positions >= 0))
    found = []
    for width in widths:
        sums = window_information(columns, width)
        is_motif = (sums > _by_chance(shuffled, width)) & (sums >= toll * width)
        is_motif &= columns.weights @ columns.unbroken(width) >= LEAST_SHARE
        is_motif &= sliding_window_view(sureness, width).mean(axis=1) >= LEAST_CONFIDENCE
        found += [Window(k, k + width, sums[k]) for k in np.flatnonzero(is_motif).tolist()]
    found.sort(key=lambda each: toll * (each.stop - each.first) - each.information)
    is_taken, kept = np.zeros(len(columns), bool), []
    for first, last in taken:
        is_taken |= (columns.numbers >= first) & (columns.numbers <= last)
    for window in found:
        if not is_taken[window.first : window.stop].any():
            is_taken[window.first : window.stop] = True
            kept.append(window)
    return kept


def _toll(information: F64) -> float:
    """What the least of the columns that there is room for tells; a little under the median if
    there is room for half."""
    level = np.quantile(information, max(1 - 1.5 * MOST_RESIDUES / len(information), 0.4))
    # In near copies all columns tell much the same, and none is to be turned away for that.
    return float(min(level, 0.6 * np.quantile(information, 0.9)))
