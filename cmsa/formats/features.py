"""The pinned sites as a Jalview features file."""

from collections.abc import Iterator
from html import escape

from cmsa.formats.colours import band_colour
from cmsa.formats.names import printable
from cmsa.result import Result


def features(result: Result) -> Iterator[str]:
    # Jalview shows types and descriptions as HTML.
    kinds = [escape(printable(constraint.name), quote=False) for constraint in result.constraints]
    for index, kind in enumerate(kinds):
        yield f"{kind}\t{band_colour(index).removeprefix('#')}\n"
    yield "\nSTARTGROUP\tcmsa\n"
    for kind, constraint in zip(kinds, result.constraints, strict=True):
        for site in constraint.sites:
            note = "" if site.confidence is None else f", confidence {site.confidence:.2f}"
            name = printable(site.sequence)
            yield f"{site.text}{note}\t{name}\t-1\t{site.start}\t{site.end}\t{kind}\n"
    yield "ENDGROUP\tcmsa\n"
