"""Among equal alignments gaps go leftmost, so that an indel lies in one place in all carriers.

A table settles its own ties that way, but rows that meet only through others may each have settled
them differently.
"""

from dataclasses import replace

import numpy as np

from cmsa.constraints.pins import UNPINNED, Pins
from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.arrays import I32
from cmsa.core.sequences import CODON, UNKNOWN_CODON
from cmsa.kernels.ties import NO_LETTER, Columns, Rows, count_residues, slide_gaps

_NEARLY_ALL = 0.9
"""So that a few sequencing errors in a deep column do not hold a gap back. A guess."""


def leftmost(
    alignment: Alignment, pins: Pins, first_free: int = 0, keep_length: bool = False
) -> Alignment:
    """Rows before `first_free` stay, with their columns, and so does any gap that they share.

    In a translation, two places are equal only if their codons are.
    """
    seqs, width, alphabet = alignment.sequences, alignment.width, alignment.sequences.alphabet
    codes, letters, unknown = seqs.codes, len(alphabet.letters), alphabet.unknown
    if CODON in seqs.per_residue:
        codes = seqs.per_residue[CODON].view(np.uint8)
        letters, unknown = UNKNOWN_CODON + 1, UNKNOWN_CODON
    # A cut holds the residue before it, which must not cross.
    held = pins.positions - pins.is_cut
    frozen = np.zeros(len(seqs.codes), np.uint8)
    frozen[(seqs.offsets[:-1, None] + held)[(pins.positions != UNPINNED) & (held >= 0)]] = 1
    column_of = alignment.column_of.copy()
    rows = Rows(0, len(seqs), seqs.offsets, codes, frozen, column_of)

    def counted(stop: int) -> I32:
        counts = np.zeros((width, letters), np.int32)
        count_residues(rows._replace(stop=stop), width, counts.shape[1], counts)
        return counts

    counts = counted(len(seqs))
    depth, fixed_depth = counts.sum(axis=1), counted(first_free).sum(axis=1)
    counts[:, unknown] = 0
    is_plain = counts.max(axis=1) >= np.maximum(_NEARLY_ALL * counts.sum(axis=1), 1)
    letter = np.where(is_plain, counts.argmax(axis=1), NO_LETTER)
    columns = Columns(width, letter, depth, fixed_depth)
    if not slide_gaps(rows._replace(first=first_free), columns, unknown):
        return alignment
    is_kept = counted(len(seqs)).any(axis=1) | ((depth == 0) & (first_free > 0)) | keep_length
    renumbered = np.append(np.cumsum(is_kept) - 1, LEFT_OUT).astype(np.int32)
    return replace(alignment, column_of=renumbered[column_of], width=int(is_kept.sum()))
