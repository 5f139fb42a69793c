"""Each row's nearest relatives by shared words, and which rows are fragments of others."""

from typing import NamedTuple

import numpy as np

from cmsa.core.arrays import F32, F64, I32, I64, median
from cmsa.core.sequences import Sequences
from cmsa.kernels.neighbours import KEPT, NO_ROW, Links, Rows, Words, link_relatives

# These are guesses.
_MASK, _MASKED = 8, 0.75
"""So many N or X in a row are a mask. A masked row counts as so much shorter, like a fragment."""
_RARITY = 100_000, 1 << 28
"""The least and the most different words: from 4 amino acids in one, or 9 bases."""
_MOST_INDEXED = 1 << 22


class Nearest(NamedTuple):
    others: I32
    """[row, KEPT]: larger rows, nearest first, or `NO_ROW`."""
    distances: F32
    """[row, KEPT]: one less the identity that their shared words suggest."""
    parents: I32
    """[row]: for a fragment, the longer row that holds it; else `NO_ROW`."""


def nearest_relatives(
    family: Sequences, rows: I64 | None = None, among_first: int | None = None
) -> Nearest:
    """Among these `rows`, or all. With `among_first`, only so many rows count as relatives."""
    count, codes, core = len(family), family.codes, family.alphabet.core
    rows, sizes = np.arange(count) if rows is None else rows, known_sizes(family)
    order = rows[np.lexsort((-sizes[rows], rows >= (among_first or count)))]
    # What a row finds among the first must not depend on its fellows, which may come in parts.
    lengths = family.lengths[rows[:among_first]]
    total, first = int(lengths.sum()), codes[: family.offsets[among_first or count]]
    shares = np.bincount(first[:: len(first) // 100_000 + 1], minlength=core)[:core] + 1
    # Rare enough that two rows share about ten by chance, and that most have few carriers.
    rarity = int(np.clip(max(median(lengths) ** 2 / 10, total / 4), *_RARITY))
    sample = min(1 << (total // _MOST_INDEXED).bit_length(), 4)
    words = Words(
        core, rarity, float(((shares / shares.sum()) ** 2).sum()), sample,
        min(1 << (total // sample).bit_length(), _MOST_INDEXED),
        2 << int(family.lengths.max()).bit_length(),
    )  # fmt: skip
    links = Links(
        np.full((count, KEPT), NO_ROW, np.int32), np.ones((count, KEPT), np.float32),
        np.full(count, NO_ROW, np.int32),
    )  # fmt: skip
    asked = Rows(count, family.offsets, codes, sizes, len(order), len(lengths), order)
    link_relatives(asked, words, links)
    return Nearest(*links)


def known_sizes(family: Sequences) -> F64:
    """How much each sequence has to show."""
    unknown = np.flatnonzero(family.codes == family.alphabet.unknown)
    rows = family.offsets.searchsorted(unknown, "right") - 1
    sizes = (family.lengths - np.bincount(rows, minlength=len(family))).astype(float)
    last = _MASK - 1
    is_mask = (unknown[last:] - unknown[:-last] == last) & (rows[last:] == rows[:-last])
    sizes[rows[last:][is_mask]] *= _MASKED
    return sizes
