"""Where constraints and columns are marked, with names placed so that none hides another."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cmsa.core.result import SURE, ConstraintResult, Result
from cmsa.io.blocks import positions_by_column
from cmsa.io.names import printable, screen_width, shortened

_MAX_LABEL = 24  # characters; a guess


@dataclass(frozen=True)
class Label:
    """A constraint's name, `offset` cells from the left edge of a block."""

    constraint: int
    text: str
    offset: int

    @property
    def end(self) -> int:
        return self.offset + screen_width(self.text)


class Mark(NamedTuple):
    """The 0-based columns `start:stop`, in which a row is pinned by a constraint."""

    start: int
    stop: int
    constraint: int
    confidence: float | None

    @property
    def is_doubtful(self) -> bool:
        return is_doubtful(self.confidence)


def is_doubtful(confidence: float | None) -> bool:
    return confidence is not None and confidence < SURE


def marks_by_row(result: Result) -> list[list[Mark]]:
    """Each row's marks from left to right. Where an anchor lies in a band, the first one shows."""
    marks: dict[str, list[Mark]] = {name: [] for name in result.alignment.names}
    for index, constraint in enumerate(result.constraints):
        runs = starred_runs(constraint)
        for site in constraint.sites:
            marks[site.sequence] += (
                Mark(
                    max(start, site.first_column - 1),
                    min(stop, site.last_column),
                    index,
                    site.confidence,
                )
                for start, stop in runs
            )
    return [_without_overlaps(row) for row in marks.values()]


def starred_runs(constraint: ConstraintResult) -> list[tuple[int, int]]:
    """The start and stop of each unbroken run of starred columns, 0-based."""
    starred = set(constraint.starred)
    starts = (column - 1 for column in constraint.starred if column - 1 not in starred)
    stops = (column for column in constraint.starred if column + 1 not in starred)
    return list(zip(starts, stops, strict=True))


def _without_overlaps(marks: Iterable[Mark]) -> list[Mark]:
    kept: list[Mark] = []
    for mark in sorted(marks, key=lambda mark: mark.start):
        start = max(mark.start, kept[-1].stop if kept else 0)
        if start < mark.stop:
            kept.append(mark._replace(start=start))
    return kept


def ruler_lines(result: Result, width: int) -> Iterator[str]:
    """For each block of this width, every tenth position of the reference, ending over its residue.

    Without a reference they are empty.
    """
    row, starts = result.reference, range(0, result.alignment.width, width)
    numbers = None if row is None else positions_by_column(result, row)
    for start in starts:
        line = ""
        for at, number in enumerate(() if numbers is None else numbers[start:][:width].tolist(), 1):
            if number > 0 and number % 10 == 0 and len(line) + len(str(number)) < at:
                line += str(number).rjust(at - len(line))
        yield line


def star_line(result: Result, blank: str = " ") -> str:
    """One character for each column: `*` if it is constrained."""
    line = bytearray(blank.encode() * result.alignment.width)
    for constraint in result.constraints:
        for column in constraint.starred:
            line[column - 1] = ord("*")
    return line.decode()


def label_lanes(result: Result, span: slice, room: int) -> list[list[Label]]:
    """The names of the constraints that show in `span`, on as few lines as they need."""
    found = []
    for index, constraint in enumerate(result.constraints):
        if not constraint.starred or constraint.starred[-1] <= span.start:
            continue
        first = constraint.starred[bisect_right(constraint.starred, span.start)] - 1
        if first < span.stop:
            text = shortened(printable(constraint.name), min(room, _MAX_LABEL))
            found.append(Label(index, text, min(first - span.start, room - screen_width(text))))
    return _in_lanes(sorted(found, key=lambda label: label.offset))


def _in_lanes(found: Iterable[Label]) -> list[list[Label]]:
    lanes: list[list[Label]] = []
    for label in found:
        lane = next((lane for lane in lanes if lane[-1].end < label.offset), None)
        if lane is None:
            lanes.append([label])
        else:
            lane.append(label)
    return lanes


def lane_text(lane: Iterable[Label]) -> str:
    text, end = "", 0
    for label in lane:
        text += " " * (label.offset - end) + label.text
        end = label.end
    return text
