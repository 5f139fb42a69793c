"""One self-contained page.

The rows are plain text, so they can be searched and copied, and show without scripts. The script
paints the colours behind them, which costs no element for each residue.
"""

import json
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path

import numpy as np

from cmsa.core.alignment import LEFT_OUT
from cmsa.core.arrays import I32
from cmsa.core.result import ConstraintResult, Result
from cmsa.core.wording import listed
from cmsa.formats.blocks import row_order
from cmsa.formats.colours import CONFIDENCE, RESIDUE_CLASSES, band_colour
from cmsa.formats.marks import Mark, label_lanes, marks_by_row, ruler_ticks, star_line
from cmsa.formats.names import labels, printable, screen_width, shortened
from cmsa.formats.writers.stockholm import confidence_row
from cmsa.version import __version__

_NAME_WIDTHS = (10, 36)
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_KINDS = {"protein": "protein", "dna": "DNA", "rna": "RNA"}


def write(result: Result) -> Iterator[str]:
    alignment = result.alignment
    count = len(alignment)
    title = f"{count:,} {_KINDS[result.type]} sequence{'s' * (count != 1)}"
    names = [shortened(name, _NAME_WIDTHS[1]) for name in labels(alignment)]
    name_width = max(_NAME_WIDTHS[0], *map(screen_width, names))
    yield (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>Alignment of {title}</title>\n<style>\n{_asset('page.css')}</style>\n</head>\n"
        f"<body>\n<header>\n<h1>{title}</h1>\n<p>{_facts(result)}</p>\n</header>\n"
    )
    yield from _notes(result)
    yield _controls(result)
    sizes = f"--columns:{alignment.width};--name-letters:{name_width}"
    yield f'<main tabindex="0" aria-label="Alignment" style="{sizes}">\n'
    yield from _column_heads(result)
    yield '<div id="rows">\n'
    marks = marks_by_row(result)
    for index in row_order(result):
        yield _row(result, index, names[index], marks[index])
    yield '</div>\n</main>\n<div id="tip" role="tooltip" hidden></div>\n'
    yield f'<script id="settings" type="application/json">{_settings(result)}</script>\n'
    yield f"<script>\n{_asset('page.js')}</script>\n</body>\n</html>\n"


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _safe(text: str) -> str:
    return escape(printable(text))


def _facts(result: Result) -> str:
    first, width = result.first_column, result.alignment.width
    facts = [f"{width:,} columns" if first == 1 else f"columns {first} to {first + width - 1}"]
    if result.method:
        facts.append(f"method {_safe(result.method)}")
    if result.score is not None:
        facts.append(f"score {result.score:,}" + " (optimal)" * result.optimal)
    return " &middot; ".join([*facts, f"cmsa {__version__}"])


def _notes(result: Result) -> Iterator[str]:
    yield '<section id="notes">\n'
    if result.warnings:
        items = "".join(f"<li>{_safe(warning)}</li>\n" for warning in result.warnings)
        yield f'<ul id="warnings" aria-label="Warnings">\n{items}</ul>\n'
    if result.constraints:
        titles = ("constraint", "met", "columns", "rows", "lowest confidence", "absent from")
        yield f"<table>\n<tr>{''.join(f'<th>{title}</th>' for title in titles)}</tr>\n"
        for index, constraint in enumerate(result.constraints):
            yield _constraint(constraint, index, result.first_column)
        yield "</table>\n"
    yield "</section>\n"


def _constraint(constraint: ConstraintResult, index: int, first_column: int) -> str:
    known = [site.confidence for site in constraint.sites if site.confidence is not None]
    columns = sorted({column + first_column - 1 for column in constraint.columns or ()})
    name = _safe(constraint.name)
    cells = (
        f'<a href="#band{index}" style="--band:{band_colour(index)}">{name}</a>'
        if constraint.starred
        else name,
        "yes" if constraint.satisfied else "<strong>no</strong>",
        "&ndash;".join(map(str, columns)),
        f"{len(constraint.sites):,}",
        f"{min(known):.2f}" if known else "",
        _safe(listed(constraint.missing)),
    )
    return f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>\n"


def _controls(result: Result) -> str:
    schemes = ["residue", *(["confidence"] if result.confidence is not None else []), "nothing"]
    options = "".join(f"<option>{scheme}</option>" for scheme in schemes)
    key = "".join(
        f'<span style="--tint:{kind.tint}">{kind.name}</span>'
        for kind in RESIDUE_CLASSES[result.type]
    )
    return (
        f'<nav><label>Colour by <select id="scheme">{options}</select></label>'
        f'<span id="key">{key}</span></nav>\n'
    )


def _column_heads(result: Result) -> Iterator[str]:
    whole = slice(0, result.alignment.width)
    yield '<div id="heads">\n'
    for lane in reversed(label_lanes(result, whole, whole.stop + _NAME_WIDTHS[1])):
        yield _head("", "lane", *(
            f'<b id="band{label.constraint}" style="--at:{label.offset};'
            f'--band:{band_colour(label.constraint)}">{escape(label.text)}</b>'
            for label in lane
        ))  # fmt: skip
    if result.constraints:
        yield _head("", "cells", star_line(result))
    ticks = (f'<i style="--at:{at}">{number}</i>' for at, number in ruler_ticks(result, whole))
    yield _head("column", "ruler", *ticks)
    if result.confidence is not None:
        yield _head("confidence", "bars", '<canvas id="bars"></canvas>')
    yield "</div>\n"


def _head(title: str, kind: str, *content: str) -> str:
    inside = "".join(content)
    return f'<div><span class="name">{title}</span><span class="{kind}">{inside}</span></div>\n'


def _row(result: Result, index: int, name: str, marks: Sequence[Mark]) -> str:
    text, pieces, end = result.alignment.row(index), [], 0
    for start, stop, constraint, confidence in marks:
        note = "" if confidence is None else f' data-confidence="{confidence:.2f}"'
        look = f'data-band="{constraint}" style="--band:{band_colour(constraint)}"'
        pieces += [text[end:start], f"<mark {look}{note}>{text[start:stop]}</mark>"]
        end = stop
    data = ""
    cut_off = [[0, result.first_positions[index] - 1]] if result.first_positions else []
    if skips := cut_off + _skips(result.alignment.columns[index]):
        data += f' data-skips="{skips}"'
    if result.confidence is not None:
        data += f' data-confidence="{confidence_row(result, index)}"'
    header = _safe(result.alignment.sequences.headers[index])
    return (
        f'<div{data}><span class="name" title="{header}">{escape(name)}</span>'
        f'<span class="cells">{"".join(pieces)}{text[end:]}</span></div>\n'
    )


def _skips(columns: I32) -> list[list[int]]:
    """Each column that follows residues which are not shown, and how many they are."""
    placed = np.flatnonzero(columns != LEFT_OUT)
    skipped = np.diff(placed, prepend=-1) - 1
    return [[int(columns[placed[at]]), int(skipped[at])] for at in np.flatnonzero(skipped)]


def _settings(result: Result) -> str:
    confidence = result.column_confidence
    classes = RESIDUE_CLASSES[result.type]
    settings = {
        "firstColumn": result.first_column,
        "columns": result.alignment.width,
        "tints": {letter: kind.tint for kind in classes for letter in kind.letters},
        "bands": [printable(constraint.name) for constraint in result.constraints],
        "barColour": CONFIDENCE,
        "confidence": None if confidence is None else confidence.round(2).tolist(),
    }
    return json.dumps(settings, separators=(",", ":")).replace("<", "\\u003c")
