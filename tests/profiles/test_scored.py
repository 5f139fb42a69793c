"""A group's profile against a count over its rows as text."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cmsa.alignment import Alignment
from cmsa.alphabet import DNA
from cmsa.constraints.pins import Pins
from cmsa.profiles.assembly import Assembly
from cmsa.profiles.scored import ScoredProfile
from cmsa.sequences import Family

rows_of_six = st.text("ACN-", min_size=6, max_size=6).filter(lambda row: row.strip("-"))


@given(st.lists(rows_of_six, min_size=1, max_size=5))
def test_shares_and_unbroken_boundaries_are_those_of_the_rows(rows):
    block = Alignment.from_rows(map(str, range(len(rows))), rows)
    family = Family(block.records, DNA)
    assembly = Assembly(family, Pins.none(len(rows)))
    assembly.fuse(0, block)

    profile = ScoredProfile.of(assembly.root, family, weighted=False)

    counts = [[own.count(letter) for letter in DNA.letters] for own in zip(*rows, strict=True)]
    unbroken = [sum("-" not in row[max(at - 1, 0) : at + 1] for row in rows) for at in range(7)]
    assert np.allclose(profile.shares * len(rows), counts)
    assert np.allclose(profile.unbroken * len(rows), unbroken)
