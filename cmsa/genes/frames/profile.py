"""Codon profiles of a family, and the best reading of a gene against one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from cmsa.core.alphabet import DNA
from cmsa.core.arrays import F64, I32, I64, U8, Bools
from cmsa.core.genetic_code import GeneticCode
from cmsa.core.resources import Resources
from cmsa.core.units import SCALE
from cmsa.genes.frames.reading import Reading, codon_numbers, stops_from
from cmsa.kernels.frameshift import (
    CODONS,
    NEVER,
    NO_COLUMN,
    UNKNOWN,
    CodonProfile,
    Costs,
    Gene,
    read_codons,
)
from cmsa.pairwise.seeds import best_chain, seed_points
from cmsa.scoring.matrices import named_matrix

NO_CODON = CODONS - 1
"""The number of NNN, which stands for any codon that says nothing."""

# In nats: guesses at the log of how rare each event is, checked on the suite `frameshifts`.
_AGAINST_FAMILY = Costs(*(int(nats * SCALE) for nats in (10, 4.5, 0.3, 2, 2.5, 8)))
_BY_STOPS = Costs(10 * SCALE, 0, 0, 4 * SCALE, NEVER, NEVER)
STOP_NATS = 7
_FLANK_STOP, _REMOTE_MARGIN = 3, 6
_REMOTE = 0.35
"""Below this score for each base, under about 65% of the bases are alike."""
NEAR_COPY = 0.85
"""From this share of identical codons, the gene's own closeness sets the odds."""
_PER_BLOSUM_POINT, _PER_SHARED_BASE = 0.2, 1.4
"""Together these keep about four bases in five of a codon."""
_UNRELATED = 0.03
"""The chance that a codon owes nothing to its column."""
_PRIOR_CODONS, _PRIOR_ROWS = 300, 4
_BAND = 10
"""How many columns an alignment may depart from its seeds."""
_MOST_CELLS = 1 << 27

_PLAIN = np.array(list(product(range(4), repeat=3)), np.uint8)
_ANY = np.array(list(product(range(5), repeat=3)), np.uint8)
_MAY_BE = ((_ANY[:, None] == _PLAIN) | (_ANY[:, None] == UNKNOWN)).all(axis=2).astype(float)
"""[125, 64]: the plain codons that each codon may be."""
_DIFFERENCES = ((_ANY[:, None] != _ANY) & (np.maximum(_ANY[:, None], _ANY) < UNKNOWN)).sum(axis=2)
"""[125, 125]: how many known bases differ between two codons."""


@dataclass(frozen=True, eq=False)
class Profile:
    odds: CodonProfile
    consensus: U8
    """Three bases for each column."""
    code: GeneticCode
    copied: I32
    """[125]: the log odds of each codon where it is certain."""

    def for_a_near_copy(self, share: float) -> CodonProfile:
        """For a gene of which this share of the codons is the consensus: its bases change one
        by one, and a codon follows the family's odds only as often as two change in a row."""
        known, rare = codon_numbers(self.consensus.reshape(-1, 3)), (1 - share) ** 2
        odds = rare * np.exp(self.odds.matched.reshape(-1, CODONS) / SCALE)
        odds += share * ((1 - share) / 9) ** _DIFFERENCES[known] * np.exp(self.copied / SCALE)
        matched = np.rint(np.log(odds) * SCALE).astype(np.int32)
        matched[known == NO_CODON] = self.odds.matched.reshape(-1, CODONS)[known == NO_CODON]
        return self.odds._replace(matched=matched)


def codon_scores(code: GeneticCode) -> I64:
    """[64, 64]: BLOSUM62, for the amino acids of each two codons."""
    matrix = named_matrix("BLOSUM62")
    letters = [matrix.letters.index(letter) for letter in code.amino_acids]
    return np.array(matrix.scores)[np.ix_(letters, letters)]


