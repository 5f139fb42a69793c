"""`--columns`: ranges of columns, of one row's positions, or from one constraint to another."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from cmsa.constraints.keys import unquoted
from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.errors import InfeasibleError, UsageError
from cmsa.core.names import Names, numbering_warnings
from cmsa.core.result import ConstraintResult
from cmsa.core.wording import listed, quoted, suggestion

Range = tuple[int, int]
"""The first and the last column, from 1."""

_ITEM = re.compile(r'(?:"[^"]*"|\([^()]*\)|\{[^{}]*\}|[^,])+')
"""Commas part ranges, except in quotes and in the repeats of a pattern that serves as a name."""
_NUMBERS = re.compile(r"(?:(.+):)?([0-9]{1,12})(?:(?:\.\.|-)([0-9]{1,12}))?")
_FORMS = "160..215, NAME:24..247, or two constraints' names, as in F515..R806"


def column_ranges(
    text: str,
    alignment: Alignment,
    constraints: Sequence[ConstraintResult],
    warn: Callable[[str], None],
) -> list[Range]:
    """From left to right, with those that overlap or touch made one."""
    reader = _Reader(alignment, constraints, warn)
    given = []
    if re.search(r"\d,0\d\d\b|\d,\d{3}\.\.\d{1,2},\d{3}\b", text):
        raise UsageError(f"--columns {text}: commas part ranges, so write 1000, and not 1,000")
    for item in _ITEM.findall(text) or [""]:
        try:
            given.append(reader.range(unquoted(item.strip())))
        except (UsageError, InfeasibleError) as error:
            raise type(error)(f"--columns {item}: {error}") from None
    if any(one[1] >= other[0] for one, other in pairwise(given)):
        warn("--columns keeps each column once, and in the alignment's order, not in that given")
    merged: list[Range] = []
    for first, last in sorted(given):
        if merged and first <= merged[-1][1] + 1:
            merged[-1] = merged[-1][0], max(last, merged[-1][1])
        else:
            merged.append((first, last))
    return merged


def within(constraints: Iterable[ConstraintResult], width: int) -> tuple[ConstraintResult, ...]:
    """Without the columns past the end, which a last codon that lacks its padding would have."""
    return tuple(
        replace(
            each,
            columns=each.columns and (each.columns[0], min(each.columns[1], width)),
            sites=tuple(
                replace(site, last_column=width) if site.last_column > width else site
                for site in each.sites
            ),
            starred=tuple(column for column in each.starred if column <= width),
        )
        for each in constraints
    )


class _Reader:
    def __init__(
        self,
        alignment: Alignment,
        constraints: Sequence[ConstraintResult],
        warn: Callable[[str], None],
    ) -> None:
        self._alignment, self._names, self._warn = alignment, Names(alignment.names), warn
        self._constraints = {constraint.name: constraint for constraint in constraints}

    def range(self, item: str) -> Range:
        numbers = _NUMBERS.fullmatch(item)
        if numbers and not (numbers[1] and item in self._constraints):
            first, last = int(numbers[2]), int(numbers[3] or numbers[2])
            if numbers[1]:
                return self._of_row(self._names.row(numbers[1]), first, last)
            return _rising(first, last, self._alignment.width)
        # A pattern that serves as a name may itself hold two dots.
        cuts = [dots.start() for dots in re.finditer(r"(?=\.\.)", item)]
        splits = [(item, item), *((item[:cut], item[cut + 2 :]) for cut in cuts)]
        for left, right in splits:
            if self._is_end(left) and self._is_end(right):
                return self._between(left, right)
        raise UsageError(self._complaint(splits[-1]))

    def _of_row(self, row: int, first: int, last: int) -> Range:
        name, columns = self._alignment.names[row], self._alignment.columns[row]
        _rising(first, last, len(columns), f", the positions of {name}")
        for warning in numbering_warnings(name):
            self._warn(warning)
        placed = columns[first - 1 : last][columns[first - 1 : last] != LEFT_OUT]
        if not len(placed):
            raise UsageError(f"--keep-length left those residues of {name} out")
        return int(placed[0]) + 1, int(placed[-1]) + 1

    def _is_end(self, word: str) -> bool:
        return word in self._constraints or bool(re.fullmatch(r"[0-9]{1,12}", word))

    def _between(self, left: str, right: str) -> Range:
        (first, _), (start, last) = self._extent(left), self._extent(right)
        if start < first:
            raise UsageError(f"{right} lies before {left}; swap them")
        return _rising(first, last, self._alignment.width)

    def _extent(self, word: str) -> Range:
        constraint = self._constraints.get(word)
        if constraint is None:
            return int(word), int(word)
        if not (constraint.satisfied and constraint.columns):
            raise InfeasibleError(
                f"the alignment does not meet {word}, so it has no columns; 'cmsa check' says why, "
                "and quorum= lets some rows lack it"
            )
        return constraint.columns

    def _complaint(self, ends: tuple[str, str]) -> str:
        unknown = next(word for word in ends if not self._is_end(word))
        if not self._constraints or not unknown or ":" in unknown:
            return f"write {_FORMS}, and give those constraints here too"
        known = f"; those given are {listed(list(self._constraints), 8)}"
        advice = suggestion(unknown, self._constraints) or known
        return f"no constraint is named {quoted(unknown)}{advice}"


def _rising(first: int, last: int, most: int, of_what: str = "") -> Range:
    if not 1 <= first <= last <= most:
        raise UsageError(f"give a rising range within 1..{most}{of_what}")
    return first, last
