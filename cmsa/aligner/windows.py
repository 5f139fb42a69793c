"""Posteriors for sequences that are too long for whole tables, a window at a time.

Each row is laid along the longest, and windows are cut where that puts them. They overlap, so that
what lies near one's edge is seen whole in the next.
"""

from dataclasses import replace

import numpy as np

from cmsa.aligner.relatives import known_sizes, nearest_relatives
from cmsa.constraints.pins import UNPINNED, Pins
from cmsa.core.arrays import F64, I64, ranges
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.kernels.neighbours import NO_ROW
from cmsa.model.banded import BandedHMM
from cmsa.model.consistency import Blocks, Pairs, consistent_pairs
from cmsa.model.library import Entries, Library
from cmsa.model.model import PairHMM
from cmsa.model.profile import Queries

# These are guesses.
WINDOW, MARGIN = 600, 100
_LONGEST = 3000
"""Of a row's residues in one window. A longer insertion keeps its ends."""
_SURE = 0.9


def windowed_pairs(hmm: BandedHMM, blocks: Blocks, resources: Resources) -> Pairs:
    family = hmm.sequences
    model = replace(PairHMM.default(family.alphabet), in_windows=True)
    along, count = _along_longest(hmm, resources), len(family)

    def compare(start: int) -> tuple[Entries, F64]:
        edges = start - MARGIN, start + WINDOW + MARGIN
        firsts, lasts = np.array(
            [along[family.span(row)].searchsorted(edges) for row in range(count)]
        ).T
        rows, similarity = np.flatnonzero(lasts > firsts), np.zeros((count, count))
        if not len(rows) or blocks.of_query[rows[0]] == blocks.of_query[rows[-1]]:
            return Entries.empty(0), similarity
        owners, positions = ranges(firsts[rows], lasts[rows])
        is_seen = (
            np.minimum(positions - firsts[rows][owners], lasts[rows][owners] - positions)
            < _LONGEST // 2
        )
        residues = (family.offsets[rows][owners] + positions)[is_seen]
        window = _window(hmm, rows, residues)
        queries = Queries.of(window.sequences, model, window.pins)
        known = Blocks(blocks.of_query[rows], blocks.columns[residues])
        pairs = consistent_pairs(window, np.arange(len(rows)), queries, resources.inner(), known)
        lengths = window.sequences.lengths
        similarity[np.ix_(rows, rows)] = pairs.similarity * np.minimum.outer(lengths, lengths)
        one, other, values = pairs.table.entries()
        one, other = residues[one].astype(np.int32), residues[other].astype(np.int32)
        middle = (along[one] + along[other]) / 2
        is_inner = (start <= middle) & (middle < start + WINDOW)
        return Entries(one[is_inner], other[is_inner], values[is_inner]), similarity

    found = resources.map(compare, range(0, int(along.max()) + 1, WINDOW), "Comparing pairs")
    shorter = np.minimum.outer(family.lengths, family.lengths) * (1 + 2 * MARGIN / WINDOW)
    similarity = (sum(part for _, part in found) / shorter).clip(max=1)
    parts = [entries for entries, _ in found]
    del found
    return Pairs(Library.of(parts, len(family.codes), resources), similarity)


def _along_longest(hmm: BandedHMM, resources: Resources) -> F64:
    """[residue]: its place along the longest row, which it takes from its nearest larger relative.
    Between their sure matches, it lies in proportion."""
    family, along = hmm.sequences, np.empty(len(hmm.sequences.codes))
    root, *order = np.argsort(-known_sizes(family), kind="stable").tolist()
    relatives = nearest_relatives(family).others[order, 0]
    pairs = np.column_stack((order, np.where(relatives == NO_ROW, root, relatives)))
    (rows, columns, values), pair, _ = hmm.posteriors(pairs, resources)
    along[family.span(root)] = np.arange(family.lengths[root])
    for number, (row, relative) in enumerate(pairs.tolist()):
        sure, length = (
            np.flatnonzero((pair == number) & (values > _SURE))[::-1],
            family.lengths[row],
        )
        x, y = rows[sure] - family.offsets[row], along[columns[sure]]
        x, y = (x, y) if len(sure) else (np.zeros(1), along[family.span(relative)][:1])
        x, y = np.r_[x[0] - length, x, x[-1] + length], np.r_[y[0] - length, y, y[-1] + length]
        along[family.span(row)] = np.interp(np.arange(length), x, y)
    return along - along.min()


def _window(hmm: BandedHMM, rows: I64, residues: I64) -> BandedHMM:
    """These of the residues of these rows, with the pins among them."""
    family = hmm.sequences
    offsets = np.append(residues.searchsorted(family.offsets[rows]), len(residues))
    sequences = Sequences(
        [""] * len(rows), family.letters[residues].tobytes(), offsets, family.alphabet,
        per_residue={name: track[residues] for name, track in family.per_residue.items()},
    )  # fmt: skip
    pinned = family.offsets[rows, None] + hmm.pins.positions[rows]
    places = residues.searchsorted(pinned).clip(max=len(residues) - 1)
    is_inside = (hmm.pins.positions[rows] != UNPINNED) & (residues[places] == pinned)
    is_inside &= places < sequences.offsets[1:, None]
    positions = np.where(is_inside, places - sequences.offsets[:-1, None], UNPINNED)
    return BandedHMM(sequences, Pins(positions.astype(np.int32), hmm.pins.is_cut))
