"""GCG's MSF, with its checksums."""

from collections.abc import Iterator

import numpy as np

from cmsa.core.alignment import GAP
from cmsa.core.result import Result
from cmsa.io.blocks import blocks, row_order
from cmsa.io.names import labels, printable, renamings

BLOCK_WIDTH = 50
_GROUP_WIDTH = 10
_MSF_GAP = "."
_CHECKSUM_PERIOD = 57
_CHECKSUM_MODULUS = 10_000


def write(result: Result) -> Iterator[str]:
    names = labels(result.alignment, _label)
    margin = max(map(len, names))
    padded = [names[index].ljust(margin) for index in row_order(result)]
    yield from _header(result, padded)
    for block in blocks(result, BLOCK_WIDTH):
        groups = [slice(at, at + _GROUP_WIDTH) for at in range(0, block.width, _GROUP_WIDTH)]
        yield "\n"
        for name, row in zip(padded, block.rows(), strict=True):
            yield f"{name}  {' '.join(map(row.__getitem__, groups)).replace(GAP, _MSF_GAP)}\n"
    yield "\n"


def warnings(result: Result) -> list[str]:
    return renamings(result.alignment, _label, "msf")


def _header(result: Result, names: list[str]) -> Iterator[str]:
    width = result.alignment.width
    weights = np.arange(width) % _CHECKSUM_PERIOD + 1
    rows = (result.alignment.row(i).upper().replace(GAP, _MSF_GAP) for i in row_order(result))
    checks = [int(np.frombuffer(r.encode(), np.uint8) @ weights) % _CHECKSUM_MODULUS for r in rows]
    kind, letter = ("AA", "P") if result.type == "protein" else ("NA", "N")
    yield f"!!{kind}_MULTIPLE_ALIGNMENT 1.0\n\n"
    yield f" cmsa  MSF: {width}  Type: {letter}  Check: {sum(checks) % _CHECKSUM_MODULUS}  ..\n\n"
    for name, check in zip(names, checks, strict=True):
        yield f" Name: {name}  Len: {width}  Check: {check:4}  Weight: 1.00\n"
    yield "\n//\n"


def _label(name: str) -> str:
    is_keyword = name in ("Len:", "Check:", "Weight:") or name.startswith("//")
    return printable("_" + name if is_keyword else name)
