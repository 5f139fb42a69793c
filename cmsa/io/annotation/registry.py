"""The formats of features, and how the start of a file gives each away."""

import re
from collections.abc import Iterable
from functools import lru_cache
from importlib import import_module

from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.io.annotation.annotated import Annotated, checked
from cmsa.io.textfile import TextFile

_HEAD_LENGTH = 1 << 16
_ANY_LINES = r"(?:[^\n]*+\n)*?"
_FORMATS = (
    (r"[{\[]", "uniprot_json"),
    (r"(?s)(?=<).*?<(?:uniprot|entry)\b", "uniprot_xml"),
    (r"# ?STOCKHOLM", "pfam"),
    (_ANY_LINES + r'"?##gff-version', "gff"),
    (_ANY_LINES + r'[^\t\n]++\t"?[0-9a-fA-F]{32}"?\t', "interproscan"),
    (_ANY_LINES + r"[ \t]*+(?:ID {3}|LOCUS {2})", "flat"),
    (_ANY_LINES + r"(?:[^\t\n]++\t){3}[0-9]++\t[0-9]++\t", "gff"),
)


def read_annotation(file: TextFile, log: Log) -> tuple[Annotated, ...]:
    entries, warnings = _read(file)
    log.warn(*file.warnings, *warnings)
    return entries


@lru_cache(4)
def _read(file: TextFile) -> tuple[tuple[Annotated, ...], tuple[str, ...]]:
    """Remembered, because every family of a batch asks for the same files."""
    head, log = file.text[:_HEAD_LENGTH].lstrip().replace("\xa0", " "), Log()
    module = next((name for start, name in _FORMATS if re.match(start, head)), None)
    if module is None:
        found = "is empty" if not head else "is in no format of features"
        found = "is FASTA, which has no features" if head.startswith(">") else found
        raise InputError(
            f"{file.name} {found}; --annotation takes UniProt's text, JSON, XML or GFF, GenBank, "
            "EMBL, GFF3, InterProScan's TSV, or Pfam's Stockholm"
        )
    read: Iterable[Annotated] = import_module(f"cmsa.io.annotation.{module}").read(file, log)
    entries = tuple(checked(read, file.name, log))
    if not any(entry.features for entry in entries):
        log.warn(f"{file.name} holds no features")
    return entries, tuple(log.warnings)
