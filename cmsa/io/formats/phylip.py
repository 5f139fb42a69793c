"""PHYLIP and PAML, whose header seldom says which of several layouts follows.

Every layout is tried. Of those that give the declared size, the one that makes most sense is
taken. Biopython's parsers are told the layout, and take neither match dots nor PAML's names.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import eq
from typing import NamedTuple

from cmsa.core.alignment import GAP
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.core.result import Result
from cmsa.core.wording import listed
from cmsa.io.blocks import blocks, row_order
from cmsa.io.letters import check_count, plain_row, spelled_out
from cmsa.io.names import labels, printable, renamings
from cmsa.io.parsed import Parsed
from cmsa.io.textfile import TextFile

_STRICT_NAME_WIDTH = 10
_OPTIONS = {"I": "interleaved", "S": "sequential"}
_AFTER_THE_DATA = re.compile(r"\n\s*+(?://|(?:[\d \t]++\n\s*+)?\()")
"""PAML's files may go on with notes or trees."""
_GENES = re.compile(r"\A\s*G[ \t]+\d[\d\s]*\n")
"""PAML's option G: the genes' lengths, or the gene of each column."""
_POSITION = re.compile(r"(?<!\S)\d+(?!\S)")
_NAME_AND_NUMBER = re.compile(r"^([^ ]*(?: \d+(?!\S))*)")
"""In `HIV 1` the number is part of the name, and no position."""
_USUAL_ROW = re.compile(r"[A-Za-z*?.-]*")
_BASES = re.compile(r"(?i)[ACGTURYSWKMBDHVNX?.-]*")

_Splitter = Callable[[str], tuple[str, str]]


class _Row(NamedTuple):
    name: str
    indent: int
    segments: list[str]
    """The residues of each of its lines."""


class _Reading(NamedTuple):
    layout: str
    rows: list[_Row]


def read(file: TextFile, log: Log, form: str = "") -> Parsed:
    """`form` may name the layout."""
    layout = form if form in _OPTIONS.values() else None
    header, _, body = file.text.lstrip().partition("\n")
    if not (sizes := re.match(r"(\d{1,18})\s+(\d{1,18})", header)):
        raise InputError(f"{file.name} does not begin with PHYLIP's numbers of rows and columns")
    count, width, options = int(sizes[1]), int(sizes[2]), header[sizes.end() :].upper()
    check_count(count, file.name)
    if "G" in options:
        body = _GENES.sub("", body)
    readings = list(_readings(body, count, width, layout))
    if not readings and (tail := _AFTER_THE_DATA.search(body)):
        readings = list(_readings(body[: tail.start()], count, width, layout))
        log.note(f"{file.name}: the trees or notes after the last row are not read")
    if not readings:
        raise InputError(
            f"{file.name} looks like PHYLIP, but no {layout + ' ' if layout else ''}layout of it "
            f"gives the {count} sequences of {width} columns that its first line declares; check "
            "those numbers, and keep one data set to a file"
        )
    declared = [name for letter, name in _OPTIONS.items() if letter in options]
    for makes_sense in (lambda reading: reading.layout in declared, *_SIGNS_OF_SENSE):
        if len(readings) > 1:
            readings = list(filter(makes_sense, readings)) or readings
    if len(readings) > 1:
        raise InputError(
            f"{file.name} can be read as interleaved or as sequential PHYLIP, with different rows; "
            "give --input-format phylip-interleaved or phylip-sequential"
        )
    return _parsed(readings[0].rows, file.name, log)


def _readings(body: str, count: int, width: int, named: str | None) -> Iterator[_Reading]:
    """The different readings that use every line, and give `count` rows of `width`."""
    body = body.replace("\t", " \t").expandtabs()  # so that a tab ends a name, as two spaces do
    lines = [line for line in body.split("\n") if line.strip()]
    seen = []
    for layout, gather in (("interleaved", _interleaved), ("sequential", _sequential)):
        for split in (_first_word, _ten_characters, _up_to_two_spaces):
            if named in (None, layout) and 0 < count <= len(lines):
                rows = gather(lines, count, width, split)
                texts = ["".join(row.segments) for row in rows]
                if list(map(len, texts)) == [width] * count and texts not in seen:
                    seen.append(texts)
                    yield _Reading(layout, rows)


def _first_word(line: str) -> tuple[str, str]:
    name, rest = _NAME_AND_NUMBER.split(line.lstrip(), 1)[1:]
    return name, rest


def _ten_characters(line: str) -> tuple[str, str]:
    return line[:_STRICT_NAME_WIDTH].strip(), line[_STRICT_NAME_WIDTH:]


def _up_to_two_spaces(line: str) -> tuple[str, str]:
    name, _, rest = line.strip().partition("  ")
    return name, rest


def _first_line(line: str, split: _Splitter) -> _Row:
    name, rest = split(line)
    return _Row(name, len(line) - len(line.lstrip()), [_residues(rest)])


def _residues(text: str) -> str:
    joined = "".join(text.split())
    return joined if joined.isalpha() else "".join(_POSITION.sub("", text).split())


def _interleaved(lines: Sequence[str], count: int, width: int, split: _Splitter) -> list[_Row]:
    lines = [*lines[:count], *filter(_residues, lines[count:])]  # without PAML's rulers
    if len(lines) % count:
        return []
    rows = [_first_line(line, split) for line in lines[:count]]
    repeats_names = all(split(line)[0] == rows[k % count].name for k, line in enumerate(lines))
    for k, line in enumerate(lines[count:]):
        rows[k % count].segments.append(_residues(split(line)[1] if repeats_names else line))
    return rows


