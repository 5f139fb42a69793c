"""FASTA as people save and paste it. Of the output formats, it alone keeps every header exactly."""

import re
from collections.abc import Iterator
from functools import cache

import numpy as np

from cmsa.core import limits
from cmsa.core.alignment import GAP
from cmsa.core.arrays import ranges
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.core.result import Result
from cmsa.core.sequences import STRUCTURE, first_word
from cmsa.io.blocks import row_order
from cmsa.io.formats.dot_bracket import STRUCTURE_LINE, checked, split_structure
from cmsa.io.letters import INVISIBLE, check_count, check_length, dotted_row, is_plain
from cmsa.io.parsed import Parsed
from cmsa.io.prose import IF_PROSE, ProseFinder
from cmsa.io.textfile import RARE_LINE_ENDS, TextFile

_FIRST_HEADER_START = re.compile(rf"[ \t\f\xa0{INVISIBLE}]*+>")
_HEADER_START = re.compile("\n" + _FIRST_HEADER_START.pattern)
_FILLED_LINE = re.compile(r"\S[^\n]*")
_RARE_LINE_END = re.compile(f"[{RARE_LINE_ENDS}]")
_TREE_START = re.compile(r"\n[^\S\n]*+(?:\[[^\]\n]*+\]\s*+)?\(")
_NO_INVISIBLE = dict.fromkeys(map(ord, INVISIBLE))
_COMMENT_STARTS = ("#", ";")
_GENBANK_FRAME = ("ORIGIN", "//")


def read(file: TextFile, log: Log) -> Parsed:
    return read_dotted(file, log).without_dots(file.name, log, is_whole=file.first_line == 1)


def read_dotted(file: TextFile, log: Log, may_have_prose: bool = True) -> Parsed:
    """The rows keep their dots, which mean other things in A2M than in a translation."""
    check_count(file.text.count("\n>") + file.text.startswith(">"), file.name)
    parsed, prose = Parsed(), ProseFinder()
    has_structures = cache(lambda: STRUCTURE_LINE.search(file.text))
    for line, header, body in _records(file, log):
        row = body.replace("\n", "")
        if not is_plain(row) or body.startswith("ORIGIN\n"):
            body, structure = split_structure(body) if has_structures() else (body, "")
            body, row = _pasted(body, file.name, line)
            if structure:
                place = f"{file.name}, line {line}: the record {header!r}"
                marks = checked(structure, row.replace(".", GAP), place)
                parsed.per_residue.setdefault(STRUCTURE, {})[len(parsed.rows)] = marks
        if may_have_prose:
            prose.add(body, row, line + 1)
        parsed.headers.append(header)
        parsed.rows.append(row)
    prose.check(file.name)
    return parsed


def _records(file: TextFile, log: Log) -> Iterator[tuple[int, str, str]]:
    """Each header's line number and text, and the lines below it."""
    text = file.text
    first = _FIRST_HEADER_START.match(text) or _HEADER_START.search(text)
    _check_preamble(text[: first.start()] if first else text, file.name)
    start = first.end() if first else 0
    line = text.count("\n", 0, start) + file.first_line
    while start:
        following = _HEADER_START.search(text, start)
        end = following.start() if following else len(text)
        if end - start > limits.MAX_SEQUENCE_LENGTH:
            _check_size(text, start, end, f"{file.name}, line {line}: the record")
        header, _, body = text[start:end].partition("\n")
        if not body or body.isspace():  # its lines may end as in a word processor
            header, _, body = _RARE_LINE_END.sub("\n", header).partition("\n")
        if not following and (tree := _tree_start(header, body)) is not None:
            log.note(f"{file.name}: the tree after the last record is not read")
            body = body[:tree]
        yield line, header.strip(), body
        line += text.count("\n", start, end) + 1
        start = following.end() if following else 0


