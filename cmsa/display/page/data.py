"""What the page's scripts know, as JSON. Columns count from 0, and spans leave out their stop."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from Bio.Data.IUPACData import protein_letters_1to3_extended

from cmsa.core.alignment import LEFT_OUT
from cmsa.core.arrays import F64, I64
from cmsa.core.result import Result
from cmsa.display.colours import BAR, RESIDUE_CLASSES, band_colour
from cmsa.display.composition import Composition
from cmsa.display.tracks import (
    Track,
    base_pairs,
    feature_columns,
    feature_kinds,
    feature_tracks,
    major_kinds,
    structure_track,
)
from cmsa.io.blocks import row_order
from cmsa.io.marks import Mark, marks_by_row, starred_runs
from cmsa.io.markup import in_tenths
from cmsa.io.names import labels, printable
from cmsa.io.numbering import column_numbers, residue_positions, windows


def page_data(result: Result) -> Iterator[str]:
    """One object, a row at a time. It holds no `<`, so no name can end its script element."""
    kinds = {kind: index for index, kind in enumerate(feature_kinds(result))}
    yield _json(_columns(result) | _annotation(result)).removesuffix("}") + ',"rows":[\n'
    names, marks = labels(result.alignment), marks_by_row(result)
    for line, row in enumerate(row_order(result)):
        yield ",\n" * bool(line) + _json(_row(result, row, names[row], marks[row], kinds))
    yield "]}"


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")


def _percent(shares: F64) -> list[int]:
    return (np.nan_to_num(shares) * 100).astype(np.int64).tolist()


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
        "consensus": made_of.counts.commonest,
        "variable": (made_of.counts.is_variable + np.uint8(ord("0"))).tobytes().decode(),
        "majority": made_of.majority.tolist(),
        "occupancy": _percent(made_of.counts.occupancy),
        "logo": _logo(made_of),
        "confidence": None if confidence is None else _percent(confidence + 0.005),
        "barColour": BAR,
    }


def _logo(made_of: Composition) -> list[str]:
    """Each column's letters and their heights in hundredths. Genomes have few kinds of column."""
    keys = list(map(bytes, made_of.counts.standard))
    stacks = {
        key: "".join(f"{letter}{round(100 * height)}" for height, letter in made_of.stack(column))
        for key, column in dict(zip(keys, range(len(keys)), strict=True)).items()
    }
    return [stacks[key] for key in keys]


def _annotation(result: Result) -> dict[str, Any]:
    kinds, structure = feature_kinds(result), structure_track(result)
    major = major_kinds(kinds)
    tracks = [*filter(None, [structure]), *feature_tracks(result, major)]
    return {
        "constraints": [
            {"name": printable(each.name), "colour": band_colour(at), "runs": starred_runs(each)}
            for at, each in enumerate(result.constraints)
        ],
        "kinds": [
            {"name": printable(kind), "isMajor": kind in major, **hue._asdict()}
            for kind, hue in kinds.items()
        ],
        "tracks": list(map(_track, tracks)),
        "partners": base_pairs(structure.text if structure else ""),
    }


def _track(track: Track) -> dict[str, Any]:
    lanes = [
        [span._asdict() | {"hue": span.hue._asdict()} for span in lane] for lane in track.lanes
    ]
    return {"name": printable(track.name), "lanes": lanes, "text": track.text}


def _row(
    result: Result, row: int, name: str, marks: Sequence[Mark], kinds: Mapping[str, int]
) -> dict[str, Any]:
    alignment = result.alignment
    family, columns = alignment.sequences, alignment.columns[row]
    placed = columns != LEFT_OUT
    residues = family.letters[family.span(row)][placed]
    fields: dict[str, Any] = {
        "name": name,
        "residues": residues.tobytes().decode(),
        "runs": _runs(columns[placed].astype(np.int64), residue_positions(result, row)[placed]),
    }
    if (header := printable(family.headers[row])) != name:
        fields["header"] = header
    if result.confidence is not None:
        fields["tenths"] = in_tenths(result.confidence[row][placed]).tobytes().decode()
    if marks:
        fields["marks"] = [
            (*mark[:3], mark.confidence and round(mark.confidence, 2), mark.is_doubtful)
            for mark in marks
        ]
    features = [
        (*part, kinds[feature.kind], printable(feature.label))
        for feature in family.features[row]
        for part in feature_columns(feature, columns)
    ]
    if features:
        fields["features"] = sorted(features, key=lambda each: each[1] - each[0])
    return fields


def _runs(columns: I64, positions: I64) -> str:
    """For each run in which both rise by one: the columns and positions skipped, and its length.

    It is JSON within JSON, so that a browser parses only the rows that come into view.
    """
    gaps, skips = np.diff(columns, prepend=-1) - 1, np.diff(positions, prepend=0) - 1
    starts = np.flatnonzero(gaps | skips | (np.arange(len(columns)) == 0))
    lengths = np.diff(starts, append=len(columns))
    return _json(np.column_stack((gaps[starts], skips[starts], lengths)).ravel().tolist())
