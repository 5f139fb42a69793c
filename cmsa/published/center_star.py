"""The centre and the occurrence list with the best star sum (Chin et al. 2003).

The paper tries every list. Here each other row first chooses the centre's sites for itself, which
bounds the sum from above; where the rows disagree the centre's candidates are split in two, and
the search always goes on from the highest bound. The first star on which all agree is the best.
"""

import heapq
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from cmsa.aligner.costs import pair_cells
from cmsa.aligner.job import Job
from cmsa.aligner.plan import Plan, Solution
from cmsa.aligner.stacking import MatchColumns
from cmsa.constraints.candidates import Candidates, ConstraintSet, Site
from cmsa.constraints.feasibility import no_alignment, placement_count
from cmsa.constraints.pins import Sites
from cmsa.core.alignment import Alignment
from cmsa.core.errors import InfeasibleError, LimitError, UsageError
from cmsa.core.limits import MAX_OCCURRENCE_LISTS, MAX_STAR_CELLS
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.pairwise.problem import Path, Problem
from cmsa.pairwise.solve import solve

_CELLS_PER_CALL = 10**6
"""What setting up one table costs, as cells. An estimate."""


@dataclass(frozen=True, eq=False)
class Star:
    centre: int
    candidates: tuple[Candidates, ...]
    """What is left of the centre's, band by band."""
    paths: dict[int, Path]
    """From the centre to each other row."""

    @property
    def bound(self) -> int:
        return sum(path.score for path in self.paths.values())

    def choices(self, band: int) -> set[Site]:
        return {path.sites[band][0] or () for path in self.paths.values()}


def align(job: Job) -> Solution:
    family, constraints, plan, resources = job.sequences, job.constraints, job.plan, job.resources
    return _merged(family, constraints, best_star(family, constraints, plan, resources), resources)


def best_star(
    family: Sequences, constraints: ConstraintSet, plan: Plan, resources: Resources
) -> Star:
    search, ticket = _Search(family, constraints, plan, resources), count()
    stars = [
        search.star(centre, tuple(band.row(centre) for band in constraints.bands), {})
        for centre in _centres(family, constraints)
    ]
    queue = [(-star.bound, next(ticket), star) for star in stars if star]
    heapq.heapify(queue)
    while queue:
        _, _, star = heapq.heappop(queue)
        if not (halves := _split(star)):
            return star
        for half in filter(None, (search.star(star.centre, half, star.paths) for half in halves)):
            heapq.heappush(queue, (-half.bound, next(ticket), half))
    raise no_alignment()


def _centres(family: Sequences, constraints: ConstraintSet) -> list[int]:
    centres = [
        row
        for row in range(len(family))
        if all(row in anchor.starts for anchor in constraints.anchors)
        and not any(row in band.excepted for band in constraints.bands)
    ]
    if not centres:
        raise UsageError(
            "--method center-star needs one sequence that takes part in every constraint and "
            "anchor, and there is none; use --method progressive"
        )
    if (
        cells := 2 * pair_cells(family.lengths) + _CELLS_PER_CALL * len(family) ** 2
    ) > MAX_STAR_CELLS:
        raise _too_much(f"would fill about {cells:.0e} cells")
    lists = sum(placement_count(constraints.bands, centre) for centre in centres)
    if lists > MAX_OCCURRENCE_LISTS:
        raise LimitError(
            f"--method center-star has about 1e+{len(str(lists)) - 1} occurrence lists to choose "
            f"from, and at most {MAX_OCCURRENCE_LISTS:,} would fit; narrow the motifs with "
            "within= ('cmsa scan' counts the lists), or use --method progressive"
        )
    return centres


def _too_much(fact: str) -> LimitError:
    return LimitError(
        f"--method center-star {fact}, and at most {MAX_STAR_CELLS:.0e} would fit, as for 250 "
        "proteins without constraints; align fewer sequences, or use --method progressive"
    )


@dataclass
class _Search:
    family: Sequences
    constraints: ConstraintSet
    plan: Plan
    resources: Resources
    _cells: int = 0

    def star(
        self, centre: int, candidates: tuple[Candidates, ...], known: dict[int, Path]
    ) -> Star | None:
        """Paths that are `known` from a wider choice are kept if it still allows them."""
        family = self.family
        paths = {
            row: path for row, path in known.items() if all(map(_allows, candidates, path.sites))
        }
        rows = [row for row in range(len(family)) if row != centre and row not in paths]
        self._cells += int((family.lengths[centre] * family.lengths[rows] + _CELLS_PER_CALL).sum())
        if self._cells > MAX_STAR_CELLS:
            raise _too_much("has not found the best occurrence list within its cells")
        try:
            found = self.resources.map(lambda row: self._path(centre, candidates, row), rows)
        except InfeasibleError:
            return None
        return Star(centre, candidates, paths | dict(zip(rows, found, strict=True)))

    def _path(self, centre: int, candidates: tuple[Candidates, ...], row: int) -> Path:
        pair = self.constraints.take([centre, row])
        bands = (
            replace(band, candidates=Candidates.stacked((left, band.row(1)), (0, 1)))
            for band, left in zip(pair.bands, candidates, strict=True)
        )
        codes, plan = (self.family.row(centre), self.family.row(row)), self.plan
        problem = Problem.of_sequences(*codes, plan.scheme, replace(pair, bands=tuple(bands)))
        return solve(problem, plan.engine, self.resources.inner())


def _allows(candidates: Candidates, sites: list[Site | None]) -> bool:
    return bool(candidates.scores(np.array([sites[0]]).T)[0][0])


def _split(star: Star) -> list[tuple[Candidates, ...]]:
    """The centre's candidates in two parts, between two starts that different rows chose."""
    for band, candidates in enumerate(star.candidates):
        for segment, starts in enumerate(zip(*star.choices(band), strict=True)):
            if len(distinct := sorted(set(starts))) > 1:
                is_early = candidates.starts[segment] < distinct[len(distinct) // 2]
                before, after = star.candidates[:band], star.candidates[band + 1 :]
                return [
                    (*before, candidates.keeping({segment: h}), *after)
                    for h in (is_early, ~is_early)
                ]
    return []


def _merged(
    family: Sequences, constraints: ConstraintSet, star: Star, resources: Resources
) -> Solution:
    """Each row keeps its alignment with the centre, and so its score."""
    length = int(family.lengths[star.centre])
    lists = [
        [star.paths[row].sites[band][1] if row in star.paths else min(star.choices(band))
         for row in range(len(family))]
        for band in range(len(constraints.bands))
    ]  # fmt: skip
    partners, boundaries = [], []
    for row in range(len(family)):
        path = star.paths.get(row)
        centre_columns, other = path.columns if path else (np.arange(length),) * 2
        boundaries.append(centre_columns.searchsorted(other).astype(np.int32))
        partners.append(np.where(np.isin(other, centre_columns), boundaries[-1], np.int32(-1)))
    sites = Sites.listed(constraints.bands, lists, len(family))
    pins = sites.pins(constraints)
    column_of, _, width = MatchColumns(length, pins.positions[star.centre], pins).stack(
        np.concatenate(partners), family.offsets, resources, np.concatenate(boundaries)
    )
    engine = next(iter(star.paths.values())).engine
    return Solution(Alignment(family, column_of, width), sites, engine=engine)
