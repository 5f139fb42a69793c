"""Adds sequences, or a second alignment, to an alignment that stays whole.

Under `consistency` the old rows' own columns stand in for their posteriors. The other methods
align each new sequence to the old alignment on its own: `large` to its profile HMMs, and
`progressive` and `genomes` to its profile by score.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from cmsa.alignment import Alignment
from cmsa.arrays import F32, I32, ranges
from cmsa.constraints.candidates import Band, Demands
from cmsa.constraints.pins import Pins, pins_of
from cmsa.errors import UsageError
from cmsa.hmm.confidence import residue_confidence
from cmsa.hmm.decoding import Decoder
from cmsa.hmm.joining import join_along
from cmsa.hmm.pairs import consistent_pairs
from cmsa.hmm.profile import Queries
from cmsa.hmm.scaffold import Scaffold
from cmsa.hmm.sparse import Entries, Table
from cmsa.job import Draft, Job
from cmsa.methods.costs import BLOCK_SAMPLE, consistency_bytes
from cmsa.methods.progressive import merger_for
from cmsa.profiles.assembly import Assembly
from cmsa.profiles.stacking import Frame
from cmsa.sites.added import block_places, block_sites, choose_added_sites
from cmsa.sites.choice import fits_pair_hmm
from cmsa.sites.graph import SiteChoice
from cmsa.sites.long import near_shared_columns
from cmsa.sites.scaffolded import by_scaffold, key_columns
from cmsa.trees.sample import nearest_of, spread
from cmsa.trees.upgma import upgma

_SCAFFOLD_ROWS = 200


def align(job: Job, method: str) -> Draft:
    old = _Old(job, seeded=method == "genomes")
    choice = choose_added_sites(job, old.choose_sites)
    pins = pins_of(job.demands, choice.sites, len(job.family))
    draft = Draft(job.blocks[0], choice.sites, site_confidence=choice.confidence)
    if method == "consistency":
        return _by_consistency(job, pins, draft)
    if not job.free_rows:
        assembly = _assembly(job, pins)
        left, right = assembly.groups
        group, engine = old.merger.joined(assembly, left, right, assembly.windows(left, right))
        assembly.replace(left, right, group)
        return replace(draft, alignment=assembly.alignment(), engine=engine)
    frame = old.frame(pins)
    if method != "large":
        partners, engine = old.partners_by_score(frame)
        return replace(draft, alignment=_stacked(job, frame, partners), engine=engine)
    partners, confidence = old.decoder.decode(frame.pins)
    return replace(
        draft,
        alignment=_stacked(job, frame, partners),
        residue_confidence=_with_old(job, confidence),
    )


class _Old:
    """The first block, as something that single sequences are aligned to."""

    def __init__(self, job: Job, seeded: bool) -> None:
        self.job, self.block, self.merger = job, job.blocks[0], merger_for(job, seeded)
        self.sites = block_sites(job)
        self.pins = pins_of(job.demands, self.sites, len(job.family))
        self.places = block_places(job, self.pins)[0]

    def frame(self, pins: Pins) -> Frame:
        for anchor in self.job.demands.anchors:
            if min(anchor.starts) >= len(self.block):
                raise UsageError(
                    f"{anchor.name} names no row of --add-to, but here each sequence is added on "
                    "its own; name an old row too, or add the anchored sequences first"
                )
        return Frame(self.block.width, self.places, pins.subset(self.job.free_rows))

    @cached_property
    def keys(self) -> list[set[int]]:
        old_sites = [sites[: len(self.block)] for sites in self.sites]
        return key_columns(self.job.demands.bands, old_sites, self.block.columns)

    @cached_property
    def decoder(self) -> Decoder:
        job, free = self.job, self.job.free_rows
        rows = spread(job.family, range(len(self.block)), _SCAFFOLD_ROWS, job.resources)
        model = job.plain_model
        queries = Queries.of(job.family.subset(rows), model, self.pins.subset(rows))
        columns = np.concatenate([self.block.columns[row] for row in rows])
        scaffold = Scaffold(
            queries, columns, self.block.width, self.places, set().union(*self.keys)
        )
        nearest = nearest_of(job.family, rows, job.resources)[free.start :]
        return Decoder(scaffold, job.family.subset(free), nearest, model, job.resources)

    def partners_by_score(self, frame: Frame) -> tuple[list[I32], str]:
        """And the engine that found them."""
        job, assembly = self.job, _assembly(self.job, Pins.none(len(self.job.family)))
        profile = self.merger.profile(assembly.groups[len(job.family)])

        def partner(row: int) -> tuple[I32, str]:
            own = replace(frame, pins=frame.pins.subset([row - len(self.block)]))
            window = own.window(job.family.lengths[row : row + 1])
            path = self.merger.path(self.merger.profile(assembly.groups[row]), profile, window)
            return path.partner, path.engine

        found = job.resources.map(partner, job.free_rows, "Aligning to the profile")
        return [partner for partner, _ in found], found[-1][1]

    def choose_sites(self, bands: Sequence[Band]) -> SiteChoice:
        job, free = self.job, self.job.free_rows
        anchors = self.pins.subset(free)
        if fits_pair_hmm(job):
            return by_scaffold(bands, self.decoder, self.keys, anchors)
        partners, _ = self.partners_by_score(Frame(self.block.width, self.places, anchors))
        columns = np.concatenate([*self.block.columns, *map(np.maximum.accumulate, partners)])
        whole = (
            replace(band, candidates=[*band.candidates[: free.start], *own.candidates],
                    excepted=band.excepted.union(free[row] for row in own.excepted))
            for band, own in zip(job.demands.bands, bands, strict=True)
        )  # fmt: skip
        choice = near_shared_columns(replace(job, demands=Demands(tuple(whole))), columns)
        return SiteChoice(
            [s[free.start :] for s in choice.sites], choice.confidence[:, free.start :]
        )


def _assembly(job: Job, pins: Pins) -> Assembly:
    assembly = Assembly(job.family, pins)
    for block, rows in zip(job.blocks, job.block_rows, strict=True):
        assembly.fuse(rows.start, block)
    return assembly


def _stacked(job: Job, frame: Frame, partners: list[I32]) -> Alignment:
    old = job.blocks[0]
    if job.options.keep_length:
        return Alignment(job.family.records, (*old.columns, *partners), old.width)
    columns, moved, width = frame.stack(partners, job.resources, whole=True)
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
    table = Table.of(parts, len(family.joined), job.resources)
    firsts = [*map(min, blocks), *range(len(rows) - len(free), len(rows))]
    likeness = np.maximum.reduceat(np.maximum.reduceat(pairs.likeness, firsts), firsts, axis=1)
    assembly = _assembly(job, pins)
    join_along(upgma(1 - likeness), table, assembly)
    alignment = assembly.alignment()
    if not free:
        return replace(draft, alignment=alignment)
    sampled = Alignment((), tuple(alignment.columns[row] for row in rows), alignment.width)
    confidence = residue_confidence(pairs.table, sampled, job.model)[-len(free) :]
    return replace(draft, alignment=alignment, residue_confidence=_with_old(job, confidence))
