"""What the page's scripts know, as JSON. Columns count from 0, and spans leave out their stop."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from Bio.Data.IUPACData import protein_letters_1to3_extended

from cmsa.core.alignment import LEFT_OUT
from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import F64, I64
from cmsa.core.result import Result
from cmsa.display.colours import BAR, CONFIDENCE_TINTS, RESIDUE_CLASSES, Hue, band_colour
from cmsa.display.composition import Composition
from cmsa.display.tracks import (
    Track,
    base_pairs,
    feature_columns,
    feature_kinds,
    features_of,
    major_kinds,
    structure_of,
    structure_track,
)
from cmsa.io.blocks import column_numbers, residue_positions, row_order, windows
from cmsa.io.marks import Mark, marks_by_row, starred_runs
from cmsa.io.markup import in_tenths
from cmsa.io.names import labels, printable
from cmsa.io.ranged_names import RANGED


def page_data(result: Result, tracks: Collection[str] | None) -> Iterator[str]:
    """One object, a row at a time. It holds no `<`, so no name can end its script element.

    The page opens with `tracks`, or else with those that fit its window.
    """
    kinds = feature_kinds(result)
    major = major_kinds(kinds)
    drawn = {kind: hue for kind, hue in kinds.items() if kind in (*major, *(tracks or ()))}
    annotated = result.alignment.sequences.features.by_row()
    family = {
        "constraints": [
            {"name": printable(each.name), "colour": band_colour(at), "runs": starred_runs(each)}
            for at, each in enumerate(result.constraints)
        ],
        "kinds": [
            {"name": printable(kind), "isMajor": kind in drawn, **hue._asdict()}
            for kind, hue in kinds.items()
        ],
        "tracks": {
            "structure": _track(structure_track(replace(result, reference=None))),
            "features": [_track(each) for each in features_of(result, annotated, drawn)],
        },
        "chosenTracks": tracks and sorted(map(printable, tracks)),
    }
    yield _json(_columns(result) | family).removesuffix("}") + ',"rows":[\n'
    names, marks = labels(result.alignment), marks_by_row(result)
    moved = {*result.reversed, *result.rotated}  # their names' ranges no longer fit
    for line, row in enumerate(row_order(result)):
        fields = _row(result, row, names[row], marks[row]) | _annotation(
            result, row, [*kinds], drawn
        )
        if result.alignment.names[row] not in moved:
            fields |= _named_range(names[row], residue_positions(result, row))
        yield ",\n" * bool(line) + _json(fields)
    yield "]}"


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")


def _percent(shares: F64, most: int = 100) -> list[int]:
    return np.minimum(np.nan_to_num(shares) * 100, most).astype(np.int64).tolist()


def _columns(result: Result) -> dict[str, Any]:
    width, made_of = result.alignment.width, Composition.of(result)
    confidence, reference = result.column_confidence, result.reference
    return {
        "type": result.type,
        "width": width,
        "numbers": _runs(np.arange(width), column_numbers(result)),
        "windows": [window.start for window in windows(result)],
        "reference": None if reference is None else row_order(result).index(reference),
        "classes": [
            {"name": kind.name, "letters": kind.letters, **kind.hue._asdict()}
            for kind in RESIDUE_CLASSES[result.type]
        ],
        "residueNames": protein_letters_1to3_extended if result.type == "protein" else {},
        "codes": _codes(made_of.counts.alphabet),
        "commonest": made_of.counts.commonest,
        "consensus": made_of.consensus,
        "conservation": _percent(made_of.counts.conservation),
        "variable": (made_of.counts.is_variable + np.uint8(ord("0"))).tobytes().decode(),
        "majority": made_of.majority.tolist(),
        "occupancy": _percent(made_of.counts.occupancy),
        "logo": _logo(made_of),
        "confidence": None if confidence is None else _percent(confidence + 0.005, most=99),
        "confidenceTints": CONFIDENCE_TINTS,
        "barColour": BAR,
    }


def _codes(alphabet: Alphabet) -> dict[str, str]:
    """The letters that each matches in a search: those whose every meaning it covers."""
    meanings = {each: alphabet.meaning(each) for each in (*alphabet.letters, *alphabet.synonyms)}
    return {
        code: "".join(letter for letter in meanings if meanings[letter] <= meanings[code])
        for code in meanings
    }


def _logo(made_of: Composition) -> list[str]:
    """Each column's letters and their heights in hundredths. Genomes have few kinds of column."""
    keys = list(map(bytes, made_of.counts.standard))
    stacks = {
        key: "".join(f"{letter}{round(100 * height)}" for height, letter in made_of.stack(column))
        for key, column in dict(zip(keys, range(len(keys)), strict=True)).items()
    }
    return [stacks[key] for key in keys]


