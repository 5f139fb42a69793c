"""Chooses the format of an alignment, and hands text to its destination."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from cmsa.cli.messages import is_terminal, printable_lines, takes_colour
from cmsa.core.errors import UsageError
from cmsa.io.outfile import COMPRESSED, STDOUT, encode, write_outputs
from cmsa.outputs import FORMATS, format_for

if TYPE_CHECKING:
    from cmsa.core.result import Result
    from cmsa.display.style import Style


def choose_format(output: str, named: str | None, for_a_reader: bool = False) -> str:
    """The format that was named, else the extension's, else the one that suits the reader."""
    if output == STDOUT:
        name = named or ("starred" if for_a_reader or is_terminal(sys.stdout) else "fasta")
    else:
        name = named or format_for(output) or "fasta"
    if FORMATS[name].is_binary and is_screen(output):
        raise UsageError(f"a terminal cannot show {name}; name a file with -o")
    FORMATS[name].check()
    return name


def alignment_text(
    result: "Result", output: str, format_name: str, style: "Style | None" = None
) -> Iterable[str | bytes]:
    if style is not None:
        result = _fit_for(style, result)
    has_colours = output == STDOUT and takes_colour(sys.stdout)
    if format_name != "starred" or not (has_colours or style):
        return for_reader(FORMATS[format_name].write(result, style), output)
    from shutil import get_terminal_size

    from cmsa.display import terminal
    from cmsa.display.style import USUAL

    style = style or USUAL
    # Dots show without colour. The other schemes are nothing else, so they go to a pager too.
    in_colour = has_colours if style.colour in (None, "difference") else style.colour != "none"
    return terminal.show(result, get_terminal_size().columns, style, in_colour)


def _fit_for(style: "Style", result: "Result") -> "Result":
    """With the reference and the confidence that the style shows."""
    if style.colour == "difference" and result.reference is None:
        result = replace(result, reference=result.order[0] if result.order else 0)
    if style.shows_confidence and result.confidence is None:
        from cmsa.aligner.rating import rated
        from cmsa.core.resources import Resources

        result = replace(result, alignment=rated(result.alignment.shown(), Resources()))
    return result


def check_table(output: str) -> None:
    """Refuse a name that promises something other than TSV."""
    if (suffix := suffix_of(output)) in (".csv", ".xls", ".xlsx", ".ods", ".json", ".vcf", ".bcf"):
        raise UsageError(f"{output}: the table is TSV, and not {suffix}; end its name with .tsv")


def suffix_of(output: str) -> str:
    """In lower case, and without that of any compression."""
    return Path(COMPRESSED.sub("", output)).suffix.lower()


def is_screen(output: str) -> bool:
    return output == STDOUT and is_terminal(sys.stdout)


def show(text: Iterable[str]) -> None:
    """Write to standard output."""
    emit([(STDOUT, for_reader(text, STDOUT))])


def for_reader(text: Iterable[str | bytes], output: str) -> Iterable[str | bytes]:
    """Files and pipes get users' text byte for byte, but a terminal would act on some bytes."""
    if not is_screen(output):
        return text
    return (printable_lines(str(piece)) for piece in text)


def emit(texts: Iterable[tuple[str, Iterable[str | bytes]]]) -> None:
    """Write each (file name, text), all or none."""
    write_outputs((name, encode(name, text)) for name, text in texts)
