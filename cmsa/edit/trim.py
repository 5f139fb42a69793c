"""`cmsa trim`: drops rows, masks stretches and drops columns, and accounts for each."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cmsa.aligner.rating import rated_sample
from cmsa.constraints.model import Anchoring, Constraint, Pinning
from cmsa.core.alignment import CONFIDENCE, GAP, Alignment
from cmsa.core.arrays import F64, Bools, split_at
from cmsa.core.columns import ColumnCounts
from cmsa.core.errors import InputError, UsageError
from cmsa.core.log import Kind, Log
from cmsa.core.names import Names, reference_row
from cmsa.core.options import flag, in_sections
from cmsa.core.positions import positions_of
from cmsa.core.resources import Progress
from cmsa.core.result import ConstraintResult, Result, SiteTable
from cmsa.core.wording import counted, listed
from cmsa.edit.given import GivenAlignment
from cmsa.edit.masking import masked, unrelated_residues, with_masked_codons
from cmsa.edit.ranges import column_ranges, within
from cmsa.edit.view import cut, shown
from cmsa.io.inputs import RowsLike
from cmsa.io.markup import with_stated_doubts
from cmsa.pipeline.checking import Check
from cmsa.pipeline.options import check_share, options_of
from cmsa.report.sequence_table import coverage_and_identity
from cmsa.scoring.outliers import find_outliers

OPTIONS = (
    *in_sections("constraints", "type", "running"),
    *("codons", "genetic_code", "reference", "position"),
)
_WORDS = {
    "outlier": "not of this family",
    "duplicate": "the same as another",
    "coverage": "below --min-coverage",
    "empty": "empty",
    "columns": "outside --columns",
    "reference": "not in the reference",
    "ends": "cut by --ends",
    "occupancy": "below --min-occupancy",
    "confidence": "below --min-confidence",
    "uninformative": "not informative",
}
"""For each reason in the report, the words of the note."""


@dataclass(frozen=True)
class Criteria:
    for_tree: bool = False
    drop_outliers: bool = False
    drop_duplicates: bool = False
    min_coverage: float | None = None
    columns: str | None = None
    ends: float | None = None
    min_occupancy: float | None = None
    min_confidence: float | None = None
    informative: bool = False
    mask_stops: bool = False

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if name == "ends" or name.startswith("min_"):
                check_share(name, value)
            elif not isinstance(value, str | None if name == "columns" else bool):
                expected = "text, as in '160..215'" if name == "columns" else "True or False"
                raise UsageError(f"{flag(name)} takes {expected}, not {value!r}")


class Trimmed(NamedTuple):
    result: Result
    given: GivenAlignment
    """The whole input; with its new confidence, if every row was rated."""
    reference: int | None
    """Its row there."""


def trimmed(
    rows: RowsLike, constraints: str | Iterable[str | Constraint], criteria: Criteria,
    progress: Progress | None = None, **options: Any,
) -> Trimmed:  # fmt: skip
    if criteria.mask_stops and not options.get("codons"):
        raise UsageError("--mask-stops applies only with --codons; add that, or drop it")
    given = GivenAlignment.read(rows, constraints, options_of(options, OPTIONS), progress)
    whole, log = given.written, given.log
    reference, checked = (
        reference_row(whole.names, given.options.reference),
        given.checked(given.seen),
    )
    log.warn(*checked.warnings)
    positions = positions_of(given.options, given.seen.sequences, log)
    ranges = None
    if criteria.columns is not None:
        met = within(map(given.as_written, checked.constraints), whole.width)
        ranges = column_ranges(criteria.columns, whole, met, log.warn)

    outliers = find_outliers(given.seen).tolist()
    gone = _dropped_rows(given, criteria, outliers, reference)
    kept = [row for row in range(len(whole)) if row not in gone]
    if not kept:
        raise InputError(f"no row is left: {_account(gone.values())}; lower the threshold")
    seen = checked.alignment.select(kept) if gone else checked.alignment
    written = seen if given.view.span == 1 else whole.select(kept)
    marked = _on_kept_rows(given, checked, seen, kept)
    followed = None if reference is None else kept.index(reference)

    confidence, stretches = None, []
    if criteria.min_confidence is not None:
        sample = rated_sample(seen, given.resources)
        confidence = Result(sample, checked.type).column_confidence
        written = written.unrated()
        if len(sample) == len(seen):
            found = _by_written_residue(given, sample.per_residue[CONFIDENCE], kept)
            written = written.with_confidence(found)
            if not gone:
                given = replace(given, written=written)
    is_constrained = _constrained(seen, marked)
    if criteria.for_tree:
        is_wrong = unrelated_residues(seen, given.resources.progress)
        is_wrong &= ~is_constrained[seen.column_of]
        seen, is_wrong = masked(seen, is_wrong), _by_written_residue(given, is_wrong, kept)
        stretches = [*_stretches(written, is_wrong, [whole.names[row] for row in kept])]
        written = masked(written, is_wrong)
        _tell_of_masks(stretches, [whole.names[row] for row in outliers if row not in gone], log)

    fails = _column_tests(seen, written, criteria, followed, ranges, confidence, given.view.span)
    reasons = np.select([failed & ~is_constrained for failed in fails.values()], list(fails), "")
    is_stop = (seen.sequences.letters == ord("*"))[(reasons == "")[seen.column_of]]
    reasons = np.repeat(reasons, given.view.span)[: whole.width]
    if (reasons != "").all():
        raise InputError(f"no column is left: {_account(reasons.tolist())}; lower the thresholds")

    result = Result(
        written, whole.sequences.alphabet.name,
        shown(within(map(given.as_written, marked), whole.width), log),
        parameters=asdict(criteria) | given.parameters(OPTIONS),
        outliers=tuple(whole.names[row] for row in outliers),
        reference=followed,
        site_table=SiteTable(checked.alignment, checked.constraints, positions),
        dropped={
            "rows": [{"sequence": whole.names[row], "reason": gone[row]} for row in sorted(gone)],
            "columns": list(_runs(reasons)),
            **({"stretches": stretches} if criteria.for_tree else {}),
        },
    )  # fmt: skip
    result = cut(with_stated_doubts(result), reasons == "")
    if criteria.mask_stops:
        genes, stops, broken = with_masked_codons(result.alignment, is_stop)
        result = replace(result, alignment=genes)
        log.note(f"wrote NNN for {counted(stops, 'stop')} and {counted(broken, 'broken codon')}")
    _tell(given, gone, reasons, result)
    return Trimmed(
        replace(result, warnings=(*log.warnings,), notes=(*log.notes,)), given, reference
    )


def _dropped_rows(
    given: GivenAlignment, criteria: Criteria, outliers: Sequence[int], reference: int | None
) -> dict[int, str]:
    """The reason for each."""
    family = given.written.sequences
    gone = dict.fromkeys(outliers if criteria.drop_outliers else (), "outlier")
    if criteria.min_coverage is not None:
        coverage, _ = coverage_and_identity(given.written, reference)
        gone = (
            dict.fromkeys(np.flatnonzero(coverage < criteria.min_coverage).tolist(), "coverage")
            | gone
        )
    if reference in gone:
        given.log.warn(
            f"the --reference stays, though it is {_WORDS[gone.pop(reference)]}",
            kind=Kind.IDLE_OPTION,
        )
    if criteria.drop_duplicates:
        first_with: dict[bytes, int] = {}
        for row in sorted(
            set(range(len(family))) - set(gone), key=lambda row: (row != reference, row)
        ):
            if first_with.setdefault(family.row(row).tobytes(), row) != row:
                gone[row] = "duplicate"
    return gone


def _on_kept_rows(
    given: GivenAlignment, checked: Check, seen: Alignment, kept: Sequence[int]
) -> tuple[ConstraintResult, ...]:
    """The constraints without the dropped rows, which may have been the ones that failed them."""
    names = given.seen.names
    now = {names[row]: name for row, name in zip(kept, seen.names, strict=True)}
    if len(kept) < len(names) and not all(each.satisfied for each in checked.constraints):
        gone, known = set(range(len(names))).difference(kept), Names(names)
        freed = tuple(_freed(each, gone, known, names) for each in given.constraints)
        checked = replace(given, constraints=freed).checked(given.seen)
    return tuple(
        replace(
            each,
            sites=tuple(
                replace(s, sequence=now[s.sequence]) for s in each.sites if s.sequence in now
            ),
            missing=tuple(now[name] for name in each.missing if name in now),
        )
        for each in checked.constraints
    )


def _freed(motif: Constraint, rows: set[int], known: Names, names: Sequence[str]) -> Constraint:
    keys = motif.keys
    freed = rows.union(map(known.row, keys.excepted)) - {known.row(name) for name, _ in keys.at}
    if isinstance(motif.pattern, Anchoring | Pinning) or len(freed) == len(names):
        return motif
    return replace(motif, keys=replace(keys, excepted=tuple(names[row] for row in sorted(freed))))


def _column_tests(
    seen: Alignment, written: Alignment, criteria: Criteria, reference: int | None,
    ranges: Sequence[tuple[int, int]] | None, confidence: F64 | None, span: int,
) -> dict[str, Bools]:  # fmt: skip
    """By reason, the columns of `seen` that fail it."""
    counts, fails = ColumnCounts.of(seen), {}
    if ranges is not None:
        fails["columns"] = np.ones(seen.width, bool)
        for first, last in ranges:
            fails["columns"][(first - 1) // span : -(-last // span)] = False
    # Alone, --for-tree moves no column, so that codon positions and partition files still hold.
    fails["empty"] = counts.is_empty & (criteria != Criteria(for_tree=True))
    if reference is not None:
        fails["reference"] = seen.cells(reference) == ord(GAP)
    if criteria.ends is not None:
        is_full = (counts.occupancy >= criteria.ends) & ~np.any([*fails.values()], axis=0)
        fails["ends"] = (is_full.cumsum() == 0) | (is_full[::-1].cumsum()[::-1] == 0)
    if criteria.min_occupancy is not None:
        fails["occupancy"] = counts.occupancy < criteria.min_occupancy
    if criteria.min_confidence is not None and confidence is not None:
        fails["confidence"] = confidence < criteria.min_confidence
    if criteria.informative:
        # By the bases of a codon, since silent changes inform a tree too.
        is_informative = (counts if span == 1 else ColumnCounts.of(written)).is_informative
        firsts = np.arange(0, written.width, span)
        fails["uninformative"] = ~np.logical_or.reduceat(is_informative, firsts)
    return fails


def _constrained(seen: Alignment, constraints: Sequence[ConstraintResult]) -> Bools:
    """The columns of every site, spacers too, so that the trimmed rows still have their motifs."""
    row_of, marked = {name: row for row, name in enumerate(seen.names)}, np.zeros(seen.width, bool)
    for site in (site for constraint in constraints for site in constraint.sites):
        marked[seen.columns[row_of[site.sequence]][site.start - 1 : site.end]] = True
    return marked


def _by_written_residue(
    given: GivenAlignment, values: np.ndarray, kept: Sequence[int]
) -> np.ndarray:
    """From a value for each residue that is seen in the kept rows."""
    if given.view.source is None:
        return values
    of_all = np.zeros(len(given.seen.column_of), values.dtype)
    of_all[given.seen.sequences.indices(kept)] = values
    return of_all[given.view.source[given.written.sequences.indices(kept)]]


def _stretches(
    written: Alignment, is_masked: Bools, names: Sequence[str]
) -> Iterator[dict[str, Any]]:
    for name, mask in zip(names, split_at(is_masked, written.sequences.offsets), strict=True):
        edges = (
            np.flatnonzero(np.diff(mask, prepend=False, append=False)) if mask.any() else mask[:0]
        )
        for start, end in edges.reshape(-1, 2).tolist():
            yield {"sequence": name, "start": start + 1, "end": end}


def _runs(reasons: np.ndarray) -> Iterator[dict[str, Any]]:
    edges = [0, *(np.flatnonzero(reasons[1:] != reasons[:-1]) + 1).tolist(), len(reasons)]
    for start, stop in pairwise(edges):
        if reasons[start]:
            yield {"first": start + 1, "last": stop, "reason": str(reasons[start])}


def _account(reasons: Iterable[str]) -> str:
    counts = Counter(filter(None, reasons))
    return ", ".join(f"{counts[key]:,} {words}" for key, words in _WORDS.items() if counts[key])


def _tell_of_masks(
    stretches: Sequence[Mapping[str, Any]], outliers: Sequence[str], log: Log
) -> None:
    if outliers:
        log.warn(
            f"{listed(outliers, 8)} may not be of this family, and would mislead a tree; "
            "--drop-outliers drops such rows",
            kind=Kind.HOMOLOGY,
        )
    if not stretches:
        log.note("--for-tree found no stretch to mask")
        return
    residues = sum(each["end"] - each["start"] + 1 for each in stretches)
    places = ["{sequence}:{start}..{end}".format(**each) for each in stretches]
    log.note(f"masked {counted(residues, 'residue')} unlike the other rows': {listed(places, 8)}")


def _tell(
    given: GivenAlignment, gone: Mapping[int, str], reasons: np.ndarray, result: Result
) -> None:
    whole, log, trimmed = given.written, given.log, result.alignment
    for reason, words in _WORDS.items():
        if names := [whole.names[row] for row in sorted(gone) if gone[row] == reason]:
            log.note(f"dropped {counted(len(names), 'row')} as {words}: {listed(names, 8)}")
    dropped = f"; dropped {_account(reasons.tolist())}" if trimmed.width < whole.width else ""
    log.note(
        f"kept {len(trimmed):,} of {counted(len(whole), 'row')}, and {trimmed.width:,} of "
        f"{counted(whole.width, 'column')}{dropped}"
    )
    family = trimmed.sequences
    is_known = split_at(family.codes != family.alphabet.unknown, family.offsets)
    had_residues = np.delete(whole.sequences.lengths, list(gone)) > 0
    rows = zip(trimmed.names, is_known, had_residues, strict=True)
    if empty := [name for name, known, had in rows if had and not known.any()]:
        log.warn(
            f"only gaps or missing data are left of {listed(empty, 8)}; --min-coverage drops rows "
            "that cover little",
            kind=Kind.OUTPUT,
        )
