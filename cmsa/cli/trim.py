"""`cmsa trim`."""

from collections.abc import Iterable
from typing import Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command, command_line
from cmsa.cli.messages import tell, warn
from cmsa.cli.options import FILE, declared, option
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import alignment_in, check_files, constraints_from, options_from
from cmsa.cli.style import COLOUR, is_for_a_reader, style_from
from cmsa.cli.writing import alignment_text, choose_format, emit
from cmsa.core.errors import UsageError
from cmsa.core.options import flag
from cmsa.io.textfile import read_text
from cmsa.outputs import FORMATS
from cmsa.runs.files import NO_SITES, SIDE_FILES

_ROWS = [
    option("--drop-outliers", None, "Those that are not of this family."),
    option("--drop-duplicates", None, "All but the first of those with the same residues."),
    option("--min-coverage", "F", "Those that cover less of the full columns.", type=float),
]
_COLUMNS = [
    option("--min-occupancy", "F", "Those that fewer of the rows fill.", type=float),
    option("--min-confidence", "F", "Those less likely to be right; try 0.96.", type=float),
    option("--reference", "NAME", "Those that this row lacks."),
    option("--columns", "RANGES", "Those outside, as 160..215 or NAME:24..247."),
    option("--codons", None, "Judge the translation, and keep codons whole."),
    declared("genetic_code"),
]
_SIDE_FILES = {
    "column_map": "Each kept column's old number, one a line.",
    "report": "What was dropped and why, in JSON.",
    **{kind: SIDE_FILES[kind].help for kind in ("sequence_table", "site_table")},
}
_OUTPUT = [
    *options.READING,
    options.OUTPUT,
    options.FORMAT,
    COLOUR,
    *(option(flag(kind), "FILE", text, type=FILE) for kind, text in _SIDE_FILES.items()),
    declared("position"),
]
_EXAMPLES = """
cmsa trim hits.afa --min-occupancy 0.5 --min-confidence 0.96 --drop-outliers -o for-tree.phy
cmsa trim genes.afa --codons --min-occupancy 0.8 --column-map kept.txt -o trimmed.afa
cmsa trim hits.afa --reference P07477 --min-coverage 0.7 --sequence-table rows.tsv -o hits.a3m
"""


@click.command("trim", cls=Command, examples=_EXAMPLES, sections={
    "First drop rows": _ROWS, "Then drop columns, but never constrained ones": _COLUMNS,
    options.CONSTRAINTS_TITLE: options.CONSTRAINTS, "Input and output": _OUTPUT,
    "Running": options.RUNNING,
})  # fmt: skip
@click.argument("source", metavar="ALIGNMENT", type=FILE)
def command(source: str, output: str, format_name: str | None, **given: Any) -> None:
    """Drop doubtful rows and columns from an alignment of any tool. Empty columns always go."""
    from dataclasses import fields, replace

    from cmsa.edit.trim import Criteria, trim
    from cmsa.report.json_report import report
    from cmsa.report.sequence_table import sequence_table
    from cmsa.report.sites import site_table

    format_name = choose_format(output, format_name, is_for_a_reader(given))
    style = style_from(given, format_name)
    criteria = Criteria(**{field.name: given[field.name] for field in fields(Criteria)})
    sides = {kind: given[kind] for kind in _SIDE_FILES if given[kind] is not None}
    if given["position"] and "site_table" not in sides:
        raise UsageError("--position applies only with --site-table; add that, or drop it")
    roles = {flag(kind): name for kind, name in sides.items()}
    check_files(given, [source], {"the alignment": output, **roles})
    constraints, file = constraints_from(given), read_text(source)
    alignment = alignment_in(file, given["input_format"])
    with showing_work(given["quiet"]) as progress:
        result, whole, reference = trim(
            alignment, constraints, criteria, progress, **options_from(given)
        )
        result = replace(
            result, warnings=(*result.warnings, *FORMATS[format_name].warnings(result))
        )
        assert result.alignment.origins is not None
        texts: dict[str, Iterable[str]] = {
            "column_map": (f"{column + 1}\n" for column in result.alignment.origins.tolist()),
            "report": report(result, command_line(), [file.sha256]),
        }
        if "sequence_table" in sides:
            texts["sequence_table"] = sequence_table(
                whole.written, reference, whole.resources, result.outliers
            )
        if "site_table" in sides:
            texts["site_table"] = site_table(result)
            warn([] if constraints or given["position"] else [NO_SITES])
    tables = [(name, texts[kind]) for kind, name in sides.items()]
    emit([(output, alignment_text(result, output, format_name, style)), *tables])
    tell(result, given["quiet"])
