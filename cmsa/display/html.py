"""One self-contained page: the facts as HTML, and a viewer that draws only the cells in sight."""

import re
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

from cmsa.core.result import ConstraintResult, Result
from cmsa.core.wording import counted, listed
from cmsa.display.colours import band_colour
from cmsa.display.page.data import page_data
from cmsa.display.style import COLOURS, USUAL, Style
from cmsa.display.tracks import chosen_tracks, feature_kinds, major_kinds
from cmsa.io.blocks import column_numbers, row_order, windows
from cmsa.io.formats import starred
from cmsa.io.marks import is_doubtful
from cmsa.io.names import printable
from cmsa.version import __version__

_SCRIPTS = (
    "rows", "colours", "pens", "cells", "heads", "viewport", "overview", "words", "selection",
    "goto", "find", "print", "controls", "keys", "address",
)  # fmt: skip
"""They share one scope, and each may use those before it as it loads."""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_KINDS = {"protein": "protein", "dna": "DNA", "rna": "RNA"}
_PIPE = re.compile(r"standard input|/dev/(stdin|fd/\d+)")
_MOST_PLAIN_CELLS = 500_000  # that are written once more, for readers without scripts
_MOST_LINKS = 24  # above the alignment; the table below it has all
_MOST_UNFOLDED_NAMES = 12
_LONGEST_UNFOLDED_WARNINGS = 700  # characters: more would push the alignment out of sight


def write(result: Result, style: Style = USUAL) -> Iterator[str]:
    tracks = None if style.tracks is None else chosen_tracks(result, style.tracks)
    what = counted(len(result.alignment), f"{_KINDS[result.type]} sequence")
    paths = [path for path in result.alignment.sequences.files if not _PIPE.fullmatch(path)]
    source = _safe(listed([Path(path).name for path in paths]))
    facts = [what] * bool(source) + _facts(result)
    yield (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{source + ': alignment' if source else 'Alignment'} of {what}</title>\n"
        f"<style>\n{_asset('page.css')}</style>\n"
        "<noscript><style>#viewer { display: none; }</style></noscript>\n</head>\n<body>\n"
        f"<header>\n<h1>{source or what}</h1>\n<p>{' &middot; '.join(facts)}</p>\n</header>\n"
    )
    yield _warnings(result.warnings)
    schemes = _schemes(result, style.colour or "residue")
    yield Template(_asset("viewer.html")).substitute(schemes=schemes, links=_links(result))
    yield from _table(result)
    yield '<div id="sheets"></div>\n'
    yield from _without_scripts(result)
    yield '<script id="data" type="application/json">'
    yield from page_data(result, tracks)
    yield '</script>\n<script>\n"use strict";\n'
    yield from (_asset(f"{name}.js") for name in _SCRIPTS)
    yield "</script>\n</body>\n</html>\n"


def _asset(name: str) -> str:
    return files("cmsa.display.page").joinpath(name).read_text(encoding="utf-8")


def _safe(text: str) -> str:
    return escape(printable(text))


def _facts(result: Result) -> list[str]:
    numbers = column_numbers(result)
    parts = [f"{numbers[each.start]} to {numbers[each.stop - 1]}" for each in windows(result)]
    is_whole = numbers[-1] == len(numbers)
    facts = [counted(len(numbers), "column") if is_whole else f"columns {listed(parts, 6)}"]
    if result.method:
        facts.append(f"method {_safe(result.method)}")
    if result.score is not None:
        facts.append(f"score {result.score:,}" + " (optimal)" * result.optimal)
    return [*facts, f"cmsa {__version__}"]


def _warnings(warnings: Sequence[str]) -> str:
    if not warnings:
        return ""
    state = " open" * (sum(map(len, warnings)) <= _LONGEST_UNFOLDED_WARNINGS)
    items = "".join(f"<li>{_safe(warning)}</li>\n" for warning in warnings)
    summary = f"<summary>{counted(len(warnings), 'warning')}</summary>"
    return f'<details id="warnings"{state}>{summary}<ul>\n{items}</ul></details>\n'


def _schemes(result: Result, first: str) -> str:
    names = [name for name in COLOURS if name != "confidence" or result.confidence is not None]
    names[-1:-1] = ["feature"] * bool(major_kinds(feature_kinds(result)))
    return "".join(f"<option{' selected' * (name == first)}>{name}</option>" for name in names)


def _link(constraint: ConstraintResult, index: int) -> str:
    name = _safe(constraint.name)
    if not constraint.starred:
        return name
    return f'<a href="#" data-constraint="{index}" style="--band:{band_colour(index)}">{name}</a>'


def _links(result: Result) -> str:
    links = [_link(each, at) for at, each in enumerate(result.constraints) if each.starred]
    if len(links) > _MOST_LINKS:
        links[_MOST_LINKS:] = [f'<a href="#constraints">{len(links) - _MOST_LINKS:,} more</a>']
    return f'<p id="links">{" ".join(links)}</p>\n' if links else ""


def _table(result: Result) -> Iterator[str]:
    if not result.constraints:
        return
    titles = ("name", "met", "columns", "rows", "lowest confidence", "doubtful in", "absent from")
    yield f'<section id="constraints">\n<h2>{counted(len(result.constraints), "constraint")}</h2>\n'
    yield f"<table>\n<tr>{''.join(f'<th>{title}</th>' for title in titles)}</tr>\n"
    names, numbers = result.alignment.names, column_numbers(result)
    lines = {names[row]: line for line, row in enumerate(row_order(result))}
    for index, constraint in enumerate(result.constraints):
        doubtful = [site.sequence for site in constraint.sites if is_doubtful(site.confidence)]
        cells = (
            _link(constraint, index),
            "yes" if constraint.satisfied else "<strong>no</strong>",
            "&ndash;".join(str(numbers[at - 1]) for at in sorted(set(constraint.columns or ()))),
            f"{len(constraint.sites):,}",
            _lowest_confidence(constraint),
            _row_links(doubtful, index, lines),
            _row_links(constraint.missing, index, lines),
        )
        tagged = map('<td data-title="{}">{}</td>'.format, titles, cells)
        yield f"<tr>{''.join(tagged)}</tr>\n"
    yield "</table>\n</section>\n"


def _lowest_confidence(constraint: ConstraintResult) -> str:
    """A file states only the doubtful sites, so the lowest of the others is not known."""
    known = [site.confidence for site in constraint.sites if site.confidence is not None]
    lowest = min(known, default=1)
    if not known or (len(known) < len(constraint.sites) and not is_doubtful(lowest)):
        return ""
    return f"{lowest if lowest == 1 else min(lowest, 0.99):.2f}"


def _row_links(names: Sequence[str], constraint: int, lines: Mapping[str, int]) -> str:
    links = ", ".join(
        f'<a href="#" data-constraint="{constraint}" data-row="{lines[name]}">{_safe(name)}</a>'
        for name in names
    )
    if len(names) <= _MOST_UNFOLDED_NAMES:
        return links
    return f"<details><summary>{counted(len(names), 'row')}</summary>{links}</details>"


def _without_scripts(result: Result) -> Iterator[str]:
    if len(result.alignment) * result.alignment.width > _MOST_PLAIN_CELLS:
        yield "<noscript><p>An alignment of this size needs JavaScript to show.</p></noscript>\n"
        return
    yield "<noscript><pre>"
    yield from map(escape, starred.write(result))
    yield "</pre></noscript>\n"
