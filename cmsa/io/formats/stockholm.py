"""Stockholm with all its annotation, of which Biopython renames some and drops the rest."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from cmsa.core.alignment import (
    CONFIDENCE,
    DATA_TYPES,
    GAP,
    STATED_COLUMN_CONFIDENCE,
    STATED_CONFIDENCE,
    Alignment,
)
from cmsa.core.arrays import U8
from cmsa.core.errors import InputError
from cmsa.core.features import ACTIVE_SITE, Feature
from cmsa.core.log import Log
from cmsa.core.result import ConstraintResult, Result
from cmsa.core.sequences import Tracks
from cmsa.core.wording import listed
from cmsa.io.blocks import row_order
from cmsa.io.letters import plain_row
from cmsa.io.marks import star_line
from cmsa.io.markup import BLANK, ROW_MARKUP, as_text, in_tenths, row_markup, under_row
from cmsa.io.names import labels, printable, renamings
from cmsa.io.parsed import Parsed, require_closing_line
from cmsa.io.textfile import TextFile
from cmsa.version import __version__

_FIELDS = {"#=GF": 1, "#=GC": 1, "#=GS": 2, "#=GR": 2}
"""How many words come between the kind of a line and its text."""
_ACTIVE_SITE_TRACKS = {"pAS": "predicted by Pfam", "sAS": "predicted by Swiss-Prot", "AS": ""}
"""Pfam's, the surest last."""
_GAP_MARKS = ".-_~:,"