def _sequential(lines: Sequence[str], count: int, width: int, split: _Splitter) -> list[_Row]:
    rows: list[_Row] = []
    lacking = 0
    for line in lines:
        if lacking > 0:
            rows[-1].segments.append(_residues(line))
        elif lacking == 0 and len(rows) < count:
            rows.append(_first_line(line, split))
            lacking = width
        else:
            return []
        lacking -= len(rows[-1].segments[-1])
    return rows


def _all_rows_match(pattern: re.Pattern[str], reading: _Reading) -> bool:
    return all(pattern.fullmatch(text) for row in reading.rows for text in row.segments)


_SIGNS_OF_SENSE: tuple[Callable[[_Reading], bool], ...] = (
    partial(_all_rows_match, _USUAL_ROW),
    lambda reading: len({row.indent for row in reading.rows}) == 1,
    lambda reading: len({tuple(map(len, row.segments)) for row in reading.rows}) == 1,
    partial(_all_rows_match, _BASES),
)
"""The strongest first. A wrong layout takes names for residues, and residues for names."""


def _parsed(rows: Sequence[_Row], origin: str, log: Log) -> Parsed:
    texts = ["".join(row.segments) for row in rows]
    if _dots_repeat_the_first_row(texts, origin, log):
        texts = [spelled_out(text, texts[0], ".") for text in texts]
    return Parsed.of(
        (row.name, plain_row(text, f"{origin}, the record {row.name!r}"))
        for row, text in zip(rows, texts, strict=True)
    ).with_whole_names()


def _dots_repeat_the_first_row(texts: Sequence[str], origin: str, log: Log) -> bool:
    """Or else they are gaps. Where dots repeat it, the letters are those that differ from it."""
    first, dotted = texts[0], [text for text in texts if "." in text]
    if not dotted or "." in first:
        return False
    if any(GAP in text for text in texts):
        return True
    spelled = sum(len(text) - text.count(".") for text in dotted)
    same = sum(sum(map(eq, text, first)) for text in dotted)
    if 10 * same <= spelled:  # rows of one family agree in far more; a guess
        return True
    log.warn(
        f"{origin}: its dots are read as gaps, since other letters are spelled out where they "
        "repeat the first row; write - for a gap, or the letter itself, to settle it"
    )
    return False


# Longer rows are interleaved, because FastTree reads lines of at most 5,000 characters.
BLOCK_WIDTH = 4000


def write(result: Result) -> Iterator[str]:
    """The relaxed form, with whole names."""
    names = labels(result.alignment)
    margin = max(max(map(len, names)) + 2, _STRICT_NAME_WIDTH)
    yield f" {len(names)} {result.alignment.width}\n"
    for block in blocks(result, BLOCK_WIDTH):
        if block.start:
            yield "\n"
        for index, row in zip(row_order(result), block.rows(), strict=True):
            yield f"{'' if block.start else names[index]:{margin}}{row}\n"


def warnings(result: Result) -> list[str]:
    found = renamings(result.alignment, printable, "phylip")
    if punctuated := [name for name in labels(result.alignment) if re.search(r"[():,;]", name)]:
        found.append(
            f"some names hold ( ) : , or ; ({listed(punctuated)}); they are kept, but tree "
            "builders may refuse them (FastTree needs -quote)"
        )
    return found


_STRICT_BLOCK_WIDTH, _GROUP_WIDTH = 50, 10  # as ClustalW writes them
_REFUSED = re.compile(r"[^!-~]|[():;,\[\]]")
"""PHYLIP counts bytes, and refuses the signs of a Newick tree."""


def write_strict(result: Result) -> Iterator[str]:
    """As PHYLIP's programs read it: names of ten characters."""
    names = _short_names(result.alignment.names)
    yield f"{len(names):6} {result.alignment.width:6}\n"
    for block in blocks(result, _STRICT_BLOCK_WIDTH):
        groups = [slice(at, at + _GROUP_WIDTH) for at in range(0, block.width + 1, _GROUP_WIDTH)]
        if block.start:
            yield "\n"
        for index, row in zip(row_order(result), block.rows(), strict=True):
            name = "" if block.start else names[index]
            yield f"{name:{_STRICT_NAME_WIDTH}} {' '.join(map(row.__getitem__, groups))}\n"


def write_strict_sequential(result: Result) -> Iterator[str]:
    names = _short_names(result.alignment.names)
    yield f"{len(names):6} {result.alignment.width:6}\n"
    for index in row_order(result):
        yield f"{names[index]:{_STRICT_NAME_WIDTH}} {result.alignment.row(index)}\n"


def strict_warnings(result: Result) -> list[str]:
    names = result.alignment.names
    pairs = zip(names, _short_names(names), strict=True)
    changes = [f"{name!r} as {short}" for name, short in pairs if short != name]
    if not changes:
        return []
    return [
        f"strict PHYLIP holds names of {_STRICT_NAME_WIDTH} plain characters, so it writes "
        f"{listed(changes)}; 'cmsa align -f phylip' keeps whole names"
    ]


def _short_names(names: Sequence[str]) -> list[str]:
    """Names that would come out alike end in a number, since no tree could tell them apart."""
    short = [_REFUSED.sub("_", name[:_STRICT_NAME_WIDTH]) for name in names]
    uses, number = Counter(short), 0
    for index, name in enumerate(short):
        while uses[name] > 1 and name != names[index] and short[index] in uses:
            number += 1
            short[index] = name[: _STRICT_NAME_WIDTH - len(f"_{number}")] + f"_{number}"
    return short
