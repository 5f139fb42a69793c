"""A plain table checks the kernel on whole tables, and whole tables check the band."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cmsa.constraints.pins import UNPINNED, Pins
from cmsa.core.alphabet import DNA, PROTEIN
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.kernels.banded_hmm import FLOOR, LOG_ODDS, WEIGHT_COUNT
from cmsa.model import banded
from cmsa.model.banded import BandedHMM
from tests.oracles.banded_hmm import plain_posteriors
from tests.oracles.relatives import mutated, random_text

seeds = st.integers(0, 10**6)


def pair_of(texts, alphabet, pins=()):
    """Each pin is a position in each row, and whether it is a cut."""
    pins = np.array(pins, np.int32).reshape(-1, 3)
    return BandedHMM(Sequences.of("ab", texts, alphabet), Pins(pins.T[:2], pins[:, 2] > 0))


def at_step(hmm, step, seeded=True, weights=None):
    """With one step, so far out that no cell is dropped as chance. No seeds make a whole table."""
    model, copy = hmm.model, BandedHMM(hmm.sequences, hmm.pins)
    scores = model.seeding.scores if seeded else np.zeros_like(model.seeding.scores)
    vars(copy)["model"] = model._replace(
        steps=1, odds=model.odds[[step]], bounds=np.ones(1),
        weights=model.weights[[step]] if weights is None else weights,
        seeding=model.seeding._replace(scores=scores),
    )  # fmt: skip
    return copy


def found_in(hmm):
    """The table of posteriors, and the pair's facts."""
    (rows, columns, values), _, facts = hmm.posteriors(np.array([[0, 1]]), Resources(threads=1))
    table = np.zeros(hmm.sequences.lengths, np.float32)
    np.add.at(table, (rows, columns - len(table)), values)
    return table, facts[0]


def random_pins(rng, n, m):
    """Cuts may lie at either end, a pin may come twice, and a row may lack one."""
    count = rng.integers(1, min(n, m, 3) + 1)
    is_cut = rng.random(count) < 0.4
    x, y = (np.sort(rng.choice(length, count, replace=False)) for length in (n, m))
    pins = list(zip(x, y, is_cut, strict=True))
    last = (n, rng.integers(y[-1] + 1, m + 1), True)
    extras = [pins[0], (0, rng.integers(y[0] + 1), True), last, (UNPINNED, y[0], False)]
    return pins + [pin for pin in extras if rng.random() < 0.3]


@given(seeds)
def test_kernel_equals_the_plain_table(seed):
    rng, alphabet = np.random.default_rng(seed), (PROTEIN, DNA)[seed % 2]
    letters = alphabet.letters[: alphabet.core]
    one = random_text(rng, rng.choice([1, 2, 16, 17, 33, 50, 70]), letters)
    other = mutated(rng, one, letters, 0.25, rng.integers(1, 4), 12)
    if seed % 5 == 0:
        other = other[:5] + 3 * alphabet.letters[alphabet.unknown] + other[7:]
    pins = random_pins(rng, len(one), len(other)) if seed % 3 == 0 else ()
    # Under trained weights the rarer moves hardly show.
    weights = rng.uniform(0.03, 0.6, (1, WEIGHT_COUNT)) if seed % 4 < 2 else None
    hmm = at_step(pair_of([one, other], alphabet, pins), rng.integers(22), False, weights)
    if one == other:
        return
    expected, log_odds = plain_posteriors(hmm.model, hmm.sequences, hmm.pins)
    table, facts = found_in(hmm)
    is_compared = (table > 0) | (expected > 1.01 * FLOOR)
    assert table[is_compared] == pytest.approx(expected[is_compared], abs=1e-4)
    assert facts[LOG_ODDS] == pytest.approx(log_odds, abs=1e-3)


@settings(max_examples=30)
@given(seeds)
def test_band_finds_what_the_whole_table_does(seed):
    rng, alphabet = np.random.default_rng(seed), (PROTEIN, DNA)[seed % 2]
    letters = alphabet.letters[: alphabet.core]
    one = random_text(rng, rng.integers(300, 900), letters)
    other = mutated(rng, one, letters, 0.12, rng.integers(1, 6), 25)[rng.choice([0, 100]) :]
    hmm = pair_of([one, other][:: rng.choice([1, -1])], alphabet)
    whole, _ = found_in(at_step(hmm, 12, seeded=False))
    assert whole.sum() > len(other) / 2
    assert np.abs(found_in(at_step(hmm, 12))[0] - whole).sum() < 0.002 * whole.sum()
    # With so little room, anchors cut the table into parts.
    with mock.patch.object(banded, "_MOST_CELLS", 20_000):
        assert np.abs(found_in(at_step(hmm, 12))[0] - whole).sum() < 0.01 * whole.sum()


@given(seeds)
def test_leftover_memory_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    shared = random_text(rng, 60, "ACGT")
    stretches = ["A", "N" * 40, "A" * 50, "CAG" * 30, shared, shared * 3]
    texts = [
        mutated(rng, "".join(rng.choice(stretches, k)), "ACGT", 0.02) for k in (1 + seed % 3, 3)
    ]
    hmm = pair_of(texts, DNA, random_pins(rng, *map(len, texts)) if seed % 2 else ())
    fresh = BandedHMM.space

    def with_leftovers(byte):
        def space(self, longest):
            space = fresh(self, longest)
            for array in (*space.band[1:], *space[2:]):
                array.view(np.uint8)[:] = byte
            return space

        with mock.patch.object(BandedHMM, "space", space):
            return found_in(hmm)

    (table, facts), (again, facts_again) = with_leftovers(0), with_leftovers(0x7F)
    assert np.array_equal(table, again)
    assert np.array_equal(facts, facts_again)
    assert max(table.sum(axis=0).max(), table.sum(axis=1).max()) < 1.001


def test_a_repeat_after_a_pin_leaves_room_for_the_rows_before_it():
    head = random_text(np.random.default_rng(0), 300, "ACGT")
    tails = "G" * 30 + "CAG" * 100 + "T" * 30, "C" * 30 + "CAG" * 140 + "A" * 30
    hmm = pair_of([head + tail for tail in tails], DNA, [(299, 299, False)])
    assert found_in(at_step(hmm, 12))[0].diagonal()[:299].min() > 0.9


def test_a_cut_at_the_end_of_a_row_turns_the_band_to_the_other_copy():
    rng = np.random.default_rng(0)
    unit = random_text(rng, 200, "ACGT")
    both = mutated(rng, unit, "ACGT", 0.05) + unit
    table, _ = found_in(pair_of([unit, both], DNA, [(200, 200, True)]))
    assert table.diagonal().sum() > 195
