"""An alignment in little more than a byte for each residue, for those of gigabytes."""

import io
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from cmsa.core.alignment import GAP, Alignment
from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import I32, I64, U8, offsets_of
from cmsa.core.sequences import Sequences, Tracks


class PackedAlignment(Alignment):
    """A bit for each cell says where the residues lie, until something asks for `column_of`.

    The FASTA, PHYLIP and NEXUS writers never do, nor does `diff`.
    """

    _is_filled: Sequence[U8] = ()
    """[row][byte]. A copy that `replace` made has none, but has `column_of`."""

    @cached_property
    def column_of(self) -> I32:  # type: ignore[override]
        return self.columns_of(np.arange(len(self)))

    @property
    def leaves_out(self) -> bool:
        return not self._is_filled and super().leaves_out

    def columns_of(self, rows: I64) -> I32:
        if not self._is_filled:
            return super().columns_of(rows)
        masks = (np.unpackbits(self._is_filled[row]).view(bool) for row in rows.tolist())
        return np.concatenate([np.flatnonzero(mask).astype(np.int32) for mask in masks])

    def row(self, index: int) -> str:
        return self.cells(index).tobytes().decode()

    def cells(self, row: int, start: int = 0, stop: int | None = None) -> U8:
        if not self._is_filled:
            return super().cells(row, start, stop)
        is_filled = np.unpackbits(self._is_filled[row], count=self.width).view(bool)
        first = self.sequences.offsets[row] + np.count_nonzero(is_filled[:start])
        is_filled = is_filled[start:stop]
        cells = np.full(len(is_filled), ord(GAP), np.uint8)
        cells[is_filled] = self.sequences.letters[first : first + np.count_nonzero(is_filled)]
        return cells


class Packer:
    """Takes rows one by one, so that the caller can let go of each."""

    def __init__(self) -> None:
        self._text = io.BytesIO()
        self._lengths: list[int] = []
        self._is_filled: list[U8] = []

    def add(self, rows: Iterable[bytes | bytearray]) -> None:
        for row in rows:
            self._is_filled.append(np.packbits(np.frombuffer(row, np.uint8) != ord(GAP)))
            self._lengths.append(self._text.write(row.replace(GAP.encode(), b"")))

    def alignment(
        self, headers: Sequence[str], width: int, alphabet: Alphabet, per_column: Tracks
    ) -> Alignment:
        text, offsets = self._text.getvalue(), offsets_of(self._lengths)
        sequences = Sequences(headers, text, offsets, alphabet)
        packed = PackedAlignment.__new__(PackedAlignment)
        vars(packed).update(
            sequences=sequences, width=width, per_column=per_column, _is_filled=self._is_filled
        )
        return packed
