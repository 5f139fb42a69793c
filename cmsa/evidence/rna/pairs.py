"""One RNA's base pairs, given or predicted, in the forms that the kernels take."""

from collections.abc import Callable, Sequence

import numpy as np

from cmsa.core.alignment import SHARED_STRUCTURE, Alignment
from cmsa.core.arrays import I32, U8, offsets_of
from cmsa.core.brackets import UNPAIRED, has_brackets, partners_of, unmatched
from cmsa.core.sequences import STRUCTURE, Sequences
from cmsa.core.wording import listed
from cmsa.kernels.base_pairs import BASES, Helices, Pairing
from cmsa.model.library import Entries

CAN_PAIR = np.zeros((BASES, BASES), bool)
CAN_PAIR[(0, 3, 1, 2, 2, 3), (3, 0, 2, 1, 3, 2)] = True
LONGEST_HELIX = 8
"""A longer one is taken in parts, since a relative may have a bulge in it."""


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


def pairing_of(pairs: Entries, length: int) -> Pairing:
    """`pairs` lists each pair once, with its earlier base as the row."""
    bases, partners, weights = Entries.joined([pairs, pairs.transposed()])
    lists = 2 * bases + (partners > bases)
    order = np.argsort(lists, kind="stable")
    starts = offsets_of(np.bincount(lists, minlength=2 * length))
    return Pairing(length, starts, partners[order], weights[order])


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
