"""The network's kernel against plain loops, and what its shipped weights must keep true."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.simulate import Simulator
from cmsa.core.alphabet import DNA, PROTEIN
from cmsa.core.arrays import offsets_of, split_at
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.model.consistency import all_pairs, second_queries
from cmsa.model.model import WEIGHTS, PairHMM
from cmsa.model.network import REACH, run_network
from cmsa.model.profile import Queries


def plain_network(weights, inputs):
    def layer(name, values):
        return values @ weights[f"{name}.weight"].astype(float) + weights[f"{name}.bias"]

    state = np.maximum(layer("input", inputs), 0)
    for number, step in enumerate(weights["spacings"].astype(int)):
        padded, span = np.pad(state, ((REACH * step,) * 2, (0, 0))), 2 * REACH * step + 1
        windows = np.array([padded[k : k + span : step].ravel() for k in range(len(state))])
        state = state + np.maximum(layer(f"convolution{number}", windows), 0)
    return layer("output", state)


@settings(max_examples=20)
@given(st.sampled_from([PROTEIN, DNA]), st.lists(st.integers(1, 24), min_size=1, max_size=4))
def test_the_kernel_runs_each_sequence_as_plain_loops_do(alphabet, lengths):
    weights, offsets = PairHMM.default(alphabet).weights, offsets_of(lengths)
    shape = sum(lengths), len(weights["input.weight"])
    inputs = np.random.default_rng(lengths).random(shape, np.float32)
    expected = np.vstack([plain_network(weights, own) for own in split_at(inputs, offsets)])
    assert run_network(weights, inputs, offsets) == pytest.approx(expected, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("alphabet", [PROTEIN, DNA], ids=lambda alphabet: alphabet.name)
def test_the_halves_of_a_sequence_do_not_match_each_other(alphabet):
    similarities = []
    for seed in range(8):
        whole = Simulator(seed, alphabet.is_protein).unrelated(500).text
        family = Sequences.of("abc", [whole, whole[:250], whole[250:]], alphabet)
        queries = Queries.of(family, PairHMM.default(alphabet))
        queries, _ = second_queries(family, queries, Resources())
        similarity = all_pairs(queries, Resources())[0].similarity
        assert similarity[0, 1:].min() > 0.98
        similarities.append(similarity[1, 2])
    assert np.mean(similarities) < 0.1


def test_the_weights_are_small():
    assert sum(path.stat().st_size for path in WEIGHTS.iterdir()) < 1 << 20
