"""Enumeration checks a plain recursion, and that checks the kernel with its three kinds of gap."""

from unittest import mock

import numpy as np
from hypothesis import given, settings

from cmsa.constraints.pins import Window
from cmsa.core.resources import Resources
from cmsa.kernels import long_gaps as k
from cmsa.pairwise import long_gaps
from tests.oracles.cases import randoms
from tests.oracles.long_gaps import Costs, every_path


def random_terms(random, longest_left, longest_right):
    numbers = np.random.default_rng(random.getrandbits(32))
    n, m = random.randint(1, longest_left), random.randint(1, longest_right)

    def opens(size):
        short = numbers.integers(6, 12, size + 1)
        kinds = short, short - numbers.integers(0, 4), short + numbers.integers(0, 12)
        return np.array(kinds, np.int32)

    first = np.append(0, np.cumsum(numbers.integers(0, 3, n)))
    letters, weights = numbers.integers(1, 4, (2, first[-1]), np.int32)
    left = k.Left(n, first, letters, weights, opens(n), numbers.integers(0, 4, n, np.int32))
    lines = np.zeros((k.SCORES + 4, m + 1 + k.PADDING), np.int32)
    lines[: k.KINDS, : m + 1] = opens(m)
    lines[k.RAMP, 1 : m + 1] = numbers.integers(0, 4, m).cumsum()
    lines[[k.OFF_FRAME, k.OFF_CODON], : m + 1] = numbers.integers(0, 9, (2, m + 1))
    lines[k.SCORES :, 1 : m + 1] = numbers.integers(-7, 5, (4, m))
    window = Window.open(n, m)
    if random.random() < 0.5:
        edges = np.sort(numbers.integers(0, m + 1, (2, n)), axis=1).astype(np.int32)
        window = window.near(edges.min(axis=0), edges.max(axis=0))
    x = random.randrange(n)
    if random.random() < 0.4 and window.low[x] < window.high[x]:
        held = np.full(n, -1, np.int32)
        y = random.randrange(window.low[x], window.high[x])
        while x < n and window.low[x] <= y < window.high[x] and random.random() < 0.8:
            held[x], x, y = y, x + 1, y + 1
        window = window.holding(held)
    return left, k.Right(m, lines.shape[1], lines, random.random() < 0.7), window


@given(randoms)
def test_the_plain_recursion_equals_enumeration(random):
    left, right, window = random_terms(random, 4, 4)
    costs = Costs(left, right, window)
    assert costs.best() == max(map(costs.of_moves, every_path(left.size, right.size)))


@settings(max_examples=40)
@given(randoms)
def test_the_kernel_finds_the_best_score_and_a_path_that_earns_it(random):
    terms = random_terms(random, 9, 40)
    costs = Costs(*terms)
    found = long_gaps.best_matches(*terms, "full-table", Resources())
    assert found.score == costs.best() == costs.best(found.partner.tolist())


@given(randoms)
def test_strips_give_the_matches_of_the_whole_trace(random):
    terms = random_terms(random, 200, 70)
    whole = long_gaps.best_matches(*terms, "full-table", Resources())
    with mock.patch.object(long_gaps, "SMALL_TABLE", 0):
        strips = long_gaps.best_matches(*terms, "auto", Resources())
    assert (strips.score, strips.engine) == (whole.score, "divide-and-conquer")
    assert strips.partner.tolist() == whole.partner.tolist()
