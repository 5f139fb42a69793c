"""How two rows differ: each change from a reference, and the counts of a pair."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from cmsa.core.alignment import GAP, Alignment
from cmsa.core.alphabet import NO_CODE, Alphabet
from cmsa.core.arrays import I64, U8, Bools
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.core.resources import Progress
from cmsa.core.wording import listed
from cmsa.scoring.matrices import named_matrix

INNER_GAP = NO_CODE


def row_codes(alignment: Alignment, row: int) -> U8:
    """[column]: a residue's code, `INNER_GAP`, or that of missing data, as beyond the ends."""
    text, alphabet = alignment.cells(row).tobytes(), alignment.sequences.alphabet
    codes = alphabet.encode(text)
    codes[: len(text) - len(text.lstrip(GAP.encode()))] = alphabet.unknown
    codes[len(text.rstrip(GAP.encode())) :] = alphabet.unknown
    return codes


class Edit(NamedTuple):
    """`old`, from the reference's position `start` (from 0), becomes `new`. One may be empty."""

    start: int
    old: str
    new: str

    @property
    def stop(self) -> int:
        return self.start + len(self.old)


class Reference:
    """The row that others are compared with."""

    def __init__(self, alignment: Alignment, row: int) -> None:
        self.alignment, self.row, self.name = alignment, row, alignment.names[row]
        self._alphabet = alignment.sequences.alphabet
        self._codes = self._alphabet.encode(alignment.cells(row).tobytes())
        self._columns = np.flatnonzero(self._codes != INNER_GAP)
        if not len(self._columns):
            raise InputError(f"{self.name} holds only gaps; choose another row with --reference")
        self._before = np.cumsum(self._codes != INNER_GAP) - (self._codes != INNER_GAP)
        letters = self._alphabet.decode(np.arange(len(self._alphabet.letters))).tobytes().decode()
        self._letter_of = dict(enumerate(letters)) | {INNER_GAP: ""}
        self.text = self._alphabet.decode(self._codes[self._columns]).tobytes().decode()

    def edits(self, codes: U8) -> list[Edit]:
        """What turns the reference into the row of these `row_codes`, from left to right.

        Where the row has missing data nothing changes, except inside an insertion.
        """
        unknown, edits = self._alphabet.unknown, []
        at = np.flatnonzero(codes != self._codes)
        at = at[(codes[at] != unknown) | self._is_inserted(codes, at)]
        cells = zip(
            *(array[at].tolist() for array in (self._before, self._codes, codes)), strict=True
        )
        run: list[str] = []
        first, kind = 0, (True, True)
        for start, old_code, new_code in cells:
            old, new = self._letter_of[old_code], self._letter_of[new_code]
            goes_on = kind == (bool(old), bool(new)) and start == first + len(run) * bool(old)
            if run and not goes_on:
                edits.append(_indel(first, "".join(run), is_deletion=kind[0]))
                run = []
            if old and new:
                edits.append(Edit(start, old, new))
                continue
            if not run:
                first, kind = start, (bool(old), bool(new))
            run.append(old or new)
        if run:
            edits.append(_indel(first, "".join(run), is_deletion=kind[0]))
        missing = self._letter_of[unknown]
        return [edit for edit in edits if edit.old or edit.new.strip(missing)]

    def _is_inserted(self, codes: U8, at: I64) -> Bools:
        """Of these columns, those that the reference lacks and that lie among known residues."""
        is_known = codes != self._alphabet.unknown
        first, last = is_known.argmax(), len(codes) - 1 - is_known[::-1].argmax()
        return (self._codes[at] == INNER_GAP) & (first <= at) & (at <= last)

    def differs(self, codes: U8) -> Bools:
        """[position]: where the row of these `row_codes` lacks the reference's letter."""
        return (codes != self._codes)[self._columns]

    def others(self, progress: Progress) -> Iterator[tuple[int, U8]]:
        """Every other row's number and `row_codes`."""
        for row in range(len(self.alignment)):
            progress("Comparing the rows", row + 1, len(self.alignment))
            if row != self.row:
                yield row, row_codes(self.alignment, row)

    def note_overhangs(self, log: Log) -> None:
        ends = (0, int(self._columns[0])), (int(self._columns[-1]) + 1, self.alignment.width)
        beyond = [(start, stop) for start, stop in ends if start < stop]
        if names := [
            name
            for row, name in enumerate(self.alignment.names)
            if any((self.alignment.cells(row, *end) != ord(GAP)).any() for end in beyond)
        ]:
            log.note(
                f"what lies beyond the ends of {self.name} is not compared, in {listed(names)}"
            )


