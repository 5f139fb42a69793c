"""From input files to the texts of output files: what `cmsa align` and a batch's workers share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from cmsa.core.errors import InfeasibleError, UsageError
from cmsa.core.log import Kind, Log
from cmsa.core.options import SCORING_OPTIONS, as_reported
from cmsa.io.textfile import TextFile
from cmsa.outputs import FORMATS
from cmsa.pipeline.options import options_of

if TYPE_CHECKING:
    from cmsa.constraints.model import Constraint
    from cmsa.core.resources import Progress
    from cmsa.core.result import Result


class SideFile(NamedTuple):
    suffix: str
    """How its name ends in a batch."""
    help: str


SIDE_FILES = {
    "report": SideFile(".report.json", "JSON of the run: method, score, sites and warnings."),
    "sites": SideFile(".sites.tsv", "TSV, a line for each site: start, end, confidence."),
    "site_table": SideFile(
        ".site-table.tsv", "TSV, sequences by constraints, with cells like S195."
    ),
    "sequence_table": SideFile(
        ".sequence-table.tsv", "TSV, a line for each sequence: coverage, identity."
    ),
    "features": SideFile(".features", "The sites as a features file, to load in Jalview."),
    "guide_tree_out": SideFile(".nwk", "The guide tree, in Newick."),
    "protein_out": SideFile(".protein.fasta", "With --codons: the aligned translation."),
}
"""By their options, which `align` and `batch` take from here."""
_BY_ROW = {
    *SCORING_OPTIONS, "annotation", "circular", "engine", "keep_length", "max_memory", "method",
    "strand", "threads", "type",
}  # fmt: skip
"""The options under which an added row depends on the old alignment alone."""
NO_SITES = "--site-table has no sites to list; give a constraint, or --position"


def idle_reference(result: "Result", format_name: str | None) -> list[str]:
    """The warning for a `--reference` where there are neither rulers nor match columns."""
    has_ruler = format_name and FORMATS[format_name].has_ruler
    if result.reference is None or has_ruler or format_name in ("a2m", "a3m"):
        return []
    return [
        f"--reference has no effect: {format_name or 'the table'} has no ruler, as starred, html "
        "and figures do; to count by a row's positions, write --columns NAME:24..247 in 'cmsa view'"
    ]


@dataclass(frozen=True, eq=False)
class AlignCommand:
    """Everything about a run but its input, as picklable values."""

    constraints: tuple["Constraint", ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    add_to: TextFile | None = None
    format: str = "fasta"
    side_files: tuple[str, ...] = ()
    command: tuple[str, ...] = ()

    def check(self) -> None:
        """Refuse options that make no sense together, before any input is read."""
        from cmsa.pipeline.options import check_combination

        check_combination(options_of(self.options), self.add_to is not None)
        if self.options.get("position") and "site_table" not in self.side_files:
            raise UsageError("--position applies only with --site-table; add that, or drop it")
        if self.add_to and "guide_tree_out" in self.side_files:
            raise UsageError(
                "--add-to does not combine with --guide-tree-out: the old alignment has no tree"
            )
        FORMATS[self.format].check()
        if "protein_out" in self.side_files and not self.options.get("codons"):
            raise UsageError("--protein-out applies only with --codons; add that, or drop it")

    @property
    def may_stream(self) -> bool:
        """Whether nothing that is asked for needs all rows at once."""
        given = set(options_of(self.options).given)
        is_plain = not self.constraints and set(self.side_files) <= {"report"}
        return bool(self.add_to) and self.format == "fasta" and is_plain and given <= _BY_ROW

    def align(self, files: Sequence[TextFile], progress: "Progress | None" = None) -> "Result":
        """Align the records of all the files; the warnings cover reading and writing too."""
        from cmsa.api.aligning import align
        from cmsa.core.sequences import Sequences
        from cmsa.io.read import read_alignment, read_sequences

        log, named = Log(), self.options.get("input_format")
        old = None if self.add_to is None else read_alignment(self.add_to, log)
        if not self.options.get("keep_aligned"):
            new: Any = Sequences.joined([read_sequences(file, log, named) for file in files])
        elif len(files) == 1:
            new = read_alignment(files[0], log, named)
        else:
            raise UsageError("--keep-aligned takes one input; add the alignments one by one")
        result = align(new, self.constraints, add_to=old, progress=progress, **self.options)
        log.warn(*result.warnings, *FORMATS[self.format].warnings(result))
        if "site_table" in self.side_files and not (
            result.constraints or "position" in self.options
        ):
            log.warn(NO_SITES, kind=Kind.IDLE_OPTION)
        is_followed = self.options.get("circular") or self.options.get("strand") == "auto"
        is_followed = is_followed or result.reversed
        if not (is_followed or {"report", "sequence_table"} & set(self.side_files)):
            log.warn(*idle_reference(result, self.format), kind=Kind.IDLE_OPTION)
        return replace(result, warnings=tuple(log.warnings), notes=(*log.notes, *result.notes))

    def input_digests(self, files: Sequence[TextFile]) -> list[str]:
        return [file.sha256 for file in (*files, self.add_to) if file is not None]

    def side_file(
        self, kind: str, files: Sequence[TextFile], result: "Result", name: str = ""
    ) -> Iterable[str | bytes]:
        if kind == "report":
            from cmsa.report.json_report import report

            return report(result, self.command, self.input_digests(files))
        if kind == "sequence_table":
            from cmsa.report.sequence_table import of_result

            return of_result(result, options_of(self.options))
        from cmsa.report import side_files

        if kind == "protein_out":
            return side_files.translation(result, name)
        return side_files.WRITERS[kind](result)

    def failure_report(self, files: Sequence[TextFile], error: InfeasibleError) -> Iterable[str]:
        from cmsa.constraints.parse import as_constraints
        from cmsa.report.json_report import failure_report

        digests = self.input_digests(files)
        named = as_constraints(self.constraints, self.options.get("prosite_file"))
        names = [constraint.name for constraint in named]
        parameters = {name: as_reported(value) for name, value in self.options.items()}
        return failure_report(str(error), self.command, digests, names, parameters)
