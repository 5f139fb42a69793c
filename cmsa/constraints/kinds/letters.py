"""The pattern of the kinds that take nothing but letters."""

import re

from cmsa.constraints.words import unquoted
from cmsa.core.errors import UsageError


def plain_letters(word: str) -> str:
    text = unquoted(word)
    if stray := re.search(r"[^A-Za-z*]", text):
        raise UsageError(
            f"{stray[0]!r} at character {stray.start() + 1} is not a letter; "
            "for classes and spacers use --regex or --prosite"
        )
    return text.upper()
