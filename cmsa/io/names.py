"""Users' names as text that is safe to show, and as labels that a format can hold."""

import unicodedata
from collections.abc import Callable

from cmsa.core.alignment import Alignment
from cmsa.core.sequences import first_word
from cmsa.core.wording import listed


def printable(text: str) -> str:
    """`text` with its control characters spelled out, as in `\\x1b`, so that none can act."""
    if text.isprintable():
        return text
    return "".join(
        c if c.isprintable() else " " if c.isspace() else c.encode("unicode_escape").decode()
        for c in text
    )


def screen_width(text: str) -> int:
    """How many cells of a fixed-width font `text` takes."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


def shortened(text: str, room: int) -> str:
    """`text` within `room` cells. The middle goes, since names often differ only at the end."""
    if screen_width(text) <= room:
        return text
    for kept in range(room - 1, 0, -1):
        short = text[: kept - kept // 2] + "\u2026" + text[len(text) - kept // 2 :]
        if screen_width(short) <= room:
            return short
    return "\u2026"


def padded(text: str, room: int) -> str:
    return text + " " * (room - screen_width(text))


def labels(alignment: Alignment, mend: Callable[[str], str] = printable) -> list[str]:
    """Each row's name as `mend` rewrites it, still unique."""
    taken = set(alignment.names)
    mended = []
    for name in alignment.names:
        label = mend(name)
        while label != name and label in taken:
            label += "_"
        taken.add(label)
        mended.append(label)
    return mended


def renamings(alignment: Alignment, mend: Callable[[str], str], format_name: str) -> list[str]:
    """A warning, if the format cannot hold some names as they are."""
    family = alignment.sequences
    names = (
        family.names[row] if family.has_whole_name(row) else first_word(header)
        for row, header in enumerate(family.headers)
    )
    pairs = zip(names, labels(alignment, mend), strict=True)
    changes = [f"{name!r} as {label}" for name, label in pairs if label != name]
    if not changes:
        return []
    return [
        f"{format_name} cannot hold every name as it is, so it writes {listed(changes)}; "
        "-f fasta keeps whole headers"
    ]
