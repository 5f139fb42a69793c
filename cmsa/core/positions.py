"""Positions as users write them: `12`, `H12`, `10..18`, or a structure's number, `pdb195`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from cmsa.core.errors import UsageError
from cmsa.core.log import Kind, Log
from cmsa.core.names import Names, numbering_warnings
from cmsa.core.options import Options, Structures
from cmsa.core.sequences import CHAIN, Sequences

if TYPE_CHECKING:
    from cmsa.core.chain_fits import Fit

Number = int | str
"""From 1 along the record; or as text, a residue's number and insertion code in a structure."""

_LABEL = r"-?[0-9]{1,9}[a-z]?"
_SPAN = re.compile(
    rf"(?i)([a-z*]?)(?:([0-9]{{1,12}})(?:(?:-|\.\.)([0-9]{{1,12}}))?"
    rf"|pdb({_LABEL})(?:(?:-|\.\.)(?:pdb)?({_LABEL}))?)"
)


class Span(NamedTuple):
    """Both ends belong to it."""

    first: Number
    last: Number
    letter: str
    """The residue that is expected first, if one is."""


class Position(NamedTuple):
    """One residue that the user asked about."""

    title: str
    row: int
    at: int
    """From 0."""


def span_of(text: str) -> Span | None:
    if not (found := _SPAN.fullmatch(text.strip().upper())):
        return None
    if found[4]:
        return Span(found[4], found[5] or found[4], found[1])
    first, last = int(found[2]), int(found[3] or found[2])
    return Span(first, last, found[1]) if 0 < first <= last else None


@dataclass(eq=False, repr=False)
class Numbering:
    """From the residue numbers of structure files to the records' positions."""

    family: Sequences
    structures: Sequence[Structures]

    def position(self, row: int, number: Number) -> int:
        if isinstance(number, int):
            return number
        name, found = self.family.names[row], {}
        for fit in (fits := self._fits(row)):
            for atom, residue in zip(fit.atoms.tolist(), fit.residues.tolist(), strict=True):
                if fit.chain.number_of(atom) == number:
                    found[residue + 1] = fit.chain.file
        if len(found) == 1:
            return next(iter(found))
        if found:
            places = " and ".join(f"{position} by {file}" for position, file in found.items())
            raise UsageError(f"{name}:pdb{number} is position {places}; write one of those")
        if not fits:
            raise UsageError(
                f"{name}:pdb{number} counts as a structure does, but {name} has none; give it with "
                "--structures, or count along the record"
            )
        chain, atoms = fits[0].chain, fits[0].atoms
        raise UsageError(
            f"{name} has no residue with coordinates that {chain.file} numbers {number}; they run "
            f"from {chain.number_of(atoms[0])} to {chain.number_of(atoms[-1])}"
        )

    def _fits(self, row: int) -> list["Fit"]:
        """The chain that the record was read from, or else all that fit it."""
        from cmsa.core.chain_fits import Matcher

        if chain := self.family.per_row.get(CHAIN, [None] * (row + 1))[row]:
            return list(filter(None, [Matcher(self.family).fit(chain, row, is_named=True)]))
        fits = [fit for fit in self._of_files if fit.row == row]
        return [fit for fit in fits if fit.is_named] or fits

    @cached_property
    def _of_files(self) -> list["Fit"]:
        from cmsa.core.chain_fits import Matcher, by_file

        matcher = Matcher(self.family)
        files = (file for given in self.structures for file in by_file(given.chains))
        return [fit for file in files for fit in matcher.fits(file)]


def positions_of(options: Options, family: Sequences, log: Log) -> tuple[Position, ...]:
    """Those of `--position`, whose values are such as `NAME:63,R107,200..203`."""
    positions, names = [], Names(family.names)
    numbering = Numbering(family, options.structures)
    for text in options.position:
        name, _, items = text.strip().rpartition(":")
        spans = [span for span in map(span_of, items.split(",")) if span]
        if not name or len(spans) <= items.count(","):
            raise UsageError(
                f"--position {text}: write a name and positions from 1 on, as in Seq1:H12, "
                "Seq1:12,41,119, Seq1:10..18 or Seq1:pdb195"
            )
        row = names.row(name)
        for span in spans:
            first, last = (numbering.position(row, end) for end in span[:2])
            _check(text, family, row, first, last, span.letter)
            if isinstance(span.first, int):
                log.warn(*numbering_warnings(family.names[row]), kind=Kind.CONSTRAINT)
            titles = {first: f"pdb{span.first}"} if span.first == span.last != first else {}
            positions += [
                Position(f"{name}:{titles.get(number, number)}", row, number - 1)
                for number in range(first, last + 1)
            ]
    return tuple(positions)


def _check(text: str, family: Sequences, row: int, first: int, last: int, letter: str) -> None:
    name, residues = family.names[row], family.residues(row)
    if not first <= last <= len(residues):
        raise UsageError(f"--position {text}: {name} has positions 1 to {len(residues)}")
    if letter and family.alphabet.encode(letter)[0] != family.row(row)[first - 1]:
        raise UsageError(
            f"--position {text}: {name} has {residues[first - 1].upper()} at {first}, not "
            f"{letter}; correct the position, or leave the letter out"
        )
