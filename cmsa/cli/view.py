"""`cmsa view`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command
from cmsa.cli.messages import warn
from cmsa.cli.options import FILE, option
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import alignment_from, constraints_from, options_from
from cmsa.cli.style import OPTIONS, is_for_a_reader, style_from
from cmsa.cli.writing import alignment_text, choose_format, emit
from cmsa.core.errors import UsageError
from cmsa.core.options import Options
from cmsa.io.outfile import check_outputs
from cmsa.io.tsv import tsv_line
from cmsa.outputs import FORMATS
from cmsa.runs.files import NO_SITES, SIDE_FILES, idle_reference

if TYPE_CHECKING:
    from cmsa.core.resources import Progress
    from cmsa.core.result import Result

_PART = [
    option("--columns", "RANGES", "Only these: 160..215,NAME:24..247,MOTIF..MOTIF."),
    options.REFERENCE,
    option("--position", "NAME:N,...", "List what each row has in these residues' columns.",
           multiple=True),
    option("--site-table", "FILE", SIDE_FILES["site_table"].help, type=FILE),
    option("--sequence-table", "FILE", SIDE_FILES["sequence_table"].help, type=FILE),
]  # fmt: skip
_EXAMPLES = """
cmsa view genes.afa --colour difference
cmsa view genes.afa -o genes.phy
cmsa view kinases.sto --regex 'HRD quorum=0.5' --columns 160..215 -o loop.svg
cmsa view rnases.aln --position Seq1:12
"""


@click.command("view", cls=Command, examples=_EXAMPLES, sections={
    "Input and output": [options.OUTPUT, options.FORMAT, *options.READING, options.QUIET],
    "Part": _PART, "Colours and figures": OPTIONS, options.CONSTRAINTS_TITLE: options.CONSTRAINTS,
})  # fmt: skip
@click.argument("source", metavar="ALIGNMENT", type=FILE)
def command(
    source: str, output: str, format_name: str | None, site_table: str | None, **given: Any
) -> None:
    """Show or convert an alignment without realigning it, and mark where it meets constraints."""
    from cmsa.core.resources import Resources, no_progress
    from cmsa.edit.view import position_table, view

    columns = given["columns"]
    prints_table = given["position"] and site_table is None
    if prints_table and (format_name or columns is not None):
        raise UsageError(
            "without --site-table, --position prints a table and takes no -f or --columns"
        )
    if not prints_table:
        format_name = choose_format(output, format_name, is_for_a_reader(given))
    style = style_from(given, format_name)
    sides = {} if site_table is None else {"--site-table": site_table}
    per_row = {} if (name := given["sequence_table"]) is None else {"--sequence-table": name}
    check_outputs({"the output": output, **sides, **per_row})
    constraints, alignment = constraints_from(given), alignment_from(source, given["input_format"])
    with showing_work(given["quiet"]) as progress:
        rating = (
            Resources(progress=progress or no_progress)
            if style and style.shows_confidence
            else None
        )
        result = view(alignment, constraints, columns, rating=rating, **options_from(given))
        assert result.site_table is not None
        tables = [(name, _sequence_table(result, progress)) for name in per_row.values()]
    if format_name is not None:
        tables += [(name, map(tsv_line, result.site_table)) for name in sides.values()]
        emit([(output, alignment_text(result, output, format_name, style)), *tables])
        warn([NO_SITES] if sides and not (result.constraints or given["position"]) else [])
        warn(FORMATS[format_name].warnings(result))
    else:
        emit([(output, list(position_table(result.site_table))), *tables])
    warn([*result.warnings, *([] if per_row else idle_reference(result, format_name))])


def _sequence_table(result: "Result", progress: "Progress | None") -> Iterable[str]:
    """Of the whole alignment, like the site table, whatever --columns cuts."""
    from cmsa.pipeline.start import resources_for
    from cmsa.report.sequence_table import sequence_table

    assert result.site_table is not None
    whole = result.site_table.alignment
    resources = resources_for(whole.sequences, Options(), progress)
    return sequence_table(whole, result.reference, resources)