def _track(track: Track | None) -> dict[str, Any] | None:
    """Its spans become lists of their fields."""
    if track is None:
        return None
    return {
        "name": printable(track.name),
        "lanes": track.lanes,
        "text": track.text,
        "partners": base_pairs(track.text) if track.text else {},
    }


def _row(result: Result, row: int, name: str, marks: Sequence[Mark]) -> dict[str, Any]:
    alignment = result.alignment
    family, columns = alignment.sequences, alignment.columns[row]
    placed, positions = columns != LEFT_OUT, residue_positions(result, row)
    residues = family.letters[family.span(row)][placed]
    fields: dict[str, Any] = {
        "name": name,
        "residues": residues.tobytes().decode(),
        "runs": _runs(columns[placed].astype(np.int64), positions[placed]),
    }
    if family.origins is None:
        fields["length"] = len(columns)
    if (header := printable(family.headers[row])) != name:
        fields["header"] = header
    if result.confidence is not None:
        fields["tenths"] = in_tenths(result.confidence[row][placed]).tobytes().decode()
    if marks:
        fields["marks"] = [
            (*mark[:3], mark.confidence and round(mark.confidence, 4), mark.is_doubtful)
            for mark in marks
        ]
    return fields


def _named_range(name: str, positions: I64) -> dict[str, tuple[int, int]]:
    """What position 0 would be in the range of NAME/25-91, and its step; if the range fits."""
    if not len(positions) or not (found := RANGED.match(name)):
        return {}
    first, last = int(found[2]), int(found[3])
    step = -1 if last < first else 1
    fits = abs(last - first) == positions[-1] - positions[0]
    numbers = first - step * int(positions[0]), step
    return {"range": numbers} if fits and numbers != (0, 1) else {}


def _annotation(
    result: Result, row: int, kinds: Sequence[str], drawn: Mapping[str, Hue]
) -> dict[str, Any]:
    """A row's features, shortest first, and the tracks for when it is the reference."""
    features = [
        (*part, kinds.index(feature.kind), printable(feature.label))
        for feature in result.alignment.sequences.features[row]
        for part in feature_columns(feature, result.alignment.columns[row])
    ]
    tracks: dict[str, Any] = {}
    if features:
        tracks["features"] = [_track(each) for each in features_of(result, [row], drawn)]
    if structure := structure_of(result, row):
        tracks["structure"] = _track(structure)
    if not tracks:
        return {}
    return {"features": sorted(features, key=lambda each: each[1] - each[0]), "tracks": tracks}


def _runs(columns: I64, positions: I64) -> str:
    """For each run in which both rise by one: the columns and positions skipped, and its length.

    It is JSON within JSON, so that a browser parses only the rows that come into view.
    """
    gaps, skips = np.diff(columns, prepend=-1) - 1, np.diff(positions, prepend=0) - 1
    starts = np.flatnonzero(gaps | skips | (np.arange(len(columns)) == 0))
    lengths = np.diff(starts, append=len(columns))
    return _json(np.column_stack((gaps[starts], skips[starts], lengths)).ravel().tolist())
