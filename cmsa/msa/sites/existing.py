"""Where an existing alignment has each motif. Its rows are then held to those sites."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

from cmsa.constraints.candidates import Band, ConstraintSet, Site, Sites
from cmsa.constraints.locate import locate
from cmsa.constraints.placements import sites_at
from cmsa.constraints.verify import anchor_holds, faults
from cmsa.core.alignment import Alignment
from cmsa.core.errors import InfeasibleError
from cmsa.core.wording import listed
from cmsa.msa.job import Job
from cmsa.msa.sites.choose import choose_sites
from cmsa.trees.sample import spread

_JUDGED = 24
_BLOCK_NAMES = ("the alignment of --add-to", "the aligned input")


def bound_to_blocks(job: Job) -> tuple[ConstraintSet, list[str]]:
    """The demands in the old alignment's order, and warnings. Old rows may lack a band."""
    wanted, warnings = job.wanted, []
    for block, rows, title in zip(job.blocks, job.block_rows, _BLOCK_NAMES, strict=False):
        existing = _Existing(replace(job, wanted=wanted), block, rows, title)
        existing.check_anchors()
        sites = existing.sites()
        warnings += existing.warnings
        bands = [_held(band, own, rows) for band, own in zip(wanted.bands, sites, strict=True)]
        if wanted.unordered:
            bands = [bands[index] for index in existing.order(sites)]
        wanted = replace(wanted, bands=tuple(bands), unordered=False)
    return wanted, warnings


def _held(band: Band, sites: list[Site | None], rows: range) -> Band:
    if not any(sites) and (band.quorum is None or rows.start == 0):
        # With no columns for it, no row can meet it.
        nobody = band.held_to(dict.fromkeys(range(len(band.candidates))))
        return replace(nobody, excepted=band.excepted)
    held = band.held_to(dict(zip(rows, sites, strict=True)))
    stated = held.stated.union(row for row, site in zip(rows, sites, strict=True) if site)
    return replace(
        held, stated=stated, excepted=held.excepted if band.quorum is None else band.excepted
    )


