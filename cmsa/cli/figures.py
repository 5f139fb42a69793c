"""The options that shape a figure."""

from typing import TYPE_CHECKING

import click

from cmsa.cli.options import option
from cmsa.cli.reading import Given
from cmsa.core.errors import UsageError
from cmsa.core.options import flag
from cmsa.outputs import FORMATS

if TYPE_CHECKING:
    from cmsa.display.figure.style import Style

OPTIONS = [
    option(
        "--tracks",
        "LIST",
        "logo, structure, features, confidence, a feature type, or none.",
    ),
    option("--page-size", "SIZE", "As in 85mm, 180x240mm, 7x9in, a4 or letter-landscape."),
    option("--dpi", "N", "A PNG's resolution (300).", type=click.IntRange(30, 9600)),
]


def style_from(given: Given, format_name: str | None) -> "Style | None":
    """None if no such option was given. Without a `format_name` the output is a table."""
    named = [name for name in ("tracks", "page_size", "dpi") if given[name] is not None]
    if not named:
        return None
    from cmsa.core.features import kind_of
    from cmsa.display.figure.style import USUAL, Style, page_size

    for name in named:
        formats = ["png"] if name == "dpi" else [f.name for f in FORMATS.values() if f.is_figure]
        if format_name not in formats:
            raise UsageError(
                f"{flag(name)} is for {', '.join(formats)}, not {format_name or 'a table'}; "
                f"leave it out, or name the output as in figure.{formats[0]}"
            )
    tracks, size = given["tracks"], given["page_size"]
    return Style(
        None if tracks is None else tuple(kind_of(name) for name in tracks.split(",")),
        None if size is None else page_size(size),
        given["dpi"] or USUAL.dpi,
    )
