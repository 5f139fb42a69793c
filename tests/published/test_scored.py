"""A group's profile against a count over its rows as text."""

from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cmsa.aligner.groups import Groups
from cmsa.by_score.profile import ScoredProfile
from cmsa.constraints.pins import Pins
from cmsa.core.alignment import Alignment
from cmsa.core.alphabet import DNA

rows_of_six = st.text("ACN-", min_size=6, max_size=6).filter(lambda row: row.strip("-"))


@given(st.lists(rows_of_six, min_size=1, max_size=5))
def test_shares_and_unbroken_boundaries_are_those_of_the_rows(rows):
    block = Alignment.from_rows(map(str, range(len(rows))), rows)
    family = replace(block.sequences, alphabet=DNA)
    groups = Groups(family.offsets, Pins.none(len(rows)), [block])

    profile = ScoredProfile.of(groups[len(rows)], family, weighted=False)

    counts = [[own.count(letter) for letter in DNA.letters] for own in zip(*rows, strict=True)]
    unbroken = [sum("-" not in row[max(at - 1, 0) : at + 1] for row in rows) for at in range(7)]
    assert np.allclose(profile.frequencies * len(rows), counts)
    assert np.allclose(profile.unbroken * len(rows), unbroken)
