"""Everything that is said on standard error."""

import os
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TextIO

import click

if TYPE_CHECKING:
    from cmsa.core.result import Result
    from cmsa.report.table import Table

_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def is_piped(stream: TextIO | None) -> bool:
    """Whether it is a pipe or a file that holds something; not a terminal, nor /dev/null."""
    if stream is None or stream.isatty():
        return False
    if not stream.seekable():
        return True
    start, end = stream.buffer.tell(), stream.buffer.seek(0, os.SEEK_END)
    return stream.buffer.seek(start) < end


def takes_colour(stream: TextIO | None) -> bool:
    return (
        is_terminal(stream) and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    )


def printable_lines(text: str) -> str:
    """Text that cannot move the cursor or change the colours, with its lines kept."""
    from cmsa.io.names import printable

    return "\n".join(map(printable, text.split("\n")))


def say(level: str, text: str) -> None:
    """A message is not worth a failed run, so one that cannot be written is dropped."""
    label = f"{level}:"
    if takes_colour(sys.stderr):
        label = click.style(label, fg=_COLOURS[level], bold=True)
    if sys.stderr is not None:
        with suppress(OSError):
            sys.stderr.write(f"cmsa: {label} {printable_lines(text)}\n")
            sys.stderr.flush()


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say("warning", warning)


def tell(result: "Result | Table", quiet: bool) -> None:
    """A result's notes, and then its warnings."""
    for note in () if quiet else result.notes:
        say("note", note)
    warn(result.warnings)


class Notes:
    """Says each note once, and none under --quiet."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._said: set[str] = set()
        self._lock = threading.Lock()

    def __call__(self, note: str) -> None:
        with self._lock:
            if not self._quiet and note not in self._said:
                self._said.add(note)
                say("note", note)


@contextmanager
def compile_notes(quiet: bool) -> Iterator[None]:
    """Explain the pause while kernels are compiled."""
    from cmsa.jit.kernel import compile_listeners

    notes = Notes(quiet)
    compile_listeners.append(notes)
    try:
        yield
    finally:
        compile_listeners.remove(notes)
