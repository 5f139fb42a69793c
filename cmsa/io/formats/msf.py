"""GCG's MSF.

Biopython's parser takes time quadratic in the rows, and refuses `-` as a gap and files that lack
the optional first line, so the few rules of the format are followed here.
"""

import re
from collections.abc import Iterator

import numpy as np

from cmsa.core.alignment import GAP
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.core.result import Result
from cmsa.io.blocks import blocks, row_order
from cmsa.io.letters import plain_row
from cmsa.io.names import labels, printable, renamings
from cmsa.io.parsed import Parsed
from cmsa.io.textfile import TextFile

_NAME_LINE = re.compile(r"(?m)^[^\S\n]*Name:[^\S\n]++(\S[^\n]*?)\sLen:\s*(\d{1,18})")
_END_OF_HEADER = re.compile(r"(?m)^[^\S\n]*//[^\S\n]*$")
_FIX = "export it again, or convert it to FASTA"


def read(file: TextFile, log: Log) -> Parsed:
    end = _END_OF_HEADER.search(file.text)
    declared = _NAME_LINE.findall(file.text, 0, end.start()) if end else []
    if not end or not declared:
        raise InputError(f"{file.name} looks like MSF, but has no Name: lines and // ; {_FIX}")
    # ClustalW puts "oo" after each name, and Kalign the rest of the header.
    names = [tuple(name.rstrip().removesuffix(" oo").split()) for name, _ in declared]
    segments: dict[tuple[str, ...], list[str]] = {}
    for name in names:
        if name in segments:
            raise InputError(
                f"{file.name}: two rows of this MSF file are named {' '.join(name)!r}; rename one"
            )
        segments[name] = []
    by_first_word = {name[:1]: name for name in names}
    known = (by_first_word if len(by_first_word) == len(names) else {}) | {n: n for n in names}
    sizes = sorted(set(map(len, known)), reverse=True)
    first_line = file.text.count("\n", 0, end.end()) + 1
    for number, line in enumerate(file.text[end.end() :].split("\n"), first_line):
        words = tuple(line.split())
        if all(map(str.isdecimal, words)):  # blank, or a ruler
            continue
        place = f"{file.name}, line {number}"
        if not (label := next((words[:size] for size in sizes if words[:size] in known), ())):
            raise InputError(f"{place}: the MSF header names no row {words[0][:60]!r}; {_FIX}")
        segments[known[label]].append(plain_row("".join(words[len(label) :]), place))
    entries = [(" ".join(name), "".join(parts)) for name, parts in segments.items()]
    widths = {len(row) for _, row in entries}
    for (header, row), (_, size) in zip(entries, declared, strict=True):
        # A row that ends early may be declared so, and padded with gaps or not. Kalign declares
        # too few columns, which is harmless if the rows agree.
        if int(size) > len(row) or (int(size) < len(row.rstrip(GAP)) and len(widths) > 1):
            raise InputError(
                f"{file.name}: the row {header!r} has {len(row)} columns, but the MSF header "
                f"declares {size}, so the file may be truncated; {_FIX}"
            )
    return Parsed.of((name, row.ljust(max(widths), GAP)) for name, row in entries)


# All as GCG has them.
BLOCK_WIDTH, _GROUP_WIDTH = 50, 10
_MSF_GAP = "."
_CHECKSUM_PERIOD, _CHECKSUM_MODULUS = 57, 10_000


def write(result: Result) -> Iterator[str]:
    names = labels(result.alignment, _label)
    margin = max(map(len, names))
    padded = [names[index].ljust(margin) for index in row_order(result)]
    yield from _header(result, padded)
    for block in blocks(result, BLOCK_WIDTH):
        groups = [slice(at, at + _GROUP_WIDTH) for at in range(0, block.width, _GROUP_WIDTH)]
        yield "\n"
        for name, row in zip(padded, block.rows(), strict=True):
            yield f"{name}  {' '.join(map(row.__getitem__, groups)).replace(GAP, _MSF_GAP)}\n"
    yield "\n"


def warnings(result: Result) -> list[str]:
    return renamings(result.alignment, _label, "msf")


def _header(result: Result, names: list[str]) -> Iterator[str]:
    width = result.alignment.width
    weights = np.arange(width) % _CHECKSUM_PERIOD + 1
    rows = (result.alignment.row(i).upper().replace(GAP, _MSF_GAP) for i in row_order(result))
    checks = [int(np.frombuffer(r.encode(), np.uint8) @ weights) % _CHECKSUM_MODULUS for r in rows]
    kind, letter = ("AA", "P") if result.type == "protein" else ("NA", "N")
    yield f"!!{kind}_MULTIPLE_ALIGNMENT 1.0\n\n"
    yield f" cmsa  MSF: {width}  Type: {letter}  Check: {sum(checks) % _CHECKSUM_MODULUS}  ..\n\n"
    for name, check in zip(names, checks, strict=True):
        yield f" Name: {name}  Len: {width}  Check: {check:4}  Weight: 1.00\n"
    yield "\n//\n"


def _label(name: str) -> str:
    is_keyword = name in ("Len:", "Check:", "Weight:") or name.startswith("//")
    return printable("_" + name if is_keyword else name)
