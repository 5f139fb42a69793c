"""Small helpers for the sentences of messages."""

from collections.abc import Iterable, Sequence

_SHOWN_IN_A_MESSAGE = 3


def listed(items: Sequence[str], most: int = _SHOWN_IN_A_MESSAGE, separator: str = ", ") -> str:
    """The first few of `items`."""
    more = len(items) - most
    return separator.join(items[:most]) + (f" and {more:,} more" if more > 0 else "")


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def quoted(text: str) -> str:
    """Users' text in quotes, cut short if it would swamp the message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggestion(word: str, known: Iterable[str]) -> str:
    """ "; did you mean X?", or nothing."""
    from difflib import get_close_matches

    by_lower_case = {each.lower(): each for each in known}
    near = get_close_matches(word.lower()[:200], by_lower_case, 1)
    return f"; did you mean {by_lower_case[near[0]]}?" if near else ""
