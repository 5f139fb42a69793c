"""Which record a user means by NAME: its whole name, or a part of it that no other record has."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from cmsa.core.errors import UsageError
from cmsa.core.log import Kind, Notice
from cmsa.core.wording import listed, quoted, suggestion

_WORD = re.compile(r"[^\W_]+")
_EDGES = (r"[|/.:;,]", r"[\W_]")
"""What may stand beside a part. A field, as in sp|P00750|TPA_HUMAN, wins over a word, like TPA."""
_LEAST_DIGITS = 5
"""A shorter number is a version or a position, as in MN908947.3 and MAK_RAT/4-284, and no name. A
guess."""


class Names:
    """The unique names of a family's rows."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names

    @cached_property
    def _row_of(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self._names)}

    @cached_property
    def _rows_with_word(self) -> dict[str, list[int]]:
        rows = defaultdict(list)
        for row, name in enumerate(self._names):
            for word in set(_WORD.findall(name)):
                rows[word].append(row)
        return rows

    def matching(self, text: str) -> list[int]:
        """The row of this whole name, or else all the rows whose names have this part."""
        if text in self._row_of:
            return [self._row_of[text]]
        words = _WORD.findall(text)
        if not words or (text.isdigit() and len(text) < _LEAST_DIGITS):
            return []
        rows = min((self._rows_with_word.get(word, []) for word in words), key=len)
        for edge in _EDGES if f"{text}#1" not in self._row_of else _EDGES[1:]:
            if found := [row for row in rows if _has_part(self._names[row], text, edge)]:
                return found
        return []

    def find(self, text: str) -> int | None:
        """None unless exactly one record is meant."""
        rows = self.matching(text)
        return rows[0] if len(rows) == 1 else None

    def row(self, text: str) -> int:
        rows = self.matching(text)
        if len(rows) == 1:
            return rows[0]
        if f"{text}#1" in self._row_of:
            raise UsageError(f"several records are named {text}; write {text}#1, {text}#2, ...")
        if rows:
            having = listed([self._names[row] for row in rows])
            raise UsageError(
                f"{quoted(text)} is a part of several names, {having}; write more of it"
            )
        longer = [name for name in self._names if text and text.lower() in name.lower()]
        advice = f"; did you mean {longer[0]}?" if longer else suggestion(text, self._names)
        advice = advice or f"; a name is a header's first word, such as {self._names[0]}"
        raise UsageError(f"no sequence is named {quoted(text)}{advice}")


def reference_row(names: Sequence[str], reference: str | None) -> int | None:
    """The row of `--reference`, if that is given."""
    try:
        return None if reference is None else Names(names).row(reference)
    except UsageError as error:
        raise UsageError(f"--reference {reference}: {error}") from None


def numbering_warnings(*names: str) -> list[Notice]:
    """One at most, for positions that a user gave in records such as MAK_RAT/4-284."""
    found = (re.fullmatch(r".*/(\d{1,12})-\d+", name) for name in names)
    if not (numbered := [each for each in found if each and int(each[1]) != 1]):
        return []
    name, first = numbered[0].group(0, 1)
    more = f", and likewise in {len(numbered) - 1:,} more" * (len(numbered) > 1)
    text = f"positions in {name} count from its first residue as 1, not as {first}{more}"
    return [Notice(text, Kind.NUMBERING)]


def _has_part(name: str, part: str, edge: str) -> bool:
    at = name.find(part)
    while at >= 0:
        beside = name[:at][-1:] + name[at + len(part) :][:1]
        if all(re.match(edge, sign) for sign in beside):
            return True
        at = name.find(part, at + 1)
    return False
