"""The rows of a finished alignment that are not of its family, in time linear in its size.

Rows that agree with the others about as well as most do are the family. Each of the rest joins it
if it fits the family's profile where it lies, or shares words with a member, or fits the profile
in any other place. So it makes no difference whether the aligner laid an outlier over the other
rows or beside them, nor whether it misplaced a true member.
"""

import math

import numpy as np

from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F64, I32, I64, Bools, median, ranges, sums_by
from cmsa.core.columns import ColumnCounts
from cmsa.core.sequences import Sequences
from cmsa.core.units import SCALE
from cmsa.kernels.row_scores import (
    ColumnScores,
    LocalProfile,
    PlacedRows,
    best_stretches,
    local_odds,
)
from cmsa.kernels.seeds import NO_WORD
from cmsa.scoring.kmers import WordShape
from cmsa.scoring.odds import log_odds

# Scores are in nats. Those marked (fit) were chosen on BAliBASE with a stranger in each family.
_GAP_OPEN, _GAP_EXTEND = 3.5, 0.32  # BLOSUM62's 11 and 1
_GAP_CHANCE, _GAP_STAY = 0.02, 0.75  # (fit)
_PSEUDOCOUNTS = 10  # as in PSI-BLAST (Altschul et al. 1997)
_ABOVE_CHANCE = 6.0
"""Aligners seek out chance likeness, and lift a stranger up to half this far above it (fit)."""
_UNRELATED = math.exp(-0.5)
"""Odds of kinship below this speak against it (fit)."""
_CLEAR_FAMILY = 20.0
"""The usual row's score, times the members' lead over the outliers, that makes a family (fit)."""
_END_REACH = 10
"""Half of all relatives are taken to begin and end within about so many residues of each other. A
guess."""
_FEWEST_LETTERS = {20: 30, 4: 60}
"""By the size of the alphabet: fewer known letters cannot show that a row is unrelated. Guesses."""
_SHARED_WORDS = 0.1
"""More than a tag or a primer gives. A guess."""
_MOST_WORDS = 10**10
"""The longest word that fits the hash's 64 bits is this rare."""
_MOST_COLUMNS, _MOST_ROUNDS, _CHUNK = 1000, 32, 1 << 20
"""These keep the time linear and the memory small. Guesses."""


def find_outliers(alignment: Alignment) -> I64:
    """The rows that show no kinship to a clear majority of the others."""
    sequences = alignment.sequences
    if len(sequences) < 3 or not alignment.width:
        return np.empty(0, np.int64)
    rows = _Rows(alignment)
    agreement, known = rows.agreement()
    usual = median(agreement)
    is_member = agreement >= usual / 2
    doubted = np.flatnonzero(~is_member & (known >= _FEWEST_LETTERS[rows.core]))
    if usual < _CLEAR_FAMILY or not len(doubted):
        return doubted[:0]
    doubted, counts = _left_after_joining(rows, np.flatnonzero(is_member), doubted)
    outliers = doubted[rows.odds_anywhere(doubted, counts) < _UNRELATED]
    # A superfamily's remote branch is many rows beside a loose majority.
    lead = 1 - 2 * len(outliers) / len(sequences)
    return outliers if usual * lead >= _CLEAR_FAMILY else outliers[:0]


def _placed(alignment: Alignment, rows: I64) -> PlacedRows:
    family = alignment.sequences
    return PlacedRows(
        len(family), family.offsets, family.codes, alignment.column_of, len(rows), rows,
        alignment.width, family.alphabet.core,
    )  # fmt: skip


