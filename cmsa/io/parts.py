"""A FASTA file of any size as parts of whole records, each of which reads as a file of its own."""

import hashlib
import io
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, BinaryIO

from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_SEQUENCE_LENGTH
from cmsa.io.compression import blaming_codec, read_within_limit, unpacking
from cmsa.io.textfile import TextFile, blaming_file, name_of, opened, text_of

_LONGEST_RECORD = 4 * MAX_SEQUENCE_LENGTH
"""In bytes, with room for gaps, line ends and position numbers."""
_BEFORE_A_HEADER = b"\xef\xbb\xbf \t"
"""Files that were joined bring their byte-order marks along."""
_LONGEST_INDENT = 80


class _Source(io.RawIOBase):
    """Digests the stored bytes as they pass, and while `kept` is a list, keeps them too."""

    def __init__(self, stream: BinaryIO, name: str) -> None:
        self.stream, self.name, self.digest = stream, name, hashlib.sha256()
        self.kept: list[bytes] | None = []

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with blaming_file(self.name):
            data = self.stream.read(len(buffer))
        self.digest.update(data)
        if self.kept is not None:
            self.kept.append(data)
        buffer[: len(data)] = data
        return len(data)


class PartedFile:
    """It is opened once, so a pipe will do. Until `parts` is called, it can still be read whole."""

    def __init__(self, path: str, size: int, closing: ExitStack) -> None:
        self.name, self._size = name_of(path), size
        self._source = _Source(closing.enter_context(opened(path)), self.name)
        self._kind, self._stream = unpacking(io.BufferedReader(self._source), self.name)
        self._pending = self._read()
        self.is_large = len(self._pending) == size
        self.is_fasta = self._pending.lstrip(_BEFORE_A_HEADER + b"\r\n")[:1] == b">"
        self.is_fasta &= 0 not in self._pending

    @property
    def sha256(self) -> str:
        """Once `parts` has ended. What `whole` gives has its own."""
        return self._source.digest.hexdigest()

    def whole(self) -> TextFile:
        assert self._source.kept is not None
        with blaming_file(self.name):
            data = read_within_limit(self._source.stream, self.name, b"".join(self._source.kept))
        self._source.kept = None
        return text_of(data, self.name)

    def head(self) -> TextFile:
        """The first records, which are not used up."""
        cut = _last_header(self._pending) if self.is_large else 0
        return text_of(self._pending[: cut or None], self.name)

    def parts(self) -> Iterator[TextFile]:
        self._source.kept, line, has_warned = None, 1, False
        while self._pending:
            cut = _last_header(self._pending)
            if len(self._pending) - cut > _LONGEST_RECORD:
                raise LimitError(
                    f"{self.name}, line {line}: the record is longer than the limit of "
                    f"{MAX_SEQUENCE_LENGTH:,} residues; cut out the region to align"
                )
            more = self._read()
            cut = cut if more else len(self._pending)
            data, self._pending = self._pending[:cut], self._pending[cut:] + more
            if data:
                part = text_of(data, self.name, line)
                line += part.text.count("\n")
                yield replace(part, warnings=()) if has_warned else part
                has_warned |= bool(part.warnings)

    def _read(self) -> bytes:
        with blaming_codec(self._kind, self.name):
            return self._stream.read(self._size)


def _last_header(data: bytes) -> int:
    """Where the last record starts, if another precedes it; or else 0."""
    first, sign = data.find(b">"), len(data)
    while (sign := data.rfind(b">", 0, sign)) > first:
        start = max(sign - _LONGEST_INDENT, 0)
        before = data[start:sign].rstrip(_BEFORE_A_HEADER)
        if before.endswith((b"\n", b"\r")):
            return start + len(before)
    return 0
