"""The options that choose how an alignment is shown."""

import click

from cmsa.cli.options import option
from cmsa.cli.reading import Given
from cmsa.core.errors import UsageError
from cmsa.core.options import flag
from cmsa.display.style import COLOURS, USUAL, Style, page_size
from cmsa.outputs import FORMATS

ROW_STYLE = [
    option(
        "--colour --color colour", "BY", f"For a reader: {', '.join(COLOURS)}.",
        type=click.Choice(COLOURS, case_sensitive=False),
    ),
    option(
        "--tracks", "LIST",
        "What to draw beside the rows: logo, structure, features, consensus, conservation, "
        "confidence, a type of feature, or none.",
    ),
]  # fmt: skip
OPTIONS = [
    *ROW_STYLE,
    option("--page-size", "SIZE", "As in 85mm, 180x240mm, 7x9in, a4 or letter-landscape."),
    option("--dpi", "N", "A PNG's resolution (300).", type=click.IntRange(30, 9600)),
]
_FIGURES = [each.name for each in FORMATS.values() if each.is_figure]
_FORMATS_OF = {
    "colour": [*_FIGURES, "html", "starred"],
    "tracks": [*_FIGURES, "html", "starred"],
    "page_size": _FIGURES,
    "dpi": ["png"],
}


def is_for_a_reader(given: Given) -> bool:
    """Whether standard output should get what a terminal gets, even through a pipe."""
    return any(given.get(name) is not None for name in ("colour", "tracks"))


def style_from(given: Given, format_name: str | None) -> Style | None:
    """None if no such option was given. Without a `format_name` the output is a table."""
    named = {name: formats for name, formats in _FORMATS_OF.items() if given.get(name) is not None}
    if not named:
        return None
    from cmsa.core.features import kind_of

    for name, formats in named.items():
        if format_name not in formats:
            raise UsageError(
                f"{flag(name)} is for {', '.join(formats)}, not {format_name or 'a table'}; "
                f"leave it out, or name the output as in figure.{formats[0]}"
            )
    tracks, size = given.get("tracks"), given.get("page_size")
    return Style(
        None if tracks is None else tuple(kind_of(name) for name in tracks.split(",")),
        None if size is None else page_size(size),
        given.get("dpi") or USUAL.dpi,
        given["colour"],
    )
