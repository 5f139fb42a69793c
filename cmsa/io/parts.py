"""A FASTA file of any size as parts of whole records, each of which reads as a file of its own."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_SEQUENCE_LENGTH
from cmsa.io.textfile import Source, TextFile, text_of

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


def _last_header(data: bytes) -> int:
    """Where the last record starts, if another precedes it; or else 0."""
    first, sign = data.find(b">"), len(data)
    while (sign := data.rfind(b">", 0, sign)) > first:
        start = max(sign - _LONGEST_INDENT, 0)
        before = data[start:sign].rstrip(_BEFORE_A_HEADER)
        if before.endswith((b"\n", b"\r")):
            return start + len(before)
    return 0
