"""`cmsa concat`."""

from pathlib import Path
from typing import Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command
from cmsa.cli.messages import tell, warn
from cmsa.cli.options import FILE, option
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import options_from
from cmsa.cli.writing import alignment_text, choose_format, emit, suffix_of
from cmsa.core.errors import InputError
from cmsa.io.outfile import check_outputs
from cmsa.outputs import FORMATS

_OUTPUT = [
    options.OUTPUT,
    options.FORMAT,
    option("--partitions", "FILE", "Each file's columns: in NEXUS for .nex, or as RAxML has them.",
           type=FILE),
]  # fmt: skip
_READ_BY_RAXML = ("fasta", "phylip", "phylip-strict")
_EXAMPLES = """
cmsa concat loci/*.afa -o all.phy --partitions all.nex
cmsa concat cox1.afa 16s.afa -o mrbayes.nex
"""


@click.command("concat", cls=Command, examples=_EXAMPLES, sections={
    "Output": _OUTPUT, "Input": [*options.READING, options.QUIET],
})  # fmt: skip
@click.argument("inputs", metavar="ALIGNMENT...", nargs=-1, required=True, type=FILE)
def command(
    inputs: tuple[str, ...], output: str, format_name: str | None, partitions: str | None,
    **given: Any,
) -> None:  # fmt: skip
    """Join alignments side by side. Rows are matched by name, and absent ones filled with gaps."""
    from cmsa.api.editing import concat
    from cmsa.edit.concat import nexus_partitions, raxml_partitions

    format_name = choose_format(output, format_name)
    sides = {} if partitions is None else {"--partitions": partitions}
    check_outputs({"the alignment": output, **sides})
    is_raxml = partitions is not None and suffix_of(partitions) not in FORMATS["nexus"].extensions
    with showing_work(given["quiet"]) as progress:
        result = concat([*map(Path, inputs)], progress=progress, **options_from(given))
    example = {each.type == "protein": each.name for each in reversed(result.partitions)}
    if len(example) > 1 and not (
        format_name == "nexus" or (is_raxml and format_name in _READ_BY_RAXML)
    ):
        raise InputError(
            f"{example[True]} is protein and {example[False]} is nucleotides, and {format_name} "
            "cannot hold both; write NEXUS for MrBayes, or for RAxML add --partitions FILE.txt, "
            "which states each type. If a type was guessed wrongly, give --type"
        )
    lines = (raxml_partitions if is_raxml else nexus_partitions)(result)
    texts = [(name, lines) for name in sides.values()]
    emit([(output, alignment_text(result, output, format_name)), *texts])
    tell(result, given["quiet"])
    warn(FORMATS[format_name].warnings(result))
