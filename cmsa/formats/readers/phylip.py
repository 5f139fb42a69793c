"""PHYLIP, whose header does not say which of its four layouts follows."""

from collections.abc import Iterator
from contextlib import suppress

from Bio.AlignIO.PhylipIO import PhylipIterator, SequentialPhylipIterator
from Bio.SeqRecord import SeqRecord

from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.formats.letters import check_count
from cmsa.formats.readers.biopython import Lines, parse
from cmsa.formats.readers.parsed import Parsed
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


def read(file: TextFile, log: Log) -> Parsed:
    """The one reading that has the declared size and uses every character."""
    header, *lines = (line for line in file.text.expandtabs().split("\n") if line.strip())
    count, width = (int(word[:18]) for word in header.split()[:2])
    check_count(count, file.name)
    body = "\n".join(lines)
    characters = _characters(body)
    readings: list[Parsed] = []
    for layout in _LAYOUTS if 0 < count <= len(lines) else ():
        found = _read_as(layout, f"{count} {width}\n{body}", file.name)
        is_whole = sum(map(_characters, found.headers + found.rows)) == characters
        if is_whole and list(map(len, found.rows)) == [width] * count:
            readings.append(found)
    if not readings:
        raise InputError(
            f"{file.name} looks like PHYLIP, but no layout of it gives the {count} sequences of "
            f"{width} columns that its first line declares; check those numbers, write residues "
            "in place of any dots, and keep one data set to a file"
        )
    if any(reading != readings[0] for reading in readings):
        log.warn(f"{file.name} fits more than one PHYLIP layout, and was read as interleaved")
    return readings[0]


def _read_as(layout: type[PhylipIterator], text: str, name: str) -> Parsed:
    def records(lines: Lines) -> Iterator[SeqRecord]:
        yield from next(layout(lines))

    with suppress(InputError):
        return parse(name, text, "PHYLIP", records, Log())
    return Parsed()


def _characters(text: str) -> int:
    return len("".join(text.split()))
