"""Clustal's blocks, as many programs write them.

Biopython's parser insists on a layout that they and editors do not keep.
"""

import re
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from cmsa.core.alignment import Alignment
from cmsa.core.columns import ColumnCounts
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.core.result import Result
from cmsa.core.wording import listed
from cmsa.io.blocks import blocks, position_ranges, row_order
from cmsa.io.letters import plain_row
from cmsa.io.names import labels, printable, renamings
from cmsa.io.parsed import Parsed
from cmsa.io.textfile import TextFile
from cmsa.version import __version__

_HEADER = re.compile(
    r"(?i)CLUSTAL[ _][^\n]*(?:align|\(|\d\.)|.*(?:multiple sequence alignment|in ClustalW format)"
)


def read(file: TextFile, log: Log) -> Parsed:
    parsed = Parsed(alignment_count=0)
    for alignment in _alignments(file):
        first, *others = alignment
        for block in others:
            for (_, due, _), (place, name, _) in zip_longest(first, block, fillvalue=("", "", "")):
                if name != due:
                    found = f"{name!r} stands" if name else "the block ends"
                    raise InputError(
                        f"{place or block[-1][0]}: {found} where Clustal's first block has "
                        f"{repr(due) if due else 'ended'}; is the file cut short, or a line lost?"
                    )
        parsed.alignment_count += 1
        parsed.headers += [name for _, name, _ in first]
        rows = ["".join(text for _, _, text in lines) for lines in zip(*alignment, strict=True)]
        if len(set(map(len, rows))) > 1:
            raise InputError(
                f"{file.name}: the rows of this Clustal file differ in length; is it cut short?"
            )
        parsed.rows += rows
    return parsed


def _alignments(file: TextFile) -> Iterator[list[list[tuple[str, str, str]]]]:
    """`[block][row]` holds a line's place, name and residues."""
    has_whole_headers = file.text.lstrip().startswith("Kalign")
    alignments: list[list[list[tuple[str, str, str]]]] = []
    is_in_block = False
    for number, line in enumerate(file.text.split("\n"), 1):
        words = line.split() if line.strip(" \t\xa0*:.") else []  # none in the conservation line
        if words and (not alignments or _HEADER.match(line)):
            alignments.append([])
            words = []
        if words:
            place = f"{file.name}, line {number}"
            if has_whole_headers and len(words) > 2:
                words = [" ".join(words[:-1]), words[-1]]
            if len(words) < 2 or not all(map(str.isdecimal, words[2:])):
                raise InputError(f"{place}: a Clustal row needs a name, a space and residues")
            if not is_in_block:
                alignments[-1].append([])
            alignments[-1][-1].append((place, words[0], plain_row(words[1], place)))
        is_in_block = bool(words)
    return filter(None, alignments)


BLOCK_WIDTH = 60  # as ClustalW writes it
_PROGRAMS = ("CLUSTAL", "PROBCONS", "MUSCLE", "MSAPROBS", "Kalign", "Biopython")
_STRONG = ("STA", "NEQK", "NHQK", "NDEQ", "QHRK", "MILV", "MILF", "HY", "FYW")
_WEAK = (
    "CSA", "ATV", "SAG", "STNK", "STPA", "SGND", "SNDEQK", "NDEQHK", "NEQHRK", "FVLIM", "HFY",
)  # fmt: skip


def write(
    result: Result, numbered: bool = False, width: int = BLOCK_WIDTH, program: str = "CLUSTAL W"
) -> Iterator[str]:
    """If `numbered`, each line that has residues ends with the position of its last."""
    names = labels(result.alignment, _label)
    margin = max(max(map(len, names)) + 3, 16)
    padded = [names[index].ljust(margin) for index in row_order(result)]
    yield f"{program} multiple sequence alignment (cmsa {__version__})\n\n"
    ranges = position_ranges(result, width) if numbered else None
    marks = _conservation(result.alignment)
    for number, block in enumerate(blocks(result, width)):
        yield "\n"
        lasts = [0] * len(padded) if ranges is None else ranges[number, :, 1].tolist()
        for name, row, last in zip(padded, block.rows(), lasts, strict=True):
            yield f"{name}{row} {last}\n" if last else f"{name}{row}\n"
        yield " " * margin + marks[block.span] + "\n"


def warnings(result: Result) -> list[str]:
    found = renamings(result.alignment, _label, "clustal")
    if wide := [name for name in labels(result.alignment, _label) if not name.isascii()]:
        found.append(
            f"HMMER cannot read a Clustal file with names outside ASCII ({listed(wide)}); "
            "give it -f stockholm"
        )
    return found


def _label(name: str) -> str:
    # Readers take a line that begins with a program's name for the start of another alignment.
    return "_" + name if name in _PROGRAMS else printable(name)


def _conservation(alignment: Alignment) -> str:
    """`*` where all rows have one residue, and `:` or `.` where all are of one group."""
    counts, alphabet = ColumnCounts.of(alignment), alignment.sequences.alphabet
    marks = np.full(alignment.width, ord(" "), np.uint8)
    for mark, groups in ((".", _WEAK), (":", _STRONG)) if alphabet.is_protein else ():
        for group in groups:
            marks[counts.table[:, alphabet.encode(group)].sum(axis=1) == counts.rows] = ord(mark)
    marks[counts.conservation == 1] = ord("*")
    return marks.tobytes().decode()
