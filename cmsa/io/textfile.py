"""Users' files as text, however they were compressed, encoded or saved."""

import codecs
import hashlib
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

from cmsa.core.errors import InputError
from cmsa.core.records import record, value_record
from cmsa.io.compression import decompress, read_within_limit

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
_MARKS = (  # UTF-32 first, because its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\v", "\x85", "\u2028", "\u2029")
FORMULA_STARTS = ("=", "+", "-", "@", "'", '"')
"""A table's cell that begins with one of these is written behind an apostrophe."""


@value_record
class TextFile:
    """A file's text, with `\\n` for every line end, and the checksum of its bytes as stored."""

    name: str
    text: str
    sha256: str = ""
    warnings: tuple[str, ...] = ()
    first_line: int = 1
    """For a part of a file."""


def read_text(path: str | Path) -> TextFile:
    """Read a file, or standard input for `-`. It is opened once, so a pipe will do."""
    name = name_of(path)
    with opened(path) as stream, blaming_file(name):
        data = read_within_limit(stream, name)
    return text_of(data, name)


def text_of(data: bytes, name: str, first_line: int = 1) -> TextFile:
    """The text in a file's bytes."""
    sha256 = hashlib.sha256(data).hexdigest()
    data = decompress(data, name)
    for offset, signature, description in _NOT_TEXT:
        if data.startswith(signature, offset):
            raise InputError(f"{name} is {description}")
    text, warnings = _decode(data, name, first_line)
    del data
    for line_end in _LINE_ENDS:
        if line_end[0] in text:
            text = text.replace(line_end, "\n")
    # Joined files bring their byte-order marks along, and `copy a+b` ends with Ctrl-Z.
    text = text.lstrip("\ufeff").replace("\n\ufeff", "\n").removesuffix("\x1a")
    return TextFile(name, text, sha256, warnings, first_line)


def name_of(path: str | Path) -> str:
    return "standard input" if path == "-" else str(path)


def opened(path: str | Path) -> AbstractContextManager[BinaryIO]:
    if path != "-":
        with blaming_file(str(path)):
            return Path(path).open("rb")
    if sys.stdin is None:
        raise InputError("standard input is closed; name a file instead of -")
    return nullcontext(sys.stdin.buffer)


@contextmanager
def blaming_file(name: str) -> Iterator[None]:
    try:
        yield
    except IsADirectoryError:
        raise InputError(f"{name} is a folder; name the files in it") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {name}: {reason}") from error


def _decode(data: bytes, name: str, first_line: int) -> tuple[str, tuple[str, ...]]:
    if encoding := _wide_encoding(data):
        try:
            return data.decode(encoding), ()
        except UnicodeDecodeError as error:
            raise InputError(
                f"{name} is damaged {encoding[:6].upper()} text ({error.reason} at byte "
                f"{error.start}); save it again as UTF-8"
            ) from None
    data = data.removesuffix(b"\n\0")  # as MMseqs2 ends an A3M file
    if (zero := data.find(0)) >= 0:
        line = data.count(b"\n", 0, zero) + first_line
        raise InputError(
            f"{name}, line {line}: binary data, or text of two encodings joined together; "
            "save it as plain UTF-8 text"
        )
    try:
        return data.decode(), ()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + first_line
    warning = (
        f"{name}, line {line}: not UTF-8, so it was read as Windows-1252 (Latin-1); "
        "check the accents, or save the file as UTF-8"
    )
    # Only the stray bytes are guessed at: a joined file may hold both encodings.
    return data.decode(errors="surrogateescape").translate(_windows_letters()), (warning,)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its mark or by where the zeros of ASCII letters fall."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    zeros = tuple(2 * head[lane::4].count(0) > len(head[lane::4]) for lane in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return patterns.get(zeros)


def _windows_letters() -> dict[int, str]:
    """For each byte that `surrogateescape` set aside, its letter in Windows-1252."""
    return {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


@record
class TableRow:
    """One row of a table. A column that is absent or left blank reads as ""."""

    line: int
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells[column]


def read_table(
    text: str, origin: str, required: Sequence[str], optional: Sequence[str] = ()
) -> list[TableRow]:
    """The rows of a table whose header names the `required` columns, in any order and case.

    Tabs, semicolons, commas or spaces may part the cells. Titles above the header, comments,
    blank rows and columns of notes are passed over.
    """
    lines = text.split("\n")
    header_line, separator, header = _find_header(lines, origin, required)
    _check_header(header, f"{origin}, line {header_line}", (*required, *optional))
    rows = []
    for number, cells in _split_rows(lines, header_line, separator, origin):
        if not any(cells) or _is_comment(cells) or [c.lower() for c in cells] == header:
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{origin}, line {number}: {len(cells)} cells under a header of {len(header)}; "
                "part the cells with tabs, and quote any that holds the separator"
            )
        named = dict(zip(header, cells, strict=False))
        known = {column: _unguarded(named.get(column, "")) for column in (*required, *optional)}
        rows.append(TableRow(number, known))
    return rows


def _find_header(
    lines: Sequence[str], origin: str, required: Sequence[str]
) -> tuple[int, str, list[str]]:
    best: set[str] = set()
    for number, line in enumerate(lines[:100], 1):
        for separator in "\t;, ":
            _, cells = next(_split_rows([line.lstrip("#")], 0, separator, origin))
            header = [cell.lower() for cell in cells]
            found = set(header).intersection(required)
            if len(found) == len(required):
                return number, separator, header
            best = max(best, found, key=len)
    lacking = ", ".join(column for column in required if column not in best)
    problem = f"its header lacks {lacking}" if best else "it has no header"
    raise InputError(
        f"{origin}: {problem}; begin it with a line that names the columns "
        f"{', '.join(required)}, parted by tabs"
    )


def _check_header(header: Sequence[str], place: str, columns: Sequence[str]) -> None:
    from difflib import get_close_matches

    strangers = [title for title in header if title not in columns]
    for column in columns:
        if header.count(column) > 1:
            raise InputError(f"{place}: two columns are named {column}; remove one")
        if column not in header and (near := get_close_matches(column, strangers, 1, 0.75)):
            raise InputError(f"{place}: there is no column {near[0]!r}; did you mean {column}?")


def _split_rows(
    lines: Sequence[str], skipped: int, separator: str, origin: str
) -> Iterator[tuple[int, list[str]]]:
    """Each row after the first `skipped` lines, with the number of the line where it starts."""
    import csv

    body = lines[skipped:]
    if separator == " ":
        body = [re.sub(r"\s", " ", line).strip() for line in body]
    reader = csv.reader((line + "\n" for line in body), delimiter=separator, skipinitialspace=True)
    number = skipped + 1
    try:
        for cells in reader:
            yield number, [cell.strip().strip("\u200b\ufeff") for cell in cells]
            number = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{origin}, line {number}: {error}; is a quote left open?") from None


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0].startswith("#")


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell
