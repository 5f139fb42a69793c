"""`--occurrence-pairs`: a score for matching two particular candidates (Chung et al. 2007)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cmsa.constraints.candidates import ROW_STRIDE, Band, PairScores
from cmsa.constraints.kinds.occurrences import position_in, score_in
from cmsa.constraints.search import Search
from cmsa.core.errors import InputError, UsageError
from cmsa.core.wording import listed, quoted
from cmsa.io.textfile import read_text
from cmsa.io.tsv import TableRow, read_table

_COLUMNS = ("constraint", "sequence", "start", "other", "other_start", "score")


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
