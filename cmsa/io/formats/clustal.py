"""Clustal, as many programs write it.

Biopython insists on a layout that they and editors do not keep, so the text is first put into it.
"""

import re
from collections.abc import Iterator

import numpy as np
from Bio import AlignIO
from Bio.SeqRecord import SeqRecord

from cmsa.core.alignment import Alignment
from cmsa.core.columns import ColumnCounts
from cmsa.core.log import Log
from cmsa.core.result import Result
from cmsa.core.wording import listed
from cmsa.io.blocks import blocks, position_ranges, row_order
from cmsa.io.formats.biopython import Lines, parse
from cmsa.io.names import labels, printable, renamings
from cmsa.io.parsed import Parsed
from cmsa.io.textfile import TextFile
from cmsa.version import __version__

_HEADER = re.compile(
    r"(?i)CLUSTAL[ _][^\n]*(?:align|\(|\d\.)|.*(?:multiple sequence alignment|in ClustalW format)"
)
_SPACE = "\0"
"""Stands for a space within a name; no text file holds it."""


def read(file: TextFile, log: Log) -> Parsed:
    def records(lines: Lines) -> Iterator[SeqRecord]:
        alignments = list(AlignIO.parse(lines, "clustal"))
        if len(alignments) > 1:
            log.warn(f"{file.name} holds {len(alignments)} alignments; the rows of all are used")
        for record in (record for alignment in alignments for record in alignment):
            yield SeqRecord(record.seq, id="", description=record.id.replace(_SPACE, " "))

    title, *lines = file.text.lstrip().split("\n")
    rows = [_fields(line, has_whole_headers=title.startswith("Kalign")) for line in lines]
    if not any(rows):
        return Parsed()
    margin = max(len(fields[0]) for fields in rows if fields)
    lines = [" ".join([f[0].ljust(margin), *f[1:]]) if f else "" for f in rows]
    return parse(file.name, "\n".join(["CLUSTAL", *lines]), "Clustal", records, log)


def _fields(line: str, has_whole_headers: bool) -> list[str]:
    """A row's name and residues; nothing for the conservation line, which editors trim."""
    if _HEADER.match(line):
        return ["CLUSTAL"]
    fields = line.split() if line.strip(" \t*:.") else []
    if has_whole_headers and len(fields) > 2:
        return [_SPACE.join(fields[:-1]), fields[-1]]
    return fields[:2] if len(fields) == 3 and fields[2].isdecimal() else fields


BLOCK_WIDTH = 60
_PROGRAMS = ("CLUSTAL", "PROBCONS", "MUSCLE", "MSAPROBS", "Kalign", "Biopython")
_STRONG = ("STA", "NEQK", "NHQK", "NDEQ", "QHRK", "MILV", "MILF", "HY", "FYW")
_WEAK = (
    "CSA", "ATV", "SAG", "STNK", "STPA", "SGND", "SNDEQK", "NDEQHK", "NEQHRK", "FVLIM", "HFY",
)  # fmt: skip


def write(result: Result, numbered: bool = False) -> Iterator[str]:
    """If `numbered`, each line that has residues ends with the position of its last."""
    names = labels(result.alignment, _label)
    margin = max(max(map(len, names)) + 3, 16)
    padded = [names[index].ljust(margin) for index in row_order(result)]
    yield f"CLUSTAL W multiple sequence alignment (cmsa {__version__})\n\n"
    ranges = position_ranges(result, BLOCK_WIDTH) if numbered else None
    marks = _conservation(result.alignment)
    for number, block in enumerate(blocks(result, BLOCK_WIDTH)):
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