@dataclass
class _Record:
    """One alignment's lines, by their kind and the words after it. Rows have no kind."""

    lines: defaultdict[str, defaultdict[tuple[str, ...], list[str]]] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(list))
    )
    per_file: list[tuple[str, str]] = field(default_factory=list)
    per_row: defaultdict[str, list[tuple[str, str]]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def joined(self, kind: str) -> dict[tuple[str, ...], str]:
        """Each line, put together from its blocks."""
        return {key: "".join(segments) for key, segments in self.lines[kind].items()}


def read(file: TextFile, log: Log) -> Parsed:
    require_closing_line(file.name, file.text, "Stockholm")
    parsed, records = Parsed(), list(_records(file))
    unfit = [fault for record in records for fault in _add_rows(record, parsed, file.name)]
    parsed.alignment_count = len(records)
    if len(records) == 1:
        parsed.per_file = records[0].per_file
        for (tag,), marks in records[0].joined("#=GC").items():
            if marks.isascii() and len(marks) == len(parsed.rows[0]):
                parsed.per_column[tag] = marks
            else:
                unfit.append(f"#=GC {tag}")
    if unfit:
        log.warn(
            f"{file.name}: {listed(unfit)} cannot be kept whole; such a line must name a row or "
            "the columns, and have one plain mark for each column, but none under a gap"
        )
    parsed.features = _active_sites(parsed)
    return parsed


def _active_sites(parsed: Parsed) -> dict[int, Sequence[Feature]]:
    labels: dict[int, dict[int, str]] = defaultdict(dict)
    for tag, label in _ACTIVE_SITE_TRACKS.items():
        for row, marks in parsed.per_residue.get(tag, {}).items():
            pairs = zip(marks, parsed.rows[row], strict=True)
            by_residue = (mark for mark, sign in pairs if sign != GAP)
            labels[row] |= {at: label for at, mark in enumerate(by_residue) if mark == "*"}
    return {
        row: [Feature(ACTIVE_SITE, ((at, at + 1),), 1, sites[at]) for at in sorted(sites)]
        for row, sites in labels.items()
    }


def _records(file: TextFile) -> Iterator[_Record]:
    record = _Record()
    for number, line in enumerate(file.text.split("\n"), 1):
        kind, *rest = line.split(maxsplit=1) or ["#"]
        if kind == "//" or re.match(r"\s*# ?STOCKHOLM", line):
            if record.lines[""]:
                yield record
            record = _Record()
        elif kind in _FIELDS:
            if len(words := "".join(rest).split(maxsplit=_FIELDS[kind])) < _FIELDS[kind]:
                continue  # without a tag it says nothing
            *key, text = [*words, ""][: _FIELDS[kind] + 1]
            if kind == "#=GF":
                record.per_file.append((key[0], text.rstrip()))
            elif kind == "#=GS":
                record.per_row[key[0]].append((key[1], text.rstrip()))
            else:
                record.lines[kind][tuple(key)].append("".join(text.split()))
        elif not kind.startswith("#"):
            place = f"{file.name}, line {number}"
            if not rest:
                raise InputError(f"{place}: a Stockholm row needs a name, a space and residues")
            record.lines[""][kind,].append(plain_row(rest[0].rstrip(), place))


def _add_rows(record: _Record, parsed: Parsed, origin: str) -> Iterator[str]:
    """Add the rows and their annotation, and name the lines that fit no row."""
    row_of: dict[str, int] = {}
    for (name,), row in record.joined("").items():
        row_of[name] = len(parsed.rows)
        markup = record.per_row.pop(name, [])
        parsed.headers.append(" ".join([name, *(t for tag, t in markup if tag == "DE" and t)]))
        parsed.rows.append(row)
        if others := tuple((tag, text) for tag, text in markup if tag != "DE"):
            parsed.per_row.setdefault(ROW_MARKUP, {})[row_of[name]] = others
        first = next(iter(row_of))
        if len(row) != len(parsed.rows[row_of[first]]):
            raise InputError(
                f"{origin}: the row {name!r} has {len(row)} columns, but {first!r} has "
                f"{len(parsed.rows[row_of[first]])}; is a line lost, or a name used twice?"
            )
    yield from (f"#=GS {name}" for name in record.per_row)
    for (name, tag), marks in record.joined("#=GR").items():
        row = parsed.rows[row_of[name]] if name in row_of else ""
        # The tracks of a file and the confidence that cmsa computes share one table of names.
        fits = bool(row) and len(marks) == len(row) and marks.isascii() and tag != CONFIDENCE
        if fits:
            parsed.per_residue.setdefault(tag, {})[row_of[name]] = marks
        gaps = re.finditer(f"{GAP}+", row)
        if not fits or any(marks[gap.start() : gap.end()].strip(_GAP_MARKS) for gap in gaps):
            yield f"#=GR {name} {tag}"


_CONSTRAINT_COMMENT = re.compile(r"constraint .*: (not )?met(, columns \d+-\d+)?")


def write(result: Result) -> Iterator[str]:
    """In one block, with the input's annotation, the constraints and the confidence."""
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
        if not (is_changed and tag == "CC" and _CONSTRAINT_COMMENT.fullmatch(text)):
            yield tag, str(len(result.alignment)) if tag == "SQ" else text
    yield from (("CC", _comment(constraint)) for constraint in result.constraints)


def _per_residue(alignment: Alignment) -> dict[str, U8]:
    tracks = _of_marks(alignment.per_residue)
    if CONFIDENCE in alignment.per_residue:
        tenths = in_tenths(alignment.per_residue[CONFIDENCE])
        stated = tracks.get(STATED_CONFIDENCE, tenths)
        tracks[STATED_CONFIDENCE] = np.where(stated, stated, tenths)
    return tracks


def _per_column(result: Result) -> dict[str, str]:
    tracks = _of_marks(result.alignment.per_column)
    tracks.pop(DATA_TYPES, None)  # for NEXUS alone
    by_column = result.column_confidence
    if by_column is not None and (result.method or STATED_COLUMN_CONFIDENCE not in tracks):
        tracks[STATED_COLUMN_CONFIDENCE] = in_tenths(by_column)
    lines = {tag: as_text(marks) for tag, marks in tracks.items()}
    return lines | ({"constraints": star_line(result, BLANK)} if result.constraints else {})


def _of_marks(tracks: Tracks) -> dict[str, U8]:
    return {tag: line for tag, line in tracks.items() if line.dtype == np.uint8 and line.ndim == 1}


def _comment(constraint: ConstraintResult) -> str:
    where = "" if constraint.columns is None else ", columns {}-{}".format(*constraint.columns)
    return f"constraint {constraint.name}: {'met' if constraint.satisfied else 'not met'}{where}"


def _label(name: str) -> str:
    return printable("_" + name if name.startswith(("#", "//")) else name)
