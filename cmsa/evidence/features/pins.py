"""`pin`: from features and a first alignment to anchors, carried over to the other rows."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count

import numpy as np

from cmsa.aligner.job import Job
from cmsa.aligner.plan import Solution
from cmsa.aligner.sites.choose import choose_sites, judge_for
from cmsa.aligner.sites.graph import Judge
from cmsa.constraints.candidates import FREE, ROW_STRIDE, Anchor, Band, Candidates, ConstraintSet
from cmsa.constraints.model import Constraint, Pinning
from cmsa.constraints.outcome import of_band
from cmsa.constraints.search import Search
from cmsa.constraints.verify import anchor_holds
from cmsa.core.alignment import CONFIDENCE, LEFT_OUT, Alignment
from cmsa.core.arrays import F32, F64, I32
from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_CONSTRAINTS
from cmsa.core.log import Kind, Log
from cmsa.core.result import SURE, ConstraintResult
from cmsa.core.view import View
from cmsa.core.wording import counted, listed
from cmsa.evidence.features.grouping import (
    Domains,
    Group,
    RowOrder,
    Rules,
    Stretch,
    homologous_groups,
)
from cmsa.evidence.features.stretches import checked_rows, excepted_rows, stretches_of

_CHECKING_MARGIN = 3.0
"""In nats, so that `check` passes what `align` left free on a narrow call: a guess."""
_PLAIN, _VOTERS = 0.9, 20
"""The confidence that needs no second opinion, and how many such rows give one: guesses."""

JudgeFor = Callable[[Sequence[int]], Judge]
"""For a family of only these rows."""


@dataclass(frozen=True, eq=False)
class FeaturePin:
    """One group of homologous features."""

    band: Band
    """Stated in the annotated rows. The other rows' candidates have letters like theirs."""
    columns: tuple[int, ...]
    """In the first alignment."""
    starts: I32
    """[row]: where it is pinned, or FREE."""
    confidence: F64
    """[row], or NaN."""

    @property
    def anchor(self) -> Anchor:
        rows = np.flatnonzero(self.starts != FREE)
        starts = dict(zip(rows.tolist(), self.starts[rows].tolist(), strict=True))
        return Anchor(self.band.name, starts, len(self.columns))

    def rows_at(self, alignment: Alignment, columns: Sequence[int] | I32) -> I32:
        """[row]: the start of its candidate that has just these columns, or FREE."""
        rows, starts = np.divmod(self.band.candidates.starts[0], ROW_STRIDE)
        residues = (alignment.sequences.offsets[rows] + starts)[:, None] + np.arange(len(columns))
        is_there = (alignment.column_of[residues] == columns).all(axis=1) & (
            LEFT_OUT not in columns
        )
        found = np.full(self.band.count, FREE, np.int32)
        found[rows[is_there]] = starts[is_there]
        return found

    def result(self, alignment: Alignment, span: int = 1) -> ConstraintResult:
        """A row that has the site in its columns has it, whether or not it was pinned."""
        anchor = self.anchor
        row, start = next(iter(anchor.starts.items()))
        found = self.rows_at(alignment, alignment.columns[row][start : start + anchor.width])
        starts = np.where(self.starts == FREE, found, self.starts)
        holds = anchor_holds(anchor, alignment)
        return of_band(alignment, self.band, starts[None], holds, self.confidence, span)


