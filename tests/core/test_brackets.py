"""Base pairs follow their bases when a row is turned or rotated."""

from dataclasses import replace

import numpy as np
import pytest

from cmsa.core.alphabet import RNA
from cmsa.core.brackets import UNPAIRED, partners_of
from cmsa.core.sequences import STRUCTURE, Sequences

MARKS = np.frombuffer(b".((AA.<,>))..aa.[[.]]", np.uint8)
SIZE = len(MARKS)
FAMILY = replace(
    Sequences.of(["kept", "moved"], ["A" * SIZE] * 2, RNA),
    per_residue={STRUCTURE: np.tile(MARKS, 2)},
)


def pairs(marks, places):
    found = enumerate(partners_of(marks))
    return {frozenset((places[a], places[b])) for a, b in found if b != UNPAIRED}


def check(family, old_places):
    kept, moved = np.split(family.per_residue[STRUCTURE], 2)
    assert kept.tobytes() == MARKS.tobytes()
    assert pairs(moved, old_places) == pairs(MARKS, range(SIZE))


def test_a_turned_row_keeps_its_pseudoknot():
    check(FAMILY.turned(np.array([False, True])), range(SIZE)[::-1])


@pytest.mark.parametrize("origin", range(SIZE))
def test_a_rotated_row_keeps_the_stems_that_span_its_cut(origin):
    check(FAMILY.rotated(np.array([0, origin])), np.roll(range(SIZE), -origin).tolist())
