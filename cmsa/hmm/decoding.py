"""Aligns every sequence to a profile HMM on its own, in time and memory linear in their number."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import numpy as np

from cmsa.constraints.pins import Pins
from cmsa.core.arrays import F32, I32, I64
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.hmm.library import Entries, Library, close_holes
from cmsa.hmm.model import PairHMM
from cmsa.hmm.posteriors import posteriors, table_bytes
from cmsa.hmm.profile import Queries, Target
from cmsa.hmm.profile_hmm import ProfileHMM

Value = TypeVar("Value")

_RESIDUES_AT_ONCE = 60_000


@dataclass(frozen=True, eq=False)
class Batch:
    """Sequences that are nearest to the same row of the profile HMM."""

    rows: I64
    queries: Queries
    profiles: tuple[Target, Target]

    def posteriors(self) -> list[Entries]:
        """Against each profile, at half weight."""
        found = [posteriors(each, self.queries, range(len(self.rows))) for each in self.profiles]
        return [entries._replace(values=entries.values / np.float32(2)) for entries in found]


@dataclass(frozen=True, eq=False)
class Decoder:
    hmm: ProfileHMM
    family: Sequences
    nearest: I64
    """For each sequence, a row of the profile HMM."""
    model: PairHMM
    resources: Resources

    def map(
        self, work: Callable[[Batch], Value], pins: Pins, stage: str
    ) -> list[tuple[I64, Value]]:
        family, hmm, model = self.family, self.hmm, self.model
        order = np.argsort(self.nearest, kind="stable")
        block = np.cumsum(family.lengths[order]) // _RESIDUES_AT_ONCE
        batches = np.split(order, np.flatnonzero(np.diff(block) | np.diff(self.nearest[order])) + 1)
        # A large cluster comes as several batches, one after another.
        general, near = hmm.general, lru_cache(self.resources.threads)(hmm.near)

        def run(rows: I64) -> Value:
            queries = Queries.of(family.take(rows.tolist()), model, pins.take(rows.tolist()))
            return work(Batch(rows, queries, (general, near(int(self.nearest[rows[0]])))))

        needed = table_bytes(int(family.lengths.max()), len(general)) + 500 * _RESIDUES_AT_ONCE
        held = 30 * len(family.codes)
        self.resources.require(needed + held, f"aligning {len(family):,} sequences to a profile")
        values = self.resources.sharing(needed, held).map(run, batches, stage, [*map(len, batches)])
        return list(zip(batches, values, strict=True))

    def decode(self, pins: Pins) -> tuple[I32, F32]:
        """Each residue's column in the profile HMM, or -1, and the chance that this is right."""
        size = len(self.family.text)
        partners, support = np.empty(size, np.int32), np.empty(size, np.float32)

        def fill(batch: Batch) -> None:
            residues = self.family.indices(batch.rows)
            partners[residues], support[residues] = self._decode(batch)

        self.map(fill, pins, "Aligning to the profile")
        return partners, support

    def _decode(self, batch: Batch) -> tuple[I32, F32]:
        queries, states = batch.queries, len(self.hmm.columns)
        size = int(queries.offsets[-1])
        low, high, forced = queries.pins.window(queries.lengths, self.hmm.pins, states)
        table = Library.of(batch.posteriors(), size, self.resources.inner())
        partner, support = table.chains(
            np.arange(size), np.arange(size + 1), queries.offsets,
            np.arange(states, dtype=np.int32),
            np.ones(max(size, states), np.float32), low, high,
        )  # fmt: skip
        partner[forced] = low[forced]
        # Lifted apart, so that no hole is closed between the end of one row and the next.
        lift = queries.owners * (states + int(queries.lengths.max()) * 2)
        partner = close_holes(np.where(partner < 0, -1, partner + lift), low + lift, high + lift)
        columns = np.where(partner < 0, -1, self.hmm.columns[(partner - lift).clip(0)])
        return columns.astype(np.int32), support.clip(0, 1)
