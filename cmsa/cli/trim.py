"""`cmsa trim`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command, command_line
from cmsa.cli.messages import say, tell
from cmsa.cli.options import FILE, declared, option
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import Given, constraints_from, options_from
from cmsa.cli.style import ROW_STYLE, is_for_a_reader, style_from
from cmsa.cli.writing import alignment_text, choose_format, emit
from cmsa.core.errors import CmsaError, InputError, UsageError
from cmsa.core.log import Kind, Log
from cmsa.core.options import flag
from cmsa.io.guard import claim_input
from cmsa.io.outfile import STDOUT, check_outputs
from cmsa.io.textfile import TextFile, read_text
from cmsa.outputs import FORMATS
from cmsa.runs.files import NO_SITES, SIDE_FILES

if TYPE_CHECKING:
    from cmsa.core.resources import Progress
    from cmsa.core.result import Result
    from cmsa.edit.trim import Criteria

_TREES = [
    option("--for-tree", None, "Mask stretches of a row that are unlike the other rows."),
    option("--codons", None, "Judge the translation, and keep codons whole."),
    declared("genetic_code"),
    option("--mask-stops", None, "With --codons: write NNN for stops and broken codons."),
]
_ROWS = [
    option("--drop-outliers", None, "Those that are not of this family."),
    option("--drop-duplicates", None, "All but the first of those with the same residues."),
    option("--min-coverage", "F", "Those that cover less of the full columns.", type=float),
]
_COLUMNS = [
    option("--ends", "F", "From both ends, up to the first that this share fills.", type=float),
    option("--min-occupancy", "F", "Those that fewer of the rows fill.", type=float),
    option("--min-confidence", "F", "Those less likely to be right.", type=float),
    option("--informative", None, "All but the parsimony-informative ones."),
    option("--reference", "NAME", "Those that this row lacks."),
    option("--columns", "RANGES", "Those outside, as 160..215 or NAME:24..247."),
]
_SIDE_FILES = {
    "column_map": "Each kept column's old number, one a line.",
    "report": "What was dropped and why, in JSON.",
    **{kind: SIDE_FILES[kind].help for kind in ("sequence_table", "site_table")},
}
_OUTPUT = [
    *options.READING,
    options.OUTPUT,
    option("--out-dir", "DIR", "For many inputs: write each here, under its name.", type=FILE),
    options.FORMAT,
    *ROW_STYLE,
    *(option(flag(kind), "FILE", text, type=FILE) for kind, text in _SIDE_FILES.items()),
    declared("position"),
]
_LIKE_FASTA = ("a2m", "a3m", "pir")
_COMMON = ("output", "out_dir", "format_name")
_EXAMPLES = """
cmsa trim genes.afa --for-tree -o trimmed.afa
cmsa trim loci/*.afa --for-tree --out-dir trimmed
cmsa trim genes.afa --codons --mask-stops -o for-paml.phy
cmsa trim hits.afa --reference P07477 --min-coverage 0.7 -o hits.a3m
"""


@click.command("trim", cls=Command, examples=_EXAMPLES, common=_COMMON, sections={
    "For a tree or a test of selection": _TREES, "First drop rows": _ROWS,
    "Then drop columns, but never constrained ones\nN, X and ? fill no column.": _COLUMNS,
    options.CONSTRAINTS_TITLE: options.CONSTRAINTS, "Input and output": _OUTPUT,
    "Running": options.RUNNING,
})  # fmt: skip
@click.argument("inputs", metavar="ALIGNMENT...", nargs=-1, required=True, type=FILE)
def command(
    inputs: tuple[str, ...], output: str, out_dir: str | None, format_name: str | None, **given: Any
) -> int:
    """Drop or mask what is doubtful in an alignment of any tool."""
    from cmsa.edit.trim import Criteria

    criteria = Criteria(**{field.name: given[field.name] for field in fields(Criteria)})
    sides = {kind: given[kind] for kind in _SIDE_FILES if given[kind] is not None}
    if given["position"] and "site_table" not in sides:
        raise UsageError("--position applies only with --site-table; add that, or drop it")
    if out_dir is not None:
        if single := [*map(flag, sides), *["-o"] * (output != STDOUT)]:
            raise UsageError(f"{single[0]} names one file, so it does not combine with --out-dir")
        outputs = _outputs_in(out_dir, inputs, format_name)
        return _Trimmer(criteria, given).each(outputs, format_name)
    if len(inputs) > 1:
        raise UsageError(f"{len(inputs):,} alignments need a folder to go to; add --out-dir DIR")
    format_name = choose_format(output, format_name, is_for_a_reader(given))
    check_outputs({"the alignment": output, **{flag(kind): name for kind, name in sides.items()}})
    trimmer = _Trimmer(criteria, given)
    with showing_work(given["quiet"]) as progress:
        result, texts = trimmer.one(read_text(*inputs), output, format_name, sides, progress)
    emit(texts)
    tell(result, given["quiet"])
    return 0


class _Trimmer:
    def __init__(self, criteria: "Criteria", given: Given) -> None:
        self._criteria, self._given = criteria, given
        self._constraints, self._options = constraints_from(given), options_from(given)

    def one(
        self, file: TextFile, output: str, format_name: str, sides: Mapping[str, str],
        progress: "Progress | None",
    ) -> tuple["Result", list[tuple[str, Iterable[str | bytes]]]]:  # fmt: skip
        """The result, and the name and text of each file to write."""
        from cmsa.edit.trim import trimmed
        from cmsa.io.read import read_alignment
        from cmsa.report.json_report import report
        from cmsa.report.sequence_table import sequence_table
        from cmsa.report.side_files import site_table

        style, log = style_from(self._given, format_name), Log()
        alignment = read_alignment(file, log, self._given["input_format"])
        result, whole, reference = trimmed(
            alignment, self._constraints, self._criteria, progress, **self._options
        )
        log.warn(*result.warnings, *FORMATS[format_name].warnings(result))
        if "site_table" in sides and not (self._constraints or self._given["position"]):
            log.warn(NO_SITES, kind=Kind.IDLE_OPTION)
        result = replace(result, warnings=(*log.warnings,), notes=(*log.notes, *result.notes))
        assert result.alignment.origins is not None
        texts: dict[str, Iterable[str]] = {
            "column_map": (f"{column + 1}\n" for column in result.alignment.origins),
            "report": report(result, command_line(), [file.sha256]),
        }
        if "sequence_table" in sides:
            texts["sequence_table"] = sequence_table(
                whole.written, reference, whole.resources, result.outliers
            )
        if "site_table" in sides:
            texts["site_table"] = site_table(result)
        tables = [(name, texts[kind]) for kind, name in sides.items()]
        return result, [(output, alignment_text(result, output, format_name, style)), *tables]

    def each(self, outputs: Mapping[str, str], format_name: str | None) -> int:
        """A bad file stops no other. The status is the highest of any."""
        from cmsa.io.inputs import one_of_many

        status, said = 0, list[tuple[str, str]]()
        with showing_work(self._given["quiet"]) as progress:
            for done, (source, output) in enumerate(outputs.items(), 1):
                try:
                    with one_of_many(source):
                        file = read_text(source)
                        chosen = format_name or _format_like(file, output)
                        result, texts = self.one(file, output, chosen, {}, None)
                        emit(texts)
                    notes = () if self._given["quiet"] else result.notes
                    said += [("note", f"{source}: {note}") for note in notes]
                    said += [("warning", f"{source}: {warning}") for warning in result.warnings]
                except CmsaError as error:
                    said.append(("error", str(error)))
                    status = max(status, error.status)
                if progress:
                    progress("Trimming the alignments", done, len(outputs))
        for level, text in sorted(said, key=lambda each: each[0] == "error"):
            say(level, text)
        return status


def _outputs_in(folder: str, inputs: Sequence[str], format_name: str | None) -> dict[str, str]:
    """By input, the file to write. None is written if any would replace an input or another."""
    from cmsa.edit.concat import stem

    if STDOUT in inputs:
        raise UsageError("standard input has no name to write it under; use -o, not --out-dir")
    outputs = {}
    for source in inputs:
        claim_input(source)
        unzipped = re.sub(r"(?i)\.zip$", "", Path(source).name)
        name = stem(unzipped) + FORMATS[format_name].extensions[0] if format_name else unzipped
        outputs[source] = str(Path(folder, name))
    if format_name:
        FORMATS[format_name].check()
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error
    check_outputs({f"the trimmed {source}": output for source, output in outputs.items()})
    return outputs


def _format_like(file: TextFile, output: str) -> str:
    """The extension's, except that FASTA stays FASTA, as in the many x.aln that hold it."""
    chosen = choose_format(output, None)
    return "fasta" if file.text.lstrip()[:1] == ">" and chosen not in _LIKE_FASTA else chosen
