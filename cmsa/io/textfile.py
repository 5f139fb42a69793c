"""Users' files as text, however they were compressed, encoded or saved."""

import hashlib
import io
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from cmsa.core import limits
from cmsa.core.errors import CmsaError, InputError, LimitError
from cmsa.core.resources import Resources
from cmsa.core.units import format_bytes
from cmsa.io.guard import claim_input

_AS_PLAIN_TEXT = "save it as plain text instead"
_NOT_TEXT = (  # offset, signature, what the file is and what to do
    (0, b"{\\rtf", f"an RTF document; {_AS_PLAIN_TEXT} (in TextEdit: Format > Make Plain Text)"),
    (0, b"%PDF-", f"a PDF document; {_AS_PLAIN_TEXT}"),
    (0, b"\xd0\xcf\x11\xe0", f"a Word or Excel document; {_AS_PLAIN_TEXT}"),
    (257, b"ustar\x00", "a tar archive; unpack it and name the files to read"),
    (257, b"ustar  \x00", "a tar archive; unpack it and name the files to read"),
    (0, b"7z\xbc\xaf", "a 7-Zip archive; unpack it and name the files to read"),
    (0, b"Rar!\x1a", "a RAR archive; unpack it and name the files to read"),
    (0, b"BAM\x01", "a BAM file; convert it with `samtools fasta`"),
    (0, b"ABIF\x00", "a sequencer's trace; export its base calls as FASTA"),
    (5, b"SnapGene\x00", "a SnapGene file; export it as FASTA or GenBank"),
)
_ENCODINGS = {
    "ascii": 0, "utf_8": 0, "cp1252": 1, "latin_1": 2,
    "utf_16": 3, "utf_16_le": 3, "utf_16_be": 3, "utf_32": 3, "utf_32_le": 3, "utf_32_be": 3,
}  # fmt: skip
"""Of those that fit, the lowest wins. charset-normalizer ranks them as it would for prose, and
so would take some short files of residues for Chinese in UTF-16."""
_SAMPLE_BYTES, _MOST_MESS = 16, 3.4
"""Only the zeros of UTF-16 and UTF-32 are such a mess. Fitted on 700 random FASTA files."""
RARE_LINE_ENDS = "\v\x85\u2028\u2029"
_BETWEEN_JOINED_FILES = re.compile(r"\n[\0\x1a](?=[>#\n]|\Z)|\n\x1a?\ufeff")
"""MMseqs2 ends a file with a zero and `copy a+b` with Ctrl-Z; Notepad begins one with a mark."""
_CHUNK_BYTES = 1 << 22  # a guess
_BYTES_PER_BYTE, _BYTES_PER_RECORD = 6, 300
"""The peak memory of decoding, parsing and typing FASTA: measured."""


@dataclass(frozen=True)
class TextFile:
    """A file's text, with `\\n` for every line end, and the checksum of its bytes as stored."""

    name: str
    text: str
    sha256: str = ""
    warnings: tuple[str, ...] = ()
    first_line: int = 1
    """For a part of a file."""


def read_text(path: str | Path) -> TextFile:
    """Read a file, or standard input for `-`."""
    with ExitStack() as closing:
        return Source(path, closing).read_rest()


class Source:
    """The decompressed bytes of a file. It is opened once, so a pipe will do."""

    def __init__(self, path: str | Path, closing: ExitStack) -> None:
        from xopen import xopen

        self.name = "standard input" if path == "-" else str(path)
        claim_input(path)
        if path == "-" and sys.stdin is None:
            raise InputError("standard input is closed; name a file instead of -")
        with _blaming_the_file(self.name):
            file = sys.stdin.buffer if path == "-" else closing.enter_context(Path(path).open("rb"))  # noqa: SIM115
        self._stored = _Digesting(file, self.name)
        stored = io.BufferedReader(self._stored)
        with _blaming_the_compression(self.name):
            is_zip = stored.peek(4).startswith((b"PK\x03\x04", b"PK\x05\x06"))
            packed = _only_member(stored, self.name) if is_zip else stored
            # Twice, since a browser may compress a .gz download again.
            self._content = xopen(xopen(packed, "rb", threads=0), "rb", threads=0)

    @property
    def sha256(self) -> str:
        """Of the bytes as stored, once all have been read."""
        return self._stored.digest.hexdigest()

    @property
    def bytes_read(self) -> int:
        """As stored."""
        return self._stored.count

    def read(self, size: int) -> bytes:
        with _blaming_the_compression(self.name):
            return self._content.read(size)

    def read_rest(self, start: bytes = b"") -> TextFile:
        """The whole text, of which `start` has been read."""
        data = _read_within_limits(self, self.name, start)
        return text_of(data, self.name, self.sha256)


