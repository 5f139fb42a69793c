"""What a user may choose about the terminal view, a figure and the page."""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from cmsa.core.errors import UsageError

Colour = Literal["residue", "difference", "conservation", "confidence", "none"]
COLOURS = get_args(Colour)
LOGO, STRUCTURE, FEATURES, NONE = "logo", "structure", "features", "none"
COLUMN_TRACKS = CONSENSUS, CONSERVATION, CONFIDENCE = "consensus", "conservation", "confidence"
"""These have one letter or bar for each column, and stand below the rows."""

POINTS_PER = {"mm": 72 / 25.4, "cm": 72 / 2.54, "in": 72.0}
_PAPERS = {"a3": (297, 420), "a4": (210, 297), "a5": (148, 210), "letter": (215.9, 279.4)}  # mm
_PAPER_MARGIN = 15 * POINTS_PER["mm"]  # by eye
_LONGEST_SIDE = 200 * 72  # of a page in a PDF
_NUMBER = r"(\d{1,6}(?:\.\d+)?)"


class PageSize(NamedTuple):
    """In points. Without a height, the figure is as tall as it needs to be."""

    width: float
    height: float | None = None
    margin: float = 0


@dataclass(frozen=True)
class Style:
    tracks: tuple[str, ...] | None = None
    """None for the usual ones."""
    page: PageSize | None = None
    dpi: int = 300
    colour: Colour | None = None
    """With `difference` the result has a reference."""

    @property
    def shows_confidence(self) -> bool:
        """If so, the result must have it."""
        return CONFIDENCE in (self.colour, *(self.tracks or ()))


USUAL = Style()


def page_size(text: str) -> PageSize:
    """A named paper, which gets margins; or the figure's own size, as a journal states it."""
    name = text.strip().lower()
    if (paper := name.removesuffix("-landscape")) in _PAPERS:
        sides = sorted((side * POINTS_PER["mm"] for side in _PAPERS[paper]), reverse=paper != name)
        return PageSize(sides[0], sides[1], _PAPER_MARGIN)
    if found := re.fullmatch(rf"{_NUMBER}(?: *x *{_NUMBER})? *(mm|cm|in)", name):
        sides = [float(side) * POINTS_PER[found[3]] for side in found.groups()[:2] if side]
        if all(0 < side <= _LONGEST_SIDE for side in sides):
            return PageSize(*sides)
        raise UsageError(f"--page-size {text}: a side must be above 0 and at most 200in")
    raise UsageError(
        f"--page-size {text}: give a width (85mm), a width and a height (180x240mm, 7x9in), "
        f"or one of {', '.join(_PAPERS)}, perhaps with -landscape"
    )
