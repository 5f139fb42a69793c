"""`cmsa stats`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command
from cmsa.cli.messages import warn
from cmsa.cli.options import choice, option
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import options_from
from cmsa.cli.writing import check_table, emit, is_screen
from cmsa.core.errors import UsageError
from cmsa.io.outfile import check_outputs

_TABLE = [
    choice("--by", "WHAT", ("row", "column", "pair"), "A line for each: {}."),
    option("--matrix", None, "With --by pair: the square table of identities."),
    option("--reference", "NAME", "The row that rows are compared with, and positions count by."),
]
_EXAMPLES = """
cmsa stats loci/*.afa
cmsa stats kinases.afa --by pair --matrix -o identities.tsv
cmsa stats kinases.afa --by column --reference CDK2
"""


@click.command("stats", cls=Command, examples=_EXAMPLES, sections={
    "Table": _TABLE, "Input and output": [*options.READING, options.OUTPUT],
    "Running": options.RUNNING,
})  # fmt: skip
@click.argument("inputs", metavar="ALIGNMENT...", nargs=-1, required=True, type=options.FILE)
def command(inputs: tuple[str, ...], output: str, by: Any, matrix: bool, **given: Any) -> None:
    """Give each alignment's size, variable and informative columns, missing data and identity, in
    TSV. N, X, ? and the gaps beyond a row's ends are missing data."""
    from cmsa.api.analysis import stats
    from cmsa.io.inputs import one_of_many
    from cmsa.io.tsv import tsv_line

    if len(inputs) > 1 and (by or matrix):
        raise UsageError(f"--by and --matrix take one alignment, not {len(inputs):,}")
    check_table(output)
    check_outputs({"the table": output})
    warnings: list[str] = []
    with showing_work(given["quiet"] or is_screen(output)) as progress:

        def summaries() -> Iterator[str]:
            for done, name in enumerate(inputs, 1):
                with one_of_many(name):
                    table = stats(Path(name), **options_from(given))
                warnings.extend(f"{name}: {warning}" for warning in table.warnings)
                yield from [tsv_line(table.header)] * (done == 1)
                yield from map(tsv_line, table)
                if progress:
                    progress("Reading the alignments", done, len(inputs))

        if len(inputs) > 1:
            emit([(output, list(summaries()))])
        else:
            table = stats(
                Path(*inputs), by, matrix=matrix, progress=progress, **options_from(given)
            )
            emit([(output, table.lines())])
            warnings += table.warnings
    warn(warnings)
