"""Aligned FASTA, the one format that keeps every header exactly."""

from collections.abc import Iterator

from cmsa.core.result import Result
from cmsa.formats.blocks import row_order

LINE_WIDTH = 60


def write(result: Result) -> Iterator[str]:
    alignment = result.alignment
    spans = [slice(start, start + LINE_WIDTH) for start in range(0, alignment.width, LINE_WIDTH)]
    for index in row_order(result):
        lines = "\n".join(map(alignment.row(index).__getitem__, spans))
        yield f">{alignment.records[index].header}\n{lines}\n"
