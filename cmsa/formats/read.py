"""Sequences and alignments from a file of any format, which is found by its content."""

from cmsa.core.alignment import Alignment
from cmsa.core.log import Log
from cmsa.core.sequences import Sequences
from cmsa.formats.readers.parsed import Parsed
from cmsa.formats.readers.registry import reader_for
from cmsa.formats.textfile import TextFile


def parse(file: TextFile, log: Log) -> Parsed:
    log.warn(*file.warnings)
    return reader_for(file)(file, log)


def read_sequences(file: TextFile, log: Log) -> Sequences:
    return parse(file, log).sequences(file.name)


def read_alignment(file: TextFile, log: Log) -> Alignment:
    return parse(file, log).alignment(file.name)
