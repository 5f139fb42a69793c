"""One alignment, from its input to its result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from cmsa.aligner.objective import reported_score
from cmsa.aligner.plan import Fixed
from cmsa.aligner.trees.tree import Tree
from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.verify import row_faults, site_faults, verify
from cmsa.core.alignment import CONFIDENCE
from cmsa.core.errors import UsageError
from cmsa.core.log import Log
from cmsa.core.names import reference_row
from cmsa.core.options import OPTIONS, Options, as_reported, flag, in_sections
from cmsa.core.resources import Resources
from cmsa.core.result import Result
from cmsa.core.sequences import Sequences
from cmsa.core.site_table import SiteTable, positions_of
from cmsa.core.units import to_points
from cmsa.evidence.features.entry import annotated, in_order
from cmsa.genes.view import View
from cmsa.pipeline.finished import as_written, require_quorums, with_chance_bands, with_chance_rows
from cmsa.pipeline.outcome import caution, in_input, outcomes
from cmsa.pipeline.outliers import strays
from cmsa.pipeline.plan import make_plan, scores_of, search_of
from cmsa.pipeline.run import run
from cmsa.scoring.scheme import Scheme, build_scheme

if TYPE_CHECKING:
    from cmsa.constraints.model import Constraint


def pipeline(
    given: Sequences, kept: Fixed, constraints: Sequence["Constraint"], options: Options,
    resources: Resources, log: Log,
) -> Result:  # fmt: skip
    """`given` holds every row of the result: first those of the alignments that are `kept`."""
    given = annotated(given, options, log, existing=len(kept[0]) if kept else 0)
    view = prepare(given, kept, constraints, options, resources, log)
    family, fixed = view.aligned, view.lower(kept)
    scheme = build_scheme(options, family.alphabet)

    stated = wanted = ConstraintSet()
    features, positions = None, positions_of(options.position, family, log)
    if constraints or set(options.given).intersection(in_sections("constraints")):
        from cmsa.pipeline.knowledge import applied

        stated, wanted, features = applied(constraints, view, fixed, options, resources, log)

    plan, facts = make_plan(family, wanted, fixed, options, resources, log)
    plan, solution = run(family, wanted, fixed, plan, resources)
    if features:
        wanted, plan, solution = features.aligned(solution, wanted, fixed, plan, resources)
    aligned, sites, tree, engine, optimal = solution

    written = view.lift(aligned, kept)
    seen = view.read_back(written).with_confidence(aligned.per_residue.get(CONFIDENCE))
    verify(row_faults(written, view.written))
    verify(view.faults(written, seen))
    shown, wanted, sites = as_written(seen, constraints, wanted, sites, options)
    sites = with_chance_bands(shown, wanted, with_chance_rows(shown, wanted, sites), scheme)
    require_quorums(family, wanted, sites)
    verify(site_faults(shown, wanted, sites))

    by_name = outcomes(shown, stated, wanted, sites, view.span)
    if shown is not seen:
        by_name = {name: in_input(own, shown.sequences, family) for name, own in by_name.items()}
    if wanted.bands and sites.confidence is not None and not fixed:
        from cmsa.pipeline.alternatives import with_alternatives

        model = plan.plain_model
        by_name = with_alternatives(
            by_name, seen, constraints, wanted, sites, model, resources, log
        )
    results = in_order(constraints, by_name, features.results(seen) if features else {})
    caution(written, wanted, results, plan, tree, options, log)
    outliers = strays(seen, not given.alphabet.is_protein and options.strand != "auto", log)
    findings: Mapping[str, Any] = {}
    if plan.model.evidence:
        concluded, findings = plan.model.evidence.conclusions(seen)
        written = concluded if view.source is None else written
        if plan.matcher == "score" and len(family) > 1:
            log.warn(
                f"the method {plan.method} does not use the input's structures. It ran because "
                f"{plan.reason}; consistency and large do use them"
            )
    return Result(
        written,
        given.alphabet.name,
        results,
        to_points(reported_score(shown, wanted, sites, scheme)),
        optimal,
        plan.method,
        engine,
        tuple(log.warnings),
        partial(_newick, tree, family.names) if tree else None,
        tuple(tree.leaf_order()) if tree and options.order == "tree" else None,
        parameters=_parameters(options, scheme) | {"type": given.alphabet.name} | facts,
        reason=plan.reason,
        search=search_of(plan),
        outliers=outliers,
        notes=tuple(log.notes),
        site_table=SiteTable(seen, results, positions),
        translation=seen if options.codons else None,
        **view.facts,
        **findings,
    )


def prepare(
    given: Sequences, kept: Fixed, constraints: Sequence["Constraint"], options: Options,
    resources: Resources, log: Log,
) -> View:  # fmt: skip
    """The views, in the order in which they apply."""
    reference = reference_row(given.names, options.reference)
    view, stay = View(given, given, facts={"reference": reference}), len(kept[0]) if kept else 0
    if given.alphabet.is_protein:
        for option in sorted({"circular", "codons", "strand"}.intersection(options.given)):
            words = flag(option) + " auto" * (option == "strand")
            raise UsageError(f"{words} is for nucleotides, but the input is protein; drop it")
        return view
    if 0 < stay <= (reference or 0) and (options.circular or options.strand == "auto"):
        raise UsageError(
            f"--reference {options.reference} is a new record, but the rows of --add-to cannot be "
            "turned or rotated to follow it; name one of them"
        )
    from cmsa.genes.rotation import warn_of_rotation
    from cmsa.genes.strand import on_one_strand

    view = on_one_strand(view, stay, reference, constraints, options, resources, log)
    if options.circular:
        from cmsa.genes.circular import from_one_origin

        view = from_one_origin(view, stay, reference or 0, constraints, options, resources, log)
    else:
        warn_of_rotation(view.written, stay, reference, log)
    if options.codons:
        from cmsa.genes.codons import as_codons

        view = as_codons(view, kept, options, resources, log)
        view = replace(view, aligned=annotated(view.aligned, options, log, is_translation=True))
    return view


def _parameters(options: Options, scheme: Scheme) -> dict[str, Any]:
    """The options, with the defaults filled in; a file goes by its name. Threads decide nothing."""
    parameters = {
        name: as_reported(getattr(options, name)) for name in OPTIONS if name != "threads"
    }
    if options.guide_tree not in (None, *OPTIONS["guide_tree"].names):
        parameters["guide_tree"] = "file"
    return parameters | scores_of(scheme)


def _newick(tree: Tree, names: Sequence[str]) -> str:
    from cmsa.aligner.trees.newick import to_newick

    return to_newick(tree, names)
