"""Aligns every sequence to a profile HMM on its own, in time and memory linear in their number."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import numpy as np

from cmsa.constraints.pins import Pins
from cmsa.core.arrays import F32, I32, I64, offsets_of, ranges
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.model.confidence import calibrated_on
from cmsa.model.evidence import TABLES
from cmsa.model.holes import Side, close_holes, fill_missing
from cmsa.model.informed import Template, informed
from cmsa.model.library import Entries, Library
from cmsa.model.model import PairHMM
from cmsa.model.posteriors import table_bytes
from cmsa.model.profile import Queries
from cmsa.model.profile_hmm import Profile, ProfileHMM

Value = TypeVar("Value")

_RESIDUES_AT_ONCE = 60_000
# Both measured on large protein families.
_BATCH_BYTES, _BYTES_PER_RESIDUE = 500 * _RESIDUES_AT_ONCE, 30


def least_bytes(family: Sequences) -> int:
    """What placing these rows takes, whatever the profile."""
    return _BATCH_BYTES + _BYTES_PER_RESIDUE * len(family.text)


@dataclass(eq=False, repr=False)
class Batch:
    """Sequences that are nearest to the same row of the profile HMM."""

    rows: I64
    queries: Queries
    profiles: tuple[Profile, ...]
    """The first has the states of all."""
    template: Template | None = None

    def posteriors(self) -> list[Entries]:
        """Against each profile, at equal shares of the weight; columns are states of the first."""
        parts = []
        for profile in self.profiles:
            everyone = range(len(self.rows))
            found = informed(profile.target, profile.columns, self.queries, everyone, self.template)
            state = self.profiles[0].columns.searchsorted(profile.columns).astype(np.int32)
            share = np.float32(1 / len(self.profiles))
            parts.append(Entries(found.rows, state[found.columns], found.values * share))
        return parts


@dataclass(eq=False, repr=False)
class Decoder:
    hmm: ProfileHMM
    family: Sequences
    nearest: I64
    """For each sequence, a row of the profile HMM."""
    model: PairHMM
    resources: Resources
    members: I64
    """The profile HMM's rows in the family."""

    def map(self, work: Callable[[Batch], Value], pins: Pins, rows: I64, stage: str) -> list[Value]:
        family, hmm = self.family, self.hmm
        order = rows[np.argsort(self.nearest[rows], kind="stable")]
        block = np.cumsum(family.lengths[order]) // _RESIDUES_AT_ONCE
        batches = np.split(order, np.flatnonzero(np.diff(block) | np.diff(self.nearest[order])) + 1)
        # A large cluster comes as several batches, one after another.
        general, near = hmm.general, lru_cache(self.resources.threads)(hmm.near)

        def run(rows: I64) -> Value:
            queries = Queries.of(family.take(rows), self.model, pins.take(rows.tolist()))
            profiles = near(int(self.nearest[rows[0]])), general
            return work(Batch(rows, queries, profiles, self._template(rows)))

        states = len(general.columns) + hmm.lengths[self.nearest[rows]]
        largest = (family.lengths[rows] * states).argmax()
        needed = table_bytes(int(family.lengths[rows[largest]]), int(states[largest]))
        needed *= TABLES if self.model.evidence else 1
        needed, held = needed + _BATCH_BYTES, _BYTES_PER_RESIDUE * len(family.text)
        self.resources.require(needed + held, f"aligning {len(rows):,} sequences to a profile")
        return self.resources.sharing(needed, held).map(run, batches, stage, [*map(len, batches)])

    def _template(self, rows: I64) -> Template | None:
        """For a batch: the member with evidence that is most like its nearest one."""
        evidence = self.model.evidence
        if evidence is None or not (known := evidence.known[self.members]).any():
            return None
        member = int(np.where(known, self.hmm.similarity[self.nearest[rows[0]]], -1).argmax())
        return Template(evidence, int(self.members[member]), self.hmm.columns_of(member), rows)

    def decode(self, pins: Pins, rows: I64) -> tuple[I32, F32]:
        """For the residues of these rows: each one's column or -1, and its confidence."""
        lengths, starts = self.family.lengths, np.empty(len(self.family), np.int64)
        *starts[rows], size = offsets_of(lengths[rows])
        partners, support = np.empty(size, np.int32), np.empty(size, np.float32)

        def fill(batch: Batch) -> None:
            residues = ranges(starts[batch.rows], starts[batch.rows] + lengths[batch.rows])[1]
            partners[residues], support[residues] = self._decode(batch)

        self.map(fill, pins, rows, "Aligning to the profile")
        return partners, support

    def _decode(self, batch: Batch) -> tuple[I32, F32]:
        queries, profile = batch.queries, batch.profiles[0]
        size, states = int(queries.offsets[-1]), len(profile.columns)
        low, high, forced = queries.pins.window(queries.lengths, profile.target.pins, states)
        table = Library.of(batch.posteriors(), size, self.resources.inner())
        partner, support = table.chain_each(queries.offsets, low, high, self.model.opening)
        partner[forced] = low[forced]
        # Lifted apart, so that no hole is closed between the end of one row and the next.
        lift = queries.owners * (states + int(queries.lengths.max()) * 2)
        partner = close_holes(np.where(partner < 0, -1, partner + lift), low + lift, high + lift)
        partner = np.where(partner < 0, -1, partner - lift).astype(np.int32)
        lacking = np.add.reduceat(queries.missing & (partner < 0), queries.offsets[:-1])
        for query in np.flatnonzero(lacking | profile.side.is_blank.any()).tolist():
            span = queries.span(query)
            own = Side(np.ones(queries.lengths[query]), queries.missing[span])
            partner[span] = fill_missing(partner[span], low[span], high[span], own, profile.side)
        confidence = calibrated_on("profile", support, self.model, len(self.members) + 1)
        confidence *= partner >= 0
        return np.append(profile.columns, np.int32(-1))[partner], confidence
