"""Reads and database records: FASTQ, GenBank, EMBL, and UniProtKB's text, JSON and XML."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqIO.QualityIO import FastqGeneralIterator
from Bio.SeqRecord import SeqRecord

from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.io.annotation import uniprot_json, uniprot_xml
from cmsa.io.annotation.annotated import Annotated, checked
from cmsa.io.formats.biopython import (
    Lines,
    add_record,
    for_each_record,
    parse,
    require_closing_line,
)
from cmsa.io.letters import check_count, plain_row
from cmsa.io.parsed import Parsed
from cmsa.io.textfile import TextFile

_PARSERS = {"GenBank": "genbank", "EMBL": "embl", "Swiss-Prot": "swiss"}
_IMGT = re.compile(r"(?m)^(?:ID {3}(?:[^;\n]*;){5}[^;\n]*$|FH {3}Key {17}L)")
"""IMGT's form of EMBL has six fields in its first line, or wider feature keys."""


def read_fastq(file: TextFile, log: Log) -> Parsed:
    check_count(file.text.count("\n") // 4, file.name)
    return parse(file.name, file.text, "FASTQ", _reads, log)


def _reads(lines: Lines) -> Iterator[SeqRecord]:
    # SeqIO would also decode the qualities, slowly, and refuse the older encodings.
    for title, bases, _ in FastqGeneralIterator(lines):
        yield SeqRecord(Seq(bases), id="", description=title)


def _read_flat_file(title: str, file: TextFile, log: Log) -> Parsed:
    parsed = Parsed()
    flat_records(file, title, partial(add_record, parsed, file.name, log), log)
    return parsed


def flat_records(file: TextFile, title: str, take: Callable[[Any], None], log: Log) -> None:
    """Hand each of the file's Biopython records to `take`."""
    text = file.text.replace("\xa0", " ")  # as when it is copied from a web page
    require_closing_line(file.name, text, title)
    form = "imgt" if title == "EMBL" and _IMGT.search(text) else _PARSERS[title]
    count = for_each_record(file.name, text, title, partial(SeqIO.parse, format=form), take, log)
    # Biopython passes over whatever lies between two records, even a record of another format.
    starts = len(re.findall(r"(?m)^(?://)?(?:LOCUS |ID   |>)", text))
    if starts > count:
        raise InputError(
            f"{file.name} holds {starts} records, but only {count} can be read as {title}; "
            "give files of different formats separately"
        )


def _of_entries(read: Iterable[Annotated], origin: str, log: Log) -> Parsed:
    entries = [entry for entry in checked(read, origin, log) if not entry.is_isoform]
    for entry in entries:
        if not entry.residues:
            raise InputError(
                f"{origin}: the entry {entry.names[0]} has no sequence, as when it is obsolete or "
                "only some fields were downloaded; remove it, or give the file with --annotation"
            )
    return Parsed(
        [f"{entry.names[0]} {entry.description}".strip() for entry in entries],
        [plain_row(entry.residues, f"{origin}, the entry {entry.names[0]}") for entry in entries],
        features={row: entry.features for row, entry in enumerate(entries)},
    )


READERS: dict[str, Callable[[TextFile, Log], Parsed]] = {
    "fastq": read_fastq,
    "genbank": partial(_read_flat_file, "GenBank"),
    "embl": partial(_read_flat_file, "EMBL"),
    "swiss-prot": partial(_read_flat_file, "Swiss-Prot"),
    "uniprot-json": lambda file, log: _of_entries(uniprot_json.read(file, log), file.name, log),
    "uniprot-xml": lambda file, log: _of_entries(uniprot_xml.read(file, log), file.name, log),
}