class _Rows:
    """Scores of an alignment's rows against the letter counts [column, letter] of some of them."""

    def __init__(self, alignment: Alignment) -> None:
        self.alignment, self.sequences = alignment, alignment.sequences
        self.core = self.sequences.alphabet.core
        self.matrix = log_odds(self.sequences)[: self.core, : self.core] / SCALE

    def counts(self, rows: I64) -> I32:
        return np.ascontiguousarray(ColumnCounts.of(self.alignment, rows).standard)

    def agreement(self) -> tuple[F64, I64]:
        """Each row's mean score with the others over its best stretch, and its known letters.

        A mean, unlike a profile, gives little to a few outliers that resemble each other.
        """
        rows = np.arange(len(self.sequences))
        counts = self.counts(rows)
        others = np.maximum(counts.sum(axis=1) - 1, 0)
        most = max(others.max(), 1)
        filled = others / most
        scores = (counts @ self.matrix - self.matrix.diagonal()) / most
        return self._stretches(rows, scores - _GAP_EXTEND * (1 - filled)[:, None], filled)

    def fit_in_place(self, rows: I64, counts: I32) -> Bools:
        depth = counts.sum(axis=1)
        scores = np.full(counts.shape, -_GAP_EXTEND)
        scores[depth > 0] = np.log(self._profile(counts[depth > 0]))
        best, known = self._stretches(rows, scores, depth / depth.max())
        return best > np.log(known * len(counts)) + _ABOVE_CHANCE

    def odds_anywhere(self, rows: I64, counts: I32) -> F64:
        """The odds that each row holds part of the well-filled columns, wherever it lies."""
        depth = counts.sum(axis=1)
        width = min(int((2 * depth >= depth.max()).sum()), _MOST_COLUMNS)
        columns = np.sort(np.argsort(-depth, kind="stable")[:width])
        odds = np.ones((self.core + 1, width))
        odds[:-1] = self._profile(counts[columns], counts.sum(axis=0)).T
        profile = LocalProfile(width, self.core, odds, _near_start(width), _GAP_CHANCE, _GAP_STAY)
        totals = np.empty(len(rows))
        for k, codes in enumerate(map(self.sequences.row, rows.tolist())):
            local_odds(codes, _near_start(len(codes)), len(codes), profile, _UNRELATED, totals[k:])
        return totals

    def _profile(self, counts: I32, letters: I64 | None = None) -> F64:
        """Odds [column, letter] whose mean under the family's own `letters` is one."""
        letters = (counts.sum(axis=0) if letters is None else letters) + 1
        background = letters / letters.sum()
        seen = np.sqrt(counts)  # in place of weights for the rows
        seen /= seen.sum(axis=1, keepdims=True)
        observations = (counts > 0).sum(axis=1, keepdims=True) - 1
        odds = observations * seen / background + _PSEUDOCOUNTS * seen @ np.exp(self.matrix)
        return odds / (odds @ background)[:, None]

    def _stretches(self, rows: I64, scores: F64, filled: F64) -> tuple[F64, I64]:
        best, known = np.empty(len(rows)), np.empty(len(rows), np.int64)
        table = ColumnScores(scores.astype(np.float32), np.append(0, filled.cumsum()))
        best_stretches(_placed(self.alignment, rows), table, _GAP_OPEN, _GAP_EXTEND, best, known)
        # Under --keep-length an outlier may have lost all its letters, which are still judged.
        lost = np.flatnonzero(self.alignment.column_of < 0)
        lost = lost[self.sequences.codes[lost] < self.core]
        return best, known + np.diff(lost.searchsorted(self.sequences.offsets))[rows]


def _left_after_joining(rows: _Rows, members: I64, doubted: I64) -> tuple[I64, I32]:
    """The doubted rows that no chain of overlaps joins to the members; and the family's counts."""
    counts, unsearched = rows.counts(members), members
    for _ in range(_MOST_ROUNDS):
        joins = rows.fit_in_place(doubted, counts)
        if joins.any():
            unsearched = np.append(unsearched, doubted[joins])
        else:
            joins = _share_words(rows.sequences, doubted, unsearched)
            unsearched = doubted[joins]
        counts += rows.counts(doubted[joins])
        doubted = doubted[~joins]
        if not (joins.any() and len(doubted)):
            break
    return doubted, counts


def _share_words(sequences: Sequences, doubted: I64, members: I64) -> Bools:
    """Whether each doubted row has a fair share of its words in the members."""
    offsets, total = sequences.offsets, len(sequences.codes)
    shape = WordShape.rarer_than(sequences.alphabet, min(300 * total, _MOST_WORDS))

    def words_of(rows: I64) -> tuple[I64, I32]:
        owners, positions = ranges(offsets[rows], offsets[rows + 1])
        words = shape.words(sequences.codes[positions])
        return owners[words != NO_WORD], words[words != NO_WORD]

    owners, words = words_of(doubted)
    # A table of the words' last bits spares nearly all of the members' words the sorting.
    is_wanted = np.zeros(1 << (16 * len(words)).bit_length(), bool)
    last_bits = min(len(is_wanted), 1 << 31) - 1
    is_wanted[words & last_bits] = True
    found = []
    for part in np.array_split(members, total // _CHUNK + 1):
        theirs = words_of(part)[1]
        found.append(theirs[is_wanted[theirs & last_bits]])
    shared = sums_by(owners, np.isin(words, np.concatenate(found)).astype(float), len(doubted))
    return shared > _SHARED_WORDS * np.bincount(owners, minlength=len(doubted))


def _near_start(length: int) -> F64:
    """Where an alignment may begin: half of the chance is near the start, and half anywhere."""
    near = np.exp(-np.minimum(np.arange(length) / _END_REACH, 50))
    return (near / near.sum() + 1 / length) / 2
