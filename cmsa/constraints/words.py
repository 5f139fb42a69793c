"""The words of a constraint: white space splits them, and double quotes protect."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from cmsa.core.errors import InputError, LimitError, UsageError

_WORD = re.compile(r'(?:[^\s"]|"[^"]*")+|"')
_ITEM = re.compile(r'((?:[^,"]|"[^"]*")*)(?:,|$)')
_PASTED = str.maketrans("\u201c\u201d", '""', "\u200b\ufeff")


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
    if stray := re.search(r"[^A-Za-z*]", text):
        raise UsageError(
            f"{stray[0]!r} at character {stray.start() + 1} is not a letter; "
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
