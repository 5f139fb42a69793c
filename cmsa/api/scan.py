"""`scan()`: where constraints occur and whether they can be met, without aligning."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Unpack

from cmsa.api.combinations import options_of
from cmsa.api.inputs import SequencesLike, as_family
from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.diagnosis import require_feasible
from cmsa.constraints.feasibility import placement_count, spans
from cmsa.constraints.model import Constraint
from cmsa.constraints.parse import as_constraints
from cmsa.constraints.resolve import resolve
from cmsa.core.errors import InfeasibleError
from cmsa.core.options import ConstraintKeywords
from cmsa.core.sequences import Sequences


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
    _wanted: ConstraintSet

    @property
    def feasible(self) -> bool:
        return self.problem is None

    def occurrences(self) -> Iterator[Occurrence]:
        """Made one at a time, since a loose pattern has millions."""
        names, records = self._family.names, self._family.records
        found: list[tuple[str, int, Iterable[tuple[int, int]]]] = [
            (band.name, row, spans(own, band.widths[-1]))
            for band in self._wanted.bands
            for row, own in enumerate(band.candidates)
        ]
        found += [
            (anchor.name, row, [(start, start + anchor.width)])
            for anchor in self._wanted.anchors
            for row, start in anchor.starts.items()
        ]
        for name, row, own in found:
            for start, end in own:
                yield Occurrence(name, names[row], start + 1, end, records[row].residues[start:end])


def scan(
    sequences: SequencesLike,
    constraints: str | Iterable[str | Constraint],
    **options: Unpack[ConstraintKeywords],
) -> Scan:
    """Find every occurrence of each constraint."""
    settings, named = options_of(options, ConstraintKeywords), as_constraints(constraints)
    family, warnings = as_family(sequences, settings.type)
    wanted, said = resolve(named, family, settings)
    counts = {name: placement_count(wanted.bands, row) for row, name in enumerate(family.names)}
    problem = None
    try:
        require_feasible(named, wanted, family, settings)
    except InfeasibleError as error:
        problem = str(error)
    return Scan(counts, problem, (*warnings, *said), family, wanted)
