"""Relaxed PHYLIP: whole names, then the residues."""

import re
from collections.abc import Iterator

from cmsa.core.result import Result
from cmsa.core.wording import listed
from cmsa.io.blocks import blocks, row_order
from cmsa.io.names import labels, printable, renamings

# Longer rows are interleaved, because FastTree reads lines of at most 5,000 characters.
BLOCK_WIDTH = 4000
_STRICT_NAME_WIDTH = 10


def write(result: Result) -> Iterator[str]:
    names = labels(result.alignment)
    margin = max(max(map(len, names)) + 2, _STRICT_NAME_WIDTH)
    yield f" {len(names)} {result.alignment.width}\n"
    for block in blocks(result, BLOCK_WIDTH):
        if block.start:
            yield "\n"
        for index, row in zip(row_order(result), block.rows(), strict=True):
            yield f"{'' if block.start else names[index]:{margin}}{row}\n"


def warnings(result: Result) -> list[str]:
    found = renamings(result.alignment, printable, "phylip")
    if punctuated := [name for name in labels(result.alignment) if re.search(r"[():,;]", name)]:
        found.append(
            f"some names hold ( ) : , or ; ({listed(punctuated)}); they are kept, but tree "
            "builders may refuse them (FastTree needs -quote)"
        )
    return found
