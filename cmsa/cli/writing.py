"""Chooses the format of an alignment, and hands text to its destination."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

from cmsa.cli.messages import is_terminal, printable_lines, takes_colour
from cmsa.core.errors import UsageError
from cmsa.io.outfile import STDOUT, encode, write_outputs
from cmsa.outputs import FORMATS, format_for

if TYPE_CHECKING:
    from cmsa.core.result import Result
    from cmsa.display.figure.style import Style


def choose_format(output: str, named: str | None) -> str:
    """The format that was named, else the extension's, else the one that suits the reader."""
    if output == STDOUT:
        name = named or ("starred" if is_terminal(sys.stdout) else "fasta")
    else:
        name = named or format_for(output) or "fasta"
    if FORMATS[name].is_binary and output == STDOUT and is_terminal(sys.stdout):
        raise UsageError(f"a terminal cannot show {name}; name a file with -o")
    FORMATS[name].check()
    return name


def alignment_text(
    result: "Result", output: str, format_name: str, style: "Style | None" = None
) -> Iterable[str | bytes]:
    if output == STDOUT and format_name == "starred" and takes_colour(sys.stdout):
        from shutil import get_terminal_size

        from cmsa.display import terminal

        return terminal.show(result, get_terminal_size().columns)
    return for_reader(FORMATS[format_name].write(result, style), output)


def show(text: Iterable[str]) -> None:
    """Write to standard output."""
    emit([(STDOUT, for_reader(text, STDOUT))])


def for_reader(text: Iterable[str | bytes], output: str) -> Iterable[str | bytes]:
    """Files and pipes get users' text byte for byte, but a terminal would act on some bytes."""
    if output != STDOUT or not is_terminal(sys.stdout):
        return text
    return (printable_lines(str(piece)) for piece in text)


def emit(texts: Iterable[tuple[str, Iterable[str | bytes]]]) -> None:
    """Write each (file name, text), all or none."""
    write_outputs((name, encode(name, text)) for name, text in texts)
