"""What two plain sequences skip in setting up a table must equal the general way."""

import numpy as np
from hypothesis import given

from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.pins import Window
from cmsa.pairwise.layers import layers_of
from cmsa.pairwise.layout import layout_of, layout_without_bands
from tests.oracles.cases import randoms


@given(randoms)
def test_the_layout_without_bands_is_the_general_one(random):
    n, m = shape = random.randint(1, 9), random.randint(1, 9)
    edges = np.sort([[random.randint(0, m) for _ in range(n)] for _ in range(2)]).astype(np.int32)
    low, high = edges.min(axis=0), edges.max(axis=0)
    window = Window(low, high, (high == low + 1) & (random.random() < 0.5))
    general = layout_of(layers_of(ConstraintSet(), shape), window, shape)
    np.testing.assert_equal(layout_without_bands(window, shape), general)
