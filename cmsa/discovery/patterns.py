"""The most informative windows of columns, as patterns that nearly all of their rows match."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import F64, U8, Bools
from cmsa.discovery.columns import LEAST_SHARE, Columns

MOST_RESIDUES = 120
"""Of one row, in all motifs together. More would pin the alignment that they were read from. A
guess."""
_PROTEIN_WIDTHS, _NUCLEOTIDE_WIDTHS = range(4, 13), range(6, 25)
"""As long as the fixed parts of most PROSITE patterns, and as primers."""
LEAST_CONFIDENCE = 0.5
"""A window's mean; a guess."""
_MOST_LOST = 0.1
"""The share of a motif's rows that rare letters, left out of its classes, may cost in all. A
guess."""
_LARGEST_CLASS = 5
"""A column that needs more letters is written as a wildcard; a guess."""
_DOMINANT = 0.7
"""A column in which one letter has this share is never written as a wildcard. A guess."""
_DOUBTFUL = 0.25
"""A row whose mean confidence in a window is lower lends it no letters. A guess."""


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
    best = [window_information(copy, width).max() if len(copy) >= width else 0 for copy in shuffled]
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


class Found(NamedTuple):
    """A motif, in the terms of a constraint file."""

    kind: str
    pattern: str
    name: str
    columns: tuple[int, int]
    """The first and the last in the whole alignment, from 0."""
    longest: int
    rows: Bools
    """[row]: whether it has a match in those columns."""
    information: float
    note: str = ""


def motif_of(columns: Columns, window: Window) -> Found | None:
    """None if too little would be left beside the wildcards."""
    alphabet = columns.model.alphabet
    voters = _voters(columns, window)
    if not voters.any():
        return None
    codes = columns.codes[voters, window.first : window.stop]
    classes = _classes(codes, columns.weights[voters], alphabet)
    filled = np.flatnonzero([len(allowed) > 0 for allowed in classes]).tolist()
    if len(filled) < 3:
        return None
    classes, first = classes[filled[0] : filled[-1] + 1], window.first + filled[0]
    rows = columns.unbroken(len(classes))[:, first]
    for column, allowed in enumerate(classes, first):
        rows &= np.isin(columns.codes[:, column], allowed) if allowed else True
    letters = alphabet.letters.replace("T", "U") if alphabet.name == "rna" else alphabet.letters
    words = ["".join(letters[code] for code in allowed) for allowed in classes]
    return Found(
        "prosite" if alphabet.is_protein else "fragment",
        _as_prosite(words) if alphabet.is_protein else _as_iupac(words, alphabet),
        "".join(word[:1] or "xn"[not alphabet.is_protein] for word in words),
        (int(columns.numbers[first]), int(columns.numbers[first + len(classes) - 1])),
        len(classes),
        rows,
        window.information,
    )


def _voters(columns: Columns, window: Window) -> Bools:
    """[row]: those that surely have the motif here, and not something else in its columns."""
    span, core = slice(window.first, window.stop), columns.model.alphabet.core
    codes = columns.codes[:, span]
    is_plain = columns.unbroken(codes.shape[1])[:, window.first] & (codes < core).all(axis=1)
    bits = columns.bits[np.arange(span.start, span.stop), codes.clip(max=core - 1)].sum(axis=1)
    return is_plain & (bits > 0) & (columns.confidence[:, span].mean(axis=1) >= _DOUBTFUL)


def _classes(codes: U8, weights: F64, alphabet: Alphabet) -> list[list[int]]:
    """For each column of `codes[row, column]`, its letters from the commonest on; none for any."""
    largest = min(_LARGEST_CLASS, alphabet.core - 1)
    classes = []
    for column in codes.T:
        weighed = np.bincount(column, weights / weights.sum(), alphabet.core)
        # A letter matters if many rows have it, or a few that are like no others.
        shares = np.maximum(weighed, np.bincount(column, minlength=alphabet.core) / len(column))
        order = np.argsort(-weighed, kind="stable")
        lost = np.cumsum(shares[order][::-1])[::-1]
        needed = order[lost > _MOST_LOST / codes.shape[1]].tolist()
        is_any = len(needed) > largest and weighed.max() < _DOMINANT
        classes.append([] if is_any else needed[:largest])
    return classes


def _as_prosite(words: list[str]) -> str:
    elements = []
    for word, run in groupby(words):
        count, element = len(list(run)), f"[{word}]" if len(word) > 1 else word or "x"
        elements += [f"{element}({count})"] if count > 1 and len(word) != 1 else [element] * count
    return "-".join(elements)


def _as_iupac(words: list[str], alphabet: Alphabet) -> str:
    code_for = {frozenset(bases): code for code, bases in alphabet.ambiguous.items()}
    return "".join(code_for.get(frozenset(w.replace("U", "T") or "ACGT"), w) for w in words)