def _tree_start(header: str, body: str) -> int | None:
    """Of a Newick tree below the last record, where HyPhy keeps one. It may lack its semicolon."""
    if not (found := _TREE_START.search(body)):
        return None
    tree = body[found.start() :].rstrip()
    is_tree = tree.endswith(";") or first_word(header) in re.split(r"[\s(),:'{]+", tree)
    return found.start() if is_tree and "," in tree else None


def _check_size(text: str, start: int, end: int, place: str) -> None:
    """Refuse a huge record before any copy of it is made."""
    start = text.find("\n", start, end) + 1 or end
    others = sum(text.count(sign, start, end) for sign in "\n\t -.0123456789")
    check_length(end - start - others, place)


def _check_preamble(text: str, name: str) -> None:
    for found in _FILLED_LINE.finditer(text):
        content = found[0][:200].translate(_NO_INVISIBLE).strip()
        if content and not content.startswith(_COMMENT_STARTS):
            line = text.count("\n", 0, found.start()) + 1
            raise InputError(
                f"{name}, line {line}: {content[:30]!r} comes before any header; "
                "begin each sequence with a line such as >name, and each comment with #"
            )


def _pasted(body: str, name: str, header_line: int) -> tuple[str, str]:
    """The lines with their comments left blank; and the residues among numbers and spaces."""
    lines, residues = body.translate(_NO_INVISIBLE).split("\n"), []
    for number, line in enumerate(map(str.strip, lines)):
        is_comment = line.startswith(_COMMENT_STARTS) or line in _GENBANK_FRAME
        lines[number] = "" if is_comment else line
        if lines[number]:
            place = f"{name}, line {header_line + 1 + number}"
            if ">" in line:
                raise InputError(
                    f"{place}: a header starts in the middle of the line, as when files with no "
                    "final line end are joined; put a line break before the >"
                )
            residues.append(dotted_row(_without_numbers(line), place, f"{IF_PROSE}; or else "))
    return "\n".join(lines), "".join(residues)


def _without_numbers(line: str) -> str:
    """Position numbers stand alone at either end. Any other digit is a slip, and is kept."""
    words = line.split()
    if all(map(str.isdecimal, words)):
        return ""
    return "".join(words[words[0].isdecimal() : len(words) - words[-1].isdecimal()])


LINE_WIDTH = 60  # as UniProt and MAFFT write it
_CELLS_AT_ONCE = 1 << 18  # a guess at what stays in the cache


def write(result: Result) -> Iterator[str]:
    alignment, order = result.alignment, np.array(row_order(result))
    family = alignment.sequences
    if alignment.width > _CELLS_AT_ONCE:  # the indices below would take 80 bytes for each column
        yield from (f">{family.headers[row]}\n{wrapped(alignment.row(row))}" for row in order)
        return
    # Each column's place in the text of a row. The spare cell at its end takes LEFT_OUT.
    places = np.arange(alignment.width) * (LINE_WIDTH + 1) // LINE_WIDTH
    size = int(places[-1]) + 2
    blank, places = np.full(size + 1, ord("\n"), np.uint8), np.append(places, size)
    blank[places] = ord(GAP)
    step = max(_CELLS_AT_ONCE // size, 1)
    for rows in np.split(order, range(step, len(order), step)):
        owners, residues = ranges(family.offsets[rows], family.offsets[rows + 1])
        cells = np.tile(blank, len(rows))
        cells[owners * len(blank) + places[alignment.columns_of(rows)]] = family.letters[residues]
        text, starts = str(cells.data, "ascii"), range(0, len(cells), len(blank))
        yield "".join(
            f">{family.headers[row]}\n{text[start : start + size]}"
            for row, start in zip(rows.tolist(), starts, strict=True)
        )


def wrapped(row: str) -> str:
    """One row in lines, for the formats that are laid out like this one."""
    return "".join(f"{row[at : at + LINE_WIDTH]}\n" for at in range(0, len(row), LINE_WIDTH))
