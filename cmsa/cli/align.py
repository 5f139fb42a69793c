"""`cmsa align`."""

from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command
from cmsa.cli.messages import tell
from cmsa.cli.options import FILE, option
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import align_command_from
from cmsa.cli.style import ROW_STYLE, is_for_a_reader, style_from
from cmsa.cli.writing import alignment_text, choose_format, emit, for_reader
from cmsa.core.errors import InfeasibleError
from cmsa.core.options import flag
from cmsa.io.outfile import check_outputs
from cmsa.io.textfile import read_text
from cmsa.outputs import FORMATS
from cmsa.runs.files import SIDE_FILES

if TYPE_CHECKING:
    from cmsa.runs.streaming import Stream

_OUTPUT = [
    options.OUTPUT,
    options.FORMAT,
    *ROW_STYLE,
    *options.section("output"),
    *(option(flag(kind), "FILE", side.help, type=FILE) for kind, side in SIDE_FILES.items()),
]
_COMMON = ("output", "format_name", "add_to", "codons", "threads", "max_memory", "quiet")
_EXAMPLES = """
cmsa align genes.fasta -o genes.afa
cmsa align new.fasta --add-to curated.afa -o all.afa
cmsa align rnases.fasta --residues HKH -o rnases.html
cmsa align kinases.fasta --regex 'G.G..G quorum=0.5' --site-table sites.tsv
"""


@click.command("align", cls=Command, examples=_EXAMPLES, common=_COMMON, sections={
    **options.ALIGNING, "Output": _OUTPUT, "Running": options.RUNNING,
})  # fmt: skip
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=FILE)
def command(inputs: tuple[str, ...], output: str, format_name: str | None, **given: Any) -> None:
    """Align the sequences of every INPUT together, or else those in a pipe."""
    format_name = choose_format(output, format_name, is_for_a_reader(given))
    style = style_from(given, format_name)
    sides = {kind: given[kind] for kind in SIDE_FILES if given[kind] is not None}
    if "protein_out" in sides:
        FORMATS[choose_format(sides["protein_out"], None)].check()
    roles = {flag(kind): name for kind, name in sides.items()}
    check_outputs({"the alignment": output, **roles})
    align_command = align_command_from(given, format_name)
    if align_command.may_stream:
        from cmsa.runs.streaming import read_or_stream

        with ExitStack() as closing:
            files = read_or_stream(align_command, inputs, closing)
            if not isinstance(files, list):
                _write_stream(files, output, sides.get("report"), given["quiet"])
                return
    else:
        files = [read_text(name) for name in inputs]
    try:
        with showing_work(given["quiet"]) as progress:
            result = align_command.align(files, progress)
    except InfeasibleError as error:
        if "report" in sides:
            emit([(sides["report"], align_command.failure_report(files, error))])
        raise
    texts = [
        (name, align_command.side_file(kind, files, result, name)) for kind, name in sides.items()
    ]
    try:
        emit([(output, alignment_text(result, output, format_name, style)), *texts])
    finally:
        tell(result, given["quiet"])  # last, so that a long alignment does not scroll them away


def _write_stream(stream: "Stream", output: str, report: str | None, quiet: bool) -> None:
    with showing_work(quiet) as progress:
        said = stream.align(progress)
    reports = [] if report is None else [(report, stream.report())]
    try:
        emit([(output, for_reader(stream.fasta(), output)), *reports])
    finally:
        tell(said, quiet)
