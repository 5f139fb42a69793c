"""Biopython's parsers, with their faults turned into messages and their rows checked."""

import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from warnings import catch_warnings, simplefilter

from cmsa.core.errors import CmsaError, InputError
from cmsa.core.log import Log
from cmsa.io.letters import plain_row
from cmsa.io.parsed import Parsed, biopython_header

_MAX_REASON = 160


class Lines(io.StringIO):
    """Text that can tell how far a parser has read."""

    def __init__(self, text: str) -> None:
        body = text.lstrip()
        super().__init__(body.rstrip() + "\n")
        self._blank_lines = text.count("\n", 0, len(text) - len(body))

    @property
    def line(self) -> int:
        return self._blank_lines + max(self.getvalue().count("\n", 0, self.tell()), 1)

    @property
    def is_spent(self) -> bool:
        return self.tell() >= len(self.getvalue())


def parse(
    name: str,
    text: str,
    title: str,
    parser: Callable[[Lines], Iterable[Any]],
    log: Log,
) -> Parsed:
    """The records that `parser` finds in `text`, a file of the format `title`."""
    parsed = Parsed()
    for_each_record(name, text, title, parser, partial(add_record, parsed, name, log), log)
    return parsed


def for_each_record(
    name: str, text: str, title: str, parser: Callable[[Lines], Iterable[Any]],
    take: Callable[[Any], None], log: Log,
) -> int:  # fmt: skip
    """Gives the number of records."""
    lines, count = Lines(text), 0
    with _explained(name, title, lines), catch_warnings(record=True) as caught:
        simplefilter("always")
        for record in parser(lines):
            take(record)
            count += 1
    # The rest are about the layout of a header, or about a feature, which then has no place.
    remarks = (str(warning.message) for warning in caught)
    log.warn(*(f"{name}: {remark}" for remark in remarks if "sequence length" in remark))
    return count


@contextmanager
def _explained(name: str, title: str, lines: Lines) -> Iterator[None]:
    try:
        yield
    except (CmsaError, MemoryError):
        raise
    except Exception as error:  # the parsers also fail with assertions, KeyError and the like
        place = name if lines.is_spent else f"{name}, near line {lines.line}"
        if isinstance(error, UnicodeEncodeError):  # Biopython holds residues as ASCII
            plain_row(error.object[error.start : error.end], place)
        is_worded = isinstance(error, ValueError) or type(error).__module__.startswith("Bio")
        reason = " ".join(str(error).split())[:_MAX_REASON] if is_worded else "it is malformed"
        raise InputError(
            f"{place}: this looks like {title}, but cannot be read ({reason}); "
            "fetch or export it again, or convert it to FASTA"
        ) from error


def add_record(parsed: Parsed, name: str, log: Log, record: Any) -> None:
    header = biopython_header(record)
    label = record.id or header
    if not record.seq.defined:
        raise InputError(
            f"{name}: the record {label!r} has annotation but no residues; "
            "fetch the full record, or its FASTA"
        )
    row = plain_row(str(record.seq), f"{name}, the record {label!r}")
    parsed.add(header, row, record, name, log)


def require_closing_line(name: str, text: str, title: str) -> None:
    """Refuse a file that was cut short, of which Biopython would read what is there."""
    if not text[-1000:].rstrip().endswith("\n//"):
        raise InputError(
            f"{name} does not end with the line // that closes each {title} record, so it may be "
            "truncated; fetch it again, or add the line if it is whole"
        )
