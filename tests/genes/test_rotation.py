"""A sequence that was cut from a circle elsewhere is named, and its origin is found."""

from hypothesis import given, settings
from hypothesis import strategies as st

import cmsa
from benchmarks.simulate import Simulator
from cmsa.core.alphabet import DNA
from cmsa.genes.rotation import origin_of
from tests.aligner.test_partial_by_score import fault


def origin(text, reference):
    return origin_of(DNA.encode(text), DNA.encode(reference), DNA)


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
