"""Other programs' alignments: Clustal, Stockholm and NEXUS.

Biopython insists on layouts that many programs and editors do not keep, so the text is first put
into the layout that it wants.
"""

import re
import string
from collections.abc import Iterator
from typing import Any

from Bio import AlignIO
from Bio.Nexus.Nexus import Nexus
from Bio.SeqRecord import SeqRecord

from cmsa.errors import InputError
from cmsa.formats.readers.biopython import Lines, parse, require_closing_line
from cmsa.formats.readers.entry import Entry
from cmsa.textfile import TextFile

_CLUSTAL_HEADER = re.compile(r"(?i)CLUSTAL[ _][^\n]*(?:align|\(|\d\.)|.*multiple sequence alignment")


def read_clustal(file: TextFile, warnings: list[str]) -> list[Entry]:
    lines = ["CLUSTAL"]
    rows = [_clustal_fields(line) for line in file.text.lstrip().split("\n")[1:]]
    margin = max((len(fields[0]) for fields in rows if fields), default=0)
    lines += [" ".join([f[0].ljust(margin), *f[1:]]) if f else "" for f in rows]
    if not any(rows):
        return []
    return _read_alignments(file.name, "\n".join(lines), "Clustal", warnings)


def _clustal_fields(line: str) -> list[str]:
    """A row's name and residues; nothing for the conservation line, which editors trim."""
    if _CLUSTAL_HEADER.match(line):
        return ["CLUSTAL"]
    fields = line.split() if line.strip(" \t*:.") else []
    return fields[:2] if len(fields) == 3 and fields[2].isdecimal() else fields


def read_stockholm(file: TextFile, warnings: list[str]) -> list[Entry]:
    require_closing_line(file.name, file.text, "Stockholm")
    # Of the annotation only the descriptions are used, and the rest need not be well formed.
    text = re.sub(r"(?m)^#=(?!GS[ \t]+\S+[ \t]+DE\s).*", "", file.text).replace("\t", " ")
    text = re.sub(r"(?m)^ *# ?STOCKHOLM.*", "# STOCKHOLM 1.0", text)
    return _read_alignments(file.name, text, "Stockholm", warnings)


def _read_alignments(name: str, text: str, title: str, warnings: list[str]) -> list[Entry]:
    def records(lines: Lines) -> Iterator[SeqRecord]:
        alignments = list(AlignIO.parse(lines, title.lower()))
        if len(alignments) > 1:
            warnings.append(f"{name} holds {len(alignments)} alignments; the rows of all are used")
        for alignment in alignments:
            yield from alignment

    return parse(name, text, title, records, warnings)


class _AnyLetterNexus(Nexus):
    """Biopython's parser refuses U, O and J in proteins, and U beside T."""

    def _format(self, options: Any) -> None:
        super()._format(options)
        self.valid_characters = string.ascii_letters + "*?-.~"


def read_nexus(file: TextFile, warnings: list[str]) -> list[Entry]:
    def records(lines: Lines) -> Iterator[SeqRecord]:
        nexus = _AnyLetterNexus(lines)
        for name, key in zip(nexus.unaltered_taxlabels, nexus.taxlabels, strict=True):
            row = nexus.matrix[key].replace(nexus.gap, "-")
            yield SeqRecord(row, id="", description=name)

    if len(re.findall(r"(?im)^[ \t]*matrix[ \t]*$", file.text)) > 1:
        raise InputError(f"{file.name} holds more than one matrix; export one to a file")
    return parse(file.name, file.text, "NEXUS", records, warnings)