class CodonModel:
    """How a family uses codons, and how one becomes another."""

    def __init__(self, readings: Sequence[Reading], code: GeneticCode) -> None:
        self._code = code
        self._is_stop = code.is_stop[tuple(_PLAIN.T)]
        triplets = np.concatenate([reading.triplets for reading in readings])
        bases = np.bincount(triplets.ravel(), minlength=5)[:4] + _PRIOR_CODONS
        self._background = (bases / bases.sum())[_PLAIN].prod(axis=1)
        seen = np.bincount(codon_numbers(triplets), minlength=CODONS)[codon_numbers(_PLAIN)]
        # Relatives repeat each other's codons, so all of them count as one.
        usage = seen / len(readings) + _PRIOR_CODONS * self._background
        usage = np.where(self._is_stop, 0, usage) / usage[~self._is_stop].sum()
        self._usage = usage + self._is_stop * self._background * math.exp(-STOP_NATS)

    @cached_property
    def _changes(self) -> F64:
        """[64, 64]: the chance of each codon in a relative of each. A stop stays a stop."""
        points = codon_scores(self._code)
        shared = (_PLAIN[:, None] == _PLAIN).sum(axis=2)
        chances = self._usage * np.exp(_PER_BLOSUM_POINT * points + _PER_SHARED_BASE * shared)
        chances[np.ix_(self._is_stop, self._is_stop)] = chances.max()
        return chances / chances.sum(axis=1, keepdims=True)

    def _log_odds(self, chances: F64) -> I32:
        odds = chances @ _MAY_BE.T / (_MAY_BE @ self._background)
        return np.rint(np.log(odds) * SCALE).astype(np.int32)

    def log_odds_of(self, reading: Reading) -> int:
        """That it is a gene of this family, going by its codons and its flaws alone."""
        usage = self._log_odds(self._usage)[codon_numbers(reading.triplets[:-1])].sum()
        partial = np.count_nonzero(reading.sizes < 3) - len(reading.broken)
        costs = _AGAINST_FAMILY
        return int(usage - len(reading.broken) * costs.frameshift - partial * costs.partial)

    def profile(self, codons: U8) -> Profile:
        """Of the codon numbers [rows, columns], with `NO_CODON` for gaps."""
        width = codons.shape[1]
        cells = (np.arange(width) * CODONS + codons).ravel()
        counts = np.bincount(cells, minlength=width * CODONS).reshape(width, CODONS).astype(float)
        counts[:, NO_CODON] = 0
        rows = counts.sum(axis=1, keepdims=True)
        meanings = _MAY_BE * self._usage
        seen = counts @ (meanings / meanings.sum(axis=1, keepdims=True)) / np.maximum(rows, 1)
        trust = np.maximum(rows - 1, 0) / (rows - 1 + _PRIOR_ROWS)
        related = trust * seen + (1 - trust) * (seen @ self._changes)
        unrelated = np.where(rows > 0, _UNRELATED, 1)
        matched = self._log_odds((1 - unrelated) * related + unrelated * self._usage)
        consensus = _ANY[np.where(rows[:, 0] > 0, counts.argmax(axis=1), NO_CODON)].ravel()
        odds = CodonProfile(width, matched, self._log_odds(self._usage))
        copied = np.rint(-np.log(_MAY_BE @ self._background) * SCALE).astype(np.int32)
        return Profile(odds, consensus, self._code, copied)


@dataclass(frozen=True, eq=False)
class Placed:
    reading: Reading
    columns: I32
    """For each base, the profile's column of its codon, or `NO_COLUMN`."""


