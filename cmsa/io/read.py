"""Sequences and alignments from a file of any format, which is found by its content."""

from dataclasses import replace

from cmsa.core.alignment import Alignment
from cmsa.core.log import Log
from cmsa.core.sequences import Sequences
from cmsa.core.wording import listed
from cmsa.io.readers.parsed import Parsed
from cmsa.io.readers.registry import reader_for
from cmsa.io.textfile import TextFile


def parse(file: TextFile, log: Log, input_format: str | None = None) -> Parsed:
    log.warn(*file.warnings)
    return reader_for(file, input_format)(file, log)


def read_sequences(file: TextFile, log: Log, input_format: str | None = None) -> Sequences:
    parsed = parse(file, log, input_format)
    if parsed.per_column:
        log.note(
            f"{file.name} is aligned afresh, so the marks of its columns "
            f"({listed(list(parsed.per_column))}) are not kept"
        )
    return replace(parsed.sequences(file.name), files=(file.name,))


def read_alignment(file: TextFile, log: Log, input_format: str | None = None) -> Alignment:
    parsed = parse(file, log, input_format)
    if input_format is None and len(set(map(len, parsed.rows))) > 1:
        from cmsa.io.readers import a3m

        if a3m.is_unpadded(parsed):
            parsed = a3m.read(file, log)
    alignment = parsed.alignment(file.name)
    return replace(alignment, sequences=replace(alignment.sequences, files=(file.name,)))
