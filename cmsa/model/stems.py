"""What the likely stems of RNAs say of their matches.

Two bases match more readily if both open a pair, both close one, or both form none; and more so if
the first pass has matched their partners.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from cmsa.core.alphabet import DNA, RNA
from cmsa.core.arrays import F32, F64, I32, I64, Ints, offsets_of, sums_by
from cmsa.core.resources import Resources
from cmsa.kernels.base_pairs import Pairing, shared_pairs_with
from cmsa.kernels.folding import BASES, ROW, WEIGHTS, Strand, Tables, inside, outside
from cmsa.model.library import Entries, Library
from cmsa.model.model import PairHMM, read_weights

# Chosen from small grids on the fitting halves of Rfam and BRAliBase.
_SHARED, _SAME_SIDE = 1.3, 0.7
"""In nats."""
STEM_COST = 0.05
"""What each base's log odds lose, for what unrelated stems gain by chance."""
_POWER = 0.6
"""A pair counts as its chance to this power, since the true one is often unlikely."""
_LEAST_CHANCE, WEAKEST_MATCH, LEAST_GAIN = 0.02, 0.03, 0.02
"""Lower ones take longer, and gain nothing."""
_LONGEST_IN_DNA = 600
"""Databases spell RNA genes with T. Longer DNA is mostly not one, and folding it would add half to
the time, and a little noise."""
_BYTES_PER_BASE = 7 * 8 * ROW


def worth_folding(model: PairHMM, lengths: I64) -> bool:
    """Evidence for nucleotides is base pairs, which shows that they are RNA."""
    if model.alphabet is DNA:
        return bool(model.evidence or (lengths.mean() <= _LONGEST_IN_DNA and not model.in_windows))
    return model.alphabet is RNA


class Folded(NamedTuple):
    chances: F64
    """[base, d]: that it pairs with the last of the d bases from it."""
    log_total: float
    uses: F64
    """How often each weight is expected in a folding."""


def folded(codes: Ints, weights: F64, partners: I32 | None = None, prize: float = 1) -> Folded:
    n, bases = len(codes), np.full(len(codes) + 2, BASES - 1, np.uint8)
    bases[1:-1] = codes.clip(max=BASES - 1)
    strand = Strand(n, bases, np.full(n, -1, np.int32) if partners is None else partners, prize)
    tables, slopes = (
        Tables(paired, outer, anything, np.zeros(n + 1))
        for paired, outer, anything in np.zeros((2, 3, n + 1, ROW))
    )
    log_total, uses = np.zeros(1), np.zeros(WEIGHTS)
    inside(strand, weights, tables, log_total)
    outside(strand, weights, tables, slopes, uses)
    return Folded((tables.paired * slopes.paired)[:n], float(log_total[0]), uses * weights)


@cache
def _folding_weights() -> F64:
    return read_weights("stems")["folding"].astype(np.float64)


def likely_pairs(codes: Ints, first: int = 0) -> Entries:
    """The chance that base `row` pairs with the later base `column`; both count from `first`."""
    chances = folded(codes, _folding_weights()).chances
    opens, lengths = np.nonzero(chances > _LEAST_CHANCE)
    ends = (np.array([opens, opens + lengths - 1]) + first).astype(np.int32)
    return Entries(ends[0], ends[1], chances[opens, lengths].astype(np.float32))


def pairing_of(pairs: Entries, length: int) -> Pairing:
    """`pairs` lists each pair once, with its earlier base as the row."""
    bases, partners, weights = Entries.joined([pairs, pairs.transposed()])
    lists = 2 * bases + (partners > bases)
    order = np.argsort(lists, kind="stable")
    starts = offsets_of(np.bincount(lists, minlength=2 * length))
    return Pairing(length, starts, partners[order], weights[order])


@dataclass(eq=False, repr=False)
class Stems:
    """Of a family, whose bases lie end to end."""

    pairing: Pairing
    matches: Library
    """The first pass's posteriors."""
    context: F32
    """[base, 3]: the dot product of two is what they gain by being on the same side."""

    @classmethod
    def of(cls, family: Sequence[Ints], matches: Library, resources: Resources) -> "Stems":
        starts, size = offsets_of(map(len, family)).tolist(), len(matches)
        resources.require(needed := _BYTES_PER_BASE * max(map(len, family)), "finding stems")
        rows, sharing = range(len(family)), resources.sharing(needed)
        pairs = Entries.joined(sharing.map(lambda k: likely_pairs(family[k], starts[k]), rows))
        opens, closes = (sums_by(ends, pairs.values, size) for ends in pairs[:2])
        sides = np.column_stack((opens, closes, (1 - opens - closes).clip(0)))
        weights = np.power(pairs.values, _POWER, dtype=np.float64).astype(np.float32)
        # Centred, or reads that do not overlap would match.
        context = np.sqrt(_SAME_SIDE * sides)
        context = (context - context.mean(axis=0)).astype(np.float32)
        return cls(pairing_of(pairs._replace(values=weights), size), matches, context)

    def shared(self, span: slice) -> Entries:
        """[earlier base, base of this span]: how surely their partners are matched."""
        first, stop = int(span.start), int(span.stop)
        room, count = -1, 8 * first
        while count > room:
            room, found = count, Entries.empty(count)
            count = shared_pairs_with(
                first, stop, self.pairing, self.matches.rows, WEAKEST_MATCH, LEAST_GAIN, found,
                room,
            )  # fmt: skip
        return found.head(count)

    def boosts(self, span: slice) -> Library:
        """The same, as factors for their odds."""
        found = self.shared(span)
        # In double precision, because the last bit of exp depends on the instruction set.
        found.values[:] = np.exp(_SHARED * found.values, dtype=np.float64)
        return Library.of([found], int(span.start), Resources.within(None))
