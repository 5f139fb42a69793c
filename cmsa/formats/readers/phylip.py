"""PHYLIP, whose header does not say which of its four layouts follows."""

from collections.abc import Iterator
from contextlib import suppress

from Bio.AlignIO.PhylipIO import PhylipIterator, SequentialPhylipIterator
from Bio.SeqRecord import SeqRecord

from cmsa.core.errors import InputError
from cmsa.formats.letters import check_count
from cmsa.formats.readers.biopython import Lines, parse
from cmsa.formats.readers.entry import Entry
from cmsa.formats.textfile import TextFile


class _RelaxedNames:
    """A name is the line's first word, of any length, and may have the line to itself."""

    def _split_id(self, line: str) -> tuple[str, str]:
        name, *pieces = line.split()
        return name, "".join(pieces)


class _RelaxedInterleaved(_RelaxedNames, PhylipIterator):
    pass


class _RelaxedSequential(_RelaxedNames, SequentialPhylipIterator):
    pass


_LAYOUTS = (_RelaxedInterleaved, _RelaxedSequential, PhylipIterator, SequentialPhylipIterator)


def read(file: TextFile, warnings: list[str]) -> list[Entry]:
    """The one reading that has the declared size and uses every character."""
    header, *lines = (line for line in file.text.expandtabs().split("\n") if line.strip())
    count, width = (int(word[:18]) for word in header.split()[:2])
    check_count(count, file.name)
    body = "\n".join(lines)
    characters = _characters(body)
    readings: list[list[Entry]] = []
    for layout in _LAYOUTS if 0 < count <= len(lines) else ():
        entries = _read_as(layout, f"{count} {width}\n{body}", file.name)
        is_whole = sum(_characters(name) + len(row) for name, row in entries) == characters
        if is_whole and [len(row) for _, row in entries] == [width] * count:
            readings.append(entries)
    if not readings:
        raise InputError(
            f"{file.name} looks like PHYLIP, but no layout of it gives the {count} sequences of "
            f"{width} columns that its first line declares; check those numbers, write residues "
            "in place of any dots, and keep one data set to a file"
        )
    if any(reading != readings[0] for reading in readings):
        warnings.append(
            f"{file.name} fits more than one PHYLIP layout, and was read as interleaved"
        )
    return readings[0]


def _read_as(layout: type[PhylipIterator], text: str, name: str) -> list[Entry]:
    def records(lines: Lines) -> Iterator[SeqRecord]:
        yield from next(layout(lines))

    with suppress(InputError):
        return parse(name, text, "PHYLIP", records, [])
    return []


def _characters(text: str) -> int:
    return len("".join(text.split()))
