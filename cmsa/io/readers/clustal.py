"""Clustal, as many programs write it.

Biopython insists on a layout that they and editors do not keep, so the text is first put into it.
"""

import re
from collections.abc import Iterator

from Bio import AlignIO
from Bio.SeqRecord import SeqRecord

from cmsa.core.log import Log
from cmsa.io.readers.biopython import Lines, parse
from cmsa.io.readers.parsed import Parsed
from cmsa.io.textfile import TextFile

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
