"""The feature tables of Swiss-Prot, GenBank, GenPept and EMBL."""

import re

from cmsa.core.log import Log
from cmsa.io.annotation.annotated import Annotated
from cmsa.io.annotation.records import annotated
from cmsa.io.formats.databases import flat_records
from cmsa.io.textfile import TextFile

_START = re.compile(r"(?m)^[ \t]*(LOCUS  |ID   )([^\n]* AA\.? *\n(?!XX))?")


def read(file: TextFile, log: Log) -> list[Annotated]:
    """Unlike an input, a record here may lack its residues."""
    start = _START.search(file.text.replace("\xa0", " "))
    assert start is not None
    title = "GenBank" if start[1] != "ID   " else "Swiss-Prot" if start[2] else "EMBL"
    entries: list[Annotated] = []
    flat_records(file, title, lambda record: entries.extend(annotated(record)), log)
    return entries
