"""Folding against enumeration, and the sparse gains of stems against dense products."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cmsa.core.alphabet import DNA, PROTEIN, RNA
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.kernels.folding import BASES, HAIRPIN, WEIGHTS
from cmsa.model.consistency import second_queries
from cmsa.model.library import Entries, Library
from cmsa.model.model import PairHMM
from cmsa.model.posteriors import log_odds
from cmsa.model.profile import Queries
from cmsa.model.stems import LEAST_GAIN, WEAKEST_MATCH, Stems, folded, likely_pairs, pairing_of
from tests.oracles.folding import enumerated
from tests.oracles.pair_hmm import pinned_odds
from tests.oracles.structure import shared_pairs

seeds = st.integers(0, 10**6)


def random_weights(random):
    weights = random.uniform(0.3, 2, WEIGHTS)
    can_pair = np.add.outer(np.arange(BASES), np.arange(BASES)) == 3
    weights[:HAIRPIN].reshape(3, BASES, BASES, -1)[:, ~can_pair] = 0
    return weights


def entries(table):
    rows, columns = np.nonzero(table)
    return Entries(rows.astype(np.int32), columns.astype(np.int32), table[rows, columns])


@settings(max_examples=60)
@given(seeds, st.integers(1, 21))
def test_chances_equal_enumeration(seed, n):
    random = np.random.default_rng(seed)
    bases, weights = random.choice(BASES, n, p=[0.24] * 4 + [0.04]), random_weights(random)
    partners = random.integers(n, size=n, dtype=np.int32)
    log_total, expected = enumerated(bases, weights, lambda i, j: 3 if partners[i] == j else 1)
    found, chances = folded(bases, weights, partners, 3), np.zeros((n, n))
    opens, lengths = found.chances.nonzero()
    chances[opens, opens + lengths - 1] = found.chances[opens, lengths]
    assert found.log_total == pytest.approx(log_total, abs=1e-9)
    assert chances == pytest.approx(expected, abs=1e-5)


@settings(max_examples=10)
@given(seeds, st.sampled_from([30, 260]))
def test_expected_uses_are_the_slopes_of_the_total(seed, n):
    random = np.random.default_rng(seed)
    bases, weights = random.integers(4, size=n), random_weights(random)
    step = 1e-6 * random.random(WEIGHTS)
    found, moved = folded(bases, weights), folded(bases, weights * np.exp(step))
    assert found.uses @ step == pytest.approx(moved.log_total - found.log_total, rel=1e-3)


def test_the_four_stems_of_a_trna_are_found():
    """Yeast's tRNA-Phe, as in the crystal 1EHZ."""
    text = "GCGGAUUUAGCUCAGUUGGGAGAGCGCCAGACUGAAGAUCUGGAGGUCCUGUGUUCGAUCCACAGAAUUCGCACCA"
    opens, closes, chances = likely_pairs(RNA.encode(text))
    chance = dict(zip(zip(opens.tolist(), closes.tolist(), strict=True), chances, strict=True))
    assert np.mean([chance[pair] for pair in [(2, 69), (10, 23), (28, 40), (50, 62)]]) > 0.5


@pytest.mark.parametrize("text", ["GC" * 400, "G" * 99 + "AAA" + "C" * 99, "N" * 50, "A"], ids=len)
def test_the_most_and_least_stable_rnas_stay_in_range(text):
    opens, closes, chances = likely_pairs(RNA.encode(text))
    paired = np.bincount(np.append(opens, closes), np.tile(chances, 2), len(text))
    assert paired.max() < 1.001
    assert (paired.sum() > 0) == ("G" in text)


@given(seeds, st.integers(1, 30), st.integers(1, 12))
def test_shared_pairs_equal_the_dense_product(seed, n, m):
    random, size = np.random.default_rng(seed), n + m
    pairs, matches = random.random((2, size, size), np.float32) * (random.random(size) < 0.6)
    pairs[:n, n:] = matches[:n, :n] = matches[n:, n:] = 0
    pairs, matches = np.triu(pairs, 1), np.triu(matches)
    table = Library.symmetric([entries(matches)], size, Resources())
    stems = Stems(pairing_of(entries(pairs), size), table, np.empty((size, 3), np.float32))
    found, sums = stems.shared(slice(n, size)), np.zeros((n, m))
    np.add.at(sums, found[:2], found.values)
    followed = matches[:n, n:] * (matches[:n, n:] >= WEAKEST_MATCH)
    expected = shared_pairs(pairs[:n, :n], pairs[n:, n:], followed)
    assert sums == pytest.approx(expected * (expected > LEAST_GAIN), abs=1e-4)


def described(texts, alphabet, **fields):
    family = Sequences.of(texts, texts, alphabet)
    model = replace(PairHMM.default(alphabet), **fields)
    return second_queries(family, Queries.of(family, model), Resources())[0]


def test_whole_tables_of_odds_hold_the_boosts():
    queries = described(["GGGGCAAAAGCCCC", "AGGCGCGAAAGCGCCU", "GCGGCUUCGGCCGC"], RNA)
    target = queries.target(2)
    found, plain = (log_odds(own, queries, 1) for own in (target, replace(target, boosts=None)))
    assert found == pytest.approx(np.log(pinned_odds(target, queries, 1)[0]), abs=0.2)
    assert (found - plain).max() > 0.5


@pytest.mark.parametrize(
    ("alphabet", "length", "is_folded"),
    [(RNA, 700, True), (DNA, 100, True), (DNA, 700, False), (PROTEIN, 100, False)],
)
def test_only_what_may_be_rna_is_folded(alphabet, length, is_folded):
    assert (
        bool(described(["ACG" * (length // 3), "CAG" * (length // 3)], alphabet).stems) == is_folded
    )


def test_a_short_window_of_long_dna_is_not_folded():
    assert described(["ACG" * 30, "CAG" * 30], DNA, in_windows=True).stems is None
