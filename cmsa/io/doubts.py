"""Doubtful sites as Stockholm's comments, so that `view` draws them as `align` did.

PP cannot say it: a pinned residue is sure of its column, whether or not it is the homologous one.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from cmsa.core.result import PinnedSite, Result
from cmsa.io.marks import is_doubtful
from cmsa.io.markup import ROW_MARKUP

_TAG = "CC"
_DOUBT = re.compile(r"doubtful site of .* in column (\d{1,12}): confidence (0\.\d+)")


def row_markup(result: Result) -> list[list[tuple[str, str]]]:
    """Each row's `#=GS` tags and texts, with doubts that fit the columns as they now are."""
    alignment = result.alignment
    given = alignment.sequences.per_row.get(ROW_MARKUP) or [None] * len(alignment)
    doubts = defaultdict(list)
    for constraint in result.constraints:
        for site in constraint.sites:
            if is_doubtful(site.confidence):
                where = f"{constraint.name} in column {site.first_column}"
                text = f"doubtful site of {where}: confidence {site.confidence:.4f}"
                doubts[site.sequence].append((_TAG, text))
    markup = []
    for name, own in zip(alignment.names, given, strict=True):
        kept = [(tag, moved) for tag, text in own or () for moved in _moved(text, result)]
        markup.append(kept + [doubt for doubt in doubts.get(name, ()) if doubt not in kept])
    return markup


def _moved(text: str, result: Result) -> Iterator[str]:
    """An old doubt follows its column through a cut, and ends with a fresh alignment."""
    found, origins = _DOUBT.fullmatch(text), result.alignment.origins
    if not found or (origins is None and result.method is None):
        yield text
    elif origins is not None:
        for column in (origins == int(found[1]) - 1).nonzero()[0]:
            yield f"{text[: found.start(1)]}{column + 1}{text[found.end(1) :]}"


def with_stated_doubts(result: Result) -> Result:
    """A site is doubtful if a comment says so, or if the mean confidence of its residues does."""
    alignment = result.alignment
    rows = {name: row for row, name in enumerate(alignment.names)}
    stated = {
        (row, int(found[1])): float(found[2])
        for row, own in enumerate(alignment.sequences.per_row.get(ROW_MARKUP, ()))
        for _, text in own or ()
        if (found := _DOUBT.fullmatch(text))
    }
    if not stated and result.confidence is None:
        return result

    def rated(site: PinnedSite) -> PinnedSite:
        row = rows[site.sequence]
        confidence = stated.get((row, site.first_column))
        if confidence is None and result.confidence is not None:
            own = result.confidence[row][site.start - 1 : site.end]
            confidence = float(own.mean()) if len(own) else None
        return replace(site, confidence=confidence) if is_doubtful(confidence) else site

    constraints = (
        replace(each, sites=tuple(map(rated, each.sites))) for each in result.constraints
    )
    return replace(result, constraints=tuple(constraints))
