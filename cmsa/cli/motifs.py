"""`cmsa motifs`."""

from typing import Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command
from cmsa.cli.messages import say, warn
from cmsa.cli.options import FILE, option
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import options_from
from cmsa.cli.writing import emit
from cmsa.core.log import Log
from cmsa.io.outfile import check_outputs
from cmsa.io.textfile import read_text

_MOTIFS = [
    option("--count", "N", "Keep the best N.", type=click.IntRange(1)),
    option("--prosite-file", "FILE", "Name known patterns, from your prosite.dat.", type=FILE),
]
_EXAMPLES = """
cmsa motifs kinases.fasta -o motifs.txt && cmsa align kinases.fasta --constraints motifs.txt
cmsa motifs proteases.fasta --count 3 --prosite-file prosite.dat
"""


@click.command("motifs", cls=Command, examples=_EXAMPLES, sections={
    "Motifs": _MOTIFS,
    "Input and output": [*options.section("type"), options.declared("strand"), options.OUTPUT],
    "Running": options.RUNNING,
})  # fmt: skip
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=FILE)
def command(inputs: tuple[str, ...], output: str, count: int | None, **given: Any) -> None:
    """Write a constraint file of the family's conserved motifs, in their order along the
    sequences. Unrelated sequences have none."""
    from cmsa.api.aligning import motifs
    from cmsa.core.sequences import Sequences
    from cmsa.io.read import read_sequences

    check_outputs({"the motifs": output})
    settings, log = options_from(given), Log()
    form = settings.pop("input_format", None)
    family = Sequences.joined([read_sequences(read_text(name), log, form) for name in inputs])
    with showing_work(given["quiet"]) as progress:
        found = motifs(family, count, progress=progress, **settings)
    emit([(output, found.lines())])
    if not found.found and not given["quiet"]:
        say("note", "no motif stands out from those of shuffled sequences")
    warn([*log.warnings, *found.warnings])
