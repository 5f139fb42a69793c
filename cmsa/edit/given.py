"""An alignment that `trim`, `realign` or `diff` is given, with the letters that they work on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from cmsa.constraints.model import Constraint
from cmsa.constraints.parse import as_constraints
from cmsa.constraints.resolve import idle_structures, in_record_positions
from cmsa.core.alignment import Alignment
from cmsa.core.log import Kind, Log
from cmsa.core.options import Options, as_reported, in_sections
from cmsa.core.resources import Progress, Resources
from cmsa.core.result import ConstraintResult
from cmsa.core.view import View
from cmsa.io.inputs import RowsLike, typed_alignment
from cmsa.pipeline.checking import Check, check, view_of
from cmsa.pipeline.options import check_combination
from cmsa.pipeline.start import resources_for


@dataclass(frozen=True, eq=False)
class GivenAlignment:
    written: Alignment
    view: View
    seen: Alignment
    """With `--codons` the translation, and otherwise the same as `written`."""
    constraints: tuple[Constraint, ...]
    options: Options
    resources: Resources
    log: Log

    @classmethod
    def read(
        cls, rows: RowsLike, constraints: str | Iterable[str | Constraint], options: Options,
        progress: Progress | None,
    ) -> "GivenAlignment":  # fmt: skip
        check_combination(options, adds=False)
        named, log = tuple(as_constraints(constraints, options.prosite_file)), Log()
        written = typed_alignment(rows, options.type, log, options.input_format).shown()
        resources = resources_for(written.sequences, options, progress)
        view = view_of(written, options, log)
        counted = in_record_positions(named, view.aligned, options)
        log.warn(*idle_structures(named, counted, options), kind=Kind.IDLE_OPTION)
        return cls(written, view, view.read_back(written), counted, options, resources, log)

    def checked(self, seen: Alignment) -> Check:
        """How these rows of the letters that are worked on stand with the constraints."""
        keywords: dict[str, Any] = {
            name: getattr(self.options, name) for name in in_sections("constraints")
        } | {"structures": ()}
        return check(seen, self.constraints, type=seen.sequences.alphabet.name, **keywords)

    def parameters(self, names: Iterable[str]) -> dict[str, Any]:
        """These options, for the report. Threads decide nothing."""
        return {n: as_reported(getattr(self.options, n)) for n in names if n != "threads"}

    def as_written(self, constraint: ConstraintResult) -> ConstraintResult:
        """With its columns numbered as they are written."""
        span, extent = self.view.span, constraint.columns
        if span == 1:
            return constraint
        sites = (
            replace(
                s, first_column=(s.first_column - 1) * span + 1, last_column=s.last_column * span
            )
            for s in constraint.sites
        )
        return replace(
            constraint,
            sites=tuple(sites),
            columns=extent and ((extent[0] - 1) * span + 1, extent[1] * span),
            starred=tuple(
                (at - 1) * span + k + 1 for at in constraint.starred for k in range(span)
            ),
        )
