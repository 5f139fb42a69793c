"""`--occurrences FILE`: scored candidate intervals from any tool (Chung et al. 2007)."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, NamedTuple

import numpy as np

from cmsa.constraints.keys import Keys
from cmsa.constraints.model import Constraint
from cmsa.constraints.search import Matches, Search
from cmsa.constraints.words import unquoted
from cmsa.core.errors import InputError
from cmsa.core.limits import LARGEST_SCORE
from cmsa.core.names import numbering_warnings
from cmsa.core.units import SCALE
from cmsa.core.wording import quoted
from cmsa.io.textfile import read_text
from cmsa.io.tsv import TableRow, read_table


class Interval(NamedTuple):
    sequence: str
    start: int
    end: int
    score: int
    line: int


@dataclass(frozen=True)
class Occurrences:
    intervals: tuple[Interval, ...]
    is_positional: ClassVar = True

    def find(self, search: Search) -> Matches:
        """Intervals of one length make a gap-free band."""
        best: dict[tuple[int, int], int] = {}
        for sequence, start, end, score, line in self.intervals:
            row = search.row(sequence)
            if end > search.family.lengths[row]:
                raise InputError(
                    f"line {line} ends at {end}, but {sequence} has only "
                    f"{search.family.lengths[row]} residues; positions count from 1"
                )
            span = search.firsts[row] + start - 1, search.firsts[row] + end
            best[span] = max(score, best.get(span, score))
        names = dict.fromkeys(search.family.names[search.row(own[0])] for own in self.intervals)
        search.log.warn(*numbering_warnings(*names))
        (starts, ends), scores = np.array(list(best)).T, np.array(list(best.values()))
        spanning = Matches.spanning(starts, ends, scores)
        if np.ptp(ends - starts):
            return spanning
        width = int(ends[0] - starts[0])
        if scores.any():  # scores sit on links, so the piece needs an edge to link to
            return replace(spanning, widths=(width, 0))
        return Matches.gap_free(np.sort(starts), width)

    def near_misses(self, search: Search) -> Iterator[str]:
        yield "the table lists no interval for it there"


def parse(word: str, keys: Keys) -> list[Constraint]:
    file = read_text(unquoted(word))
    rows = read_table(file.text, file.name, ("constraint", "sequence", "start", "end"), ("score",))
    by_constraint: dict[str, list[Interval]] = {}
    for row in rows:
        by_constraint.setdefault(row["constraint"], []).append(_interval(row, file.name))
    if not rows:
        raise InputError(f"{file.name} has a header but no occurrences; add some, or leave it out")
    numbered = len(by_constraint) > 1
    return [
        Constraint(
            Occurrences(tuple(intervals)),
            replace(keys, name=f"{keys.name}{number if numbered else ''}" if keys.name else name),
            name,
        )
        for number, (name, intervals) in enumerate(by_constraint.items(), 1)
    ]


def position_in(cell: str) -> int:
    """Zero if it is none. Data frames write 12.0, and R writes 1e+05."""
    if not re.fullmatch(r"[0-9]{1,12}([.,]00?|(\.[0-9]+)?[eE]\+?0?[0-9])?", cell):
        return 0
    number = Fraction(cell.replace(",", "."))
    return int(number) if number.denominator == 1 else 0


def _interval(row: TableRow, origin: str) -> Interval:
    place = f"{origin}, line {row.line}"
    if not row["constraint"] or not row["sequence"]:
        raise InputError(f"{place}: the constraint or the sequence is blank; fill it in")
    start, end = position_in(row["start"]), position_in(row["end"])
    if not 0 < start <= end:
        raise InputError(
            f"{place}: {quoted(row['start'])} to {quoted(row['end'])} is no interval; "
            "give whole numbers that count from 1, the start first"
        )
    return Interval(row["sequence"], start, end, score_in(row["score"], place), row.line)


def score_in(cell: str, place: str) -> int:
    """In thousandths; zero if it is blank."""
    try:
        score = float(cell.replace(",", ".").replace("\u2212", "-") or 0)
    except ValueError:
        score = math.nan
    if not abs(score) <= LARGEST_SCORE:
        raise InputError(
            f"{place}: the score {quoted(cell)} is not a number of at most "
            f"{LARGEST_SCORE:,} in size; correct it"
        )
    return round(score * SCALE)
