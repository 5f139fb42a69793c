"""What two plain sequences skip in setting up a table must equal the general way."""

from dataclasses import replace

import numpy as np
from hypothesis import given

from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.pins import Window
from cmsa.core.alphabet import DNA
from cmsa.core.options import Options
from cmsa.pairwise.layers import layers_of
from cmsa.pairwise.layout import layout_of, layout_without_bands
from cmsa.pairwise.problem import Problem
from cmsa.scoring.scheme import build_scheme
from tests.oracles.cases import randoms


@given(randoms)
def test_the_layout_without_bands_is_the_general_one(random):
    n, m = shape = random.randint(1, 9), random.randint(1, 9)
    edges = np.sort([[random.randint(0, m) for _ in range(n)] for _ in range(2)]).astype(np.int32)
    low, high = edges.min(axis=0), edges.max(axis=0)
    window = Window(low, high, (high == low + 1) & (random.random() < 0.5))
    general = layout_of(layers_of(ConstraintSet(), shape), window, shape)
    np.testing.assert_equal(layout_without_bands(window, shape), general)


@given(randoms)
def test_known_magnitudes_are_the_measured_ones(random):
    a, b = (DNA.encode("".join(random.choices("ACGTNR", k=random.randint(1, 6)))) for _ in "ab")
    options = Options(gap_open=random.randint(0, 40) / 4, gap_extend=random.randint(0, 8) / 2)
    problem = Problem.of_sequences(a, b, build_scheme(options, DNA), ConstraintSet())
    assert problem.magnitudes() == replace(problem, known_magnitudes=None).magnitudes()
