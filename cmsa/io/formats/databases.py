"""Reads and database records: FASTQ, GenBank, EMBL, and UniProtKB's text, JSON and XML.

Biopython reads the flat files; its faults become messages, and its rows are checked.
"""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any
from warnings import catch_warnings, simplefilter

from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqIO.QualityIO import FastqGeneralIterator
from Bio.SeqRecord import SeqRecord

from cmsa.core.errors import CmsaError, InputError
from cmsa.core.log import Log
from cmsa.io.annotation import uniprot_json, uniprot_xml
from cmsa.io.annotation.annotated import Annotated, checked
from cmsa.io.letters import check_count, plain_row
from cmsa.io.parsed import Parsed, biopython_header, require_closing_line
from cmsa.io.textfile import TextFile

_MAX_REASON = 160  # characters of Biopython's message: two lines of a terminal
_PARSERS = {"GenBank": "genbank", "EMBL": "embl", "Swiss-Prot": "swiss"}
_IMGT = re.compile(r"(?m)^(?:ID {3}(?:[^;\n]*;){5}[^;\n]*$|FH {3}Key {17}L)")
"""IMGT's form of EMBL has six fields in its first line, or wider feature keys."""


class _Lines(io.StringIO):
    """Text that can tell how far a parser has read."""

    def __init__(self, text: str) -> None:
        body = text.lstrip()
        super().__init__(body.rstrip() + "\n")
        self._blank_lines = text.count("\n", 0, len(text) - len(body))

    @property
    def line(self) -> int:
        return self._blank_lines + max(self.getvalue().count("\n", 0, self.tell()), 1)

    @property
    def is_spent(self) -> bool:
        return self.tell() >= len(self.getvalue())


def _parse(
    file: TextFile, title: str, parser: Callable[[_Lines], Iterable[Any]],
    take: Callable[[Any], None], log: Log,
) -> int:  # fmt: skip
    """Hand each record of a file of the format `title` to `take`, and give their number."""
    lines, count = _Lines(file.text), 0
    with _explained(file.name, title, lines), catch_warnings(record=True) as caught:
        simplefilter("always")
        for record in parser(lines):
            take(record)
            count += 1
    # Biopython's other warnings are about the layout of a header, or a feature without a place.
    remarks = (str(warning.message) for warning in caught)
    log.warn(*(f"{file.name}: {remark}" for remark in remarks if "sequence length" in remark))
    return count


@contextmanager
def _explained(name: str, title: str, lines: _Lines) -> Iterator[None]:
    try:
        yield
    except (CmsaError, MemoryError):
        raise
    except Exception as error:  # the parsers also fail with assertions, KeyError and the like
        place = name if lines.is_spent else f"{name}, near line {lines.line}"
        if isinstance(error, UnicodeEncodeError):  # Biopython holds residues as ASCII
            plain_row(error.object[error.start : error.end], place)
        is_worded = isinstance(error, ValueError) or type(error).__module__.startswith("Bio")
        reason = " ".join(str(error).split())[:_MAX_REASON] if is_worded else "it is malformed"
        raise InputError(
            f"{place}: this looks like {title}, but cannot be read ({reason}); "
            "fetch or export it again, or convert it to FASTA"
        ) from error


def _add_record(parsed: Parsed, name: str, log: Log, record: Any) -> None:
    header = biopython_header(record)
    label = record.id or header
    if not record.seq.defined:
        raise InputError(
            f"{name}: the record {label!r} has annotation but no residues; "
            "fetch the full record, or its FASTA"
        )
    row = plain_row(str(record.seq), f"{name}, the record {label!r}")
    parsed.add(header, row, record, name, log)


def _read_fastq(file: TextFile, log: Log) -> Parsed:
    check_count(file.text.count("\n") // 4, file.name)
    parsed = Parsed()
    _parse(file, "FASTQ", _reads, partial(_add_record, parsed, file.name, log), log)
    return parsed


def _reads(lines: _Lines) -> Iterator[SeqRecord]:
    # SeqIO would also decode the qualities, slowly, and refuse the older encodings.
    for title, bases, _ in FastqGeneralIterator(lines):
        yield SeqRecord(Seq(bases), id="", description=title)


def _read_flat_file(title: str, file: TextFile, log: Log) -> Parsed:
    parsed = Parsed()
    flat_records(file, title, partial(_add_record, parsed, file.name, log), log)
    return parsed


def flat_records(file: TextFile, title: str, take: Callable[[Any], None], log: Log) -> None:
    """Hand each of the file's Biopython records to `take`."""
    text = file.text.replace("\xa0", " ")  # as when it is copied from a web page
    require_closing_line(file.name, text, title)
    form = "imgt" if title == "EMBL" and _IMGT.search(text) else _PARSERS[title]
    count = _parse(replace(file, text=text), title, partial(SeqIO.parse, format=form), take, log)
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
    "fastq": _read_fastq,
    "genbank": partial(_read_flat_file, "GenBank"),
    "embl": partial(_read_flat_file, "EMBL"),
    "swiss-prot": partial(_read_flat_file, "Swiss-Prot"),
    "uniprot-json": lambda file, log: _of_entries(uniprot_json.read(file, log), file.name, log),
    "uniprot-xml": lambda file, log: _of_entries(uniprot_xml.read(file, log), file.name, log),
}
