"""Sequences and alignments from whatever a caller has: a path, strings, pairs or records."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from cmsa.core.alignment import Alignment
from cmsa.core.alphabet import ALPHABETS, NO_CODE
from cmsa.core.errors import CmsaError, InputError, UsageError
from cmsa.core.log import Kind, Log, Notice
from cmsa.core.result import Result
from cmsa.core.sequences import Sequences
from cmsa.core.wording import listed
from cmsa.io.letters import check_count, check_length, dotted_row, is_plain
from cmsa.io.parsed import Parsed, biopython_header
from cmsa.io.read import read_alignment, read_sequences
from cmsa.io.sequence_type import detect_type
from cmsa.io.textfile import read_text, reading_within

if TYPE_CHECKING:
    from Bio.Seq import Seq
    from Bio.SeqRecord import SeqRecord

SequencesLike: TypeAlias = (
    "PurePath | Sequences | Iterable[str | tuple[str, str] | Seq | SeqRecord]"
    " | Mapping[str, str | Seq | SeqRecord]"
)
"""Sequences that come without a header are named seq1, seq2, ..."""

RowsLike: TypeAlias = "SequencesLike | Alignment | Result"


def as_sequences(given: RowsLike, log: Log, input_format: str | None = None) -> Sequences:
    """Without gaps, and as yet without a type."""
    if isinstance(given, Result | Alignment):
        return as_alignment(given, log).unrated().sequences
    if isinstance(given, PurePath):
        return read_sequences(read_text(str(given)), log, input_format)
    if isinstance(given, Sequences):
        return given
    return _parsed(given, log, input_format).sequences("the input")


def as_alignment(rows: RowsLike, log: Log, input_format: str | None = None) -> Alignment:
    """An alignment from rows of one length."""
    if isinstance(rows, Result | Alignment):
        return rows.alignment if isinstance(rows, Result) else rows
    if isinstance(rows, PurePath):
        return read_alignment(read_text(str(rows)), log, input_format)
    return _parsed(rows, log, input_format).alignment("the input")


def typed(family: Sequences, type: str, log: Log) -> Sequences:
    """With their alphabet, against which they have been checked. Some rows may be empty."""
    check_count(len(family), "the input")
    longest = int(family.lengths.argmax())
    check_length(int(family.lengths[longest]), f"the record {family.headers[longest]!r}")
    if not family.text:
        raise InputError("the input is empty: no record has residues")
    family = replace(family, alphabet=ALPHABETS.get(type) or detect_type(family, log))
    _check_letters(family)
    log.warn(*repeated_headers(family.headers), kind=Kind.REPEATED_HEADERS)
    log.warn(*empty_records([family.names[row] for row in np.flatnonzero(family.lengths == 0)]))
    return family


def repeated_headers(headers: Iterable[str]) -> Iterator[str]:
    """The warning of them, if there are any."""
    if repeated := [repr(header) for header, count in Counter(headers).items() if count > 1]:
        yield (
            f"the same header is on more than one record: {listed(repeated)}; all are kept, "
            "and constraints and reports call them NAME#1, NAME#2, ..."
        )


def empty_records(names: Sequence[str]) -> Iterator[Notice]:
    """The warning of them, if there are any."""
    if names:
        yield Notice(
            f"there are no residues in {', '.join(names)}; such a record is a row "
            "of gaps, and no constraint binds it",
            Kind.EMPTY_RECORDS,
        )


def typed_alignment(
    rows: RowsLike, type: str, log: Log, input_format: str | None = None
) -> Alignment:
    alignment = as_alignment(rows, log, input_format)
    return replace(alignment, sequences=typed(alignment.sequences, type, log))


@contextmanager
def one_of_many(name: str) -> Iterator[None]:
    """For an input that is let go of before the next is read. Any fault in it names it."""
    try:
        with reading_within(None):
            yield
    except CmsaError as error:
        if name in str(error):
            raise
        raise type(error)(f"{name}: {error}") from None


def _parsed(sequences: Any, log: Log, input_format: str | None) -> Parsed:
    if input_format is not None:
        raise UsageError("input_format is for a file; pass a pathlib.Path, or leave it out")
    if isinstance(sequences, str | bytes) or not isinstance(sequences, Iterable):
        raise UsageError(
            f"expected a list of sequences, not one {sequences.__class__.__name__}; "
            "to align a file, pass it as a pathlib.Path"
        )
    items = sequences.items() if isinstance(sequences, Mapping) else sequences
    parsed = Parsed()
    for number, item in enumerate(items, 1):
        header, text = _header_and_text(item, number)
        if "\n" in header or "\r" in header:
            raise InputError(f"the header {header!r} holds a line break; remove it")
        row = text if is_plain(text) else dotted_row(text, f"the record {header!r}")
        parsed.add(header, row, item[1] if type(item) is tuple else item, "the input", log)
    return parsed.without_dots("the input", log)


def _header_and_text(item: Any, number: int) -> tuple[str, str]:
    if isinstance(item, tuple | list) and len(item) == 2:
        return str(item[0]), _text(item[1], number)
    if hasattr(item, "seq"):
        return biopython_header(item) or f"seq{number}", _text(item, number)
    return f"seq{number}", _text(item, number)


def _text(item: Any, number: int) -> str:
    residues = getattr(item, "seq", item)
    # Duck typing spares the import of Biopython, whose sequences may be `defined` or not.
    if isinstance(residues, str) or getattr(residues, "defined", False):
        return str(residues)
    raise InputError(
        f"sequence {number} holds no text, but a {residues.__class__.__name__}; give strings, "
        "(header, residues) pairs or Biopython records that have their residues"
    )


def _check_letters(family: Sequences) -> None:
    first = int(family.codes.argmax())
    if family.codes[first] != NO_CODE:
        return
    index = int(family.offsets.searchsorted(first, "right")) - 1
    position = first - int(family.offsets[index])
    raise InputError(
        f"the record {family.headers[index]!r} has {chr(family.text[first])!r} at position "
        f"{position + 1}, which is no letter of {family.alphabet.name.upper()}; "
        "write N for an unknown base, or give --type protein"
    )
