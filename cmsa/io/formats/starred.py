"""Blocks for people to read, with a `*` above each constrained column (Chin et al. 2003)."""

from collections.abc import Iterator

from cmsa.core.result import Result
from cmsa.io.blocks import blocks, row_order
from cmsa.io.marks import label_lanes, lane_text, ruler_lines, star_line
from cmsa.io.names import labels, padded, screen_width

BLOCK_WIDTH = 60  # as in Clustal


def write(result: Result) -> Iterator[str]:
    names = labels(result.alignment)
    margin = max(map(screen_width, names)) + 2
    starts = [padded(names[index], margin) for index in row_order(result)]
    stars, rulers = star_line(result), ruler_lines(result, BLOCK_WIDTH)
    for block in blocks(result, BLOCK_WIDTH):
        if block.start:
            yield "\n"
        if ruler := next(rulers):
            yield " " * margin + ruler + "\n"
        for lane in reversed(label_lanes(result, block.span, BLOCK_WIDTH)):
            yield " " * margin + lane_text(lane) + "\n"
        if "*" in stars[block.span]:
            yield " " * margin + stars[block.span].rstrip() + "\n"
        for name, row in zip(starts, block.rows(), strict=True):
            yield f"{name}{row}\n"
