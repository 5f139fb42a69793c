"""Base pairs: each row's, in the forms that the kernels take, and those that the rows share."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from cmsa.core.alignment import LEFT_OUT, SHARED_STRUCTURE, Alignment
from cmsa.core.arrays import I32, U8
from cmsa.core.brackets import UNPAIRED, has_brackets, partners_of, unmatched, wuss
from cmsa.core.sequences import STRUCTURE, Sequences
from cmsa.core.wording import listed
from cmsa.evidence.rna.folding import fold_alignment
from cmsa.kernels.base_pairs import Helices
from cmsa.kernels.folding import BASES
from cmsa.model.library import Entries

CAN_PAIR = np.zeros((BASES, BASES), bool)
CAN_PAIR[(0, 3, 1, 2, 2, 3), (3, 0, 2, 1, 3, 2)] = True
LONGEST_HELIX = 8
"""A longer one is taken in parts, since a relative may have a bulge in it: a guess."""
MOST_ROWS = 200
"""So many are folded together, evenly spread: more add time, and no signal. A guess."""
_GAP = 5


def bases_of(sequences: Sequences, row: int) -> U8:
    return np.minimum(sequences.row(row), BASES - 1)


def spelled(bases: U8) -> str:
    return np.frombuffer(b"ACGUN-", np.uint8)[bases].tobytes().decode()


def given_partners(
    sequences: Sequences, blocks: Sequence[Alignment], warn: Callable[[str], None]
) -> dict[int, I32]:
    """By row: from its own SS, or else the SS_cons of its block. Blocks hold the first rows."""
    given, first, faulty = {}, 0, []
    for block in blocks:
        marks = block.per_column.get(SHARED_STRUCTURE, np.empty(0, np.uint8))
        if unmatched(marks):
            faulty.append(SHARED_STRUCTURE)
        elif has_brackets(marks):
            shared = partners_of(marks)
            for row, columns in enumerate(block.columns, first):
                base_in = np.full(block.width + 1, UNPAIRED, np.int32)  # the spare is for UNPAIRED
                base_in[columns] = np.arange(len(columns))
                given[row] = base_in[shared[columns]]
        first += len(block)
    track = sequences.per_residue.get(STRUCTURE, np.empty(0, np.uint8))
    for row in np.unique(sequences.offsets.searchsorted(track.nonzero()[0], "right") - 1).tolist():
        if unmatched(marks := track[sequences.span(row)]):
            faulty.append(f"the structure of {sequences.names[row]}")
        else:
            given[row] = partners_of(marks)
    if faulty:
        warn(f"a bracket has no partner in {listed(faulty)}, which went unused; pair or remove it")
    return given


def as_entries(partners: I32) -> Entries:
    opens = np.flatnonzero(partners > np.arange(len(partners))).astype(np.int32)
    return Entries(opens, partners[opens], np.ones(len(opens), np.float32))


def helices_of(partners: I32, bases: U8) -> Helices:
    """Runs of stacked pairs. One that these bases cannot form says nothing of a relative's."""
    opens, closes, _ = as_entries(partners)
    formed = CAN_PAIR[bases[opens], bases[closes]]
    opens, closes = opens[formed], closes[formed]
    breaks = np.flatnonzero((np.diff(opens) != 1) | (np.diff(closes) != -1)) + 1
    parts = [
        (opens[part[0]], closes[part[-1]], len(part))
        for run in filter(len, np.split(np.arange(len(opens)), breaks))
        for part in np.array_split(run, -(-len(run) // LONGEST_HELIX))
    ]
    return Helices(len(parts), *np.array(parts, np.int32).reshape(-1, 3).T.copy())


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
    for row, partners in given.items():
        opens, closes = (alignment.columns[row][ends] for ends in as_entries(partners)[:2])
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