class _Existing:
    def __init__(self, job: Job, block: Alignment, rows: range, title: str) -> None:
        self.job, self.block, self.rows, self.title = job, block, rows, title
        self.wanted, self.names = (
            job.wanted.subset(rows),
            job.family.names[rows.start : rows.stop],
        )
        self.warnings: list[str] = []

    def check_anchors(self) -> None:
        for anchor in self.wanted.anchors:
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
            own = zip(sites[band], self.block.columns, strict=True)
            return min((int(columns[site[0]]) for site, columns in own if site), default=0)

        return sorted(range(len(sites)), key=column)

    def sites(self) -> Sites:
        """The columns where most rows have each band; among equals, those that homology favours."""
        bands = self.wanted.bands
        present = [index for index, band in enumerate(bands) if any(band.candidates)]
        lenient = tuple(_for_a_majority(bands[index]) for index in present)
        located = locate(self.block, ConstraintSet(lenient, unordered=self.wanted.unordered))
        nearest: Sites = [[None] * len(self.block) for _ in bands]
        sites = list(nearest)
        for index, own, met in zip(present, located.sites, located.met, strict=True):
            nearest[index] = own
            sites[index] = own if met else sites[index]
        for band, own, near in zip(bands, sites, nearest, strict=True):
            if not any(own) and band.hard and not self.wanted.max_skipped and band.bound:
                raise self._contradiction(band, near, self._strays(band, near))
        likely = self._likely(sites)
        favoured = list(map(self._favoured, bands, sites, likely))
        lenient = tuple(replace(band, quorum=Fraction(0)) for band in bands)
        family = self.job.family.subset(self.rows)
        if not any(
            faults(
                self.block,
                family,
                ConstraintSet(lenient, unordered=self.wanted.unordered),
                favoured,
            )
        ):
            sites = favoured
        for band, own, probable in zip(bands, sites, likely, strict=True):
            self._judge_strays(band, own, probable)
        return sites

    def _strays(self, band: Band, sites: list[Site | None]) -> list[int]:
        return [row for row in band.bound if band.candidates[row] and not sites[row]]

    def _likely(self, sites: Sites) -> list[dict[int, Site]]:
        """The sites that homology alone is sure of, in a sample of the rows."""
        job, bands = self.job, self.wanted.bands
        order = self.order(sites) if self.wanted.unordered else range(len(bands))
        order = [index for index in order if any(sites[index])]
        judged = set(spread(job.family, self.rows, _JUDGED, job.resources))
        for index in order:
            own = [*bands[index].stated, *self._strays(bands[index], sites[index])[:_JUDGED]]
            judged.update(self.rows[row] for row in own)
        others = range(self.rows.stop, len(job.family))
        if others and not job.options.keep_length:  # whose rows must not depend on each other
            judged.update(spread(job.family, others, _JUDGED, job.resources))
        rows = sorted(judged)
        free = (replace(job.wanted.bands[index], quorum=Fraction(0)) for index in order)
        chosen = choose_sites(replace(job, wanted=ConstraintSet(tuple(free))).subset(rows)).sites
        likely: list[dict[int, Site]] = [{} for _ in bands]
        for index, own_sites in zip(order, chosen, strict=True):
            pairs = zip(rows, own_sites, strict=True)
            likely[index] = {
                r - self.rows.start: site for r, site in pairs if site and r in self.rows
            }
        return likely

    def _favoured(
        self, band: Band, sites: list[Site | None], likely: dict[int, Site]
    ) -> list[Site | None]:
        columns = self.block.columns
        voters = {row: site for row, site in likely.items() if row in band.stated} or likely
        placements = Counter(
            tuple(
                int(columns[row][at]) if width or not piece else int(columns[row][at - 1]) + 1
                for piece, (at, width) in enumerate(zip(site, band.widths, strict=True))
            )
            for row, site in voters.items()
        )
        for placement, _ in placements.most_common(1):
            other = sites_at(band, placement, columns)
            if band.stated or other.count(None) <= sites.count(None):
                return other
        return sites

    def _judge_strays(self, band: Band, sites: list[Site | None], likely: dict[int, Site]) -> None:
        """A row that has the motif elsewhere is misaligned only if that site is homologous."""
        strays = self._strays(band, sites) if any(sites) else []
        misaligned = [row for row in strays if row in band.stated or (band.hard and row in likely)]
        if misaligned:
            raise self._contradiction(band, sites, misaligned, likely)
        if strays and band.quorum is None:
            self.warnings.append(
                f"in {self.title}, {band.name} occurs in {listed([self.names[r] for r in strays])} "
                "only outside its columns, by chance as it seems; those rows stay as they are"
            )

    def _contradiction(
        self,
        band: Band,
        sites: list[Site | None],
        rows: list[int],
        likely: dict[int, Site] | None = None,
    ) -> InfeasibleError:
        having = [self._place(row, site[0]) for row, site in enumerate(sites) if site]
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
        apart = [
            self._place(row, (likely or {}).get(row, band.candidates[row].first())[0])
            for row in rows[:9]
        ]
        return InfeasibleError(
            f"{self.title} contradicts {band.name}: it starts at {listed(having, 1)}, but in other "
            f"columns at {listed(apart)}; mend those rows, or free them with except="
        )


def _for_a_majority(band: Band) -> Band:
    """Of the rows that have the band anywhere, over half must agree; under a quorum, any one."""
    lacking = frozenset(row for row, own in enumerate(band.candidates) if not own)
    having = len(band.candidates) - len(lacking)
    needed = 1 if band.quorum is not None or band.stated else having // 2 + 1
    return replace(band, excepted=lacking, quorum=Fraction(needed, having))
