"""Annotation as Stockholm spells it: lines of marks, confidence in tenths, and doubtful sites."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cmsa.core.alignment import STATED_CONFIDENCE, Alignment
from cmsa.core.arrays import U8, Floats
from cmsa.core.result import PinnedSite, Result
from cmsa.io.marks import is_doubtful

ROW_MARKUP = "markup"
"""In `per_row`: the tags and texts of a row's `#=GS` lines, but for its description."""
HHSUITE_TRACKS = ("ss_dssp", "sa_dssp", "aa_dssp", "ss_pred", "ss_conf", "aa_pred")
"""In A2M and A3M, records of these names are marks for the columns, and no sequences."""
BLANK = "."
_TENTHS = np.frombuffer(b"0123456789*", np.uint8)
_CHANCE_OF = np.full(256, np.nan, np.float32)
_CHANCE_OF[_TENTHS] = 0.025, *np.arange(1, 10) / 10, 0.975  # the middle of each mark's range


def in_tenths(confidence: Floats) -> U8:
    """HMMER's code: the nearest tenth as a digit, and `*` from 0.95."""
    return _TENTHS.take((confidence * 10 + 0.5).astype(np.intp), mode="clip")


def with_stated_confidence(alignment: Alignment) -> Alignment:
    """With the confidence that its PP lines state, if they do so for every residue."""
    chances = _CHANCE_OF[alignment.per_residue[STATED_CONFIDENCE]]
    return alignment if np.isnan(chances).any() else alignment.with_confidence(chances)


def as_text(marks: U8) -> str:
    return marks.tobytes().decode().replace("\0", BLANK)


def under_row(alignment: Alignment, row: int, marks: U8) -> str:
    """A mark for each of a row's residues, spread out to lie under them."""
    line = np.zeros(alignment.width + 1, np.uint8)  # the spare cell takes LEFT_OUT
    line[alignment.column_of[alignment.sequences.span(row)]] = marks
    return as_text(line[:-1])


_DOUBTFUL_SITE = re.compile(r"doubtful site of .* in column (\d{1,12}): confidence (0\.\d+)")
"""A `#=GS CC` comment, by which `view` draws a site as `align` did. PP cannot say it: a pinned
residue is sure of its column, whether or not it is the homologous one."""


def row_markup(result: Result) -> list[list[tuple[str, str]]]:
    """Each row's `#=GS` tags and texts, with its doubtful sites in today's columns."""
    alignment = result.alignment
    given = alignment.sequences.per_row.get(ROW_MARKUP) or [None] * len(alignment)
    comments = defaultdict(list)
    for constraint in result.constraints:
        for site in constraint.sites:
            if is_doubtful(site.confidence):
                where = f"{constraint.name} in column {site.first_column}"
                text = f"doubtful site of {where}: confidence {site.confidence:.4f}"
                comments[site.sequence].append(("CC", text))
    markup = []
    for name, lines in zip(alignment.names, given, strict=True):
        kept = [(tag, moved) for tag, text in lines or () for moved in _moved(text, result)]
        markup.append(kept + [line for line in comments.get(name, ()) if line not in kept])
    return markup


def _moved(text: str, result: Result) -> Iterator[str]:
    """An old comment follows its column through a cut, and ends with a fresh alignment."""
    found, origins = _DOUBTFUL_SITE.fullmatch(text), result.alignment.origins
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
        for row, lines in enumerate(alignment.sequences.per_row.get(ROW_MARKUP, ()))
        for _, text in lines or ()
        if (found := _DOUBTFUL_SITE.fullmatch(text))
    }
    if not stated and result.confidence is None:
        return result

    def rated(site: PinnedSite) -> PinnedSite:
        row = rows[site.sequence]
        confidence = stated.get((row, site.first_column))
        if confidence is None and result.confidence is not None:
            chances = result.confidence[row][site.start - 1 : site.end]
            confidence = float(chances.mean()) if len(chances) else None
        return replace(site, confidence=confidence) if is_doubtful(confidence) else site

    constraints = (
        replace(each, sites=tuple(map(rated, each.sites))) for each in result.constraints
    )
    return replace(result, constraints=tuple(constraints))
