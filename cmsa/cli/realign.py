"""`cmsa realign`."""

from dataclasses import replace
from typing import Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command, command_line
from cmsa.cli.messages import tell
from cmsa.cli.options import FILE, declared, option
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import alignment_in, constraints_from, options_from
from cmsa.cli.style import ROW_STYLE, is_for_a_reader, style_from
from cmsa.cli.writing import alignment_text, choose_format, emit
from cmsa.io.outfile import check_outputs
from cmsa.io.textfile import read_text
from cmsa.outputs import FORMATS

_INPUT = [
    option("--columns", "RANGES", "As 160..215 or NAME:24..247, parted by commas.", required=True),
    *options.READING,
    *map(declared, ("codons", "genetic_code")),
]
_METHOD = [*map(declared, ("method", "engine", "guide_tree", "site_choice"))]
_OUTPUT = [
    options.OUTPUT,
    options.FORMAT,
    *ROW_STYLE,
    option("--report", "FILE", "The sites and warnings, in JSON.", type=FILE),
]
_EXAMPLES = """
cmsa realign kinases.afa --columns 160..215 -o mended.afa
cmsa realign kinases.sto --columns CDK2:120..150 --regex HRD -o mended.sto
"""


@click.command("realign", cls=Command, examples=_EXAMPLES, common=("columns", "output"), sections={
    "Input": _INPUT, options.CONSTRAINTS_TITLE: options.CONSTRAINTS, "Method": _METHOD,
    "Scores": options.SCORES, "Output": _OUTPUT, "Running": options.RUNNING,
})  # fmt: skip
@click.argument("source", metavar="ALIGNMENT", type=FILE)
def command(
    source: str, columns: str, output: str, format_name: str | None, report: str | None,
    **given: Any,
) -> None:  # fmt: skip
    """Align some columns again, under constraints if you give any. All others stay as they are."""
    from cmsa.edit.realign import realigned
    from cmsa.report.json_report import report as report_of

    format_name = choose_format(output, format_name, is_for_a_reader(given))
    style = style_from(given, format_name)
    sides = {} if report is None else {"--report": report}
    check_outputs({"the alignment": output, **sides})
    constraints, file = constraints_from(given), read_text(source)
    alignment = alignment_in(file, given["input_format"])
    with showing_work(given["quiet"]) as progress:
        result = realigned(alignment, columns, constraints, progress, **options_from(given))
    result = replace(result, warnings=(*result.warnings, *FORMATS[format_name].warnings(result)))
    reports = [(name, report_of(result, command_line(), [file.sha256])) for name in sides.values()]
    emit([(output, alignment_text(result, output, format_name, style)), *reports])
    tell(result, given["quiet"])