class FeaturePins:
    """The `pin` constraints of one job. An unknown type is refused before anything is aligned."""

    def __init__(self, constraints: Sequence[Constraint], view: View, log: Log) -> None:
        self._view, self._log = view, log
        self._taken = {constraint.name for constraint in constraints}
        asking = (each for each in constraints if isinstance(each.pattern, Pinning))
        self._stretches = [(each, stretches_of(each, view, log)) for each in asking]
        self._pins: dict[str, list[FeaturePin]] = {}
        """By the name of the constraint that asked for them, in their order along the rows."""

    def anchors(self, job: Job) -> tuple[Anchor, ...]:
        """Those of the homologous features, as the job's solution so far shows them."""
        family, old, plan, first = job.sequences, job.existing_rows, job.plan, job.solution
        rules = Rules(old, needs_existing=bool(old) and plan.backbone is not None)

        def judge(rows: Sequence[int]) -> Judge:
            model = plan.plain_model.among(rows)
            return judge_for(family.take(rows), ConstraintSet(), model, job.resources)

        self._choose(first.alignment, _pinned_so_far(first, job.constraints), rules, judge)
        anchors = (pin.anchor for pins in self._pins.values() for pin in pins)
        return tuple(anchor for anchor in anchors if len(anchor.starts) > 1)

    def found_in(self, alignment: Alignment) -> dict[str, list[ConstraintResult]]:
        """For a finished alignment, which fails only where features clearly belong together."""
        self._choose(alignment, RowOrder(), Rules(margin=_CHECKING_MARGIN), None)
        return self.results(alignment)

    def occurrences(self) -> Iterator[tuple[str, Stretch]]:
        return ((each.name, stretch) for each, found in self._stretches for stretch in found)

    def results(self, alignment: Alignment) -> dict[str, list[ConstraintResult]]:
        span = self._view.span
        return {
            name: [pin.result(alignment, span) for pin in pins] for name, pins in self._pins.items()
        }

    def _choose(
        self, first: Alignment, order: RowOrder, rules: Rules, judge: JudgeFor | None
    ) -> None:
        """Group the features, and with a `judge` find their sites in the other rows too."""
        confidence = first.per_residue.get(CONFIDENCE, np.ones(len(first.column_of), np.float32))
        search, domains, grouped = Search(first.sequences), Domains(first.sequences), []
        self._stretches = [
            (constraint, self._reconciled(constraint, stretches, first, confidence, rules))
            for constraint, stretches in self._stretches
        ]
        for constraint, stretches in self._stretches:
            found = homologous_groups(stretches, first, confidence, order, rules)
            grouped.append(sorted(_within_limit(found, constraint), key=lambda g: g.columns))
        for (constraint, stretches), groups in zip(self._stretches, grouped, strict=True):
            excepted = excepted_rows(constraint, self._view)
            pins = [_as_annotated(group, excepted, search, domains) for group in groups]
            if judge is not None and pins:
                likely = _likely_sites(pins, first, rules.existing, judge)
                taken = {(row, at) for row, start, end, _ in stretches for at in range(start, end)}
                pins = list(_carried_over(pins, likely, taken, order))
            # Without another annotated row to compare, a site that all others lost is still news.
            is_sole = len({each.row for each in stretches}) == 1
            kept: dict[tuple[int, ...], tuple[FeaturePin, Group]] = {}
            for pin, group in zip(pins, groups, strict=True):
                is_loose = rules.needs_existing and min(pin.anchor.starts) >= rules.existing
                if not is_loose and (is_sole or _is_shared(pin, first, confidence)):
                    # Where unlike domains lie over each other, the first group has the columns.
                    kept.setdefault(pin.columns, (pin, group))
            named = self._named([pin for pin, _ in kept.values()], constraint.name)
            self._pins[constraint.name] = named
            pinned = {member for _, group in kept.values() for member in group.members}
            self._warn_of([each for each in stretches if each not in pinned], constraint.name)

    def _reconciled(
        self, constraint: Constraint, stretches: list[Stretch], first: Alignment, confidence: F32,
        rules: Rules,
    ) -> list[Stretch]:  # fmt: skip
        """Without those of rows whose file seems to count in another sequence."""
        checked = checked_rows(self._view)
        if checked.issuperset(each.row for each in stretches):
            return stretches
        groups = homologous_groups(stretches, first, confidence, RowOrder(), rules)
        rows = _contradicted(list(_within_limit(groups, constraint)), first, checked)
        if places := [f"{first.names[s.row]}:{s.start + 1}" for s in stretches if s.row in rows]:
            self._log.warn(
                f"{constraint.name} leaves {listed(places, 8)} free: the other rows' features "
                "contradict it, and its file states no length by which to check the numbering, as "
                "of a mature chain; correct the file, or pin it with --anchor",
                kind=Kind.CONSTRAINT,
            )
        return [each for each in stretches if each.row not in rows]

    def _named(self, pins: Sequence[FeaturePin], stem: str) -> list[FeaturePin]:
        joint = "." * (stem[-1].isdigit())
        names = (name for k in count(1) if (name := f"{stem}{joint}{k}") not in self._taken)
        named = [
            replace(pin, band=replace(pin.band, name=stem if len(pins) == 1 else next(names)))
            for pin in pins
        ]
        self._taken.update(pin.band.name for pin in named)
        return named

    def _warn_of(self, free: Sequence[Stretch], name: str) -> None:
        if places := [f"{self._view.aligned.names[each.row]}:{each.start + 1}" for each in free]:
            self._log.warn(
                f"{name} leaves {counted(len(places), 'annotated site')} free, for want of a "
                f"homologue that crosses no other pin: {listed(places, 8)}",
                kind=Kind.CONSTRAINT,
            )


