"""The active sites that Pfam marks under the rows of a Stockholm alignment."""

from collections.abc import Iterator

from cmsa.core.alignment import GAP
from cmsa.core.log import Log
from cmsa.core.sequences import first_word
from cmsa.io.annotation.annotated import Annotated
from cmsa.io.formats import stockholm
from cmsa.io.textfile import TextFile


def read(file: TextFile, log: Log) -> Iterator[Annotated]:
    parsed = stockholm.read(file, log)
    for row, own in parsed.features.items():
        name, residues = first_word(parsed.headers[row]), parsed.rows[row].replace(GAP, "")
        yield Annotated((name,), tuple(own), residues)
