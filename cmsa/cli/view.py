"""`cmsa view`."""

import re
from typing import Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command
from cmsa.cli.messages import warn
from cmsa.cli.options import FILE, option
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import alignment_from, check_files, constraints_from, options_from
from cmsa.cli.writing import alignment_text, choose_format, emit
from cmsa.core.errors import UsageError
from cmsa.formats.registry import FORMATS

_PART = [
    option("--columns", "A..B", "Only these columns."),
    option("--position", "NAME:N", "List what each row has in this residue's column."),
]
_EXAMPLES = """
cmsa view kinases.sto --regex 'HRD quorum=0.5' --columns 160..215 -o figure.svg
cmsa view rnases.aln --position Seq1:12
cmsa view rnases.aln -o rnases.phy
"""


@click.command("view", cls=Command, examples=_EXAMPLES, sections={
    "Part": _PART, options.CONSTRAINTS_TITLE: options.CONSTRAINTS,
    "Input and output": [*options.READING, options.OUTPUT, options.FORMAT, options.QUIET],
})  # fmt: skip
@click.argument("source", metavar="ALIGNMENT", type=FILE)
def command(
    source: str, output: str, format_name: str | None, position: str | None, **given: Any
) -> None:
    """Show or convert an alignment without realigning it, and mark where it meets constraints."""
    from cmsa.api.view import position_table, view

    columns = _range(given["columns"])
    if position is not None and (format_name or columns):
        raise UsageError("--position prints a table of one column, so it takes no -f or --columns")
    check_files(given, [source], {"the output": output})
    constraints, alignment = constraints_from(given), alignment_from(source, given["input_format"])
    with showing_work(given["quiet"]):
        result = view(alignment, constraints, columns=columns, **options_from(given))
    if position is None:
        format_name = choose_format(output, format_name)
        emit([(output, alignment_text(result, output, format_name))])
        warn(FORMATS[format_name].warnings(result))
    else:
        emit([(output, list(position_table(result, position)))])
    warn(result.warnings)


def _range(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if found := re.fullmatch(r"(\d{1,12})(?:\.\.(\d{1,12}))?", text):
        return int(found[1]), int(found[2] or found[1])
    raise UsageError(f"--columns {text}: write the first and the last column, as in 160..215")
