"""`check()`: whether an alignment from any tool meets constraints."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from cmsa.constraints.locate import locate
from cmsa.constraints.model import Constraint
from cmsa.constraints.outcome import of_band, outcomes
from cmsa.constraints.parse import as_constraints
from cmsa.constraints.pins import Sites
from cmsa.constraints.resolve import resolve
from cmsa.core.alignment import Alignment
from cmsa.core.log import Log
from cmsa.core.options import in_sections
from cmsa.core.result import ConstraintResult
from cmsa.core.view import View
from cmsa.core.wording import listed
from cmsa.evidence.features.entry import annotated, feature_pins, in_order
from cmsa.io.inputs import RowsLike, typed_alignment
from cmsa.pipeline.options import options_of


@dataclass(frozen=True, eq=False)
class Check:
    alignment: Alignment
    type: str
    constraints: tuple[ConstraintResult, ...]
    """One that is not satisfied has the sites in the columns where most rows have it."""
    problem: str | None
    """Why the alignment fails, or None if it passes."""
    warnings: tuple[str, ...]

    @property
    def satisfied(self) -> bool:
        return self.problem is None


def check(
    rows: RowsLike,
    constraints: str | Iterable[str | Constraint],
    **options: Any,
) -> Check:
    """Find the columns in which aligned rows meet each constraint."""
    settings, log = options_of(options, in_sections("constraints", "type")), Log()
    named = as_constraints(constraints, settings.prosite_file)
    alignment = typed_alignment(rows, settings.type, log, settings.input_format).shown()
    family = annotated(alignment.sequences, settings, log)
    alignment = replace(alignment, sequences=family)
    features = feature_pins(named, View(family, family), log)
    wanted = resolve(named, family, settings, log)
    located = locate(alignment, wanted)
    by_name = outcomes(alignment, replace(wanted, bands=()), Sites.of([], len(alignment)))
    for band, sites, is_met in zip(wanted.bands, located.sites, located.met, strict=True):
        by_name[band.name] = of_band(alignment, band, sites, is_met)
    pinned = features.found_in(alignment) if features else {}
    results = in_order(named, by_name, pinned)
    unmet = [each for each in results if each.required and not each.satisfied]
    skippable = {band.name for band in wanted.bands if band.hard}
    passes = len(unmet) <= (wanted.max_skipped or 0) and skippable >= {each.name for each in unmet}
    anchors = {each.name for each in results} - {band.name for band in wanted.bands}
    problem = None if passes else listed([_why(c, c.name in anchors) for c in unmet], 8, "; ")
    return Check(alignment, family.alphabet.name, results, problem, tuple(log.warnings))


def _why(constraint: ConstraintResult, is_anchor: bool) -> str:
    name = constraint.name
    if is_anchor:
        uses = Counter(site.first_column for site in constraint.sites)
        odd_first = sorted(constraint.sites, key=lambda site: uses[site.first_column])
        places = [f"{s.sequence}:{s.start} in column {s.first_column}" for s in odd_first]
        return f"{name} is not met: the alignment has {listed(places)}, or gaps between"
    if not constraint.columns:
        return f"{name} is not met: no row has it"
    columns = "{}..{}".format(*constraint.columns)
    if not constraint.missing:
        return (
            f"{name} is in columns {columns}, but out of the given order (--unordered allows any)"
        )
    return (
        f"{name} is not met: at best, in columns {columns}, {listed(constraint.missing)} "
        "would lack it (except= or quorum= would allow that)"
    )
