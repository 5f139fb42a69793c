"""Compressed input, recognised by its first bytes and never unpacked past the stated limit."""

import io
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from importlib import import_module
from typing import BinaryIO, cast

from cmsa.core import limits
from cmsa.core.errors import CmsaError, InputError, LimitError
from cmsa.core.resources import Resources
from cmsa.core.units import format_bytes

_BYTES_PER_BYTE, _BYTES_PER_RECORD = 6, 300
"""The peak of decoding, parsing and typing FASTA: measured."""
_CHUNK_BYTES = 1 << 22
_MAX_WRAPPINGS = 3  # a browser may compress a .gz download again


@dataclass
class _Allowance:
    resources: Resources
    needed: int = 0

    def take(self, chunk: bytes, name: str) -> None:
        self.needed += _BYTES_PER_BYTE * len(chunk) + _BYTES_PER_RECORD * chunk.count(b">")
        self.resources.require(self.needed, f"reading {name}, or just its start,", "split it")


_allowance: ContextVar[_Allowance | None] = ContextVar("allowance", default=None)


@contextmanager
def reading_within(memory: int | None) -> Iterator[None]:
    """All files that the body reads, whichever option names them, share `--max-memory`."""
    token = _allowance.set(_Allowance(Resources.within(memory)))
    try:
        yield
    finally:
        _allowance.reset(token)


def read_within_limit(stream: BinaryIO, name: str, start: bytes = b"") -> bytes:
    """All that is left of `stream`, which may be endless, after the `start` that it has given."""
    gathered = io.BytesIO()
    gathered.write(start)
    while chunk := stream.read(_CHUNK_BYTES):
        gathered.write(chunk)
        if allowance := _allowance.get():
            allowance.take(chunk, name)
        if gathered.tell() > limits.MAX_INPUT_BYTES:
            raise LimitError(
                f"{name} holds more than {format_bytes(limits.MAX_INPUT_BYTES)} of text, "
                "the limit for one file; split it into smaller files"
            )
    return gathered.getvalue()


def decompress(data: bytes, name: str) -> bytes:
    """What `data` holds, or `data` itself if it is not compressed."""
    for _ in range(_MAX_WRAPPINGS):
        if (kind := _kind_of(data)) is None:
            break
        with blaming_codec(kind, name), _KINDS[kind][1](io.BytesIO(data), name) as stream:
            data = read_within_limit(stream, name)
    return data


def unpacking(packed: io.BufferedReader, name: str) -> tuple[str | None, BinaryIO]:
    """A stream's compression and its content. A zip archive is read from its end, so it is left."""
    kind = _kind_of(packed.peek(16))
    return (
        (None, packed) if kind is None or kind == "zip" else (kind, _KINDS[kind][1](packed, name))
    )


def _kind_of(data: bytes) -> str | None:
    return next((kind for kind, (magic, _) in _KINDS.items() if data.startswith(magic)), None)


@contextmanager
def blaming_codec(kind: str | None, name: str) -> Iterator[None]:
    try:
        yield
    except (CmsaError, MemoryError):
        raise
    except Exception as error:  # every codec has exceptions of its own
        raise InputError(
            f"{name} is a truncated or damaged {kind} file ({error}); download or copy it again"
        ) from error


def _opener(module: str) -> Callable[[BinaryIO, str], BinaryIO]:
    return lambda packed, name: cast(BinaryIO, import_module(module).open(packed))


def _open_zstd(packed: BinaryIO, name: str) -> BinaryIO:
    module = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    try:
        return _opener(module)(packed, name)
    except ImportError:
        raise InputError(
            f"{name} is compressed with zstd, which this Python cannot read; pipe it in with "
            "`zstd -dc FILE | cmsa align -`, or install the package backports.zstd"
        ) from None


def _open_zip(packed: BinaryIO, name: str) -> BinaryIO:
    import zipfile

    archive = zipfile.ZipFile(packed)
    names = archive.namelist()
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError(
            f"{name} is a Word, Excel or other office document; save it as plain text instead"
        )
    # The Finder adds a folder of metadata to every archive that it makes.
    files = [n for n in names if not n.endswith(("/", ".DS_Store")) and "__MACOSX/" not in n]
    if len(files) != 1:
        raise InputError(
            f"{name} is a zip archive of {len(files)} files; unpack it and name the ones to read"
        )
    if archive.getinfo(files[0]).flag_bits & 1:
        raise InputError(f"{name} is a zip archive with a password; unpack it first")
    return cast(BinaryIO, archive.open(files[0]))


_KINDS = {
    "gzip": ((b"\x1f\x8b",), _opener("gzip")),
    "bzip2": (tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)), _opener("bz2")),
    "xz": ((b"\xfd7zXZ\x00",), _opener("lzma")),
    "zstd": ((b"\x28\xb5\x2f\xfd",), _open_zstd),
    "zip": ((b"PK\x03\x04", b"PK\x05\x06"), _open_zip),
}
