"""The words of a constraint, which white space splits and double quotes protect; and its keys."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from cmsa.core.errors import InputError, LimitError, UsageError
from cmsa.core.limits import LARGEST_SCORE
from cmsa.core.positions import Number, span_of
from cmsa.core.units import SCALE
from cmsa.core.wording import quoted, suggestion

_WORD = re.compile(r'(?:[^\s"]|"[^"]*")+|"')
_ITEM = re.compile(r'((?:[^,"]|"[^"]*")*)(?:,|$)')
_PASTED = str.maketrans("\u201c\u201d", '""', "\u200b\ufeff")
Starts = tuple[tuple[str, tuple[Number, ...]], ...]
"""Sequences by name, each with 1-based positions."""


def split_words(line: str) -> list[str]:
    """The words before any comment, with their quotes still on."""
    words = []
    for found in _WORD.finditer(line.translate(_PASTED)):
        if found[0].startswith("#"):
            break
        if found[0] == '"':
            raise UsageError("a double quote is left open; close it")
        words.append(found[0])
    return words


def split_items(word: str) -> list[str]:
    """The parts of a word between its unprotected commas."""
    return [unquoted(item) for item in _ITEM.findall(word) if item]


def unquoted(word: str) -> str:
    return word.replace('"', "")


def protected(name: str) -> str:
    """A name as it must be written in a constraint."""
    return f'"{name}"' if re.search(r"[\s,]|^#", name) else name


def plain_letters(word: str) -> str:
    text = unquoted(word)
    if other := re.search(r"[^A-Za-z*]", text):
        raise UsageError(
            f"{other[0]!r} at character {other.start() + 1} is not a letter; "
            "for spacers use --regex or --prosite, and for a class those or --residues 'H[DE]S'"
        )
    return text.upper()


@contextmanager
def located(place: str) -> Iterator[None]:
    """Say where the constraint at fault was written."""
    try:
        yield
    except (UsageError, LimitError, InputError) as error:
        raise type(error)(f"{place}: {error}") from None


@dataclass(frozen=True)
class Keys:
    name: str | None = None
    mismatch: Fraction | None = None
    edits: int | None = None
    within: tuple[int, int] | None = None
    at: Starts = ()
    excepted: tuple[str, ...] = ()
    quorum: Fraction | None = None
    gain: int | None = None
    penalty: int | None = None
    level: int | None = None
    inside: str | None = None
    strand: str = "plus"

    @property
    def weighted(self) -> bool:
        return self.gain is not None or self.penalty is not None


def _require(holds: object) -> None:
    if not holds:
        raise ValueError


def _decimal(word: str) -> Fraction:
    _require(re.fullmatch(r"\d{1,12}(\.\d{0,18})?|\.\d{1,18}", unquoted(word), re.ASCII))
    return Fraction(unquoted(word))


def _whole(word: str, least: int = 0) -> int:
    number = _decimal(word)
    _require(number.denominator == 1 and number >= least)
    return int(number)


def _name(word: str) -> str:
    _require(unquoted(word).strip())
    return unquoted(word)


def _mismatch(word: str) -> Fraction:
    return _decimal(word) if _decimal(word) < 1 else Fraction(_whole(word))


def _range(word: str) -> tuple[int, int]:
    first, last = (
        -_whole(end[1:], 1) if end.startswith("-") else _whole(end, 1)
        for end in unquoted(word).split("..")
    )
    _require(first <= last or last < 0 < first)
    return first, last


def _starts(word: str) -> Starts:
    starts: list[tuple[str, list[Number]]] = []
    for item in split_items(word):
        name, _, position = item.rpartition(":")
        if name:
            starts.append((name, []))
        _require(starts)
        span = span_of(position)
        is_label = span and isinstance(span.first, str) and span == (span.last, span.last, "")
        starts[-1][1].append(span.first if span and is_label else _whole(position, 1))
    _require(starts and len(dict(starts)) == len(starts))
    return tuple((name, tuple(positions)) for name, positions in starts)


def _names(word: str) -> tuple[str, ...]:
    _require(split_items(word))
    return tuple(split_items(word))


def _share(word: str) -> Fraction:
    _require(_decimal(word) <= 1)
    return _decimal(word)


def _strand(word: str) -> str:
    _require(unquoted(word).lower() in ("plus", "minus"))
    return unquoted(word).lower()


def _points(word: str) -> int:
    thousandths = _decimal(word) * SCALE
    _require(thousandths.denominator == 1 and thousandths <= LARGEST_SCORE * SCALE)
    return int(thousandths)


def _free(word: str) -> str:
    _require(unquoted(word).lower() == "free")
    return "free"


_POINTS = f"a number from 0 to {LARGEST_SCORE:,}, with at most three decimals"
KEYS: dict[str, tuple[Callable[[str], Any], str]] = {
    "name": (_name, "a label, as in name=P-loop"),
    "mismatch": (_mismatch, "a ratio below 1 or a whole count, as in mismatch=0.2 or mismatch=1"),
    "edits": (_whole, "a whole number, as in edits=1"),
    "within": (_range, "a range that counts from 1, as in within=20..45 or within=-100..-1"),
    "at": (_starts, "a sequence and a position from 1 on, as in at=RNaseA:12 or at=1ABI:pdb195"),
    "except": (_names, "names of sequences, as in except=Seq5,Seq6"),
    "quorum": (_share, "a share from 0 to 1, as in quorum=0.8"),
    "gain": (_points, _POINTS),
    "penalty": (_points, _POINTS),
    "level": (lambda word: _whole(word, 1), "a whole number from 1 on"),
    "inside": (_free, "only the value free; without it the inside is scored"),
    "strand": (_strand, "minus, for a pattern given as its reverse complement, or plus"),
}
"""Each key's reader, and what it takes."""

_EXCLUSIVE = (
    ("mismatch", "edits", "a fragment has either mismatches or edits"),
    *(("quorum", key, "quorum frees single rows, and it frees all or none")
      for key in ("gain", "penalty", "level")),
    *(("inside", key, "a row that is free of the band has letters to score in its columns")
      for key in ("except", "quorum")),
)  # fmt: skip


def parse_keys(words: Sequence[str], kind: str, allowed: Collection[str]) -> Keys:
    values: dict[str, Any] = {}
    for word in words:
        written, equals, value = word.partition("=")
        key = written.lower()
        if not equals:
            raise UsageError(
                f"{quoted(word)} is not key=value; a pattern is one word, and = takes no spaces"
            )
        if key not in KEYS:
            advice = suggestion(key, KEYS) or f"; the keys are {', '.join(KEYS)}"
            raise UsageError(f"there is no key {quoted(written)}{advice}")
        if key not in allowed:
            raise UsageError(f"{key}= does not apply to {kind}, which takes {', '.join(allowed)}")
        if key in values:
            raise UsageError(f"{key}= is given twice; keep one")
        read, form = KEYS[key]
        try:
            values[key] = read(value)
        except ValueError:
            raise UsageError(f"{quoted(word)}: {key}= takes {form}") from None
    for one, other, reason in _EXCLUSIVE:
        if one in values and other in values:
            raise UsageError(f"{one}= does not combine with {other}=: {reason}; keep one")
    return Keys(excepted=values.pop("except", ()), **values)
