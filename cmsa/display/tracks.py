"""Secondary structure and features as spans of columns, for the page and the figure to draw."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import median_low
from typing import Literal, NamedTuple

import numpy as np

from cmsa.core.alignment import LEFT_OUT, SHARED_STRUCTURE
from cmsa.core.arrays import I32, U8
from cmsa.core.brackets import UNPAIRED, partners_of
from cmsa.core.errors import UsageError
from cmsa.core.features import ACTIVE_SITE, BINDING_SITE, CDS, DISULFIDE, Feature
from cmsa.core.result import Result
from cmsa.core.sequences import Sequences
from cmsa.core.wording import suggestion
from cmsa.display.colours import (
    AMBER,
    BLUE,
    BROWN,
    GREEN,
    HUES,
    INDIGO,
    LIME,
    MUTED,
    ORANGE,
    PINK,
    PURPLE,
    RED,
    SLATE,
    TEAL,
    YELLOW,
    Hue,
)
from cmsa.display.style import CONFIDENCE, CONSENSUS, CONSERVATION, FEATURES, LOGO, NONE, STRUCTURE
from cmsa.io.blocks import row_order, windows
from cmsa.io.markup import as_text, under_row
from cmsa.io.names import printable

Shape = Literal["helix", "strand", "loop", "site", "bond", "bar", "forward", "reverse"]

MINOR_KINDS = frozenset(
    "source chain peptide variant variation conflict mutagenesis alternative-sequence helix strand "
    "compositional-bias turn exon intron mrna initiator-methionine non-terminal-residue".split()
)
"""These cover whole records, come in hundreds or repeat another track: drawn only on request."""

_ELEMENT = re.compile(r"(?P<helix>[HGI](?:\.*[HGI])*)|E(?:\.*E)*")  # in DSSP's letters
_HELIX: tuple[Shape, Hue] = ("helix", RED)
_STRAND: tuple[Shape, Hue] = ("strand", BLUE)
_LOOP = Hue(MUTED, MUTED)
_DSSP_OF_KIND = {"helix": "H", "strand": "E"}
_HUE_OF_KIND = {ACTIVE_SITE: RED, BINDING_SITE: GREEN, DISULFIDE: AMBER, CDS: BLUE}


class Span(NamedTuple):
    """The 0-based columns `start:stop`."""

    start: int
    stop: int
    shape: Shape
    hue: Hue
    label: str = ""
    note: str = ""
    """What it is, in full."""
    is_blunt: bool = False
    """An arrow gets no point at a window's edge, since it may go on beyond."""


@dataclass(frozen=True)
class Track:
    name: str
    """What `--tracks` calls it."""
    lanes: list[list[Span]]
    """No two spans of a lane overlap."""
    text: str = ""
    """One character for each column, written over the spans."""


def chosen_tracks(result: Result, names: Sequence[str] | None) -> set[str]:
    """The tracks to draw, with `features` spelled out as types. Each named one must have data."""
    kinds = feature_kinds(result)
    has_data = {
        LOGO: True,
        STRUCTURE: structure_track(result) is not None,
        FEATURES: bool(major_kinds(kinds)),
        CONSENSUS: True,
        CONSERVATION: True,
        CONFIDENCE: result.confidence is not None,
        **dict.fromkeys(kinds, True),
        NONE: True,
    }
    if names is None:
        names = [STRUCTURE, FEATURES, CONFIDENCE] + [LOGO] * (len(result.alignment) > 2)
    elif NONE in names and len(names) > 1:
        raise UsageError(f"--tracks: {NONE} stands alone; leave it out, or the others")
    elif (lacking := next((name for name in names if not has_data.get(name)), None)) is not None:
        offered = [name for name, is_there in has_data.items() if is_there]
        hint = "" if lacking in has_data else suggestion(lacking, offered)
        raise UsageError(
            f"--tracks: these columns have no {printable(lacking)}; "
            f"choose from {', '.join(map(printable, offered))}{hint}"
        )
    return {*names, *(major_kinds(kinds) if FEATURES in names else ())}


def structure_track(result: Result) -> Track | None:
    """The reference's own structure, or `SS_cons`, or that of the first row that has one."""
    owners = [*([] if result.reference is None else [result.reference]), None, *row_order(result)]
    return next(filter(None, (structure_of(result, row) for row in owners)), None)


