"""What may stand in a row: residues, the many signs for a gap, and what pasting brings along."""

import re
import unicodedata

from cmsa.core import limits
from cmsa.core.alignment import GAP
from cmsa.core.errors import InputError, LimitError

INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"
"""Soft hyphens, zero-width spaces and direction marks, which web pages put into long words."""

# MACSE marks a frameshift with !.
_GAP_SIGNS = "~_!\u00b7\u2010\u2011\u2012\u2013\u2014\u2015\u2212"
_ELLIPSIS = "\u2026"  # a word processor's rendering of three dots
_PLAIN = str.maketrans(
    dict.fromkeys(_GAP_SIGNS, GAP) | dict.fromkeys(INVISIBLE, "") | {_ELLIPSIS: "..."}
)
_FOREIGN = re.compile(r"[^A-Za-z*?-]")
_IN_A_ROW = bytes(code for code in range(128) if not _FOREIGN.match(chr(code)))


def is_plain(row: str) -> bool:
    """Whether `row` holds only residues and `-`."""
    return row.isascii() and not row.encode().translate(None, _IN_A_ROW)


def plain_row(text: str, place: str) -> str:
    """`text` without white space, and with `-` for every gap. `place` begins any message."""
    return dotted_row(text, place).replace(".", GAP)


def dotted_row(text: str, place: str, advice: str = "") -> str:
    """The same, but dots stay, since they may be stops."""
    if is_plain(text):
        return text
    row = "".join(text.translate(_PLAIN).split())
    if foreign := _FOREIGN.search(row.replace(".", "")):
        raise InputError(
            f"{place}: {_describe(foreign[0])} is neither a residue nor a gap; {advice}"
            "remove it, or write X (protein) or N (nucleotide) for an unknown residue"
        )
    return row


def spelled_out(row: str, first_row: str, same: str) -> str:
    """`row` with the first row's letter wherever it has the sign `same`."""
    if same not in row:
        return row
    return "".join(top if sign == same else sign for sign, top in zip(row, first_row, strict=True))


def _describe(character: str) -> str:
    if character.isascii():
        return repr(character)
    # A Cyrillic or Greek capital looks just like the residue that it is not.
    return f"{character!r} ({unicodedata.name(character, 'no letter').lower()})"


def check_length(residues: int, place: str) -> None:
    if residues > limits.MAX_SEQUENCE_LENGTH:
        raise LimitError(
            f"{place} has {residues:,} residues, and the limit is "
            f"{limits.MAX_SEQUENCE_LENGTH:,}; cut out the region to align"
        )


def check_count(sequences: int, place: str) -> None:
    if sequences > limits.MAX_SEQUENCES:
        raise LimitError(
            f"{place} holds {sequences:,} sequences, and the limit is {limits.MAX_SEQUENCES:,}; "
            "cluster or split them first"
        )
