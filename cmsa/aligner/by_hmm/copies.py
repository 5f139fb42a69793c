"""Identical sequences are aligned once."""

from typing import NamedTuple

import numpy as np

from cmsa.constraints.pins import Pins
from cmsa.core.alignment import CONFIDENCE, Alignment
from cmsa.core.arrays import I64, pieces
from cmsa.core.sequences import Sequences
from cmsa.model.model import PairHMM


class Copies(NamedTuple):
    distinct: I64
    """The rows that are no copy of an earlier one."""
    original: I64
    """[row]: the index in `distinct` of itself, or of the row that it is a copy of."""

    @classmethod
    def of(cls, family: Sequences, pins: Pins, model: PairHMM, first: int = 0) -> "Copies":
        """A copy has the same residues, pins and evidence. Rows before `first` stand alone."""
        count = len(family)
        seen: dict[tuple[bytes, bytes], int] = {}
        known = model.evidence.known[-count:] if model.evidence else np.zeros(count)
        marks = np.column_stack((pins.positions, known, np.minimum(np.arange(count), first)))
        rows = zip(pieces(family.codes, family.offsets), marks, strict=True)
        keys = ((codes.tobytes(), own.tobytes()) for codes, own in rows)
        firsts = [seen.setdefault(key, row) for row, key in enumerate(keys)]
        distinct = np.fromiter(seen.values(), np.int64)
        return cls(distinct, distinct.searchsorted(firsts))

    def restored(self, family: Sequences, aligned: Alignment) -> Alignment:
        """From the alignment of the distinct rows, that of all."""
        if len(aligned) == len(family):
            return aligned
        source = aligned.sequences.indices(self.original)
        whole = Alignment(family, aligned.column_of[source], aligned.width)
        if CONFIDENCE not in aligned.per_residue:
            return whole
        # A residue is sure to belong with its copies.
        fellows = np.bincount(whole.column_of)[whole.column_of] - 1
        twins = np.repeat(np.bincount(self.original)[self.original] - 1, family.lengths)
        own, share = aligned.per_residue[CONFIDENCE][source], twins / np.maximum(fellows, 1)
        return whole.with_confidence((own + (1 - own) * share).astype(np.float32))