def structure_of(result: Result, row: int | None) -> Track | None:
    """That of one row, or with None `SS_cons`."""
    if not (line := _structure(result, row)):
        return None
    if result.type != "protein":
        return Track(STRUCTURE, [list(_stems(line))], line)
    whose = "" if row is None else f" in {printable(result.alignment.names[row])}"
    spans = (span._replace(note=span.shape + whose) for span in _elements(line))
    return Track(STRUCTURE, [_blunted(spans, result)])


def _structure(result: Result, row: int | None) -> str:
    """DSSP's letters or brackets for each column, of a row or the consensus; or nothing."""
    alignment = result.alignment
    if row is None:
        line = as_text(alignment.per_column.get(SHARED_STRUCTURE, np.zeros(0, np.uint8)))
    elif (marks := _row_structure(alignment.sequences, row)) is None:
        return ""
    else:
        line = under_row(alignment, row, marks)
    return line if line.strip(".X") else ""


def _row_structure(family: Sequences, row: int) -> U8 | None:
    given = family.per_residue.get("SS")
    if given is not None and given[family.span(row)].any():
        return given[family.span(row)]
    elements = [each for each in family.features[row] if each.kind in _DSSP_OF_KIND]
    if not elements:
        return None
    letters = np.full(family.lengths[row], ord("C"), np.uint8)
    for element in elements:
        for start, end in element.parts:
            letters[start:end] = ord(_DSSP_OF_KIND[element.kind])
    return letters


def _elements(line: str) -> Iterator[Span]:
    """A dot is an insertion in other rows, which an element or a loop runs through."""
    for known in re.finditer(r"[^.X](?:[^X]*[^.X])?", line.upper()):
        end = known.start()
        for found in _ELEMENT.finditer(known.string, *known.span()):
            if end < found.start():
                yield Span(end, found.start(), "loop", _LOOP)
            shape, hue = _HELIX if found["helix"] else _STRAND
            yield Span(*found.span(), shape, hue)
            end = found.end()
        if end < known.end():
            yield Span(end, known.end(), "loop", _LOOP)


def base_pairs(line: str) -> dict[int, int]:
    """Each paired column's partner."""
    partners = partners_of(np.frombuffer(line.encode(), np.uint8)).tolist()
    return {column: partner for column, partner in enumerate(partners) if partner != UNPAIRED}


def _stems(line: str) -> Iterator[Span]:
    """Both sides of a stem take one hue. Bulges do not end a stem; branches do."""
    partners = base_pairs(line)
    paired = sorted(partners)
    rank = {column: at for at, column in enumerate(paired)}
    stem_of: dict[int, int] = {}
    stems = 0
    for at, column in enumerate(paired):
        if column < partners[column]:
            is_stacked = at > 0 and rank[partners[paired[at - 1]]] == rank[partners[column]] + 1
            stems += not is_stacked
            stem_of[column] = stem_of[partners[column]] = stems
    for (stem, _), run in groupby(paired, lambda column: (stem_of[column], column - rank[column])):
        columns = list(run)
        hue = HUES[(stem - 1) % len(HUES)]
        yield Span(columns[0], columns[-1] + 1, "bar", hue, note="base pair")


def feature_kinds(result: Result) -> dict[str, Hue]:
    """The types of feature that the rows have, with sites first and minor types last."""
    kinds = {feature.kind for feature in result.alignment.sequences.features.items}
    usual = sorted(
        kinds - set(_HUE_OF_KIND), key=lambda kind: (kind in MINOR_KINDS, kind != "domain", kind)
    )
    spare = (INDIGO, TEAL, ORANGE, PINK, SLATE, YELLOW, BROWN, PURPLE, LIME)
    hues = {kind: hue for kind, hue in _HUE_OF_KIND.items() if kind in kinds}
    return hues | {kind: spare[at % len(spare)] for at, kind in enumerate(usual)}


def major_kinds(kinds: Iterable[str]) -> list[str]:
    known = list(kinds)
    return [
        kind for kind in known if kind not in MINOR_KINDS and (kind != "gene" or CDS not in known)
    ]


def feature_columns(feature: Feature, columns: I32) -> list[tuple[int, int]]:
    """The start and stop of each part that shows, for a row with these columns."""
    parts = (columns[start:end] for start, end in feature.parts)
    placed = (part[part != LEFT_OUT] for part in parts)
    return [(int(part[0]), int(part[-1]) + 1) for part in placed if len(part)]