def read_against(
    bases: U8, profile: Profile, seed_odds: I32, resources: Resources
) -> Placed | None:
    """None for a gene that fits the profile no better than chance would have it."""
    length, width = len(bases), profile.odds.width
    if not width:
        return None
    gene = _gene(bases, *_band(bases, profile, seed_odds))
    resources.require(int(gene.cells_before[-1]), "finding the reading frames")
    odds = profile.odds
    placed, score = _read(gene, odds, _AGAINST_FAMILY)
    # In a near copy, a few changed codons in a row say more than the family's odds allow.
    is_changed = _changed_codons(placed, profile)
    if (is_changed[1:] & is_changed[:-1]).any() and (share := 1 - is_changed.mean()) > NEAR_COPY:
        odds = profile.for_a_near_copy(share)
        placed, score = _read(gene, odds, _AGAINST_FAMILY)
    if len(placed.reading.broken):
        # Outside the alignment stops cost nothing, so a chance match could put a long flank out
        # of frame; and among remote relatives chance matches are what there is to beat.
        unbroken, rival = _read(gene, odds, _AGAINST_FAMILY._replace(frameshift=NEVER))
        stops = [len(each.reading.inner_stops(profile.code)) for each in (placed, unbroken)]
        margin = _FLANK_STOP * max(stops[0] - stops[1], 0)
        margin += _REMOTE_MARGIN * (score < _REMOTE * SCALE * np.sum(placed.columns != NO_COLUMN))
        if score - rival <= margin * SCALE:
            placed, score = unbroken, rival
    return placed if score >= SCALE * math.log(length * width) else None


def _changed_codons(placed: Placed, profile: Profile) -> Bools:
    """For each codon that has a column, whether it differs from the consensus."""
    reading = placed.reading
    columns = placed.columns[reading.slots.searchsorted(3 * np.arange(len(reading.sizes)))]
    consensus = codon_numbers(profile.consensus.reshape(-1, 3))[columns]
    return _DIFFERENCES[codon_numbers(reading.triplets), consensus][columns != NO_COLUMN] > 0


def read_by_stops(bases: U8, code: GeneticCode, may_shift: bool) -> Reading:
    """The reading that best avoids inner stops, which is all that a lone gene has to go by."""
    masked = bases.copy()
    masked[-3:][: 3 * stops_from(bases[-3:], code)[0]] = UNKNOWN
    stops = np.where(code.is_stop.ravel(), -STOP_NATS * SCALE, 0).astype(np.int32)
    none = np.zeros(len(bases) + 1, np.int64)
    costs = _BY_STOPS if may_shift else _BY_STOPS._replace(frameshift=NEVER)
    placed, _ = _read(_gene(masked, none, none + 1), CodonProfile(0, stops, stops), costs)
    return Reading(bases, placed.reading.slots)


def _band(bases: U8, profile: Profile, seed_odds: I32) -> tuple[I64, I64]:
    """The rectangles between the points of the best chain of seeds, with a margin."""
    length, width = len(bases), profile.odds.width
    points = seed_points(bases, profile.consensus, DNA, seed_odds)
    chain, _ = best_chain(points, length, 3 * width)
    passed = chain.x.searchsorted(np.arange(length + 1))
    columns = np.concatenate(([0], chain.y // 3, [width]))
    low, high = columns[passed] - _BAND, columns[passed + 1] + _BAND
    if (high - low).sum() > _MOST_CELLS:  # long, with few seeds: keep near the diagonals
        centre = np.interp(np.arange(length + 4), [0, *chain.x, length], columns).astype(np.int64)
        reach = max(_MOST_CELLS // length // 2, _BAND)
        low, high = np.maximum(low, centre[:-3] - reach), np.minimum(high, centre[3:] + reach)
    return np.maximum(low, 0), np.minimum(high, width) + 1


def _gene(bases: U8, low: I64, high: I64) -> Gene:
    return Gene(len(bases), bases, low, high, np.append(0, np.cumsum(high - low)))


def _read(gene: Gene, odds: CodonProfile, costs: Costs) -> tuple[Placed, int]:
    places, columns = np.empty(gene.length, np.uint8), np.empty(gene.length, np.int32)
    score = read_codons(gene, odds, costs, places, columns)
    return Placed(Reading.of_places(gene.bases, places), columns), score
