"""Confidence for rows that any tool has aligned, from the pair HMM's own view of their residues.

Large families are rated in random groups, and long rows in overlapping windows, so that the time
is linear in the size of the alignment.
"""

from collections.abc import Iterator

import numpy as np

from cmsa.aligner.costs import consistency_bytes
from cmsa.constraints.pins import Pins
from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.arrays import F32, I64, offsets_of, ranges
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.model.banded import BandedHMM
from cmsa.model.confidence import calibrated, support_in
from cmsa.model.consistency import banded_pairs, consistent_pairs
from cmsa.model.model import PairHMM
from cmsa.model.profile import Queries

_GROUP_RESIDUES, _GROUP_ROWS = 16_000, (6, 40)
"""A group has about so many residues, within so many rows; larger ones rate no better."""
_LONG, _WINDOW, _MARGIN = 3000, 600, 150
"""Longer rows are rated a window of columns at a time, seen with a margin on each side."""
_SAMPLE_ROWS = 400
"""The mean of a full column over so many rows is within about 0.02 of that over all."""


def rated(alignment: Alignment, resources: Resources) -> Alignment:
    """With a new confidence for every residue."""
    family = alignment.sequences
    size = int(np.clip(_GROUP_RESIDUES / max(family.lengths.mean(), 1), *_GROUP_ROWS))
    longest = min(int(family.lengths.max()), _LONG)
    while size > _GROUP_ROWS[0] and not resources.fits(consistency_bytes(np.full(size, longest))):
        size -= 1
    needed = consistency_bytes(np.full(min(size, len(family)), longest))
    resources.require(needed, "rating the alignment")
    groups = np.array_split(_shuffled(len(family)), -(-len(family) // size))
    parts = [(np.sort(rows), *window) for rows in groups for window in _windows(alignment)]
    bare = Sequences(family.headers, family.text, family.offsets, family.alphabet)
    shown = Alignment(bare, alignment.column_of, alignment.width).shown()
    of_shown = np.zeros(len(shown.column_of), np.float32)

    def rate(part: tuple[I64, slice, slice]) -> None:
        rows, inner, seen = part
        residues, window = _cut(shown, rows, seen)
        found = _confidence(window, resources if len(parts) == 1 else resources.inner())
        columns = shown.column_of[residues]
        is_inner = (inner.start <= columns) & (columns < inner.stop)
        of_shown[residues[is_inner]] = found[is_inner]

    resources.sharing(needed).map(rate, parts, "Rating the columns" if len(parts) > 1 else None)
    confidence = np.zeros(len(family.text), np.float32)
    confidence[alignment.column_of != LEFT_OUT] = of_shown
    return alignment.unrated().with_confidence(confidence)


def rated_sample(alignment: Alignment, resources: Resources) -> Alignment:
    """Enough of its rows, rated, to tell the confidence of its columns."""
    if len(alignment) <= _SAMPLE_ROWS:
        return rated(alignment, resources)
    return rated(alignment.select(np.sort(_shuffled(len(alignment))[:_SAMPLE_ROWS])), resources)


def _confidence(alignment: Alignment, resources: Resources) -> F32:
    alignment = alignment.select(np.flatnonzero(alignment.sequences.lengths))
    if len(alignment) < 2:
        return np.zeros(len(alignment.column_of), np.float32)
    model = PairHMM.default(alignment.sequences.alphabet)
    family, rows = alignment.sequences, np.arange(len(alignment))
    hmm = BandedHMM(family, Pins.none(len(family)))
    hmm = hmm.measured(hmm.posteriors(np.column_stack((rows[1:], rows[:-1])), resources)[2])
    if _least_identity(alignment) >= hmm.identities.close:
        pairs = banded_pairs(hmm, len(family), resources)
        return hmm.calibrated(support_in(pairs.table, alignment.column_of)[0])
    pairs = consistent_pairs(hmm, rows, Queries.of(family, model), resources)
    support, _ = support_in(pairs.table, alignment.column_of)
    return calibrated(support, model, len(rows), hmm.evenness)


def _least_identity(alignment: Alignment) -> float:
    """Of any two rows, over the length of the shorter."""
    family = alignment.sequences
    table = np.full((len(family), alignment.width), -1, np.int8)
    table[np.repeat(np.arange(len(family)), family.lengths), alignment.column_of] = family.codes
    same = ((table[:, None] == table) & (table >= 0)).sum(axis=2)
    return float((same / np.minimum.outer(family.lengths, family.lengths)).min())


def _windows(alignment: Alignment) -> Iterator[tuple[slice, slice]]:
    """The columns to rate, and those to look at."""
    step = _WINDOW if alignment.sequences.lengths.max() > _LONG else alignment.width
    for start in range(0, alignment.width, step):
        yield slice(start, start + step), slice(max(start - _MARGIN, 0), start + step + _MARGIN)


def _cut(alignment: Alignment, rows: I64, columns: slice) -> tuple[I64, Alignment]:
    """These rows' residues in these columns, and their alignment, in time that is theirs alone."""
    family, edges = alignment.sequences, np.array([columns.start, columns.stop], np.int32)
    cuts = np.array([alignment.columns[row].searchsorted(edges) for row in rows.tolist()])
    starts, stops = (cuts + family.offsets[rows, None]).T
    residues = ranges(starts, stops)[1]
    window = Sequences(
        [family.headers[row] for row in rows.tolist()], family.letters[residues].tobytes(),
        offsets_of(stops - starts), family.alphabet,
    )  # fmt: skip
    width = min(columns.stop, alignment.width) - columns.start
    return residues, Alignment(window, alignment.column_of[residues] - edges[0], width)


def _shuffled(count: int) -> I64:
    """Files often hold close relatives together, and those would vouch for each other."""
    return np.random.default_rng(count).permutation(count)
