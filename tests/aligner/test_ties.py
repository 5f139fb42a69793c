"""Gaps slide left over ties, and over nothing else."""

import numpy as np
import pytest

from cmsa.aligner.ties import leftmost
from cmsa.constraints.pins import Pins
from cmsa.core.log import Log
from cmsa.io.inputs import typed_alignment


def slid(rows, pins=None, first_free=0):
    alignment = typed_alignment(rows.split(), "dna", Log())
    return " ".join(leftmost(alignment, pins or Pins.none(len(alignment)), first_free).rows())


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("CAAAAAG CAA-AAG CAA---G", "CAAAAAG C-AAAAG C---AAG"),
        ("GCACACAT GCACA--T GC--ACAT", "GCACACAT G--CACAT G--CACAT"),
        ("CAAA-AG CA-AAAG CA-A-AG", "CAAAAG CAAAAG C-AAAG"),
        ("GACTTCA GNN--NA", "GACTTCA G--NNNA"),
        ("GACTTCA GAC--CA GNN--NA", "GACTTCA GAC--CA GNN--NA"),
        ("TGACT TGA-T", "TGACT TGA-T"),
        ("TGAGC TGC-C TG--C", "TGAGC TGC-C TG--C"),
    ],
)
def test_one_indel_comes_to_lie_in_one_place(before, after):
    assert slid(before) == after


@pytest.mark.parametrize(("is_cut", "position"), [(False, 1), (True, 2)])
def test_a_gap_does_not_pass_a_pin(is_cut, position):
    pins = Pins(np.full((2, 1), position, np.int32), np.array([is_cut]))
    assert slid("CAAAAG CAAA-G", pins) == "CAAAAG CA-AAG"


def test_a_gap_that_fixed_rows_share_stays():
    assert slid("CAAAAG CAAA-G CAAA-G", first_free=2) == "CAAAAG CAAA-G CAAA-G"
    assert slid("CAAAAG CAAA-G CAAA-G", first_free=1) == "CAAAAG C-AAAG C-AAAG"
