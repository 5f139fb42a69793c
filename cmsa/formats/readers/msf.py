"""GCG's MSF.

Biopython's parser takes time quadratic in the rows, and refuses `-` as a gap and files that lack
the optional first line, so the few rules of the format are followed here.
"""

import re

from cmsa.core.alignment import GAP
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.formats.letters import plain_row
from cmsa.formats.readers.parsed import Parsed
from cmsa.formats.textfile import TextFile

_NAME_LINE = re.compile(r"(?m)^[^\S\n]*Name:[^\S\n]+(\S+)[^\n]*?\sLen:\s*(\d{1,18})")
_END_OF_HEADER = re.compile(r"(?m)^[^\S\n]*//[^\S\n]*$")
_FIX = "export it again, or convert it to FASTA"


def read(file: TextFile, log: Log) -> Parsed:
    end = _END_OF_HEADER.search(file.text)
    declared = _NAME_LINE.findall(file.text, 0, end.start()) if end else []
    if not end or not declared:
        raise InputError(f"{file.name} looks like MSF, but has no Name: lines and // ; {_FIX}")
    pieces: dict[str, list[str]] = {}
    for name, _ in declared:
        if name in pieces:
            raise InputError(
                f"{file.name}: two rows of this MSF file are named {name!r}; rename one"
            )
        pieces[name] = []
    first_line = file.text.count("\n", 0, end.end()) + 1
    for number, line in enumerate(file.text[end.end() :].split("\n"), first_line):
        words = line.split()
        if all(map(str.isdecimal, words)):  # blank, or a ruler
            continue
        place = f"{file.name}, line {number}"
        if words[0] not in pieces:
            raise InputError(f"{place}: the MSF header names no row {words[0][:60]!r}; {_FIX}")
        pieces[words[0]].append(plain_row("".join(words[1:]).replace(".", GAP), place))
    rows = [_checked("".join(pieces[name]), name, int(size), file) for name, size in declared]
    width = max(map(len, rows))
    return Parsed(list(pieces), [row.ljust(width, GAP) for row in rows])


def _checked(row: str, name: str, length: int, file: TextFile) -> str:
    """A row that ends early may be declared so, and padded with gaps or not."""
    if not len(row.rstrip(GAP)) <= length <= len(row):
        raise InputError(
            f"{file.name}: the row {name!r} has {len(row)} columns, but the MSF header declares "
            f"{length}, so the file may be truncated; {_FIX}"
        )
    return row
