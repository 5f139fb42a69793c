"""Other programs' alignments: Clustal and Stockholm.

Biopython insists on layouts that many programs and editors do not keep, so the text is first put
into the layout that it wants.
"""

import re
from collections.abc import Iterator

from Bio import AlignIO
from Bio.SeqRecord import SeqRecord

from cmsa.core.log import Log
from cmsa.formats.readers.biopython import Lines, parse, require_closing_line
from cmsa.formats.readers.parsed import Parsed
from cmsa.formats.textfile import TextFile

_CLUSTAL_HEADER = re.compile(
    r"(?i)CLUSTAL[ _][^\n]*(?:align|\(|\d\.)|.*multiple sequence alignment"
)


def read_clustal(file: TextFile, log: Log) -> Parsed:
    lines = ["CLUSTAL"]
    rows = [_clustal_fields(line) for line in file.text.lstrip().split("\n")[1:]]
    margin = max((len(fields[0]) for fields in rows if fields), default=0)
    lines += [" ".join([f[0].ljust(margin), *f[1:]]) if f else "" for f in rows]
    if not any(rows):
        return Parsed()
    return _read_alignments(file.name, "\n".join(lines), "Clustal", log)


def _clustal_fields(line: str) -> list[str]:
    """A row's name and residues; nothing for the conservation line, which editors trim."""
    if _CLUSTAL_HEADER.match(line):
        return ["CLUSTAL"]
    fields = line.split() if line.strip(" \t*:.") else []
    return fields[:2] if len(fields) == 3 and fields[2].isdecimal() else fields


def read_stockholm(file: TextFile, log: Log) -> Parsed:
    require_closing_line(file.name, file.text, "Stockholm")
    # Of the annotation only the descriptions are used, and the rest need not be well formed.
    text = re.sub(r"(?m)^#=(?!GS[ \t]+\S+[ \t]+DE\s).*", "", file.text).replace("\t", " ")
    text = re.sub(r"(?m)^ *# ?STOCKHOLM.*", "# STOCKHOLM 1.0", text)
    return _read_alignments(file.name, text, "Stockholm", log)


def _read_alignments(name: str, text: str, title: str, log: Log) -> Parsed:
    def records(lines: Lines) -> Iterator[SeqRecord]:
        alignments = list(AlignIO.parse(lines, title.lower()))
        if len(alignments) > 1:
            log.warn(f"{name} holds {len(alignments)} alignments; the rows of all are used")
        for alignment in alignments:
            yield from alignment

    return parse(name, text, title, records, log)
