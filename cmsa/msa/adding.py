"""Adds sequences, or a second alignment, to an alignment that stays whole.

Under `consistency` the old rows' own columns stand in for their posteriors. The other methods
align each new sequence to the old alignment on its own: `large` to its profile HMMs, and
`progressive` and `genomes` to its profile by score.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from cmsa.constraints.candidates import Band, ConstraintSet
from cmsa.constraints.pins import Pins, pins_of
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F32, I32, ranges
from cmsa.core.errors import UsageError
from cmsa.hmm.confidence import residue_confidence
from cmsa.hmm.consistency import consistent_pairs
from cmsa.hmm.decoding import Decoder
from cmsa.hmm.library import Entries, Library
from cmsa.hmm.profile import Queries
from cmsa.hmm.profile_hmm import ProfileHMM
from cmsa.msa.costs import BLOCK_SAMPLE, consistency_bytes
from cmsa.msa.groups import Groups
from cmsa.msa.job import Draft, Job
from cmsa.msa.joining import join_along
from cmsa.msa.progressive import matcher_for
from cmsa.msa.sites.added import block_places, block_sites, choose_added_sites
from cmsa.msa.sites.by_columns import near_shared_columns
from cmsa.msa.sites.by_profile import by_profile, key_columns
from cmsa.msa.sites.choose import fits_pair_hmm
from cmsa.msa.sites.graph import SiteChoice
from cmsa.msa.stacking import MatchColumns
from cmsa.trees.guide import upgma
from cmsa.trees.sample import nearest_of, spread

_PROFILE_ROWS = 200


def align(job: Job, method: str) -> Draft:
    old = _Old(job, seeded=method == "genomes")
    choice = choose_added_sites(job, old.choose_sites)
    pins = pins_of(job.wanted, choice.sites, len(job.family))
    draft = Draft(job.blocks[0], choice.sites, site_confidence=choice.confidence)
    if method == "consistency":
        return _by_consistency(job, pins, draft)
    if not job.free_rows:
        groups = _groups(job, pins)
        left, right = groups.groups
        group, engine = old.matcher.joined(groups, left, right, groups.windows(left, right))
        groups.replace(left, right, group)
        return replace(draft, alignment=groups.alignment(), engine=engine)
    match_columns = old.match_columns(pins)
    if method != "large":
        partners, engine = old.partners_by_score(match_columns)
        return replace(draft, alignment=_stacked(job, match_columns, partners), engine=engine)
    partners, confidence = old.decoder.decode(match_columns.pins)
    return replace(
        draft,
        alignment=_stacked(job, match_columns, partners),
        residue_confidence=_with_old(job, confidence),
    )


class _Old:
    """The first block, as something that single sequences are aligned to."""

    def __init__(self, job: Job, seeded: bool) -> None:
        self.job, self.block, self.matcher = job, job.blocks[0], matcher_for(job, seeded)
        self.sites = block_sites(job)
        self.pins = pins_of(job.wanted, self.sites, len(job.family))
        self.places = block_places(job, self.pins)[0]

    def match_columns(self, pins: Pins) -> MatchColumns:
        for anchor in self.job.wanted.anchors:
            if min(anchor.starts) >= len(self.block):
                raise UsageError(
                    f"{anchor.name} names no row of --add-to, but here each sequence is added on "
                    "its own; name an old row too, or add the anchored sequences first"
                )
        return MatchColumns(self.block.width, self.places, pins.subset(self.job.free_rows))

    @cached_property
    def keys(self) -> list[set[int]]:
        old_sites = [sites[: len(self.block)] for sites in self.sites]
        return key_columns(self.job.wanted.bands, old_sites, self.block.columns)

    @cached_property
    def decoder(self) -> Decoder:
        job, free = self.job, self.job.free_rows
        rows = spread(job.family, range(len(self.block)), _PROFILE_ROWS, job.resources)
        model = job.plain_model
        queries = Queries.of(job.family.subset(rows), model, self.pins.subset(rows))
        columns = np.concatenate([self.block.columns[row] for row in rows])
        hmm = ProfileHMM(queries, columns, self.block.width, self.places, set().union(*self.keys))
        nearest = nearest_of(job.family, rows, job.resources)[free.start :]
        return Decoder(hmm, job.family.subset(free), nearest, model, job.resources)

    def partners_by_score(self, match_columns: MatchColumns) -> tuple[list[I32], str]:
        """And the engine that found them."""
        job, groups = self.job, _groups(self.job, Pins.none(len(self.job.family)))
        profile = self.matcher.profile(groups.groups[len(job.family)])

        def partner(row: int) -> tuple[I32, str]:
            own = match_columns.pins.subset([row - len(self.block)])
            window = own.window(
                job.family.lengths[row : row + 1], match_columns.places, match_columns.width
            )
            path = self.matcher.path(self.matcher.profile(groups.groups[row]), profile, window)
            return path.partner, path.engine

        found = job.resources.map(partner, job.free_rows, "Aligning to the profile")
        return [partner for partner, _ in found], found[-1][1]

    def choose_sites(self, bands: Sequence[Band]) -> SiteChoice:
        job, free = self.job, self.job.free_rows
        anchors = self.pins.subset(free)
        if fits_pair_hmm(job):
            return by_profile(bands, self.decoder, self.keys, anchors)
        partners, _ = self.partners_by_score(MatchColumns(self.block.width, self.places, anchors))
        columns = np.concatenate([*self.block.columns, *map(np.maximum.accumulate, partners)])
        whole = (
            replace(band, candidates=[*band.candidates[: free.start], *own.candidates],
                    excepted=band.excepted.union(free[row] for row in own.excepted))
            for band, own in zip(job.wanted.bands, bands, strict=True)
        )  # fmt: skip
        choice = near_shared_columns(replace(job, wanted=ConstraintSet(tuple(whole))), columns)
        return SiteChoice(
            [s[free.start :] for s in choice.sites], choice.confidence[:, free.start :]
        )


def _groups(job: Job, pins: Pins) -> Groups:
    groups = Groups(job.family, pins)
    for block, rows in zip(job.blocks, job.block_rows, strict=True):
        groups.fuse(rows.start, block)
    return groups


def _stacked(job: Job, match_columns: MatchColumns, partners: list[I32]) -> Alignment:
    old = job.blocks[0]
    if job.options.keep_length:
        return Alignment(job.family.records, (*old.columns, *partners), old.width)
    columns, moved, width = match_columns.stack(partners, job.resources, whole=True)
    return Alignment(job.family.records, (*(moved[own] for own in old.columns), *columns), width)


def _with_old(job: Job, confidence: Sequence[F32]) -> tuple[F32, ...]:
    """The old rows are taken as given."""
    return (*(np.ones(len(own), np.float32) for own in job.blocks[0].columns), *confidence)


def _by_consistency(job: Job, pins: Pins, draft: Draft) -> Draft:
    family, free = job.family, job.free_rows
    samples = [spread(family, own, BLOCK_SAMPLE, job.resources) for own in job.block_rows]
    rows = np.array([*(row for sample in samples for row in sample), *free])
    job.resources.require(
        consistency_bytes(family.lengths[rows]), "--method consistency", "use --method auto"
    )
    known = [columns for block in job.blocks for columns in block.columns]
    blocks = [{int(rows.searchsorted(row)): known[row] for row in sample} for sample in samples]
    queries = Queries.of(family.subset(rows), job.model, pins.subset(rows.tolist()))
    pairs = consistent_pairs(queries, job.resources, blocks)
    residues = ranges(family.offsets[rows], family.offsets[rows + 1])[1].astype(np.int32)
    found = pairs.table.entries()
    parts = [Entries(residues[found.rows], residues[found.columns], found.values)]
    table = Library.of(parts, len(family.joined), job.resources)
    firsts = [*map(min, blocks), *range(len(rows) - len(free), len(rows))]
    similarity = np.maximum.reduceat(np.maximum.reduceat(pairs.similarity, firsts), firsts, axis=1)
    groups = _groups(job, pins)
    join_along(upgma(1 - similarity), table, groups)
    alignment = groups.alignment()
    if not free:
        return replace(draft, alignment=alignment)
    sampled = Alignment((), tuple(alignment.columns[row] for row in rows), alignment.width)
    confidence = residue_confidence(pairs.table, sampled, job.model)[-len(free) :]
    return replace(draft, alignment=alignment, residue_confidence=_with_old(job, confidence))
