"""A whole family as one text, so that a motif is found in all of its sequences at once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from cmsa.constraints.candidates import ROW_STRIDE, Candidates, Links
from cmsa.core.alphabet import NO_CODE
from cmsa.core.arrays import I64, U8, Bools
from cmsa.core.errors import LimitError, UsageError
from cmsa.core.limits import MAX_CANDIDATES
from cmsa.core.log import Log
from cmsa.core.names import Names, numbering_warnings
from cmsa.core.resources import PROGRAM_BYTES, Resources
from cmsa.core.sequences import Sequences
from cmsa.kernels.automaton import SEPARATOR

LetterSet = int
"""Bit c is set if the letter with code c belongs to it."""

BYTES_PER_CANDIDATE = 110
"""At the peak of listing a pattern's occurrences, or of choosing among them: measured."""
_BYTES_PER_RESIDUE = 6
"""For the joined text and the masks over it; an estimate."""
_BLOCK = 1 << 18
"""Starts that are tried at once, to keep the working arrays small; a guess."""


@dataclass(eq=False, repr=False)
class Matches:
    """Candidates whose positions are those of a `Search`."""

    widths: tuple[int, ...]
    candidates: Candidates

    @classmethod
    def gap_free(cls, starts: I64, width: int) -> "Matches":
        return cls((width,), Candidates((starts,)))

    @classmethod
    def spanning(cls, starts: I64, ends: I64, scores: I64 | None = None) -> "Matches":
        """Distinct intervals, of which only the two edges are pinned."""
        order = np.lexsort((ends, starts))
        firsts, source = np.unique(starts[order], return_inverse=True)
        lasts, target = np.unique(ends[order], return_inverse=True)
        links = Links(source, target, np.zeros_like(source) if scores is None else scores[order])
        return cls((0, 0), Candidates((firsts, lasts), (links,)))


@dataclass(eq=False, repr=False)
class Search:
    """A separator stands before, between and after the sequences."""

    family: Sequences
    mismatch_ratio: Fraction = Fraction(0)
    log: Log = field(default_factory=Log)
    resources: Resources = field(default_factory=Resources)

    @cached_property
    def codes(self) -> U8:
        return np.insert(self.family.codes, self.family.offsets, SEPARATOR)

    @cached_property
    def firsts(self) -> I64:
        """Where each sequence starts, and where one more would."""
        return self.family.offsets + np.arange(1, len(self.family) + 2)

    def owners(self, positions: I64) -> I64:
        return np.searchsorted(self.firsts, positions, "right") - 1

    def sequence_ends(self, positions: I64) -> I64:
        return self.firsts[self.owners(positions) + 1] - 1

    @cached_property
    def _names(self) -> Names:
        return Names(self.family.names)

    def row(self, name: str) -> int:
        return self._names.row(name)

    def numbered_row(self, name: str) -> int:
        """The row of a sequence in which the user gave positions."""
        row = self.row(name)
        self.log.warn(*numbering_warnings(self.family.names[row]))
        return row

    @property
    def any_letter(self) -> LetterSet:
        return (1 << len(self.family.alphabet.letters)) - 1

    def letter_set(self, letters: Iterable[str]) -> LetterSet:
        """These very letters."""
        alphabet, members = self.family.alphabet, 0
        for letter in letters:
            if (code := int(alphabet.encode(letter)[0])) == NO_CODE:
                raise UsageError(
                    f"{letter} is no letter of {alphabet.name.upper()}, which the sequences were "
                    "taken for; give --type protein if they are proteins, or --codons to match "
                    "their translation"
                )
            members |= 1 << code
        return members

    def starts_of(
        self,
        sets: Sequence[tuple[int, LetterSet]],
        width: int,
        mismatches: int = 0,
        keep: Callable[[I64], Bools] | None = None,
    ) -> I64:
        """Where `width` residues begin of which all but `mismatches` are in their offset's set."""
        lacks = [(offset, (~members >> np.arange(32) & 1).astype(bool)) for offset, members in sets]
        lacks.sort(key=lambda pair: -pair[1].sum())  # the choosiest first, to drop starts early
        found, count = [np.empty(0, np.int64)], 0
        for first in range(1, len(self.codes) - width, _BLOCK):
            stop = min(first + _BLOCK, len(self.codes) - width)
            if lacks and not mismatches:
                offset, is_wrong = lacks[0]
                starts = first + np.flatnonzero((~is_wrong).take(self.codes[offset:][first:stop]))
            else:
                starts = np.arange(first, stop)
            wrong = np.zeros(len(starts), np.int16)
            for offset, is_wrong in lacks:
                wrong += is_wrong[self.codes[offset:][starts]]
                alive = wrong <= mismatches
                starts, wrong = starts[alive], wrong[alive]
            starts = starts[keep(starts)] if keep else starts
            found.append(starts[starts + width <= self.sequence_ends(starts)])
            self.check_count(count := count + len(found[-1]))
        return np.concatenate(found)

    @property
    def room(self) -> int:
        """For how many occurrences there is memory, up to the limit."""
        spare = self.resources.memory - PROGRAM_BYTES - self._held
        return int(np.clip(spare // BYTES_PER_CANDIDATE, 0, MAX_CANDIDATES))

    @property
    def _held(self) -> int:
        return _BYTES_PER_RESIDUE * len(self.family.text)

    def check_count(self, count: int) -> None:
        """Refuse so many occurrences before they are listed, if they are too many."""
        check_candidates(count)
        work, remedy = f"listing {count:,} or more occurrences", "make the pattern more specific"
        self.resources.require(self._held + BYTES_PER_CANDIDATE * count, work, remedy)

    def by_row(self, found: Candidates) -> Candidates:
        """In the positions that a band has."""
        shifts = np.arange(len(self.firsts)) * ROW_STRIDE - self.firsts
        starts = tuple(positions + shifts[self.owners(positions)] for positions in found.starts)
        return Candidates(starts, found.links)


def check_candidates(count: int) -> None:
    if count > MAX_CANDIDATES:
        raise LimitError(
            f"it has over {MAX_CANDIDATES:,} occurrences, which is the limit; "
            "make the pattern more specific, or bound its repeats as in .{0,50}"
        )