def _pinned_so_far(solution: Solution, constraints: ConstraintSet) -> RowOrder:
    """The residues that the other constraints hold, which no feature may cross."""
    order, first, sites = RowOrder(), solution.alignment, solution.sites
    for anchor in constraints.anchors:
        for row, start in anchor.starts.items():
            order.add(row, start, first.columns[row][start : start + anchor.width].tolist())
    for band, starts in zip(constraints.bands, sites, strict=True):
        rows = np.flatnonzero(starts[0] != FREE).tolist()
        spans = [
            first.columns[row][starts[0, row] : starts[-1, row] + band.widths[-1]] for row in rows
        ]
        left = min((int(columns[0]) for columns in spans), default=0)
        right = max((int(columns[-1]) for columns in spans), default=0)
        for row, columns in zip(rows, spans, strict=True):
            # Out to the band's edges, so that no pin comes to lie between an edge and its row.
            order.add(
                row, int(starts[0, row]), [left, *columns[1:-1].tolist(), right][: len(columns)]
            )
    return order


def _within_limit(groups: Iterable[Group], constraint: Constraint) -> Iterator[Group]:
    for number, group in enumerate(groups, 1):
        if number > MAX_CONSTRAINTS:
            raise LimitError(
                f"{constraint.place}: its features make over {MAX_CONSTRAINTS:,} constraints, "
                "which is the limit; pin a rarer type, or an accession"
            )
        yield group


def _contradicted(groups: Sequence[Group], first: Alignment, checked: set[int]) -> set[int]:
    """The unchecked rows that share no feature with the leading rows, though they have a site's
    residue in its column. The leading rows are the most, or else checked, or else the longest."""
    family = first.sequences

    def standing(group: Group) -> tuple[int, bool, int]:
        rows = list(group.starts)
        return len(rows), not checked.isdisjoint(rows), int(family.lengths[rows].max())

    if not groups:
        return set()
    best = standing(max(groups, key=standing))
    leading = {row for group in groups if standing(group) == best for row in group.starts}
    agreed = [group for group in groups if not leading.isdisjoint(group.starts)]
    agreeing = {row for group in agreed for row in group.starts}

    def has_site(row: int, group: Group) -> bool:
        other, start = next(iter(group.starts.items()))
        there = np.flatnonzero(first.columns[row] == group.columns[0])
        # One row against another says something only if they count differently.
        there = there[(there != start) | (len(group.starts) > 1)]
        return bool((family.row(row)[there] == family.row(other)[start]).any())

    others = {row for group in groups for row in group.starts} - agreeing - checked
    return {row for row in others if any(has_site(row, group) for group in agreed)}


