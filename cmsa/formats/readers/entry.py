"""What every reader hands back."""

from typing import Any, NamedTuple


class Entry(NamedTuple):
    """A whole header, and a row of residues in which `-` is a gap."""

    header: str
    row: str


def biopython_header(record: Any) -> str:
    """The header of a Biopython record, whose description may or may not repeat its id."""
    name, description = (
        "" if not text or text.startswith("<unknown ") else " ".join(text.split("\n"))
        for text in (record.id, record.description)
    )
    if description == name or description.split(maxsplit=1)[:1] == [name]:
        return description
    return f"{name} {description}".strip()
