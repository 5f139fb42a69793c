"""The structure line under an RNA in FASTA, as ViennaRNA and LocARNA write it."""

import re
from itertools import accumulate

import numpy as np

from cmsa.core.alignment import GAP
from cmsa.core.brackets import unmatched, without_broken_pairs
from cmsa.core.errors import InputError

STRUCTURE_LINE = re.compile(r"\n[^\S\n]*+(?:[-.,:_~|A-Za-z]*+[(<\[{]|\.++ +\( *-?0\.0)")
"""Only in a file that has one are lines of dots anything but gaps."""
_MARKS = re.compile(r"[-.,:_~|()<>\[\]{}A-Za-z]+")
_BRACKET, _LETTER = re.compile(r"[()<\[\]{}]"), re.compile("[A-Za-z]")
_TAIL = re.compile(r"\s(?:\( *[-+]?\d+\.\d+\)|[-+]?\d+\.\d+|#F?S)$")
"""RNAfold's energy, or LocARNA's tag. Any later lines describe the ensemble."""


def split_structure(body: str) -> tuple[str, str]:
    """A record's lines without its structure, and that structure or "". Both may be wrapped."""
    lines, texts = body.split("\n"), {}
    for number, line in enumerate(map(str.strip, lines)):
        if line and line[0] not in "#;":
            texts[number], has_tail = _TAIL.subn("", line)
            if has_tail and _is_structure(texts[number].strip()):
                break
            texts[number] = line
    numbers, words = list(texts), ["".join(text.split()) for text in texts.values()]
    ends, first = list(accumulate(map(len, words))), len(words)
    while first > 1 and _is_structure(words[first - 1]):
        first -= 1
    # Dots may be the gaps that end an aligned row, so the lengths say where the structure starts.
    half = next((k for k in range(first, len(words)) if 2 * ends[k - 1] == ends[-1]), None)
    if half is None and not any(map(_BRACKET.search, words[first:])):
        return body, ""
    split = first if half is None else half
    return "\n".join(lines[: numbers[split]]), "".join(words[split:])


def _is_structure(line: str) -> bool:
    """Letters mark pseudoknots, but a line that is mostly letters is a sequence."""
    return bool(_MARKS.fullmatch(line)) and 2 * len(_LETTER.findall(line)) <= len(line)


def checked(structure: str, row: str, place: str) -> str:
    """The structure of a row, without the pairs of its gaps."""
    marks = np.frombuffer(structure.encode(), np.uint8)
    if len(marks) != len(row):
        raise InputError(
            f"{place} has {len(row):,} residues and gaps, but its structure has {len(marks):,} "
            "marks; give one mark for each"
        )
    if lone := unmatched(marks):
        raise InputError(
            f"{place} has a {structure[lone[0]]!r} without a partner at position {lone[0] + 1} "
            "of its structure; pair it, or write a dot"
        )
    is_residue = np.frombuffer(row.encode(), np.uint8) != ord(GAP)
    return without_broken_pairs(marks, is_residue).tobytes().decode()
