"""`cmsa check`."""

from typing import Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command
from cmsa.cli.messages import warn
from cmsa.cli.options import FILE
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import alignment_from, constraints_from, options_from
from cmsa.cli.writing import show
from cmsa.core.errors import InfeasibleError, UsageError
from cmsa.io.outfile import STDOUT, check_outputs
from cmsa.io.tsv import tsv_line

_HEADER = ("constraint", "satisfied", "first_column", "last_column", "rows", "missing")
_CODONS = [
    options.option("--codons", None, "Check the translation of a codon alignment."),
    options.declared("genetic_code"),
]
_EXAMPLES = """
cmsa check rnases.aln --residues HKH
mafft kinases.fasta | cmsa check - --constraints motifs.txt
"""


@click.command("check", cls=Command, examples=_EXAMPLES, sections={
    options.CONSTRAINTS_TITLE: options.CONSTRAINTS,
    "Input": [*options.READING, *_CODONS, options.QUIET],
})  # fmt: skip
@click.argument("source", metavar="ALIGNMENT", type=FILE)
def command(source: str, **given: Any) -> None:
    """List the columns in which an alignment meets each constraint; status 3 if it does not."""
    from cmsa.api.aligning import check

    check_outputs({"the table": STDOUT})
    constraints = constraints_from(given)
    if not constraints and not given["constraints"]:
        raise UsageError("there is nothing to check; give a constraint, such as --residues HKH")
    alignment = alignment_from(source, given["input_format"])
    with showing_work(given["quiet"]):
        checked = check(alignment, constraints, **options_from(given))
    rows = [
        (
            c.name,
            "yes" if c.satisfied else "no",
            *(c.columns or (None, None)),
            len(c.sites),
            ",".join(c.missing),
        )
        for c in checked.constraints
    ]
    show(map(tsv_line, [_HEADER, *rows]))
    warn(checked.warnings)
    if checked.problem:
        raise InfeasibleError(checked.problem)
