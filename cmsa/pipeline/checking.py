"""`check()`: whether an alignment from any tool meets constraints."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from cmsa.aligner.job import Job
from cmsa.constraints.locate import locate
from cmsa.constraints.model import Constraint
from cmsa.constraints.outcome import of_band, outcomes
from cmsa.constraints.parse import as_constraints
from cmsa.constraints.pins import Sites
from cmsa.constraints.resolve import idle_structures, in_record_positions, resolve
from cmsa.core.alignment import Alignment
from cmsa.core.log import Kind, Log
from cmsa.core.options import Options, in_sections
from cmsa.core.result import ConstraintResult
from cmsa.core.view import View
from cmsa.core.wording import listed
from cmsa.evidence.stages import annotate_translation, annotated, feature_pins, in_order
from cmsa.genes.stages import translate
from cmsa.io.inputs import RowsLike, typed_alignment
from cmsa.pipeline.options import check_combination, check_input, options_of
from cmsa.pipeline.start import resources_for

OPTIONS = (*in_sections("constraints", "type"), "codons", "genetic_code")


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
    settings, log = options_of(options, (*OPTIONS, "position")), Log()
    check_combination(settings, adds=False)
    rules = as_constraints(constraints, settings.prosite_file)
    written = typed_alignment(rows, settings.type, log, settings.input_format).shown()
    written = replace(written, sequences=annotated(written.sequences, settings, log))
    view = view_of(written, settings, log)
    alignment, family = view.read_back(written), view.aligned
    given, rules = rules, in_record_positions(rules, family, settings)
    log.warn(*idle_structures(given, rules, settings), kind=Kind.IDLE_OPTION)
    features = feature_pins(rules, view, log)
    resolved = resolve(rules, family, settings, log)
    located = locate(alignment, resolved)
    by_name = outcomes(
        alignment, replace(resolved, bands=()), Sites.of([], len(alignment)), view.span
    )
    for band, sites, is_met in zip(resolved.bands, located.sites, located.met, strict=True):
        by_name[band.name] = of_band(alignment, band, sites, is_met, span=view.span)
    pinned = features.found_in(alignment) if features else {}
    results = in_order(rules, by_name, pinned)
    unmet = [each for each in results if each.required and not each.satisfied]
    skippable = {band.name for band in resolved.bands if band.hard}
    passes = len(unmet) <= (resolved.max_skipped or 0) and skippable >= {
        each.name for each in unmet
    }
    anchors = {each.name for each in results} - {band.name for band in resolved.bands}
    problem = None if passes else listed([_why(c, c.name in anchors) for c in unmet], 8, "; ")
    return Check(written, view.written.alphabet.name, results, problem, tuple(log.warnings))


def view_of(written: Alignment, options: Options, log: Log) -> View:
    """Of finished rows: under `--codons`, their translation as their columns have it."""
    if not options.codons:
        return View(written.sequences, written.sequences)
    resources = resources_for(written.sequences, options, None)
    job = Job(written.sequences, [written], options=options, resources=resources, log=log)
    for stage in (check_input, translate, annotate_translation):
        stage(job)
    return job.view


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
