"""The structure that the rows of an alignment share, for SS_cons."""

from collections.abc import Mapping

import numpy as np

from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.arrays import I32, U8
from cmsa.core.brackets import UNPAIRED, wuss
from cmsa.evidence.rna.folding import fold_alignment
from cmsa.evidence.rna.pairs import as_entries, bases_of, spelled

MOST_ROWS = 200
"""So many are folded together, evenly spread: more add time, and no signal."""
_GAP = 5


def consensus(alignment: Alignment, given: Mapping[int, I32], fold: bool) -> U8:
    """WUSS [width]: the pairs of most given structures, and predicted ones that suit them."""
    partners = _majority(alignment, given)
    if fold and len(given) < len(alignment):
        opens, closes, _ = as_entries(partners)
        for first, last, _ in zip(*as_entries(_predicted(alignment)), strict=True):
            crosses = ((first < opens) & (opens < last)) != ((first < closes) & (closes < last))
            if partners[first] == partners[last] == UNPAIRED and not crosses.any():
                partners[first], partners[last] = last, first
    return wuss(partners)


def _majority(alignment: Alignment, given: Mapping[int, I32]) -> I32:
    """No column can have two partners that each have over half of the votes."""
    width, votes = alignment.width, [np.empty(0, np.int64)]
    for row, own in given.items():
        opens, closes = (alignment.columns[row][ends] for ends in as_entries(own)[:2])
        votes.append((opens * np.int64(width) + closes)[(opens != LEFT_OUT) & (closes != LEFT_OUT)])
    pairs, counts = np.unique(np.concatenate(votes), return_counts=True)
    opens, closes = np.divmod(pairs[2 * counts > len(given)], width)
    partners = np.full(width, UNPAIRED, np.int32)
    partners[opens], partners[closes] = closes, opens
    return partners


def _predicted(alignment: Alignment) -> I32:
    rows = np.unique(np.linspace(0, len(alignment) - 1, MOST_ROWS).round().astype(int)).tolist()
    table = np.full((len(rows), alignment.width + 1), _GAP, np.uint8)  # the spare takes LEFT_OUT
    for line, row in zip(table, rows, strict=True):
        line[alignment.columns[row]] = bases_of(alignment.sequences, row)
    # Columns that are mostly gaps would only lengthen the loops.
    columns = np.flatnonzero((table[:, :-1] != _GAP).mean(axis=0) >= 0.5)
    partners = np.full(alignment.width, UNPAIRED, np.int32)
    if len(columns):
        folded = fold_alignment([spelled(line) for line in table[:, columns]])
        partners[columns] = np.where(folded == UNPAIRED, UNPAIRED, columns[folded])
    return partners
