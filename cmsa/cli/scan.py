"""`cmsa scan`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command
from cmsa.cli.messages import warn
from cmsa.cli.options import FILE
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import constraints_from, options_from
from cmsa.cli.writing import show
from cmsa.core.errors import InfeasibleError, UsageError
from cmsa.core.log import Log
from cmsa.io.outfile import STDOUT, check_outputs
from cmsa.io.textfile import read_text
from cmsa.io.tsv import tsv_line

if TYPE_CHECKING:
    from cmsa.pipeline.scanning import Scan

_EXAMPLES = """
cmsa scan rnases.fasta --residues HKH
cmsa scan kinases.fasta --prosite '[HY]-x-D-[LIVM]-K-x(2)-N quorum=0.5' > occurrences.tsv
"""


@click.command("scan", cls=Command, examples=_EXAMPLES, sections={
    options.CONSTRAINTS_TITLE: options.CONSTRAINTS, "Input": [*options.READING, options.QUIET],
})  # fmt: skip
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=FILE)
def command(inputs: tuple[str, ...], **given: Any) -> None:
    """List where each constraint occurs, as a table that --occurrences reads. Comments at its end
    count each sequence's ordered placements, and say whether all constraints can be met."""
    from cmsa.api.aligning import scan
    from cmsa.core.sequences import Sequences
    from cmsa.io.read import read_sequences

    check_outputs({"the table": STDOUT})
    constraints = constraints_from(given)
    if not constraints and not given["constraints"]:
        raise UsageError("there is nothing to look for; give a constraint, such as --residues HKH")
    log = Log()
    family = Sequences.joined(
        [read_sequences(read_text(name), log, given["input_format"]) for name in inputs]
    )
    with showing_work(given["quiet"]):
        found = scan(family, constraints, **options_from(given))
    show(_lines(found))
    warn([*log.warnings, *found.warnings])
    if found.problem:
        raise InfeasibleError(found.problem)


def _lines(found: "Scan") -> Iterator[str]:
    yield tsv_line(("constraint", "sequence", "start", "end", "text"))
    yield from map(tsv_line, found.occurrences())
    for name, count in found.placements.items():
        yield tsv_line(("# placements", name, count if count < 10**100 else "over 1e+100"))
    yield tsv_line(("# feasible", "yes" if found.feasible else "no"))