def _indel(start: int, letters: str, is_deletion: bool) -> Edit:
    return Edit(start, letters, "") if is_deletion else Edit(start, "", letters)


class Change(NamedTuple):
    sequence: str
    change: str
    kind: Literal["substitution", "deletion", "insertion"]
    position: int
    """In the reference, from 1. An insertion follows it."""
    reference: str
    found: str


def changes(reference: Reference, progress: Progress) -> Iterator[Change]:
    """The reference's missing data differs from nothing."""
    alphabet, names = reference.alignment.sequences.alphabet, reference.alignment.names
    missing = alphabet.letters[alphabet.unknown]
    for row, codes in reference.others(progress):
        for start, old, new in reference.edits(codes):
            if not new:
                change = f"del{start + 1}" + f"-{start + len(old)}" * (len(old) > 1)
                yield Change(names[row], change, "deletion", start + 1, old, new)
            elif not old and 0 < start < len(reference.text):
                yield Change(names[row], f"ins{start}{new}", "insertion", start, old, new)
            elif old and old != missing:
                change = f"{old}{start + 1}{new}"
                yield Change(names[row], change, "substitution", start + 1, old, new)


class PairCounts:
    """Columns of one row against each of a range of rows. Every array is [other row]."""

    def __init__(self, alignment: Alignment) -> None:
        alphabet = alignment.sequences.alphabet
        self._codes = np.stack([row_codes(alignment, row) for row in range(len(alignment))])
        is_gap = self._codes == INNER_GAP
        self._gaps = np.packbits(is_gap, axis=1)
        self._codes[is_gap] = alphabet.unknown
        self._residues = np.packbits(self._codes != alphabet.unknown, axis=1)
        self._similar_to = _similar_codes(alphabet) @ (1 << np.arange(len(alphabet.letters)))

    def compared(self, row: int, others: slice) -> I64:
        """Where both have a residue."""
        return _ones(self._residues[others] & self._residues[row])

    def identical(self, row: int, others: slice) -> I64:
        is_same = np.packbits(self._codes[others] == self._codes[row], axis=1)
        return _ones(is_same & self._residues[row])

    def similar(self, row: int, others: slice) -> I64:
        masks = self._similar_to.astype(np.uint32)[self._codes[row]]
        is_similar = (masks >> self._codes[others]).astype(np.uint8) & 1
        return _ones(np.packbits(is_similar, axis=1))

    def gaps(self, row: int, others: slice) -> I64:
        """Where one has a residue, and the other a gap within its ends."""
        lacked = self._gaps[others] & self._residues[row]
        return _ones(lacked | self._residues[others] & self._gaps[row])


def _ones(bits: U8) -> I64:
    return np.bitwise_count(bits).sum(axis=1, dtype=np.int64)


def _similar_codes(alphabet: Alphabet) -> Bools:
    """[code, code]: equal, or positive in BLOSUM62, or IUPAC codes that share a base."""
    is_similar = np.eye(len(alphabet.letters), dtype=bool)
    if alphabet.is_protein:
        matrix = named_matrix("BLOSUM62")
        codes = alphabet.encode(matrix.letters)
        is_similar[np.ix_(codes, codes)] |= np.array(matrix.scores) > 0
    else:
        is_similar |= alphabet.frequencies @ alphabet.frequencies.T > 0
    is_similar[alphabet.unknown] = is_similar[:, alphabet.unknown] = False
    return is_similar
