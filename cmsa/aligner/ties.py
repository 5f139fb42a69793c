"""Among equal alignments gaps go leftmost, so that an indel lies in one place in all carriers.

A table settles its own ties that way, but rows that meet only through others may each have settled
them differently.
"""

from dataclasses import replace

import numpy as np

from cmsa.constraints.pins import UNPINNED, Pins
from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.sequences import CODON, UNKNOWN_CODON
from cmsa.kernels.ties import Columns, Rows, describe_columns, slide_gaps


def leftmost(
    alignment: Alignment, pins: Pins, first_free: int = 0, keep_length: bool = False
) -> Alignment:
    """Rows before `first_free` stay, with their columns, and so does any gap that they share.

    In a translation, two places are equal only if their codons are.
    """
    seqs, width = alignment.sequences, alignment.width
    codes, unknown = seqs.codes, seqs.alphabet.unknown
    if CODON in seqs.per_residue:
        codes, unknown = seqs.per_residue[CODON].view(np.uint8), UNKNOWN_CODON
    # A cut holds the residue before it, which must not cross.
    held = pins.positions - pins.is_cut
    frozen = np.zeros(len(seqs.codes), np.uint8)
    frozen[(seqs.offsets[:-1, None] + held)[(pins.positions != UNPINNED) & (held >= 0)]] = 1
    column_of = alignment.column_of.copy()
    rows = Rows(first_free, len(seqs), seqs.offsets, codes, frozen, column_of)
    columns = Columns(width, *np.zeros((3, width), np.int32))
    describe_columns(rows, columns, unknown)
    if not slide_gaps(rows, columns, unknown):
        return alignment
    if keep_length:
        return replace(alignment, column_of=column_of)
    is_kept = (columns.depth == 0) & (first_free > 0)
    is_kept[column_of[column_of != LEFT_OUT]] = True
    renumbered = np.append(np.cumsum(is_kept) - 1, LEFT_OUT).astype(np.int32)
    return replace(alignment, column_of=renumbered[column_of], width=int(is_kept.sum()))
