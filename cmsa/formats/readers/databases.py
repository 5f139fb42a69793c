"""Reads and database records: FASTQ, GenBank, EMBL and Swiss-Prot."""

import re
from collections.abc import Iterator
from functools import partial

from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqIO.QualityIO import FastqGeneralIterator
from Bio.SeqRecord import SeqRecord

from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.formats.letters import check_count
from cmsa.formats.readers.biopython import Lines, parse, require_closing_line
from cmsa.formats.readers.parsed import Parsed
from cmsa.formats.textfile import TextFile

_IMGT = re.compile(r"(?m)^(?:ID {3}(?:[^;\n]*;){5}[^;\n]*$|FH {3}Key {17}L)")
"""IMGT's form of EMBL has six fields in its first line, or wider feature keys."""


def read_fastq(file: TextFile, log: Log) -> Parsed:
    check_count(file.text.count("\n") // 4, file.name)
    return parse(file.name, file.text, "FASTQ", _reads, log)


def _reads(lines: Lines) -> Iterator[SeqRecord]:
    # SeqIO would also decode the qualities, slowly, and refuse the older encodings.
    for title, bases, _ in FastqGeneralIterator(lines):
        yield SeqRecord(Seq(bases), id="", description=title)


def read_genbank(file: TextFile, log: Log) -> Parsed:
    return _read_flat_file(file, "GenBank", "genbank", log)


def read_embl(file: TextFile, log: Log) -> Parsed:
    is_imgt = _IMGT.search(file.text)
    return _read_flat_file(file, "EMBL", "imgt" if is_imgt else "embl", log)


def read_swiss_prot(file: TextFile, log: Log) -> Parsed:
    return _read_flat_file(file, "Swiss-Prot", "swiss", log)


def _read_flat_file(file: TextFile, title: str, parser: str, log: Log) -> Parsed:
    require_closing_line(file.name, file.text, title)
    parsed = parse(file.name, file.text, title, partial(SeqIO.parse, format=parser), log)
    # Biopython passes over whatever lies between two records, even a record of another format.
    starts = len(re.findall(r"(?m)^(?://)?(?:LOCUS |ID   |>)", file.text))
    if starts > len(parsed.rows):
        raise InputError(
            f"{file.name} holds {starts} records, but only {len(parsed.rows)} can be read as "
            f"{title}; give files of different formats as separate inputs"
        )
    return parsed