class _Digesting(io.RawIOBase):
    """Digests bytes as they pass. It has no `name`, so xopen goes by the content alone."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self._file, self._name, self.digest = file, name, hashlib.sha256()
        self.count = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _blaming_the_file(self._name):
            data = self._file.read(len(buffer))
        self.digest.update(data)
        self.count += len(data)
        buffer[: len(data)] = data
        return len(data)


def _only_member(stored: IO[bytes], name: str) -> IO[bytes]:
    import zipfile

    archive = zipfile.ZipFile(io.BytesIO(_read_within_limits(stored, name)))
    names = archive.namelist()
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError(f"{name} is a Word, Excel or other office document; {_AS_PLAIN_TEXT}")
    # The Finder adds a folder of metadata to every archive that it makes.
    files = [n for n in names if not n.endswith(("/", ".DS_Store")) and "__MACOSX/" not in n]
    if len(files) != 1:
        raise InputError(
            f"{name} is a zip archive of {len(files)} files; unpack it and name the ones to read"
        )
    if archive.getinfo(files[0]).flag_bits & 1:
        raise InputError(f"{name} is a zip archive with a password; unpack it first")
    return io.BufferedReader(_Digesting(archive.open(files[0]), name))


@contextmanager
def _blaming_the_file(name: str) -> Iterator[None]:
    try:
        yield
    except IsADirectoryError:
        raise InputError(f"{name} is a folder; name the files in it") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {name}: {reason}") from error


@contextmanager
def _blaming_the_compression(name: str) -> Iterator[None]:
    try:
        yield
    except (CmsaError, MemoryError):
        raise
    except Exception as error:  # every codec has exceptions of its own
        raise InputError(
            f"{name} is compressed, but truncated or damaged ({error}); download or copy it again"
        ) from error


@dataclass
class _Allowance:
    resources: Resources
    needed: int = 0


_allowance: ContextVar[_Allowance | None] = ContextVar("allowance", default=None)


@contextmanager
def reading_within(memory: int | None) -> Iterator[None]:
    """All files that the body reads, whichever option names them, share `--max-memory`."""
    token = _allowance.set(_Allowance(Resources.within(memory)))
    try:
        yield
    finally:
        _allowance.reset(token)


def _read_within_limits(stream: Source | IO[bytes], name: str, start: bytes = b"") -> bytes:
    """`start` and all that is left of `stream`, which may be endless."""
    gathered, chunk = io.BytesIO(), start or stream.read(_CHUNK_BYTES)
    while chunk:
        gathered.write(chunk)
        if allowance := _allowance.get():
            allowance.needed += _BYTES_PER_BYTE * len(chunk) + _BYTES_PER_RECORD * chunk.count(b">")
            work = f"reading {name}, or just its start,"
            allowance.resources.require(allowance.needed, work, "split it")
        if gathered.tell() > limits.MAX_INPUT_BYTES:
            raise LimitError(
                f"{name} holds more than {format_bytes(limits.MAX_INPUT_BYTES)} of text, "
                "the limit for one file; split it into smaller files"
            )
        chunk = stream.read(_CHUNK_BYTES)
    return gathered.getvalue()


def text_of(data: bytes, name: str, sha256: str = "", first_line: int = 1) -> TextFile:
    """The text in decompressed bytes."""
    from charset_normalizer import from_bytes

    for offset, signature, description in _NOT_TEXT:
        if data.startswith(signature, offset):
            raise InputError(f"{name} is {description}")
    fitting = from_bytes(
        data, steps=1, chunk_size=_SAMPLE_BYTES, threshold=_MOST_MESS,
        cp_isolation=list(_ENCODINGS), preemptive_behaviour=False,
    )  # fmt: skip
    best = min(fitting, key=lambda match: _ENCODINGS[match.encoding], default=None)
    text = _with_plain_line_ends("\0" if best is None else str(best))

    def place(offset: int) -> str:
        line = text.count("\n", 0, offset) + first_line
        return f"{name}, line {line}"

    if (zero := text.find("\0")) >= 0:
        raise InputError(
            f"{place(zero)}: binary data, or text of two encodings joined together; "
            "save it as plain UTF-8 text"
        )
    warnings = []
    if best and best.encoding in ("cp1252", "latin_1") and (odd := re.search(r"[^\0-~]", text)):
        warnings.append(
            f"{place(odd.start())}: not UTF-8, so it was read as Windows-1252 (Latin-1); "
            "check the accents, or save the file as UTF-8"
        )
    return TextFile(name, text, sha256, tuple(warnings), first_line)


def _with_plain_line_ends(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for line_end in RARE_LINE_ENDS:
        # Where most lines end otherwise, it was pasted into a header, and is only a space.
        if line_end in text and text.count(line_end) > text.count("\n"):
            text = text.replace(line_end, "\n")
    if any(sign in text for sign in "\0\x1a\ufeff"):
        text = _BETWEEN_JOINED_FILES.sub("\n", text).lstrip("\ufeff").removesuffix("\x1a")
    return text
