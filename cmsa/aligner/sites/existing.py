"""Where an existing alignment has each motif. Its rows are then held to those sites."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from cmsa.aligner.plan import Existing, rows_of
from cmsa.aligner.sites.choose import choose_sites, judge_for
from cmsa.aligner.trees.sample import spread
from cmsa.constraints.candidates import FREE, Band, ConstraintSet, Site
from cmsa.constraints.locate import locate, sites_beside
from cmsa.constraints.pins import Sites
from cmsa.constraints.verify import anchor_holds, site_faults
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import I32
from cmsa.core.errors import InfeasibleError
from cmsa.core.log import Kind, Log
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.core.wording import listed
from cmsa.model.model import PairHMM

_JUDGED = 24
"""Old rows, and as many new ones, in which homology judges the sites; a guess."""
_BLOCK_NAMES = ("the alignment of --add-to", "the aligned input")


def bound_to_existing(
    family: Sequences, constraints: ConstraintSet, existing: Existing, alone: bool,
    resources: Resources, log: Log,
) -> ConstraintSet:  # fmt: skip
    """The constraints in the old alignment's order. Old rows may lack a band.

    If each new row is to be placed `alone`, none has a say in where the old sites are.
    """
    for block, rows, title in zip(existing, rows_of(existing), _BLOCK_NAMES, strict=False):
        kept = _Existing(
            family, constraints, block, rows, title, len(existing) == 1, alone, resources, log
        )
        kept.check_anchors()
        sites = kept.sites()
        bands = [
            _held(band, band_sites, rows, len(existing) > 1)
            for band, band_sites in zip(constraints.bands, sites, strict=True)
        ]
        if constraints.unordered:
            bands = [bands[index] for index in kept.order(sites)]
        constraints = replace(constraints, bands=tuple(bands), unordered=False)
    return constraints


def _having(sites: I32) -> list[int]:
    return np.flatnonzero(sites[0] != FREE).tolist()


def _held(band: Band, sites: I32, rows: range, may_bind_others: bool) -> Band:
    if band.excepted.issuperset(rows) and may_bind_others:
        return band
    if not _having(sites) and (band.quorum is None or rows.start == 0):
        # With no columns for it, no row can meet it.
        nobody = band.held_to(range(band.count), Sites.none([band], band.count)[0])
        return replace(nobody, excepted=band.excepted)
    held = band.held_to(rows, sites)
    stated = held.stated.union(rows[row] for row in _having(sites))
    # Only the rows of --add-to are let off. A new row without a site makes the band fail.
    excepted = held.excepted if band.quorum is None and rows.start == 0 else band.excepted
    lacking = band.lacking | (excepted - band.excepted)
    return replace(held, stated=stated, excepted=excepted, lacking=lacking)


@dataclass
class _Existing:
    family: Sequences
    of_family: ConstraintSet
    block: Alignment
    rows: range
    title: str
    is_only: bool
    alone: bool
    resources: Resources
    log: Log

    def __post_init__(self) -> None:
        self.constraints = self.of_family.take(self.rows)
        self.names = self.family.names[self.rows.start : self.rows.stop]

    def check_anchors(self) -> None:
        for anchor in self.constraints.anchors:
            if not anchor_holds(anchor, self.block):
                places = [self._place(row, at) for row, at in anchor.starts.items()]
                raise InfeasibleError(
                    f"{self.title} contradicts {anchor.name}: it has {listed(places)}; "
                    "correct the anchor or the alignment"
                )

    def _place(self, row: int, position: int) -> str:
        column = self.block.columns[row][min(position, len(self.block.columns[row]) - 1)] + 1
        return f"{self.names[row]}:{position + 1} in column {column}"

    def order(self, sites: Sites) -> list[int]:
        def column(band: int) -> int:
            rows = _having(sites[band])
            residues = self.block.sequences.offsets[rows] + sites[band][0, rows]
            return int(self.block.column_of[residues].min()) if rows else 0

        return sorted(range(len(self.constraints.bands)), key=column)

    def sites(self) -> Sites:
        """The columns where most rows have each band; among equals, those that homology favours."""
        bands, count = self.constraints.bands, len(self.block)
        present = [index for index, band in enumerate(bands) if band.occurs.any()]
        lenient = tuple(_for_a_majority(bands[index]) for index in present)
        located = locate(self.block, ConstraintSet(lenient, unordered=self.constraints.unordered))
        nearest, sites = Sites.none(bands, count), Sites.none(bands, count)
        for index, starts, met in zip(present, located.sites, located.met, strict=True):
            nearest[index][:], sites[index][:] = starts, starts if met else FREE
        for band, starts, near in zip(bands, sites, nearest, strict=True):
            is_needed = band.stated or (band.hard and not self.constraints.max_skipped)
            if (
                not _having(starts)
                and is_needed
                and not band.optional
                and (band.bound or self.is_only)
            ):
                raise self._contradiction(band, near, self._displaced(band, near))
        likely = self._likely(sites)
        favoured = Sites.of(list(map(self._favoured, bands, sites, likely)), count)
        lenient = tuple(replace(band, quorum=Fraction(0)) for band in bands)
        if not any(site_faults(self.block, replace(self.constraints, bands=lenient), favoured)):
            sites = favoured
        for band, starts, probable in zip(bands, sites, likely, strict=True):
            self._judge_displaced(band, starts, probable)
        return sites

    def _displaced(self, band: Band, sites: I32) -> list[int]:
        return np.flatnonzero(band.occurs & (sites[0] == FREE)).tolist()

    def _likely(self, sites: Sites) -> list[dict[int, Site]]:
        """The sites that homology alone is sure of, in a sample of the rows."""
        family, bands, resources = self.family, self.constraints.bands, self.resources
        order = self.order(sites) if self.constraints.unordered else range(len(bands))
        order = [index for index in order if _having(sites[index])]
        judged = set(spread(family, self.rows, _JUDGED, resources))
        for index in order:
            telling = [*bands[index].stated, *self._displaced(bands[index], sites[index])[:_JUDGED]]
            judged.update(self.rows[row] for row in telling)
        if (others := range(self.rows.stop, len(family))) and not self.alone:
            judged.update(spread(family, others, _JUDGED, resources))
        rows = sorted(judged)
        free = (replace(self.of_family.bands[index], quorum=Fraction(0)) for index in order)
        few, theirs = family.take(rows), ConstraintSet(tuple(free)).take(rows)
        judge = judge_for(few, theirs, PairHMM.default(family.alphabet), resources)
        likely: list[dict[int, Site]] = [{} for _ in bands]
        for index, chosen in zip(order, choose_sites(few, theirs, judge), strict=True):
            ours = (k for k in _having(chosen) if rows[k] in self.rows)
            likely[index] = {rows[k] - self.rows.start: tuple(chosen[:, k].tolist()) for k in ours}
        return likely

    def _favoured(self, band: Band, sites: I32, likely: dict[int, Site]) -> I32:
        columns = self.block.columns
        voters = {row: site for row, site in likely.items() if row in band.stated} or likely
        by_column: dict[int, list[int]] = {}
        for row, site in voters.items():
            by_column.setdefault(int(columns[row][site[0]]), []).append(row)
        for row in max(by_column.values(), key=len, default=[])[:1]:
            other = sites_beside(band, [row], np.array([voters[row]], np.int32).T, self.block)
            if _having(other) and (band.stated or len(_having(other)) >= len(_having(sites))):
                return other
        return sites

    def _judge_displaced(self, band: Band, sites: I32, likely: dict[int, Site]) -> None:
        """A row that has the motif elsewhere is misaligned only if that site is homologous."""
        displaced = self._displaced(band, sites) if _having(sites) else []
        misaligned = [
            row for row in displaced if row in band.stated or (band.hard and row in likely)
        ]
        if misaligned:
            raise self._contradiction(band, sites, misaligned, likely)
        if displaced and band.quorum is None and self.rows.start == 0:
            names = listed([self.names[row] for row in displaced])
            self.log.warn(
                f"in {self.title}, {band.name} occurs in {names} "
                "only outside its columns, by chance as it seems; those rows stay as they are",
                kind=Kind.CONSTRAINT,
            )

    def _contradiction(
        self, band: Band, sites: I32, rows: list[int], likely: dict[int, Site] | None = None
    ) -> InfeasibleError:
        having = [self._place(row, int(sites[0, row])) for row in _having(sites)]
        if not having:
            return InfeasibleError(
                f"no row of {self.title} has {band.name}, so there are no columns to bind it to; "
                "check the constraint, or add it to the alignment first"
            )
        if not rows:
            return InfeasibleError(
                f"{self.title} contradicts the order of the constraints: it has {band.name} at "
                f"{having[0]}; give them in the alignment's order, or add --unordered"
            )
        apart = [self._place(r, (likely or {}).get(r, band.row(r).first())[0]) for r in rows[:9]]
        return InfeasibleError(
            f"{self.title} contradicts {band.name}: it starts at {listed(having, 1)}, but in other "
            f"columns at {listed(apart)}; mend those rows, or free them with except="
        )


def _for_a_majority(band: Band) -> Band:
    """Of the rows that have the band anywhere, over half must agree; under a quorum, any one."""
    lacking = frozenset(np.flatnonzero(~band.occurs).tolist())
    having = band.count - len(lacking)
    needed = 1 if band.quorum is not None or band.stated else having // 2 + 1
    return replace(band, excepted=lacking, quorum=Fraction(needed, having))
