"""What stands above and below the rows of a block: logo, tracks, labels, ruler and bars."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np
from Bio.Data.IUPACData import protein_letters_1to3_extended

from cmsa.core.arrays import F64
from cmsa.core.features import ACTIVE_SITE
from cmsa.core.result import Result
from cmsa.display.colours import BAR, INK, MUTED, RESIDUE_CLASSES, band_colour
from cmsa.display.composition import Composition
from cmsa.display.figure.shapes import (
    CELL,
    LINE,
    Box,
    Glyph,
    Letters,
    Polygon,
    Shape,
    Text,
    centred,
    flush_right,
    text_width,
)
from cmsa.display.style import CONFIDENCE, CONSENSUS, CONSERVATION, LOGO, STRUCTURE
from cmsa.display.tracks import (
    Span,
    chosen_tracks,
    feature_kinds,
    feature_tracks,
    structure_track,
)
from cmsa.io.blocks import column_numbers, positions_by_column
from cmsa.io.marks import starred_runs
from cmsa.io.names import labels, printable, shortened

_LOGO_HEIGHT = 48
_LONGEST_LABEL = 24


class Panel(NamedTuple):
    """The 0-based columns `start:stop` of one window, with the first at `x`."""

    x: float
    start: int
    stop: int

    def at(self, column: float) -> float:
        return self.x + (column - self.start) * CELL

    def clip(self, start: int, stop: int) -> tuple[float, float] | None:
        """The left and right edges of what it shows of these columns."""
        start, stop = max(start, self.start), min(stop, self.stop)
        return (self.at(start), self.at(stop)) if start < stop else None


class Strip(NamedTuple):
    title: str
    height: float
    draw: Callable[[float], Iterable[Shape]]
    """It takes the strip's top."""


