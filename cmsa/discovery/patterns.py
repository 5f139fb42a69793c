"""A window of columns as a pattern that people can read, and that nearly all of its rows match."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import F64, U8, Bools
from cmsa.discovery.columns import Columns
from cmsa.discovery.windows import Window

_MOST_LOST = 0.1
"""The share of a motif's rows that rare letters, left out of its classes, may cost in all."""
_LARGEST_CLASS = 5
_DOMINANT = 0.7
"""A column in which one letter has this share is never written as a wildcard."""
_DOUBTFUL = 0.25
"""A row whose mean confidence in a window is lower lends it no letters."""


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
    filled = np.flatnonzero([len(own) > 0 for own in classes]).tolist()
    if len(filled) < 3:
        return None
    classes, first = classes[filled[0] : filled[-1] + 1], window.first + filled[0]
    rows = columns.unbroken(len(classes))[:, first]
    for column, own in enumerate(classes, first):
        rows &= np.isin(columns.codes[:, column], own) if own else True
    letters = alphabet.letters.replace("T", "U") if alphabet.name == "rna" else alphabet.letters
    words = ["".join(letters[code] for code in own) for own in classes]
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
