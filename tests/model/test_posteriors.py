"""Enumeration checks the plain table, and the plain table checks the vector kernel."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cmsa.constraints.pins import Pins
from cmsa.core.alphabet import DNA, PROTEIN
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.model.library import Entries, Library
from cmsa.model.model import PairHMM
from cmsa.model.posteriors import _run, log_odds, posteriors, posteriors_given, posteriors_with
from cmsa.model.profile import Queries
from tests.oracles.pair_hmm import enumerated, plain_table


def random_text(rng, length, alphabet=PROTEIN):
    return "".join(rng.choice(list(alphabet.letters[: alphabet.core]), length))


def queries_of(texts, alphabet=PROTEIN, pins=None):
    family = Sequences.of(texts, texts, alphabet)
    queries = Queries.of(family, PairHMM.default(alphabet), pins)
    return replace(queries, floors=np.full_like(queries.floors, 1e-9))


def random_case(seed, longest):
    """A query and a target with gap weights by position, and perhaps pins, cuts and mixes."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, longest + 1, 2)
    count = rng.integers(0, min(*lengths, 3) + 1)
    positions = [np.sort(rng.choice(length, count, replace=False)) for length in lengths]
    pins = Pins(np.array(positions, np.int32), rng.random(count) < 0.3)
    pins.positions[rng.random((2, count)) < 0.1] = -1
    alphabet = (PROTEIN, DNA)[seed % 2]
    queries = queries_of([random_text(rng, length, alphabet) for length in lengths], alphabet, pins)
    if seed % 3 == 0:
        queries = queries.mixed(rng.dirichlet(np.full(alphabet.core, 0.2), lengths.sum()))
    if seed % 3 == 1:
        context = rng.normal(0, 0.4, (lengths.sum(), 5)).astype(np.float32)
        factors = rng.uniform(0.5, 2, (lengths.sum(), 3))
        queries = queries.described(queries.letter_frequencies, context, factors)
    queries = replace(queries, gap_factor=rng.uniform(0.5, 2, lengths.sum()).astype(np.float32))
    target = queries.target(1)
    varied = {
        name: rng.uniform(0.01, 0.9, (2, lengths[1])) for name in ("insert", "delete", "stay")
    }
    if seed % 3 == 1:
        cells = np.nonzero(rng.random(lengths) < 0.2)
        factors = rng.lognormal(1, 2, len(cells[0])).astype(np.float32)
        boosts = Entries(*np.array(cells, np.int32), factors)
        varied["boosts"] = Library.of([boosts], lengths[0], Resources())
    return replace(target, **varied), queries


def dense(found, rows, columns):
    table = np.zeros((rows, columns))
    np.add.at(table, (found.rows, found.columns), found.values)
    return table


@given(st.integers(0, 10**6))
def test_plain_table_and_kernel_equal_enumeration(seed):
    target, queries = random_case(seed, 5)
    expected = enumerated(target, queries, 0)
    assert plain_table(target, queries, 0) == pytest.approx(expected, abs=1e-7)
    assert dense(posteriors(target, queries, [0]), *expected.shape) == pytest.approx(
        expected, abs=1e-5
    )


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([np.float32, np.float64]))
def test_kernel_equals_plain_table(seed, dtype):
    target, queries = random_case(seed, 70)
    parts = []
    lost = _run(target, queries, np.array([0]), dtype, parts)
    assert dtype is np.float32 or not len(lost)
    found = posteriors(target, queries, [0]) if len(lost) else Entries.joined(parts)
    expected = plain_table(target, queries, 0)
    assert np.abs(dense(found, *expected.shape) - expected).max() < 1e-4


def hard_pairs(size):
    rng = np.random.default_rng(3)
    a, b, c = (random_text(rng, size) for _ in range(3))
    return {
        "swapped": (a + b, b + a),
        "fragment": (a + b + c, b[20:60]),
        "repeats": (a + a + b, a + b + b),
        "one letter": ("W" * size, "W" * (size // 2)),
    }


@pytest.mark.parametrize("name", hard_pairs(120))
def test_pairs_that_overflow_float32_are_still_exact(name):
    queries = queries_of(hard_pairs(120)[name])
    expected = plain_table(queries.target(1), queries, 0)
    found = posteriors(queries.target(1), queries, [0])
    assert np.abs(dense(found, *expected.shape) - expected).max() < 1e-4


@pytest.mark.parametrize("name", hard_pairs(120))
def test_long_hard_pairs_give_finite_posteriors(name):
    texts = hard_pairs(1200)[name]
    found = posteriors_with(queries_of(texts), 1, [0])
    per_row = np.bincount(found.rows, found.values)
    assert np.isfinite(found.values).all()
    assert per_row.max() < 1.001
    assert per_row.sum() > 0.4 * len(texts[1])


@given(st.integers(0, 10**6))
def test_a_table_of_log_odds_gives_what_its_letters_give(seed):
    target, queries = random_case(seed, 30)
    odds = log_odds(target, queries, 0)
    found, expected = posteriors_given(odds, target, queries, 0), posteriors(target, queries, [0])
    # The kernel's exponential is a close one.
    assert dense(found, *odds.shape) == pytest.approx(dense(expected, *odds.shape), abs=0.05)


@pytest.mark.parametrize("mixed", [False, True])
def test_missing_data_has_odds_of_one_with_anything(mixed):
    queries = queries_of(["AXWC", "WXAD"])
    queries = queries.mixed(queries.letter_frequencies) if mixed else queries
    odds = log_odds(queries.target(1), queries, 0)
    assert odds[1] == pytest.approx(0, abs=1e-6)
    assert odds[:, 1] == pytest.approx(0, abs=1e-6)
    assert odds[2, 0] > 1
