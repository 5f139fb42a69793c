"""Stockholm in one block, with the input's annotation, the constraints and the confidence."""

import re
from collections.abc import Iterator

import numpy as np

from cmsa.core.alignment import CONFIDENCE, STATED_COLUMN_CONFIDENCE, STATED_CONFIDENCE, Alignment
from cmsa.core.arrays import U8
from cmsa.core.result import ConstraintResult, Result
from cmsa.core.sequences import Tracks
from cmsa.io.blocks import row_order
from cmsa.io.doubts import row_markup
from cmsa.io.marks import star_line
from cmsa.io.markup import BLANK, as_text, in_tenths, under_row
from cmsa.io.names import labels, printable, renamings
from cmsa.version import __version__

_OWN_COMMENT = re.compile(r"constraint .*: (not )?met(, columns \d+-\d+)?")


def write(result: Result) -> Iterator[str]:
    alignment, sequences = result.alignment, result.alignment.sequences
    names, markup = labels(alignment, _label), row_markup(result)
    per_residue, per_column = _per_residue(alignment), _per_column(result)
    margin = 1 + max(
        max(map(len, names)) + len("#=GR  ") + max(map(len, [*per_residue, STATED_CONFIDENCE])),
        len("#=GC ") + max(map(len, [*per_column, "constraints"])),
    )
    yield "# STOCKHOLM 1.0\n"
    yield from (f"#=GF {tag} {printable(text)}\n" for tag, text in _per_file(result))
    for row in row_order(result):
        if description := sequences.description(row):
            yield f"#=GS {names[row]} DE {printable(description)}\n"
        yield from (f"#=GS {names[row]} {tag} {printable(text)}\n" for tag, text in markup[row])
    yield "\n"
    for row in row_order(result):
        yield f"{names[row]:{margin}}{alignment.row(row)}\n"
        for tag, track in per_residue.items():
            if (marks := track[sequences.span(row)]).any():
                yield f"{f'#=GR {names[row]} {tag}':{margin}}{under_row(alignment, row, marks)}\n"
    yield from (f"{f'#=GC {tag}':{margin}}{text}\n" for tag, text in per_column.items())
    yield "//\n"


def warnings(result: Result) -> list[str]:
    return renamings(result.alignment, _label, "stockholm")


def _per_file(result: Result) -> Iterator[tuple[str, str]]:
    given = result.alignment.sequences.per_file
    if all(tag != "AU" for tag, _ in given):
        yield "AU", f"cmsa {__version__}"
    is_changed = result.constraints or result.method or result.alignment.origins is not None
    for tag, text in given:
        if not (is_changed and tag == "CC" and _OWN_COMMENT.fullmatch(text)):
            yield tag, str(len(result.alignment)) if tag == "SQ" else text
    yield from (("CC", _comment(constraint)) for constraint in result.constraints)


def _per_residue(alignment: Alignment) -> dict[str, U8]:
    tracks = _of_marks(alignment.per_residue)
    if CONFIDENCE in alignment.per_residue:
        own, stated = in_tenths(alignment.per_residue[CONFIDENCE]), tracks.get(STATED_CONFIDENCE)
        tracks[STATED_CONFIDENCE] = own if stated is None else np.where(stated, stated, own)
    return tracks


def _per_column(result: Result) -> dict[str, str]:
    tracks = _of_marks(result.alignment.per_column)
    by_column = result.column_confidence
    if by_column is not None and (result.method or STATED_COLUMN_CONFIDENCE not in tracks):
        tracks[STATED_COLUMN_CONFIDENCE] = in_tenths(by_column)
    lines = {tag: as_text(marks) for tag, marks in tracks.items()}
    return lines | ({"constraints": star_line(result, BLANK)} if result.constraints else {})


def _of_marks(tracks: Tracks) -> dict[str, U8]:
    return {tag: own for tag, own in tracks.items() if own.dtype == np.uint8 and own.ndim == 1}


def _comment(constraint: ConstraintResult) -> str:
    where = "" if constraint.columns is None else ", columns {}-{}".format(*constraint.columns)
    return f"constraint {constraint.name}: {'met' if constraint.satisfied else 'not met'}{where}"


def _label(name: str) -> str:
    return printable("_" + name if name.startswith(("#", "//")) else name)
