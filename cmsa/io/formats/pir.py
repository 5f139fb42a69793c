"""PIR, also known as NBRF: a name, a line of title, and a row that ends with `*`."""

from collections.abc import Iterator

from cmsa.core.result import Result
from cmsa.core.wording import listed
from cmsa.io.blocks import row_order
from cmsa.io.formats.fasta import wrapped
from cmsa.io.names import labels, printable, renamings


def write(result: Result) -> Iterator[str]:
    alignment = result.alignment
    names = labels(alignment)
    kind = "P1" if result.type == "protein" else "DL"
    for index in row_order(result):
        title = alignment.sequences.description(index)
        yield f">{kind};{names[index]}\n{title}\n{wrapped(alignment.row(index))}*\n"


def warnings(result: Result) -> list[str]:
    sequences = result.alignment.sequences
    stopped = [name for row, name in enumerate(sequences.names) if "*" in sequences.residues(row)]
    found = renamings(result.alignment, printable, "pir")
    if stopped:
        found.append(f"in PIR a * ends the row, so other programs will cut {listed(stopped)} short")
    return found
