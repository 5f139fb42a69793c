"""UniProtKB's JSON and XML as input: each entry is a record, named by its primary accession."""

from collections.abc import Iterable

from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.io.annotation import uniprot_json, uniprot_xml
from cmsa.io.annotation.annotated import Annotated, checked
from cmsa.io.letters import plain_row
from cmsa.io.readers.parsed import Parsed
from cmsa.io.textfile import TextFile


def read_json(file: TextFile, log: Log) -> Parsed:
    return _parsed(uniprot_json.read(file, log), file.name, log)


def read_xml(file: TextFile, log: Log) -> Parsed:
    return _parsed(uniprot_xml.read(file, log), file.name, log)


def _parsed(read: Iterable[Annotated], origin: str, log: Log) -> Parsed:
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
