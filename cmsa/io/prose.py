"""Finds the line in FASTA that is no residues: a signature, or a header that has lost its `>`.

Every letter is also an amino acid, so such a line must give itself away twice: it breaks the
layout of its record, and it has a kind of character that no line which keeps the layout has.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

from cmsa.core.errors import InputError
from cmsa.core.wording import quoted

IF_PROSE = "begin the line with > if it is a header, or with # if it is a comment"
_BASES = re.compile(r"(?i)[ACGTUNX\s\d.~-]*")
_CAPITALISED = re.compile(r"[A-Z][a-z]{2,14}(?:[ .]|$)")
_RARE_LETTER = re.compile(r"(?i)[BJOUZ]")
_KINDS = tuple(map(re.compile, ("[a-z]", "[A-Z]", "(?i)[EFIJLOPQZ]", "_", r"\d")))
_LETTERS_PER_RARE_ONE = 12
"""Words and names often have B, J, O, U or Z, and proteins next to never. A guess."""


@dataclass
class ProseFinder:
    _regular: list[str] = field(default_factory=list)
    _suspects: list[tuple[int, str]] = field(default_factory=list)

    def add(self, body: str, row: str, first_line: int) -> None:
        """A record's lines, and the residues that were read from them."""
        if _is_evenly_wrapped(body, row):
            self._regular.append(row)
            return
        for number, line, is_misplaced in _laid_out(body):
            if is_misplaced:
                self._suspects.append((first_line + number, line))
            else:
                self._regular.append(line)

    def check(self, name: str) -> None:
        is_foreign = cache(lambda kind: not any(map(kind.search, self._regular)))
        for number, line in self._suspects if self._regular else ():
            if any(_shows(kind, line) and is_foreign(kind) for kind in (*_KINDS, _RARE_LETTER)):
                raise InputError(
                    f"{name}, line {number}: {quoted(line)} looks like words, and not like the "
                    f"residues around it; {IF_PROSE}, or join it to the line above"
                )


def _shows(kind: re.Pattern[str], line: str) -> bool:
    if kind is _RARE_LETTER:
        return _LETTERS_PER_RARE_ONE * len(kind.findall(line)) >= len(line)
    return bool(kind.search(line))


def _is_evenly_wrapped(body: str, row: str) -> bool:
    """The quick answer for most records."""
    body = body.rstrip("\n")
    width, breaks = body.find("\n"), len(body) - len(row)
    if "_" in body or width < 0:
        return breaks == 0 and "_" not in body
    last = body[breaks * (width + 1) :]
    return body[width :: width + 1] == "\n" * breaks and not _is_a_word(last, body[:width])


def _is_a_word(line: str, first_line: str) -> bool:
    """`Thanks`; or `thanks` below capitals, which has more different letters than a tag."""
    is_small = line.islower() and first_line.isupper() and len(set(line)) > 3
    return bool(is_small or _CAPITALISED.match(line)) and not _BASES.fullmatch(line)


def _laid_out(body: str) -> Iterator[tuple[int, str, bool]]:
    """Each filled line's number from 0, its text, and whether it breaks the layout."""
    lines = [(number, line) for number, line in enumerate(body.split("\n")) if line]
    first = lines[0][1] if lines else ""
    has_rulers = first.replace(" ", "").isdecimal()  # as on UniProt's pages
    is_double_spaced = len(lines) > 2 and lines[-1][0] - lines[0][0] >= 2 * (len(lines) - 1)
    for k, (number, line) in enumerate(lines):
        *groups, last = [len(word) for word in line.split() if not word.isdecimal()] or [0]
        is_misplaced = len(set(groups)) > 1 or last > max(groups, default=last)
        is_last = k + 1 == len(lines)
        if k and len(line) != len(first) and not has_rulers:
            above, before = lines[k - 1]
            is_misplaced |= above + 1 < number and not is_double_spaced
            is_misplaced |= len(before) < max(len(first), len(line))
            is_misplaced |= not is_last and len(line) < len(lines[k + 1][1])
        may_be_text = not _BASES.fullmatch(line) or (line.isdecimal() and not is_last)
        yield number, line, (is_misplaced and may_be_text) or (k > 0 and _is_a_word(line, first))
