"""Where the constraints are marked: stars, and names placed so that none hides another."""

from collections.abc import Iterable
from dataclasses import dataclass

from cmsa.formats.names import printable, screen_width, shortened
from cmsa.result import Result

_MAX_LABEL = 24


@dataclass(frozen=True)
class Label:
    """A constraint's name, `offset` cells from the left edge of a block."""

    constraint: int
    text: str
    offset: int

    @property
    def end(self) -> int:
        return self.offset + screen_width(self.text)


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
        first = next(column - 1 for column in constraint.starred if column > span.start)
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
