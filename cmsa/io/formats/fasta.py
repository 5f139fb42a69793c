"""FASTA as people save and paste it, and PIR, which looks like it."""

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
from cmsa.core.sequences import STRUCTURE
from cmsa.io.blocks import row_order
from cmsa.io.formats.dot_bracket import STRUCTURE_LINE, checked, split_structure
from cmsa.io.letters import INVISIBLE, check_count, check_length, is_plain, plain_row
from cmsa.io.parsed import Parsed
from cmsa.io.textfile import TextFile

_FIRST_HEADER_START = re.compile(rf"[ \t\f\xa0{INVISIBLE}]*+>")
_HEADER_START = re.compile("\n" + _FIRST_HEADER_START.pattern)
_FILLED_LINE = re.compile(r"\S[^\n]*")
_NO_INVISIBLE = dict.fromkeys(map(ord, INVISIBLE))
_COMMENT_STARTS = ("#", ";")
_GENBANK_FRAME = ("ORIGIN", "//")
_PIR_HEADER = re.compile(r"(?:P1|F1|D1|DL|DC|RL|RC|N1|N3|XX);")
_FULL_LINE_OF_RESIDUES = re.compile(r"[A-Z-]{40,}|[a-z-]{40,}")


def read(file: TextFile, log: Log) -> Parsed:
    check_count(file.text.count("\n>") + file.text.startswith(">"), file.name)
    parsed, has_structures = Parsed(), cache(lambda: STRUCTURE_LINE.search(file.text))
    is_pir = False
    for line, header, body in _records(file):
        follows_pir, is_pir = is_pir, _is_pir(header, body)
        if is_pir:
            header, body = _from_pir(header, body)
        elif follows_pir and _PIR_HEADER.match(header):  # its title would pass for residues
            raise InputError(
                f"{file.name}, line {line}: the PIR record {header!r} lacks its line of title or "
                "its closing *, so the file may be truncated; fetch it again, or add what it lacks"
            )
        row = body.replace("\n", "")
        if not is_plain(row) or body.startswith("ORIGIN\n"):
            body, structure = split_structure(body) if has_structures() else (body, "")
            row = _pasted_row(body, file.name, line)
            if structure:
                marks = checked(structure, row, f"{file.name}, line {line}: the record {header!r}")
                parsed.per_residue.setdefault(STRUCTURE, {})[len(parsed.rows)] = marks
        if not row:
            raise InputError(
                f"{file.name}, line {line}: the record {header!r} has no residues; "
                "put them on the lines below its header, or remove it"
            )
        parsed.headers.append(header)
        parsed.rows.append(row)
    return parsed


def _records(file: TextFile) -> Iterator[tuple[int, str, str]]:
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
        yield line, header.strip(), body
        line += text.count("\n", start, end) + 1
        start = following.end() if following else 0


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


def _is_pir(header: str, body: str) -> bool:
    if not _PIR_HEADER.match(header):
        return False
    title, _, rest = body.partition("\n")
    return rest.rstrip().endswith("*") and not _FULL_LINE_OF_RESIDUES.fullmatch(title)


def _from_pir(header: str, body: str) -> tuple[str, str]:
    """In PIR a title follows the header, and the closing `*` is no residue."""
    title, _, rest = body.partition("\n")
    return f"{header[3:]} {title.strip()}".strip(), "\n" + rest.rstrip().removesuffix("*")


def _pasted_row(body: str, name: str, header_line: int) -> str:
    """The residues among comments, position numbers and spaces."""
    pieces = []
    line, counted = header_line + 1, 0
    for found in _FILLED_LINE.finditer(body):
        line += body.count("\n", counted, found.start())
        counted = found.start()
        content = found[0].translate(_NO_INVISIBLE).strip()
        if content.startswith(_COMMENT_STARTS) or content in _GENBANK_FRAME:
            continue
        if ">" in content:
            raise InputError(
                f"{name}, line {line}: a header starts in the middle of the line, as when files "
                "with no final line end are joined; put a line break before the >"
            )
        pieces.append(plain_row(_without_numbers(content), f"{name}, line {line}"))
    return "".join(pieces)


def _without_numbers(line: str) -> str:
    """Position numbers stand alone at either end. Any other digit is a slip, and is kept."""
    words = line.split()
    if all(map(str.isdecimal, words)):
        return ""
    return "".join(words[words[0].isdecimal() : len(words) - words[-1].isdecimal()])


LINE_WIDTH = 60
_CELLS_AT_ONCE = 1 << 18


def write(result: Result) -> Iterator[str]:
    alignment, order = result.alignment, np.array(row_order(result))
    family = alignment.sequences
    # Each column's place in the text of a row. The spare cell at its end takes LEFT_OUT.
    places = np.arange(alignment.width) * (LINE_WIDTH + 1) // LINE_WIDTH
    size = int(places[-1]) + 2
    blank, places = np.full(size + 1, ord("\n"), np.uint8), np.append(places, size)
    blank[places] = ord(GAP)
    step = max(_CELLS_AT_ONCE // size, 1)
    for rows in np.split(order, range(step, len(order), step)):
        owners, residues = ranges(family.offsets[rows], family.offsets[rows + 1])
        cells = np.tile(blank, len(rows))
        cells[owners * len(blank) + places[alignment.column_of[residues]]] = family.letters[
            residues
        ]
        text, starts = str(cells.data, "ascii"), range(0, len(cells), len(blank))
        yield "".join(
            f">{family.headers[row]}\n{text[start : start + size]}"
            for row, start in zip(rows.tolist(), starts, strict=True)
        )


def wrapped(row: str) -> str:
    """One row in lines, for the formats that are laid out like this one."""
    return "".join(f"{row[at : at + LINE_WIDTH]}\n" for at in range(0, len(row), LINE_WIDTH))
