"""A FASTA file of any size as parts of whole records, each of which reads as a file of its own."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from cmsa.core.alignment import Alignment
from cmsa.core.errors import InputError, LimitError
from cmsa.core.limits import MAX_SEQUENCE_LENGTH
from cmsa.core.log import Log
from cmsa.core.packed import Packer
from cmsa.core.resources import Progress
from cmsa.io.inputs import typed, typed_alignment
from cmsa.io.letters import check_count
from cmsa.io.read import is_aligned_fasta, read_alignment
from cmsa.io.textfile import Source, TextFile, text_of

_PART_BYTES = 4 << 20  # a guess
_LONGEST_RECORD = 4 * MAX_SEQUENCE_LENGTH
"""In bytes, with room for gaps, line ends and position numbers. A guess."""
_BEFORE_A_HEADER = b"\xef\xbb\xbf \t"
"""Files that were joined bring their byte-order marks along."""
_LONGEST_INDENT = 80  # a guess


class PartedFile(Source):
    """Parts are of about `size` bytes. Until `parts` is called, it can still be read whole."""

    def __init__(self, path: str, size: int, closing: ExitStack) -> None:
        super().__init__(path, closing)
        self._size, self._pending = size, self.read(size)
        self.is_large = len(self._pending) == size
        self.is_fasta = self._pending.lstrip(_BEFORE_A_HEADER + b"\r\n")[:1] == b">"
        self.is_fasta &= 0 not in self._pending

    def whole(self) -> TextFile:
        return self.read_rest(self._pending)

    def head(self) -> TextFile:
        """The first records, which are not used up."""
        cut = _last_header(self._pending) if self.is_large else 0
        return text_of(self._pending[: cut or None], self.name)

    def parts(self) -> Iterator[TextFile]:
        line, has_warned = 1, False
        while self._pending:
            cut = _last_header(self._pending)
            if len(self._pending) - cut > _LONGEST_RECORD:
                raise LimitError(
                    f"{self.name}, line {line}: the record is longer than the limit of "
                    f"{MAX_SEQUENCE_LENGTH:,} residues; cut out the region to align"
                )
            more = self.read(self._size)
            cut = cut if more else len(self._pending)
            data, self._pending = self._pending[:cut], self._pending[cut:] + more
            if data:
                part = text_of(data, self.name, first_line=line)
                line += part.text.count("\n")
                yield replace(part, warnings=()) if has_warned else part
                has_warned |= bool(part.warnings)


def read_packed(
    path: str, type: str, log: Log, input_format: str | None, progress: Progress
) -> Alignment:
    """A typed alignment, which as FASTA may be of any size. Only its rows and headers are kept."""
    with ExitStack() as closing:
        file = PartedFile(path, _PART_BYTES, closing)
        if not (file.is_large and file.is_fasta and is_aligned_fasta(file.head(), input_format)):
            return typed_alignment(read_alignment(file.whole(), log, input_format), type, log)
        packer, headers = Packer(), list[str]()
        size = Path(path).stat().st_size if Path(path).is_file() else 0
        first: Alignment | None = None
        for part in file.parts():
            alignment = read_alignment(part, log, "fasta")
            family = alignment.sequences
            if family.text or first is None:
                family = typed(family, type, log)
            first = first or replace(alignment, sequences=family)
            if alignment.width != first.width:
                raise InputError(
                    f"{file.name} is not an alignment: {family.headers[0]!r} has {alignment.width} "
                    f"columns, but {headers[0]!r} has {first.width}; align the sequences first"
                )
            type = first.sequences.alphabet.name
            headers += family.headers
            packer.add(row.encode() for row in alignment.rows())
            if size:
                progress("Reading the rows", file.bytes_read, size)
    assert first is not None
    check_count(len(headers), file.name)
    return packer.alignment(headers, first.width, first.sequences.alphabet, {})


def _last_header(data: bytes) -> int:
    """Where the last record starts, if another precedes it; or else 0."""
    first, sign = data.find(b">"), len(data)
    while (sign := data.rfind(b">", 0, sign)) > first:
        start = max(sign - _LONGEST_INDENT, 0)
        before = data[start:sign].rstrip(_BEFORE_A_HEADER)
        if before.endswith((b"\n", b"\r")):
            return start + len(before)
    return 0
