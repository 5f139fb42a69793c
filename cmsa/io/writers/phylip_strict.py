"""PHYLIP as its own programs read it, and as ClustalW lays it out: names of ten characters."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from cmsa.core.result import Result
from cmsa.core.wording import listed
from cmsa.io.blocks import blocks, row_order

_NAME_WIDTH = 10
_BLOCK_WIDTH, _GROUP_WIDTH = 50, 10
_REFUSED = re.compile(r"[^!-~]|[():;,\[\]]")
"""PHYLIP counts bytes, and refuses the signs of a Newick tree."""


def write(result: Result) -> Iterator[str]:
    names = _short_names(result.alignment.names)
    yield f"{len(names):6} {result.alignment.width:6}\n"
    for block in blocks(result, _BLOCK_WIDTH):
        groups = [slice(at, at + _GROUP_WIDTH) for at in range(0, block.width + 1, _GROUP_WIDTH)]
        if block.start:
            yield "\n"
        for index, row in zip(row_order(result), block.rows(), strict=True):
            name = "" if block.start else names[index]
            yield f"{name:{_NAME_WIDTH}} {' '.join(map(row.__getitem__, groups))}\n"


def warnings(result: Result) -> list[str]:
    names = result.alignment.names
    pairs = zip(names, _short_names(names), strict=True)
    changes = [f"{name!r} as {short}" for name, short in pairs if short != name]
    if not changes:
        return []
    return [
        f"strict PHYLIP holds names of {_NAME_WIDTH} plain characters, so it writes "
        f"{listed(changes)}; 'cmsa align -f phylip' keeps whole names"
    ]


def _short_names(names: Sequence[str]) -> list[str]:
    """Names that would come out alike end in a number, since no tree could tell them apart."""
    short = [_REFUSED.sub("_", name[:_NAME_WIDTH]) for name in names]
    uses, number = Counter(short), 0
    for index, name in enumerate(short):
        while uses[name] > 1 and name != names[index] and short[index] in uses:
            number += 1
            short[index] = name[: _NAME_WIDTH - len(f"_{number}")] + f"_{number}"
    return short