class Strips:
    def __init__(self, result: Result, tracks: Sequence[str] | None) -> None:
        self._result = result
        chosen = chosen_tracks(result, tracks)
        kinds = [kind for kind in feature_kinds(result) if kind in chosen]
        self.tracks = feature_tracks(result, kinds)[::-1]
        if STRUCTURE in chosen and (structure := structure_track(result)):
            self.tracks.append(structure)
        composition = Composition.of(result)
        self._logo = composition if LOGO in chosen else None
        self._consensus = composition.consensus if CONSENSUS in chosen else ""
        bars = {CONSERVATION: composition.counts.conservation, CONFIDENCE: result.column_confidence}
        self._bars = {name: bar for name, bar in bars.items() if name in chosen and bar is not None}
        self._runs = [starred_runs(constraint) for constraint in result.constraints]
        self._columns = column_numbers(result)
        if result.reference is None:
            self._ruler_title, self._numbers, self._letters = "", self._columns, ""
        else:
            self._ruler_title = labels(result.alignment)[result.reference]
            self._numbers = positions_by_column(result, result.reference)
            self._letters = result.alignment.row(result.reference).upper()

    def above(self, panels: Sequence[Panel], right: float) -> list[Strip]:
        """From the top down. No label passes `right`."""
        strips = []
        if self._logo:
            strips.append(Strip("bits", _LOGO_HEIGHT + 8, partial(_logo, self._logo, panels)))
        for track in self.tracks:
            title = printable(track.name)
            for lane in track.lanes:
                spans = [
                    span for span in lane if any(p.clip(span.start, span.stop) for p in panels)
                ]
                if spans or track.text:
                    strips.append(Strip(title, LINE, partial(_lane, spans, track.text, panels)))
                    title = ""
        for lane_of_labels in reversed(_in_lanes(self._labels(panels), right)):
            strips.append(Strip("", LINE - 2, partial(_lowered, lane_of_labels)))
        return [*strips, Strip(self._ruler_title, LINE + 3, partial(self._ruler, panels))]

    def below(self, panels: Sequence[Panel]) -> list[Strip]:
        consensus = Strip(CONSENSUS, LINE + 2, partial(_lane, [], self._consensus, panels))
        return [consensus] * bool(self._consensus) + [
            Strip(name, LINE + 2, partial(_bars, shares, panels))
            for name, shares in self._bars.items()
        ]

    @property
    def titles(self) -> list[str]:
        return [*(track.name for track in self.tracks), *self._bars, CONFIDENCE]

    def _residue(self, column: int) -> str:
        """The reference's residue, as in Ser200; empty if there is none."""
        if not self._letters or not self._numbers[column]:
            return ""
        letter = self._letters[column]
        if self._result.type == "protein":
            letter = protein_letters_1to3_extended.get(letter, letter)
        return f"{letter}{self._numbers[column]}"

    def _labels(self, panels: Sequence[Panel]) -> Iterator[Text]:
        """The constraints' names; and the reference's residues at single and active sites."""
        named = set()
        for index, (constraint, runs) in enumerate(
            zip(self._result.constraints, self._runs, strict=True)
        ):
            text, colour = shortened(printable(constraint.name), _LONGEST_LABEL), band_colour(index)
            is_single = len(constraint.starred) == 1
            if is_single and (residue := self._residue(runs[0][0])):
                named.add(runs[0][0])
                # Beside Ser200, a name such as S3 or active-site3 would read as a position.
                text = residue if re.fullmatch(r"([A-Z]|[a-z-]+)\d+", text) else f"{text} {residue}"
            for panel in panels:
                if edges := next(filter(None, (panel.clip(*run) for run in runs)), None):
                    x = (sum(edges) - text_width(text)) / 2 if is_single else edges[0]
                    yield Text(x, 0, text, colour, is_bold=True)
        for track in self.tracks:
            for span in track.lanes[0] if track.name == ACTIVE_SITE else ():
                for panel in panels:
                    if span.start not in named and (
                        edges := panel.clip(span.start, span.start + 1)
                    ):
                        yield centred(
                            sum(edges) / 2, 0, self._residue(span.start), span.hue.ink, True
                        )

    def _ruler(self, panels: Sequence[Panel], top: float) -> Iterator[Shape]:
        for panel in panels:
            numbers = self._numbers[panel.start : panel.stop]
            ticks = np.flatnonzero((numbers > 0) & (numbers % 10 == 0))
            free = -inf  # trimming brings round numbers close together
            for at in ticks if len(ticks) else np.flatnonzero(numbers)[:1]:
                x, half = panel.at(panel.start + int(at) + 0.5), text_width(str(numbers[at])) / 2
                if x - half < free:
                    continue
                free = x + half + 4
                yield centred(x, top + 10, str(numbers[at]), MUTED)
                yield Box(x - 0.4, top + 12.5, 0.8, 4, MUTED)
            for cut in np.flatnonzero(np.diff(self._columns[panel.start : panel.stop]) != 1):
                x = panel.at(panel.start + int(cut) + 1)
                yield Polygon([(x - 2, top + 13.5), (x + 2, top + 13.5), (x, top + 18)], INK)
            for index, runs in enumerate(self._runs):
                for left, right in filter(None, (panel.clip(*run) for run in runs)):
                    yield Box(left, top + 13.5, right - left, 3, band_colour(index))


def _in_lanes(texts: Iterable[Text], right: float) -> list[list[Text]]:
    lanes: list[list[Text]] = []
    for text in sorted(
        text._replace(x=min(text.x, right - text_width(text.text))) for text in texts if text.text
    ):
        lane = next(
            (lane for lane in lanes if lane[-1].x + text_width(lane[-1].text) + 5 < text.x), None
        )
        if lane is None:
            lanes.append([text])
        else:
            lane.append(text)
    return lanes


def _lowered(texts: Iterable[Text], top: float) -> list[Text]:
    return [text._replace(baseline=top + 11) for text in texts]


