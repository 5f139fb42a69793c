"""Sequences and alignments from a file of any format, which is found by its content."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from cmsa.core.alignment import GAP, Alignment
from cmsa.core.errors import InputError
from cmsa.core.sequences import Record
from cmsa.formats.readers.entry import Entry
from cmsa.formats.readers.registry import reader_for
from cmsa.formats.textfile import TextFile


class Parsed(NamedTuple):
    records: tuple[Record, ...]
    warnings: tuple[str, ...]


class ParsedAlignment(NamedTuple):
    alignment: Alignment
    warnings: tuple[str, ...]


def read_records(file: TextFile) -> Parsed:
    """The file's sequences, without any gaps that they had."""
    warnings = list(file.warnings)
    entries = reader_for(file)(file, warnings)
    records = tuple(Record(header, row.replace(GAP, "")) for header, row in entries)
    _require_residues(records, file.name)
    return Parsed(records, tuple(warnings))


def read_alignment(file: TextFile) -> ParsedAlignment:
    """The file's rows, which must have one length."""
    warnings = list(file.warnings)
    entries = list(reader_for(file)(file, warnings))
    return ParsedAlignment(alignment_of(entries, file.name), tuple(warnings))


def alignment_of(entries: Sequence[Entry], origin: str) -> Alignment:
    widths = Counter(len(row) for _, row in entries)
    if not any(widths):
        raise InputError(f"{origin} is empty: it holds no sequences")
    [(width, _)] = widths.most_common(1)
    for header, row in entries:
        if len(row) != width:
            usual = next(entry.header for entry in entries if len(entry.row) == width)
            raise InputError(
                f"{origin} is not an alignment: {header!r} has {len(row)} columns, but "
                f"{usual!r} has {width}; align the sequences first"
            )
    return Alignment.from_rows([header for header, _ in entries], [row for _, row in entries])


def _require_residues(records: Sequence[Record], origin: str) -> None:
    if not records:
        raise InputError(f"{origin} is empty: it holds no sequences")
    for record in records:
        if not record.residues:
            raise InputError(f"{origin}: the record {record.header!r} has no residues; remove it")
