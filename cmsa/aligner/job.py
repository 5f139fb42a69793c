"""The job: all that one alignment is made from, and what its stages have found so far."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from cmsa.aligner.plan import Plan, Solution
from cmsa.constraints.candidates import ConstraintSet
from cmsa.core.alignment import Alignment
from cmsa.core.log import Log
from cmsa.core.names import reference_row
from cmsa.core.options import Options
from cmsa.core.resources import Resources
from cmsa.core.result import ConstraintResult, Result
from cmsa.core.sequences import NAME, Sequences
from cmsa.core.view import View

if TYPE_CHECKING:
    from cmsa.constraints.model import Constraint


@dataclass(eq=False, repr=False)
class Job:
    """Each stage of `cmsa.pipeline.stages` reads the job and changes it."""

    sequences: Sequences
    """Every row of the result, as it is aligned: turned, rotated or translated by now."""
    existing: Sequence[Alignment] = ()
    """Alignments of the first rows, one after the other, whose columns must stay whole."""
    rules: Sequence["Constraint"] = ()
    """The constraints as the user wrote them."""
    options: Options = field(default_factory=Options)
    resources: Resources = field(default_factory=Resources)
    log: Log = field(default_factory=Log)
    constraints: ConstraintSet = field(default_factory=ConstraintSet)
    """The rules as candidate sites and anchors in these sequences."""
    is_streamed: bool = False
    """Whether these rows are one part of many, so that none may depend on another."""

    # The stages fill these in, in this order.
    with_empty_rows: Sequences | None = field(init=False, default=None)
    """The whole input, if records without residues have been set aside."""
    view: View = field(init=False)
    """The way back from `sequences` to the rows that are written."""
    plan: Plan = field(init=False)
    solution: Solution = field(init=False)
    feature_sites: dict[str, list[ConstraintResult]] = field(init=False, default_factory=dict)
    """For each `pin` rule, by its name, the sites that it came to stand for."""
    result: Result = field(init=False)

    findings: dict[str, Any] = field(init=False, default_factory=dict)
    """Fields of the result that are known before there is one, such as `reversed`."""
    parameters: dict[str, Any] = field(init=False, default_factory=dict)
    """For the report, beside the options: what else decided the rows, such as a model's version."""

    def __post_init__(self) -> None:
        self.given_existing = self.existing
        self.rewrite(self.sequences)

    @property
    def existing_rows(self) -> int:
        return sum(map(len, self.existing))

    @property
    def reference(self) -> int | None:
        """The row that `--reference` names."""
        if self.options.reference is None:
            return None
        return reference_row(self.sequences.names, self.options.reference)

    def rewrite(self, sequences: Sequences) -> None:
        """Align and write these from now on. The existing rows must keep their residues."""
        self.adopt(View(sequences, sequences))

    def adopt(self, view: View) -> None:
        """Align `view.aligned` from now on, and write `view.written`."""
        self.view, self.sequences = view, view.aligned
        self.existing = view.lower(self.given_existing)

    def under(self, constraints: ConstraintSet) -> "Job":
        """A copy, for an aligner to try other constraints."""
        other = copy(self)
        other.constraints = constraints
        return other

    def take(self, rows: Sequence[int]) -> "Job":
        """A copy of a planned job, for an aligner. `rows` begin with all the existing ones.

        Only its sequences, constraints and plan follow the rows; its `view` does not.
        """
        other = self.under(self.constraints.take(rows))
        other.sequences = self.sequences.take(rows)
        if self.options.guide_tree:  # it may name NAME#2, which must stay that row
            names = {NAME: [self.sequences.names[row] for row in rows]}
            other.sequences = replace(other.sequences, per_row={**other.sequences.per_row, **names})
        other.plan = replace(self.plan, model=self.plan.model.among(rows))
        return other
