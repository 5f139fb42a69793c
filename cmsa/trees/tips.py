"""Which sequence each tip of a tree stands for, though other programs rewrite names."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cmsa.core.errors import InputError
from cmsa.core.sequences import Record, Sequences

_CLUSTALW_NAME_LENGTH = 30
_NAMES_SHOWN = 5


class Tip(NamedTuple):
    name: str
    text: str
    """With what was taken for a branch length, which may be the end of a name such as chr1:200."""


def _plain(text: str) -> str:
    """Programs put underscores for the signs that Newick reserves."""
    return re.sub(r"[\W_]+", "_", text).strip("_")


_SPELLINGS: list[tuple[Callable[[Tip], str], Callable[[str, Record], str]]] = [
    (lambda tip: tip.name, lambda name, _: name),
    (lambda tip: tip.text, lambda name, _: name),
    (lambda tip: _plain(tip.name), lambda _, record: _plain(record.header)),
    (lambda tip: tip.name.partition(" ")[0], lambda name, _: name),
    (lambda tip: _plain(tip.name), lambda name, _: _plain(name)),
    (lambda tip: _plain(tip.name), lambda name, _: _plain(name[:_CLUSTALW_NAME_LENGTH])),
    # MAFFT numbers the tips.
    (lambda tip: _plain(tip.name.partition("_")[2]), lambda _, record: _plain(record.header)),
]
"""A tip's and a sequence's key under each way of writing a name, the strictest first."""


def rows_of_tips(tips: Sequence[Tip], family: Sequences) -> list[int | None]:
    """Each tip's row, or None for a stranger. Every row must have a tip of its own."""
    rows: list[int | None] = [None] * len(tips)
    lacking = set(range(len(family)))
    for tip_key, row_key in _SPELLINGS:
        claims: dict[str, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for row in lacking:
            claims[row_key(family.names[row], family.records[row])][0].append(row)
        for index in (index for index, row in enumerate(rows) if row is None):
            claims[tip_key(tips[index])][1].append(index)
        for key, (named_rows, named_tips) in claims.items():
            if key and len(named_rows) == len(named_tips) == 1:
                rows[named_tips[0]] = named_rows[0]
                lacking.remove(named_rows[0])
        if not lacking:
            return rows
    spare = [tip.name for tip, row in zip(tips, rows, strict=True) if row is None]
    raise InputError(_complaint([family.names[row] for row in sorted(lacking)], spare))


def _complaint(lacking: list[str], spare: list[str]) -> str:
    def listed(names: list[str]) -> str:
        more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
        return ", ".join(name or "(no name)" for name in names[:_NAMES_SHOWN]) + more

    if repeated := [name for name in lacking[:_NAMES_SHOWN] if spare.count(name) > 1]:
        return f"--guide-tree has more than one tip for {listed(repeated)}; keep one of each"
    unused = f", and its tips {listed(spare)} fit no single sequence" if spare else ""
    return (
        f"--guide-tree has no tip for {listed(lacking)}{unused}; "
        "give every sequence a tip of that name, or use --guide-tree upgma"
    )
