"""The residues that `keep_length` found no column for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cmsa.core.alignment import LEFT_OUT, Alignment


class Insertion(NamedTuple):
    row: int
    start: int
    """The position of its first residue, from 0."""
    after: int
    """How many columns lie before it. A row's first residues lie just before its first column."""
    text: str


def insertions_of(alignment: Alignment) -> Iterator[Insertion]:
    """Each run of residues that has no column, row by row."""
    family, column_of = alignment.sequences, alignment.column_of
    lost = np.flatnonzero(column_of == LEFT_OUT)
    rows = family.offsets.searchsorted(lost, "right") - 1
    firsts = np.flatnonzero((np.diff(lost, prepend=-2) > 1) | (lost == family.offsets[rows]))
    lengths = np.diff(firsts, append=len(lost))
    for row, first, length in np.stack((rows[firsts], lost[firsts], lengths), axis=1).tolist():
        start, stop = first - int(family.offsets[row]), first + length
        if start:
            after = column_of[first - 1] + 1
        else:
            after = column_of[stop] if stop < family.offsets[row + 1] else 0
        yield Insertion(row, start, int(after), family.text[first:stop].decode())
