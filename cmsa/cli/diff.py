"""`cmsa diff`."""

from pathlib import Path
from typing import Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command
from cmsa.cli.messages import tell
from cmsa.cli.options import choice, declared, option
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import options_from
from cmsa.cli.writing import check_table, emit, is_screen, suffix_of
from cmsa.core.errors import UsageError
from cmsa.io.outfile import check_outputs

_CHANGES = [
    option("--reference", "NAME", "The row to compare with (the first)."),
    option("--codons", None, "List the changes of the protein."),
    declared("genetic_code"),
]
_FORMAT = choice("-f --format format_name", "FORMAT", ("tsv", "vcf"), "{}.")
_EXAMPLES = """
cmsa diff spikes.afa --reference Wuhan
cmsa diff genomes.afa -o variants.vcf
cmsa align genes.fasta --codons | cmsa diff - --codons
"""


@click.command("diff", cls=Command, examples=_EXAMPLES, sections={
    "Changes": _CHANGES,
    "Input and output": [*options.READING, options.OUTPUT, _FORMAT, options.QUIET],
})  # fmt: skip
@click.argument("source", metavar="ALIGNMENT", type=options.FILE)
def command(source: str, output: str, format_name: str | None, **given: Any) -> None:
    """List how each row differs from a reference, as in N501Y, del69-70 and ins214EPE. N, X, ? and
    the gaps beyond a row's ends are missing data, and no difference."""
    from cmsa.api.analysis import diff

    is_vcf = (format_name or suffix_of(output)[1:]) == "vcf"
    if not (is_vcf or format_name):
        check_table(output)
    if is_vcf and given["codons"]:
        raise UsageError("a VCF holds nucleotides; drop --codons, or use -f tsv")
    check_outputs({"the differences": output})
    with showing_work(given["quiet"] or is_screen(output)) as progress:
        found = diff(Path(source), progress=progress, **options_from(given))
        emit([(output, found.vcf() if is_vcf else found.lines())])
    tell(found, given["quiet"])
