"""`--occurrences` and `--occurrence-pairs`: scored candidates from any tool (Chung et al. 2007)."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, NamedTuple

import numpy as np

from cmsa.constraints.candidates import ROW_STRIDE, Band, PairScores
from cmsa.constraints.keys import Keys, unquoted
from cmsa.constraints.model import Constraint
from cmsa.constraints.search import Matches, Search
from cmsa.core.errors import InputError, UsageError
from cmsa.core.limits import LARGEST_SCORE
from cmsa.core.names import numbering_warnings
from cmsa.core.units import SCALE
from cmsa.core.wording import listed, quoted
from cmsa.io.textfile import read_text
from cmsa.io.tsv import TableRow, read_table

_COLUMNS = ("constraint", "sequence", "start", "other", "other_start", "score")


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
        names = dict.fromkeys(
            search.family.names[search.row(interval[0])] for interval in self.intervals
        )
        search.log.warn(*numbering_warnings(*names))
        (starts, ends), scores = np.array(list(best)).T, np.array(list(best.values()))
        spanning = Matches.spanning(starts, ends, scores)
        if np.ptp(ends - starts):
            return spanning
        width = int(ends[0] - starts[0])
        if scores.any():  # scores sit on links, so the segment needs an edge to link to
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


class PairLine(NamedTuple):
    """Starts count from 1, and the score is in thousandths."""

    constraint: str
    sequence: str
    start: int
    other: str
    other_start: int
    score: int
    line: int


@dataclass(frozen=True)
class PairTable:
    name: str
    lines: tuple[PairLine, ...]


def read_pairs(path: str) -> PairTable:
    file = read_text(path)
    if not (rows := read_table(file.text, file.name, _COLUMNS)):
        raise InputError(f"{file.name} has a header but no pairs; add some, or leave it out")
    return PairTable(file.name, tuple(_line(row, f"{file.name}, line {row.line}") for row in rows))


def _line(row: TableRow, place: str) -> PairLine:
    if blank := [column for column in _COLUMNS if not row[column]]:
        raise InputError(f"{place}: {blank[0]} is blank; fill it in")
    for column in ("start", "other_start"):
        if not position_in(row[column]):
            raise InputError(f"{place}: {quoted(row[column])} is no position that counts from 1")
    return PairLine(
        row["constraint"], row["sequence"], position_in(row["start"]), row["other"],
        position_in(row["other_start"]), score_in(row["score"], place), row.line,
    )  # fmt: skip


def with_pair_scores(bands: Sequence[Band], table: PairTable, search: Search) -> list[Band]:
    starts = {band.name: set(band.candidates.starts[0].tolist()) for band in bands}
    scores: dict[str, dict[tuple[int, ...], int]] = {band.name: {} for band in bands}
    for each in table.lines:
        place = f"{table.name}, line {each.line}"
        if each.constraint not in starts:
            known = f"the motifs are {listed(list(starts), 8)}" if starts else "there is no motif"
            raise UsageError(f"{place}: no motif is named {quoted(each.constraint)}; {known}")
        ends = []
        for name, start in ((each.sequence, each.start), (each.other, each.other_start)):
            ends.append((row := search.numbered_row(name), start - 1))
            if row * ROW_STRIDE + start - 1 not in starts[each.constraint] or start > ROW_STRIDE:
                raise InputError(
                    f"{place}: no candidate of {each.constraint} starts at {start} in {name}; "
                    "'cmsa scan' lists them"
                )
        if ends[0][0] == ends[1][0]:
            raise InputError(f"{place}: both candidates are in {each.sequence}; correct one")
        if scores[each.constraint].setdefault((*min(ends), *max(ends)), each.score) != each.score:
            raise InputError(f"{place}: an earlier line gives this pair another score; keep one")
    return [replace(band, pairs=_as_arrays(scores[band.name])) for band in bands]


def _as_arrays(scores: dict[tuple[int, ...], int]) -> PairScores:
    table = np.array([(*pair, score) for pair, score in scores.items()], np.int64)
    return PairScores(*table.reshape(-1, 5).T)
