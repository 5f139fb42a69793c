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
    step = 3 if result.parameters.get("codons") else 1  # Jalview counts the rows' own letters
    yield "\nSTARTGROUP\tcmsa\n"
    for kind, constraint in zip(kinds, result.constraints, strict=True):
        for site in constraint.sites:
            note = "" if site.confidence is None else f", confidence {site.confidence:.2f}"
            name = printable(site.sequence)
            start, end = (site.start - 1) * step + 1, site.end * step
            yield f"{site.text}{note}\t{name}\t-1\t{start}\t{end}\t{kind}\n"
    yield "ENDGROUP\tcmsa\n"
