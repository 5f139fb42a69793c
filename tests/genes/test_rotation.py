"""A sequence that was cut from a circle elsewhere is named, and its origin is found."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cmsa
from benchmarks.simulate import Simulator
from cmsa.core.alphabet import DNA
from cmsa.core.sequences import Sequences
from cmsa.genes.rotation import origins_of
from tests.by_score.test_partial import fault


def origin(text, reference):
    return origins_of(Sequences.of([""], [text], DNA), np.array([0]), DNA.encode(reference))[0][0]


def test_rotated_genomes_are_named():
    (warning,) = cmsa.align(fault("hbv_rotated.fa"), method="genomes").warnings
    assert warning.startswith("KJ598675, HQ231883, HQ603073 look rotated")


def test_terminal_repeats_are_no_rotation():
    genomes = fault("hiv.ref.fa") | fault("hiv.fa")
    genomes["half"] = genomes["HXB2"][5000:]
    # The reference lacks the first 454 bases of the 5' repeat; no origin lies in the 3' one.
    assert max(origin(text, genomes["NC_001802.1"]) for text in genomes.values()) <= 454
    assert not cmsa.align(genomes, method="genomes").warnings


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(100, 1900), st.booleans())
def test_the_origin_is_found_in_whole_and_partial_circles(seed, cut, is_partial):
    simulator = Simulator(seed, protein=False)
    reference = simulator.unrelated(2000)
    copy = simulator.mutated(reference, 0.05).text
    rotated = copy[cut:] + copy[: 100 if is_partial else cut]
    assert origin(rotated, reference.text) == 2000 - cut
    assert origin(copy[cut:], reference.text) == 0


def test_a_small_circle_is_rotated_and_named():
    assert cmsa.align(fault("rot60.fa"), circular=True).alignment.width == 60
    assert cmsa.align(fault("rot60.fa")).warnings[0].startswith("c looks rotated")


@pytest.mark.parametrize("length", [30, 60, 150, 240, 1000])
def test_every_cut_of_a_circle_is_undone(length):
    circle = Simulator(length, protein=False).unrelated(length).text
    cuts = [*range(20), *range(20, length, 7), *range(length - 20, length)]
    family = Sequences.of(map(str, cuts), [circle[cut:] + circle[:cut] for cut in cuts], DNA)
    origins, _ = origins_of(family, np.arange(len(cuts)), DNA.encode(circle))
    assert origins.tolist() == [-cut % length for cut in cuts]
