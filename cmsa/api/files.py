"""From input files to the texts of output files: what `cmsa align` and a batch's workers share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from cmsa.core.errors import InfeasibleError, UsageError
from cmsa.core.options import OptionKeywords
from cmsa.formats.registry import FORMATS
from cmsa.formats.textfile import TextFile

if TYPE_CHECKING:
    from cmsa.constraints.model import Constraint
    from cmsa.core.resources import Progress
    from cmsa.core.result import Result

SIDE_FILES = {
    "report": ".report.json",
    "sites": ".sites.tsv",
    "features": ".features",
    "guide_tree_out": ".nwk",
}
"""Each kind of side file, by its option, and how its name ends in a batch."""


@dataclass(frozen=True)
class AlignCommand:
    """Everything about a run but its input, as picklable values."""

    constraints: tuple["Constraint", ...] = ()
    options: OptionKeywords = field(default_factory=OptionKeywords)
    add_to: TextFile | None = None
    format: str = "fasta"
    side_files: tuple[str, ...] = ()
    command: tuple[str, ...] = ()

    def check(self) -> None:
        """Refuse options that make no sense together, before any input is read."""
        from cmsa.api.combinations import check_combination, options_of

        check_combination(options_of(self.options), self.add_to is not None)

    def align(self, files: Sequence[TextFile], progress: "Progress | None" = None) -> "Result":
        """Align the records of all the files; the warnings cover reading and writing too."""
        from cmsa.api.align import align
        from cmsa.formats.read import read_alignment, read_records

        warnings: list[str] = []
        old = None
        if self.add_to is not None:
            old, said = read_alignment(self.add_to)
            warnings += said
        if self.options.get("keep_aligned") and old is not None:
            if len(files) > 1:
                raise UsageError("--keep-aligned takes one input; add the alignments one by one")
            new, said = read_alignment(files[0])
            warnings += said
            result = align(new, self.constraints, add_to=old, progress=progress, **self.options)
        else:
            parsed = [read_records(file) for file in files]
            warnings += [warning for part in parsed for warning in part.warnings]
            records = [record for part in parsed for record in part.records]
            result = align(records, self.constraints, add_to=old, progress=progress, **self.options)
        warnings += [*result.warnings, *FORMATS[self.format].warnings(result)]
        return replace(result, warnings=tuple(warnings))

    def input_digests(self, files: Sequence[TextFile]) -> list[str]:
        return [file.sha256 for file in (*files, self.add_to) if file is not None]

    def side_file(self, kind: str, files: Sequence[TextFile], result: "Result") -> Iterable[str]:
        if kind == "report":
            from cmsa.formats.report import report

            return report(result, self.command, self.input_digests(files))
        if kind == "sites":
            from cmsa.formats.sites import sites

            return sites(result)
        if kind == "features":
            from cmsa.formats.features import features

            return features(result)
        if result.guide_tree is None:
            raise UsageError(
                f"--guide-tree-out: the method {result.method} built no guide tree for this "
                "input; leave the option out, or use --method progressive"
            )
        return [result.guide_tree.rstrip("\n") + "\n"]

    def failure_report(self, files: Sequence[TextFile], error: InfeasibleError) -> Iterable[str]:
        from cmsa.constraints.parse import as_constraints
        from cmsa.formats.report import failure_report

        digests = self.input_digests(files)
        names = [constraint.name for constraint in as_constraints(self.constraints)]
        return failure_report(str(error), self.command, digests, names, self.options)
