"""Finds each gene's frame and frameshifts against its family.

Most families are clean, and a screen by seeds shows that in linear time. Otherwise a sample is
read by its stop codons alone and aligned as proteins. Each member is then read against the
profile of the others, until no reading changes, and the other genes against that of all.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from cmsa.aligner.trees.sample import spread
from cmsa.core.alphabet import DNA
from cmsa.core.arrays import I32, I64, U8, Bools, offsets_of, split_at
from cmsa.core.genetic_code import GeneticCode
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.genes.frames.codes import AlignProteins
from cmsa.genes.frames.profile import (
    NEAR_COPY,
    NO_CODON,
    CodonModel,
    Profile,
    read_against,
    read_by_stops,
)
from cmsa.genes.frames.reading import Reading, codon_numbers, stops_from
from cmsa.genes.matches import longest_first
from cmsa.kernels.frameshift import NO_COLUMN, UNKNOWN
from cmsa.pairwise.seeds import Points, best_chain, seed_points
from cmsa.scoring.odds import log_odds

# Guesses, checked on the suite `frameshifts`.
_SAMPLE, _ROUNDS = 12, 4
_FEW = 4
_START = DNA.encode("ATG").tobytes()
_BLOCK = 30_000
"""How many bases are screened at once. More would need longer words, which find less."""
_TELLING = 11
"""Nats of seeds out of frame. Chance gives runs of 9 or 10, which pay for no frameshift."""
_SLIPPED = 4
"""Mismatches that a shift must mend, for two frameshifts to be worth a closer look."""
_NEAR_A_STOP = 20
"""How many codons on each side of an inner stop are in doubt: a wrong frame has one in 21."""


def find_readings(
    genes: Sequences,
    code: GeneticCode,
    known: Mapping[int, Reading],
    align: AlignProteins,
    resources: Resources,
) -> dict[int, Reading]:
    """By row, the readings that are not plain. Those that are `known` stay, and guide the rest."""
    if len(known) == len(genes):
        return {row: reading for row, reading in known.items() if not reading.is_plain}
    order = longest_first(genes)
    place_of = np.argsort(order)
    search = _Search(
        genes.take(order), code, {int(place_of[r]): known[r] for r in known}, resources
    )
    found = search.known if search.is_clean() else search.read_all(align)
    return dict(sorted((int(order[k]), found[k]) for k in found if not found[k].is_plain))


class _Search:
    def __init__(
        self,
        genes: Sequences,
        code: GeneticCode,
        known: Mapping[int, Reading],
        resources: Resources,
    ) -> None:
        self.genes, self.code, self.known, self.resources = genes, code, known, resources
        self.joined = np.minimum(genes.codes, UNKNOWN)
        self.bases = split_at(self.joined, genes.offsets)
        self.free = np.setdiff1d(np.arange(len(genes)), list(known)).astype(np.int64)
        self.seed_odds = log_odds(genes)

    @cached_property
    def is_open(self) -> Bools:
        """For each gene, whether it is whole codons with no stop before the last."""
        offsets = self.genes.offsets
        stops = np.flatnonzero(stops_from(self.joined, self.code))
        rows = offsets.searchsorted(stops, "right") - 1
        is_inner = ((stops - offsets[rows]) % 3 == 0) & (stops + 3 < offsets[rows + 1])
        return (np.bincount(rows, is_inner, len(self.genes)) == 0) & (self.genes.lengths % 3 == 0)

    @cached_property
    def guides(self) -> list[int]:
        """Long genes, since a fragment vouches for little; known ones if there are any."""
        rows = sorted(self.known) or self.free.tolist()  # the longest come first
        return list(dict.fromkeys((rows[0], rows[len(rows) // 2])))

    def is_clean(self) -> bool:
        """Whether every gene is open, and in frame with the guides wherever it is like them."""
        if not (self.is_open[self.free].all() or self.are_all_complete()):
            return False
        for guide in self.guides:
            reading = self.known.get(guide) or Reading.in_frame(self.bases[guide])
            rows = list(self.off_frame(self.free[self.free != guide], reading.triplets.ravel()))
            if rows:
                profile = CodonModel([reading], self.code).profile(self.evidence(reading)[None])
                if not all(self.read(row, profile).is_plain for row in rows):
                    return False
        return True

    def are_all_complete(self) -> bool:
        """Whether each runs from ATG to a stop in whole codons, and most have inner stops too.

        Then the frame is beyond doubt, and those stops are the family's.
        """
        genes = (self.bases[row] for row in self.free)
        return 2 * self.is_open[self.free].sum() <= len(self.free) and all(
            len(g) % 3 == 0 and g[:3].tobytes() == _START and stops_from(g[-3:], self.code)[0]
            for g in genes
        )

    def off_frame(self, rows: I64, guide: U8) -> Iterator[int]:
        """The rows whose best chain of seeds with the guide leaves its frame, or that slip."""
        blocks = offsets_of(self.genes.lengths[rows])[:-1] // _BLOCK
        for block in np.split(rows, np.flatnonzero(np.diff(blocks)) + 1) if len(rows) else ():
            offsets = offsets_of(self.genes.lengths[block])
            bases = np.concatenate([self.bases[row] for row in block])
            found = seed_points(bases, guide, DNA, self.seed_odds)
            # Each gene gets its own copy of the guide, so that one chain runs through them all.
            copies = len(guide) * (offsets.searchsorted(found.x, "right") - 1)
            apart = Points(found.x, found.y + copies, found.run, found.weight)
            chain, _ = best_chain(apart, len(bases), len(guide) * len(block))
            genes, y = np.divmod(chain.y, len(guide))
            is_off = (chain.x - offsets[genes] - y) % 3 > 0
            nats = np.bincount(genes, chain.weight * is_off, len(block))
            yield from block[(nats > _TELLING) | _slips(bases, offsets, guide, chain.x, y)]

    def read(self, row: int, profile: Profile) -> Reading:
        placed = read_against(self.bases[row], profile, self.seed_odds, self.resources)
        return placed.reading if placed else read_by_stops(self.bases[row], self.code, False)

    def read_all(self, align: AlignProteins) -> dict[int, Reading]:
        count = len(self.genes)
        rows = sorted({*spread(self.genes, range(count), _SAMPLE, self.resources), *self.guides})
        sample = {
            row: self.known.get(row) or read_by_stops(self.bases[row], self.code, True)
            for row in rows
        }
        tries = self.orders(sample)
        grids = [self.settle_on_frame(tried, align) for tried in tries]
        model = CodonModel([each for tried in tries for each in tried.values()], self.code)
        best = int(np.argmax([sum(map(model.log_odds_of, tried.values())) for tried in tries]))
        sample, codons = tries[best], grids[best]
        rest = np.setdiff1d(self.free, rows)
        if len(rest):
            profile = CodonModel(list(sample.values()), self.code).profile(_occupied(codons)[0])
            doubtful = rest[~self.is_open[rest]].tolist()
            if profile.odds.width:
                doubtful += self.off_frame(rest[self.is_open[rest]], profile.consensus)
            found = self.resources.map(
                lambda row: self.read(row, profile), doubtful, "Finding frames"
            )
            sample.update(zip(doubtful, found, strict=True))
        return {**self.known, **sample}

    def orders(self, guesses: dict[int, Reading]) -> list[dict[int, Reading]]:
        """The orders to try; genes are read from the last to the first.

        Those with frameshifts go first. But one wrong guess can sway a few genes, so then each
        goes first in turn, and parsimony decides.
        """
        items = list(guesses.items())
        turns = [turn for turn, row in enumerate(guesses) if row not in self.known]
        if len(items) > _FEW or not turns:
            return [dict(sorted(items, key=lambda item: len(item[1].broken)))]
        return [dict(items[turn + 1 :] + items[: turn + 1]) for turn in reversed(turns)]

    def settle_on_frame(self, sample: dict[int, Reading], align: AlignProteins) -> I32:
        codons = self.settle(sample, align)
        if not (offset := self.better_frame(sample)):
            return codons
        for row, reading in sample.items():
            sample[row] = Reading.of_columns(reading.bases, reading.slots + 3 - offset)
        return self.settle(sample, align)

    def settle(self, sample: dict[int, Reading], align: AlignProteins) -> I32:
        """Improve the readings in place. Returns their codons' numbers [rows, columns]."""
        rows = list(sample)
        for attempt in range(_ROUNDS):
            readings = list(sample.values())
            evidence = [
                self.evidence(reading, is_guess=not attempt and row not in self.known)
                for row, reading in sample.items()
            ]
            columns = align([self.protein(numbers) for numbers in evidence])
            codons = np.full((len(rows), 1 + max(at.max(initial=0) for at in columns)), _GAP)
            for line, numbers, at in zip(codons, evidence, columns, strict=True):
                line[at] = numbers
            model, has_changed = CodonModel(readings, self.code), False
            # Where two genes disagree, the one that is read first gives way.
            for index in reversed(range(len(rows))):
                if (row := rows[index]) in self.known:
                    continue
                others, kept = _occupied(np.delete(codons, index, axis=0))
                bases = self.bases[row]
                placed = read_against(bases, model.profile(others), self.seed_odds, self.resources)
                reading = placed.reading if placed else read_by_stops(bases, self.code, False)
                has_changed |= not reading.same_as(sample[row])
                sample[row] = reading
                if placed:
                    is_placed = placed.columns != NO_COLUMN
                    numbers = self.evidence(reading)[reading.slots[is_placed] // 3]
                    codons[index] = _GAP
                    codons[index, kept[placed.columns[is_placed]]] = numbers
            if not has_changed:
                break
        return codons

    def evidence(self, reading: Reading, is_guess: bool = False) -> U8:
        """A reading's codon numbers, less those that would mislead the reading of a relative."""
        numbers, stops = codon_numbers(reading.triplets), reading.inner_stops(self.code)
        numbers[stops] = NO_CODON
        if not is_guess:
            return numbers
        for stop in stops.tolist():
            numbers[max(stop - _NEAR_A_STOP, 0) : stop + _NEAR_A_STOP] = NO_CODON
        # Stops say only that a frameshift lies after the last one of the frame that it leads to,
        # and before the first one of the frame that it leaves.
        starts = np.flatnonzero(stops_from(reading.bases, self.code))
        for codon, at in zip(reading.broken.tolist(), reading.frameshifts.tolist(), strict=True):
            before = starts[(starts < at) & ((starts - at - reading.sizes[codon]) % 3 == 0)]
            after = starts[(starts >= at) & ((starts - at) % 3 == 0)]
            first, last = before.max(initial=0), after.min(initial=len(reading.bases) - 1)
            numbers[reading.slots[first] // 3 : reading.slots[last] // 3 + 1] = NO_CODON
        return numbers

    def protein(self, numbers: U8) -> str:
        bases = np.stack(np.unravel_index(numbers, (5, 5, 5)), axis=1).astype(np.uint8)
        bases[bases == UNKNOWN] = DNA.letters.index("N")
        return self.code.translate(bases).tobytes().decode()

    def better_frame(self, sample: Mapping[int, Reading]) -> int:
        """By how many bases to move every frame. Short genes can agree on one that is wrong."""
        if self.known:
            return 0
        stops = np.zeros(3, np.int64)
        for reading in sample.values():
            places = reading.slots[:-5][stops_from(reading.bases, self.code)[:-5]] % 3
            stops += np.bincount(places, minlength=3)
        return int(stops.argmin()) if 2 * stops.min() + 1 < stops[0] else 0


def _slips(bases: U8, offsets: I64, guide: U8, x: I64, y: I64) -> Bools:
    """For each gene, whether it is a near copy of the guide with a stretch too short for a seed
    that matches only when shifted. `x` and `y` are a chain of points through all the genes."""
    count, positions = len(offsets) - 1, np.arange(len(bases))
    if not len(x):
        return np.zeros(count, bool)
    partners = positions + (y - x)[(x.searchsorted(positions, "right") - 1).clip(0)]
    differs = bases != guide.take(partners, mode="clip")
    genes, differences = np.repeat(np.arange(count), np.diff(offsets)), offsets_of(differs)
    slips = np.zeros(count, bool)
    for shift in (-2, -1, 1, 2):
        breaks = np.flatnonzero(bases != guide.take(partners + shift, mode="clip"))
        mended = differences[breaks[1:]] - differences[breaks[:-1] + 1]
        slips[genes[breaks[:-1][mended >= _SLIPPED]]] = True
    return slips & (np.diff(differences[offsets]) < (1 - NEAR_COPY) / 2 * np.diff(offsets))


_GAP = -1


def _occupied(codons: I32) -> tuple[U8, I64]:
    """The columns that a third or more of the rows that span them fill, and their numbers."""
    filled = codons != _GAP
    spanned = np.maximum.accumulate(filled, 1) & np.maximum.accumulate(filled[:, ::-1], 1)[:, ::-1]
    counts = filled.sum(axis=0)
    kept = np.flatnonzero((counts > 0) & (3 * counts >= spanned.sum(axis=0)))
    return np.where(filled, codons, NO_CODON)[:, kept].astype(np.uint8), kept
