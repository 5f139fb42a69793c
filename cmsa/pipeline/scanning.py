"""Where constraints occur and whether they can be met, without aligning."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.diagnosis import misread, require_feasible
from cmsa.constraints.feasibility import placement_count, spans
from cmsa.constraints.model import Constraint
from cmsa.constraints.resolve import idle_structures, in_record_positions, resolve
from cmsa.core.errors import InfeasibleError
from cmsa.core.log import Kind, Log
from cmsa.core.options import Options
from cmsa.core.sequences import Sequences
from cmsa.core.view import View
from cmsa.evidence.stages import annotated, feature_pins

if TYPE_CHECKING:
    from cmsa.evidence.features.pins import FeaturePins


class Occurrence(NamedTuple):
    constraint: str
    sequence: str
    start: int
    end: int
    text: str


@dataclass(frozen=True, eq=False)
class Scan:
    placements: dict[str, int]
    """For each sequence, in how many ways it holds all the motifs in the given order."""
    problem: str | None
    """Why the constraints cannot be met, or None if they can."""
    warnings: tuple[str, ...]
    _family: Sequences
    _constraints: ConstraintSet
    _features: "FeaturePins | None"

    @property
    def feasible(self) -> bool:
        return self.problem is None

    def occurrences(self) -> Iterator[Occurrence]:
        """Made one at a time, since a loose pattern has millions."""
        names, residues = self._family.names, self._family.residues
        found: list[tuple[str, int, Iterable[tuple[int, int]]]] = [
            (band.name, row, spans(band.row(row), band.widths[-1]))
            for band in self._constraints.bands
            for row in range(band.count)
        ]
        found += [
            (anchor.name, row, [(start, start + anchor.width)])
            for anchor in self._constraints.anchors
            for row, start in anchor.starts.items()
        ]
        stretches = self._features.occurrences() if self._features else ()
        found += [(name, row, [(start, end)]) for name, (row, start, end, _) in stretches]
        for name, row, intervals in found:
            text = residues(row)
            for start, end in intervals:
                yield Occurrence(name, names[row], start + 1, end, text[start:end])


def scanned(family: Sequences, rules: Sequence[Constraint], options: Options, log: Log) -> Scan:
    family = annotated(family, options, log)
    given, rules = rules, in_record_positions(rules, family, options)
    log.warn(*idle_structures(given, rules, options), kind=Kind.IDLE_OPTION)
    features = feature_pins(rules, View(family, family), log)
    constraints = resolve(rules, family, options, log)
    counts = {
        name: placement_count(constraints.bands, row) for row, name in enumerate(family.names)
    }
    problem = None
    try:
        require_feasible(rules, constraints, family, options)
        log.warn(*misread(rules, constraints, family, options), kind=Kind.CONSTRAINT)
    except InfeasibleError as error:
        problem = str(error)
    return Scan(counts, problem, tuple(log.warnings), family, constraints, features)