def _as_annotated(
    group: Group, excepted: frozenset[int], search: Search, domains: Domains
) -> FeaturePin:
    family, width, stated = search.family, len(group.columns), frozenset(group.starts)
    rows, at = np.array(list(group.starts.items())).T
    seen = family.codes[(family.offsets[rows] + at)[:, None] + np.arange(width)]
    sets = [(k, sum(1 << code for code in set(codes))) for k, codes in enumerate(seen.T.tolist())]
    like = search.by_row(Candidates((search.starts_of(sets, width, width // 2),))).starts[0]
    like = like[~np.isin(like // ROW_STRIDE, [*stated, *excepted])]
    like = like[~domains.unlike(group.starts, *np.divmod(like, ROW_STRIDE))]
    candidates = Candidates((np.union1d(like, rows * ROW_STRIDE + at),))
    band = Band("", (width,), candidates, len(family), excepted, stated, Fraction(0))
    starts, confidence = np.full(len(family), FREE, np.int32), np.full(len(family), np.nan)
    starts[rows], confidence[rows] = at, 1
    return FeaturePin(band, group.columns, starts, confidence)


def _likely_sites(
    pins: Sequence[FeaturePin], first: Alignment, existing: int, judge: JudgeFor
) -> tuple[I32, F64]:
    """[pin, row]: the starts as under `quorum=0`, and their confidence.

    A row that cannot move, or that plainly has every site in its columns, needs no judge.
    """
    family, unrated = first.sequences, np.zeros(len(first.column_of), np.float32)
    found = np.array([pin.rows_at(first, pin.columns) for pin in pins])
    chances = first.per_residue.get(CONFIDENCE, unrated)[family.offsets[:-1] + found].astype(float)
    is_settled = ((found != FREE) & (chances >= _PLAIN)).all(axis=0)
    is_settled[:existing], chances[:, :existing] = True, np.nan
    if is_settled.all():
        return found, chances
    voters = np.flatnonzero(is_settled)[:: -(-int(is_settled.sum()) // _VOTERS) or 1].tolist()
    asked = np.flatnonzero(~is_settled)
    witnesses = {min(pin.band.stated) for pin in pins}
    rows = [*asked.tolist(), *sorted(filter(is_settled.__getitem__, witnesses.union(voters)))]
    few, held = family.take(rows), range(len(asked), len(rows))
    for chain in _without_overlap(pins):
        lying = found[chain][:, None, rows[len(asked) :]]
        bands = (
            pins[k].band.take(rows).held_to(held, at) for k, at in zip(chain, lying, strict=True)
        )
        sites = choose_sites(few, ConstraintSet(tuple(bands)), judge(rows))
        assert sites.confidence is not None
        cells, judged = (
            np.ix_(np.array(chain, int), np.array(asked, int)),
            sites.starts[:, : len(asked)],
        )
        # An annotated row whose other copy of a domain fits better makes the judge doubt them all.
        stays = (judged == FREE) & (chances[cells] >= SURE)
        found[cells] = np.where(stays, found[cells], judged)
        chances[cells] = np.where(stays, chances[cells], sites.confidence[:, : len(asked)])
    return found, chances


def _carried_over(
    pins: Sequence[FeaturePin],
    likely: tuple[I32, F64],
    taken: set[tuple[int, int]],
    order: RowOrder,
) -> Iterator[FeaturePin]:
    """With the likely sites that cross no pin, and are not `taken` by a feature of their own."""
    for pin, found, chances in zip(pins, *likely, strict=True):
        starts, confidence = pin.starts.copy(), pin.confidence.copy()
        for row in np.flatnonzero((found != FREE) & (starts == FREE)).tolist():
            if (row, at := int(found[row])) not in taken and order.allows(row, at, pin.columns):
                order.add(row, at, pin.columns)
                taken.add((row, at))
                starts[row], confidence[row] = at, chances[row]
        yield replace(pin, starts=starts, confidence=confidence)


def _without_overlap(pins: Sequence[FeaturePin]) -> list[list[int]]:
    """The pins' numbers, in runs that can stand as bands one after the other."""
    runs: dict[int, list[int]] = defaultdict(list)
    for k, pin in enumerate(pins):
        room = (n for n in count() if not runs[n] or pins[runs[n][-1]].columns[-1] < pin.columns[0])
        runs[next(room)].append(k)
    return list(runs.values())


def _is_shared(pin: FeaturePin, first: Alignment, confidence: F32) -> bool:
    """Whether another row has the site, or surely has something else in its place."""
    (row, start), *others = pin.anchor.starts.items()
    is_sure = confidence[first.sequences.offsets[row] + start] >= SURE
    return bool(others or (is_sure and np.count_nonzero(first.column_of == pin.columns[0]) > 1))
