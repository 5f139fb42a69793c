"""`cmsa consensus`."""

from pathlib import Path
from typing import Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command
from cmsa.cli.messages import tell
from cmsa.cli.options import option
from cmsa.cli.reading import options_from
from cmsa.cli.writing import alignment_text, choose_format, emit
from cmsa.io.outfile import STDOUT, check_outputs

_CONSENSUS = [
    option("--threshold", "F", "The share of residues that a letter needs (0.5).", type=float),
    option("--name", "NAME", "The record's header (consensus)."),
]
_EXAMPLES = """
cmsa consensus reads.afa
cmsa consensus its.afa --threshold 0.9 --name ITS -o its.fasta
"""


@click.command("consensus", cls=Command, examples=_EXAMPLES, sections={
    "Consensus": _CONSENSUS, "Input and output": [*options.READING, options.OUTPUT, options.QUIET],
})  # fmt: skip
@click.argument("source", metavar="ALIGNMENT", type=options.FILE)
def command(source: str, output: str, **given: Any) -> None:
    """Write the consensus as one FASTA record, without the columns that most covering rows lack.
    Where no letter reaches the threshold it has an IUPAC code, or X."""
    from cmsa.api.analysis import consensus

    format_name = choose_format(output, "fasta" if output == STDOUT else None)
    check_outputs({"the consensus": output})
    chosen = {name: given[name] for name in ("threshold", "name") if given[name] is not None}
    result = consensus(Path(source), **chosen, **options_from(given))
    emit([(output, alignment_text(result, output, format_name))])
    tell(result, given["quiet"])
