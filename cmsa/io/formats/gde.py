"""The flat format of the Genetic Data Environment, as ClustalW writes it."""

from collections.abc import Callable, Iterator

from cmsa.core.result import Result
from cmsa.io.blocks import row_order
from cmsa.io.formats.fasta import wrapped
from cmsa.io.names import labels, printable, renamings


def write(result: Result, in_case: Callable[[str], str] = str) -> Iterator[str]:
    names, sign = labels(result.alignment), "%" if result.type == "protein" else "#"
    for index in row_order(result):
        yield f"{sign}{names[index]}\n{wrapped(in_case(result.alignment.row(index)))}"


def warnings(result: Result) -> list[str]:
    return renamings(result.alignment, printable, "gde")