def _logo(composition: Composition, panels: Sequence[Panel], top: float) -> Iterator[Shape]:
    classes = RESIDUE_CLASSES[composition.type]
    inks = {letter: kind.hue.ink for kind in classes for letter in kind.letters}
    floor, axis = top + 4 + _LOGO_HEIGHT, panels[0].x - 3
    yield Box(axis - 0.8, top + 4, 0.8, _LOGO_HEIGHT, MUTED)
    for bits in range(0, int(composition.most_bits) + 1, int(composition.most_bits) // 2):
        y = floor - bits / composition.most_bits * _LOGO_HEIGHT
        yield Box(axis - 3.5, y - 0.4, 3.5, 0.8, MUTED)
        yield flush_right(axis - 5, y + 4, str(bits), MUTED)
    for panel in panels:
        for column in range(panel.start, panel.stop):
            baseline = floor
            for share, letter in composition.stack(column):
                height = share * _LOGO_HEIGHT
                # The margins take the overshoot of round letters.
                yield Glyph(
                    panel.at(column), baseline - 0.03 * height, 0.94 * height, letter, inks[letter]
                )
                baseline -= height


def _bars(shares: F64, panels: Sequence[Panel], top: float) -> Iterator[Shape]:
    for panel in panels:
        for column in range(panel.start, panel.stop):
            if (height := float(shares[column]) * (LINE - 3)) > 0:
                yield Box(panel.at(column) + 0.5, top + LINE - height, CELL - 1, height, BAR)


def _lane(spans: Sequence[Span], text: str, panels: Sequence[Panel], top: float) -> Iterator[Shape]:
    for panel in panels:
        for span in spans:
            if edges := panel.clip(span.start, span.stop):
                has_ends = span.start >= panel.start, span.stop <= panel.stop
                pointed = (False, False) if span.is_blunt else has_ends
                yield from span_shapes(span, *edges, top + LINE / 2, pointed)
        if text:
            yield Letters(panel.x, top + 12, text[panel.start : panel.stop], INK)


def span_shapes(
    span: Span, left: float, right: float, y: float, has_ends: tuple[bool, bool] = (True, True)
) -> Iterator[Shape]:
    """`y` is the middle of the lane. An end that lies outside the panel gets no point."""
    (tint, ink), middle = span.hue, (left + right) / 2
    match span.shape:
        case "loop":
            yield Box(left, y - 0.5, right - left, 1, ink)
        case "helix":
            turns = max(round((right - left) / (1.5 * CELL)), 1)
            step = (right - left) / (2 * turns + 1)  # a ribbon's width, and half a turn
            for side, fill, rise in ((1, tint, -5), (0, ink, 5)):
                for x in (left + half * step for half in range(side, 2 * turns, 2)):
                    edge = [(x, y + rise), (x + step, y + rise)]
                    yield Polygon([*edge, (x + 2 * step, y - rise), (x + step, y - rise)], fill)
        case "strand":
            neck = right - 7 if has_ends[1] else right
            head = [(neck, y - 5.5), (right, y), (neck, y + 5.5)] * has_ends[1]
            yield Polygon(
                [(left, y - 2.5), (neck, y - 2.5), *head, (neck, y + 2.5), (left, y + 2.5)], ink
            )
        case "site":
            yield Polygon([(middle - 4, y - 4), (middle + 4, y - 4), (middle, y + 5)], ink)
        case "bond":
            yield centred(middle, y + 4, span.label, ink, True)
        case _:
            left, right = left + 0.75, right - 0.75  # so that two that touch stay two
            west = left + 6 * (span.shape == "reverse" and has_ends[0])
            east = right - 6 * (span.shape == "forward" and has_ends[1])
            upper = [(left, y), (west, y - 6.5), (east, y - 6.5)]
            yield Polygon([*upper, (right, y), (east, y + 6.5), (west, y + 6.5)], tint)
            room = int((east - west - 4) / text_width("x"))
            if span.label and room >= min(len(span.label), 5):
                yield centred((west + east) / 2, y + 4, shortened(span.label, room), INK)