def feature_tracks(result: Result, kinds: Iterable[str]) -> list[Track]:
    """The reference's features if it has any, and otherwise those of all rows together."""
    hues, rows = feature_kinds(result), result.alignment.sequences.features.by_row()
    chosen = [row for row in rows if row == result.reference] or rows
    return features_of(result, chosen, {kind: hues[kind] for kind in kinds if kind in hues})


def features_of(result: Result, rows: Iterable[int], hues: Mapping[str, Hue]) -> list[Track]:
    """A track for each type in `hues` that these rows have."""
    alignment = result.alignment
    found: dict[str, list[tuple[Feature, list[tuple[int, int]]]]] = {kind: [] for kind in hues}
    for row in rows:
        for feature in alignment.sequences.features[row]:
            if feature.kind in found and (
                parts := feature_columns(feature, alignment.columns[row])
            ):
                found[feature.kind].append((feature, parts))
    tracks = []
    for kind, members in found.items():
        if kind == DISULFIDE:
            spans = _bonds(Counter(tuple(parts) for _, parts in members), hues[kind])
        else:
            is_gene = result.type != "protein"
            spans = _merged(
                span for member in members for span in _spans(*member, hues[kind], is_gene)
            )
        if spans:
            tracks.append(Track(kind, _in_lanes(_blunted(spans, result))))
    return tracks


def _spans(
    feature: Feature, parts: list[tuple[int, int]], hue: Hue, has_strand: bool
) -> Iterator[Span]:
    label = printable(feature.label)
    for at, (start, stop) in enumerate(parts):
        shape: Shape = "bar"
        if stop - start == 1:
            shape = "site"
        elif has_strand and at == len(parts) - 1:
            shape = "forward" if feature.strand > 0 else "reverse"
        yield Span(start, stop, shape, hue, label, label or feature.kind)


def _bonds(bonds: Counter[tuple[tuple[int, int], ...]], hue: Hue) -> list[Span]:
    """Both ends of a bond carry one number. Where rows disagree, the commoner bond wins."""
    taken: set[tuple[int, int]] = set()
    kept = []
    for ends in sorted(bonds, key=lambda ends: (-len(ends), -bonds[ends])):
        if taken.isdisjoint(ends):
            taken.update(ends)
            kept.append(ends)
    whole = sorted(ends for ends in kept if len(ends) > 1)
    numbers = {ends: str(number) for number, ends in enumerate(whole, 1)}
    return [
        Span(*end, "bond", hue, numbers[ends], f"bond {numbers[ends]}")
        if ends in numbers
        else Span(*end, "site", hue, note="its other end is not shown")
        for ends in kept
        for end in ends
    ]


def _merged(spans: Iterable[Span]) -> list[Span]:
    """One span for each set that overlaps by more than half, with the median ends.

    Labels may differ only by a number, since one row's Kringle 2 is another's Kringle 1.
    """
    groups: dict[tuple[str, str], list[list[Span]]] = defaultdict(list)
    for span in sorted(spans):
        name = "" if span.shape == "site" else re.sub(r" \d+$", "", span.label)
        near = groups[span.shape, name]
        group = next((group for group in reversed(near) if _mostly_overlap(group[0], span)), None)
        if group is None:
            near.append([span])
        else:
            group.append(span)
    merged = []
    for (_, name), near in groups.items():
        for group in near:
            starts, stops, _, _, labels, notes, _ = zip(*group, strict=True)
            label = labels[0] if len(set(labels)) == 1 else name
            ends = {"start": median_low(starts), "stop": median_low(stops)}
            merged.append(group[0]._replace(label=label, note=label or notes[0], **ends))
    return merged


def _mostly_overlap(a: Span, b: Span) -> bool:
    shared = min(a.stop, b.stop) - max(a.start, b.start)
    return 2 * shared > max(a.stop - a.start, b.stop - b.start)


def _blunted(spans: Iterable[Span], result: Result) -> list[Span]:
    parts = [] if result.alignment.origins is None else windows(result)
    edges = {edge for part in parts for edge in (part.start, part.stop)}
    return [
        span._replace(is_blunt=(span.start if span.shape == "reverse" else span.stop) in edges)
        for span in spans
    ]


def _in_lanes(spans: Iterable[Span]) -> list[list[Span]]:
    lanes: list[list[Span]] = []
    for span in sorted(spans):
        lane = next((lane for lane in lanes if lane[-1].stop <= span.start), None)
        if lane is None:
            lanes.append([span])
        else:
            lane.append(span)
    return lanes
