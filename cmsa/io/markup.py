"""An alignment's annotation as Stockholm spells it: lines of marks, and confidence in tenths."""

import numpy as np

from cmsa.core.alignment import STATED_CONFIDENCE, Alignment
from cmsa.core.arrays import U8, Floats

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
    if STATED_CONFIDENCE not in alignment.per_residue:
        return alignment
    chances = _CHANCE_OF[alignment.per_residue[STATED_CONFIDENCE]]
    return alignment if np.isnan(chances).any() else alignment.with_confidence(chances)


def as_text(marks: U8) -> str:
    return marks.tobytes().decode().replace("\0", BLANK)


def under_row(alignment: Alignment, row: int, marks: U8) -> str:
    """A mark for each of a row's residues, spread out to lie under them."""
    line = np.zeros(alignment.width + 1, np.uint8)  # the spare cell takes LEFT_OUT
    line[alignment.column_of[alignment.sequences.span(row)]] = marks
    return as_text(line[:-1])
