"""A2M and A3M: FASTA in which capitals and `-` lie in match columns, and lower case between them.

A2M pads the insertions with dots, though HMMER's does not; A3M never does.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cmsa.core.alignment import GAP, LEFT_OUT, MATCH_COLUMNS, Alignment
from cmsa.core.arrays import I32, Bools
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.core.result import Result
from cmsa.core.sequences import Sequences
from cmsa.core.wording import listed
from cmsa.io.blocks import row_order
from cmsa.io.formats import fasta
from cmsa.io.markup import HHSUITE_TRACKS, as_text
from cmsa.io.parsed import Parsed
from cmsa.io.textfile import TextFile

_TRACK = re.compile(rf"(?m)^>({'|'.join(HHSUITE_TRACKS)})(?!\S)[^\n]*([^>]*)")
_NO_LOWER_CASE = dict.fromkeys(range(ord("a"), ord("z") + 1))


@dataclass
class _Unpadded(Parsed):
    """Rows without padding. Padded, those of a deep search would take gigabytes."""

    def alignment(self, origin: str) -> Alignment:
        matches = [_match_columns(row) for row in self.rows]
        if not matches:
            return super().alignment(origin)
        for header, count in zip(self.headers, matches, strict=True):
            if count != matches[0]:
                raise InputError(
                    f"{origin} is not A2M or A3M: {header!r} has {count} capitals and dashes, but "
                    f"{self.headers[0]!r} has {matches[0]}; keep one query to a file, or if case "
                    "means nothing in it, give --input-format fasta"
                )
        inserted = np.zeros(matches[0] + 1, np.int64)  # before each match column, and at the end
        for row in self.rows:
            is_insert, before = _inserts(row)
            inserted = np.maximum(inserted, np.bincount(before[is_insert], None, len(inserted)))
        ends = np.cumsum(inserted + 1)
        is_match = np.zeros(ends[-1] - 1, bool)
        is_match[ends[:-1] - 1] = True
        starts = (ends - inserted - 1).astype(np.int32)
        return Alignment(
            Sequences.of(self.headers, [row.replace(GAP, "") for row in self.rows]),
            np.concatenate([_columns(row, starts) for row in self.rows]),
            len(is_match),
            _tracks(self.per_column, is_match),
        )


def read(file: TextFile, log: Log) -> Parsed:
    tracks: dict[str, str] = {}
    for tag, body in _TRACK.findall(file.text):
        if tracks.setdefault(tag, marks := "".join(body.split())) != marks:
            log.warn(f"{file.name} has more than one {tag}; the first is kept")
    file = replace(file, text=_TRACK.sub(lambda found: "\n" * found[0].count("\n"), file.text))
    dotted = fasta.read_dotted(file, log, may_have_prose=False)
    rows = [row.replace(".", "") for row in dotted.rows]
    matches = set(map(_match_columns, filter(None, rows)))
    for tag, marks in list(tracks.items()):
        tracks[tag] = marks.replace(".", "")
        if {len(tracks[tag])} != matches or not marks.isascii():
            log.warn(f"{file.name}: {tag} is left out, since it lacks one mark for each column")
            del tracks[tag]
    if len(set(map(len, dotted.rows))) == 1:
        text, is_match = "".join(dotted.rows), _is_match(dotted.rows[0])
        padded = replace(dotted, rows=[row.replace(".", GAP) for row in dotted.rows])
        if all(np.array_equal(_is_match(row), is_match) for row in dotted.rows):
            if "." in text:  # the file says where insertions lie
                spread = {tag: as_text(line) for tag, line in _tracks(tracks, is_match).items()}
                return replace(padded, per_column=spread)
        elif not tracks and (text.islower() or text.isupper()):  # aligned FASTA, but for its name
            return padded
    gaps = GAP * max(matches, default=0)
    return _Unpadded(dotted.headers, [row or gaps for row in rows], per_column=tracks)


def _is_match(padded: str) -> Bools:
    signs = np.frombuffer(padded.encode("ascii", "replace"), np.uint8)
    return (signs < ord("a")) & (signs != ord("."))


def is_unpadded(parsed: Parsed) -> bool:
    """Whether rows that were read as FASTA differ in length only by their lower case."""
    rows = list(filter(None, parsed.rows))
    count = _match_columns(rows[0])
    return count > 0 and all(_match_columns(row) == count for row in rows)


def _match_columns(row: str) -> int:
    return len(row.translate(_NO_LOWER_CASE))


def _inserts(row: str) -> tuple[Bools, I32]:
    """For each character, whether it is inserted, and how many match columns lie before it."""
    is_insert = np.frombuffer(row.encode(), np.uint8) >= ord("a")
    return is_insert, np.cumsum(~is_insert, dtype=np.int32) - ~is_insert


def _columns(row: str, starts: I32) -> I32:
    """`starts` holds the first column of each insertion; its match column comes just after it."""
    is_insert, before = _inserts(row)
    rank = np.arange(len(row)) - before.searchsorted(before)
    columns = np.where(is_insert, starts[before] + rank, starts.take(before + 1, mode="clip") - 1)
    return columns[np.frombuffer(row.encode(), np.uint8) != ord(GAP)].astype(np.int32)


def _tracks(by_match: dict[str, str], is_match: Bools) -> dict[str, np.ndarray]:
    tracks = {}
    for tag, marks in {**by_match, MATCH_COLUMNS: "x" * int(is_match.sum())}.items():
        tracks[tag] = np.zeros(len(is_match), np.uint8)
        tracks[tag][is_match] = np.frombuffer(marks.encode(), np.uint8)
    return tracks


_NO_LETTER = np.frombuffer(b"\0.-_~", np.uint8)
_INSERTED = str.maketrans(GAP + "*?", ".xx")


def write_a2m(result: Result) -> Iterator[str]:
    return write(result, padding=".")


def write(result: Result, padding: str = "") -> Iterator[str]:
    alignment, is_match = result.alignment, match_columns(result)

    def record(header: str, row: str) -> str:
        upper, lower = row.upper(), row.lower().translate(_INSERTED)
        cells = np.where(is_match, *(np.frombuffer(t.encode(), np.uint8) for t in (upper, lower)))
        return f">{header}\n{cells.tobytes().decode().replace('.', padding)}\n"

    for tag in filter(alignment.per_column.__contains__, HHSUITE_TRACKS):
        marks = np.where(is_match, alignment.per_column[tag], 0)
        yield record(tag, as_text(marks).replace(".", GAP))
    for row in row_order(result):
        yield record(alignment.sequences.headers[row], alignment.row(row))


def warnings(result: Result) -> list[str]:
    alignment = result.alignment
    has_no_case = np.isin(alignment.sequences.letters, np.frombuffer(b"*?", np.uint8))
    is_inserted = (alignment.column_of != LEFT_OUT) & ~match_columns(result)[alignment.column_of]
    rows = alignment.sequences.offsets.searchsorted(
        np.flatnonzero(has_no_case & is_inserted), "right"
    )
    if not len(rows):
        return []
    names = [alignment.names[row - 1] for row in np.unique(rows).tolist()]
    return [f"* and ? have no lower case, so where {listed(names)} inserts one it is written as x"]


def match_columns(result: Result) -> Bools:
    """Those of the reference if there is one; else those that RF marks; else the first row's."""
    alignment, reference = result.alignment, result.reference
    if reference is None and MATCH_COLUMNS in alignment.per_column:
        return ~np.isin(alignment.per_column[MATCH_COLUMNS], _NO_LETTER)
    columns = alignment.columns[row_order(result)[0] if reference is None else reference]
    return np.bincount(columns[columns != LEFT_OUT], minlength=alignment.width) > 0
