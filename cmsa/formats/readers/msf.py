"""GCG's MSF."""

import re
from collections.abc import Iterator

from Bio import Align
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from cmsa.formats.readers.biopython import Lines, parse
from cmsa.formats.readers.entry import Entry
from cmsa.textfile import TextFile


def read(file: TextFile, warnings: list[str]) -> list[Entry]:
    return parse(file.name, file.text, "MSF", _records, warnings)
