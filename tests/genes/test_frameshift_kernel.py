"""The kernel against a plain recursion, and that against every path."""

import numpy as np
from hypothesis import given

from cmsa.kernels.frameshift import (
    BEGINS,
    CODONS,
    NO_COLUMN,
    CodonProfile,
    Costs,
    Gene,
    read_codons,
)
from tests.oracles.cases import randoms
from tests.oracles.frameshift import best_of_every_path, best_score


def case(random, most_bases, most_columns):
    bases = np.array(random.choices(range(5), k=random.randint(1, most_bases)), np.uint8)
    width, numbers = random.randint(0, most_columns), np.random.default_rng(random.getrandbits(32))
    matched = numbers.integers(-12, 10, (width, CODONS), np.int32)
    profile = CodonProfile(width, matched, numbers.integers(-3, 4, CODONS, np.int32))
    return bases, profile, Costs(*(random.randint(0, most) for most in (9, 6, 2, 5, 12, 25)))


@given(randoms)
def test_the_recursion_finds_the_best_of_every_path(random):
    bases, profile, costs = case(random, 6, 2)
    assert best_score(bases, profile, costs) == best_of_every_path(bases, profile, costs)


@given(randoms)
def test_the_kernel_gives_the_best_score_in_its_band_and_a_reading_that_earns_it(random):
    bases, profile, costs = case(random, 30, 10)
    count, width = len(bases), profile.width
    low = np.sort(random.choices(range(width + 1), k=count + 1)) * random.randint(0, 1)
    high = np.minimum(low + random.choice([1, 3, 5, 99]), width + 1)
    gene = Gene(count, bases, low, high, np.append(0, np.cumsum(high - low)))
    places, columns = np.empty(count, np.uint8), np.empty(count, np.int32)
    score = read_codons(gene, profile, costs, places, columns)
    band = list(map(range, low, high))
    assert score == best_score(bases, profile, costs, band)
    reading = [
        (place % BEGINS, place >= BEGINS, None if column == NO_COLUMN else column)
        for place, column in zip(places.tolist(), columns.tolist(), strict=True)
    ]
    assert score == best_score(bases, profile, costs, band, reading)
