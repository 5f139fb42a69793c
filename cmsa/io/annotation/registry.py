"""The formats of features, and how the start of a file gives each away."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

from cmsa.core.alignment import GAP
from cmsa.core.errors import InputError
from cmsa.core.log import Kind, Log
from cmsa.core.sequences import first_word
from cmsa.io.annotation import gff, interproscan, uniprot_json, uniprot_xml
from cmsa.io.annotation.annotated import Annotated, checked
from cmsa.io.annotation.columns import separator_of
from cmsa.io.textfile import TextFile

Reader = Callable[[TextFile, Log], Iterable[Annotated]]
_HEAD_LENGTH = 1 << 16
_FLAT_FILE = re.compile(r"(?m)^[ \t]*(LOCUS  |ID   )([^\n]* AA\.? *\n(?!XX))?")


def read_annotation(file: TextFile, log: Log) -> tuple[Annotated, ...]:
    entries, warnings = _read(file)
    log.warn(*file.warnings, *warnings)
    return entries


@lru_cache(4)
def _read(file: TextFile) -> tuple[tuple[Annotated, ...], tuple[str, ...]]:
    """Remembered, because every family of a batch asks for the same files."""
    head, log = file.text[:_HEAD_LENGTH].lstrip().replace("\xa0", " "), Log()
    if not (read := _reader(head)):
        found = "is empty" if not head else "is in no format of features"
        found = "is FASTA, which has no features" if head.startswith(">") else found
        raise InputError(
            f"{file.name} {found}; --annotation takes UniProt's text, JSON, XML or GFF, GenBank, "
            "EMBL, GFF3, InterProScan's TSV, or Pfam's Stockholm"
        )
    entries = tuple(checked(read(file, log), file.name, log))
    if not any(entry.features for entry in entries):
        log.warn(f"{file.name} holds no features", kind=Kind.FEATURES)
    return entries, tuple(log.warnings)


def _reader(head: str) -> Reader | None:
    if head.startswith(("{", "[")):
        return uniprot_json.read
    if re.match(r"(?s)(?=<).*?<(?:uniprot|entry)\b", head):
        return uniprot_xml.read
    if re.match(r"# ?STOCKHOLM", head):
        return _read_pfam
    if re.search(r'(?mi)^"?##gff-version', head):
        return gff.read
    if separator_of(head, interproscan.is_record):
        return interproscan.read
    if _FLAT_FILE.search(head):
        return _read_flat_file
    is_gff = separator_of(head, gff.is_record) or separator_of(gff.with_tabs(head), gff.is_record)
    return gff.read if is_gff else None


def _read_pfam(file: TextFile, log: Log) -> Iterator[Annotated]:
    """The active sites that Pfam marks under the rows of a Stockholm alignment."""
    from cmsa.io.formats import stockholm

    parsed = stockholm.read(file, log)
    for row, features in parsed.features.items():
        name, residues = first_word(parsed.headers[row]), parsed.rows[row].replace(GAP, "")
        yield Annotated((name,), tuple(features), residues)


def _read_flat_file(file: TextFile, log: Log) -> list[Annotated]:
    """Swiss-Prot, GenBank, GenPept or EMBL. Unlike an input, a record may lack its residues."""
    from cmsa.io.annotation.records import annotated
    from cmsa.io.formats.databases import flat_records

    start = _FLAT_FILE.search(file.text.replace("\xa0", " "))
    assert start is not None
    title = "GenBank" if start[1] != "ID   " else "Swiss-Prot" if start[2] else "EMBL"
    entries: list[Annotated] = []
    flat_records(file, title, lambda record: entries.extend(annotated(record)), log)
    return entries
