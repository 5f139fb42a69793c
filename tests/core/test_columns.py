"""The counts by column, against counting by hand."""

from collections import Counter
from dataclasses import replace
from math import log2

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cmsa.core import columns
from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.alphabet import ALPHABETS
from cmsa.core.columns import ColumnCounts


def aligned(rows, kind="dna"):
    bare = Alignment.from_rows(map(str, range(len(rows))), rows)
    return replace(bare, sequences=replace(bare.sequences, alphabet=ALPHABETS[kind]))


@given(st.lists(st.text("AACcGTRN?--", min_size=6, max_size=6), min_size=1, max_size=8), st.data())
def test_counts_are_those_made_by_hand(rows, data):
    chosen = data.draw(st.lists(st.sampled_from(range(len(rows))), min_size=1, unique=True))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(columns, "_RESIDUES_AT_ONCE", 7)
        counts = ColumnCounts.of(aligned(rows), chosen)
    inner = [rows[k].rstrip("-").ljust(6).upper() for k in chosen]
    inner = [row.lstrip("-").rjust(6) for row in inner]
    for at, cells in enumerate(zip(*inner, strict=True)):
        seen = Counter(cell for cell in cells if cell not in "N?- ")
        bases, total = [seen[base] for base in "ACGT"], seen.total()
        assert counts.standard[at].tolist() == bases
        assert (counts.residues[at], counts.gaps[at]) == (total, cells.count("-"))
        assert counts.missing[at] == cells.count("N") + cells.count("?")
        assert counts.is_variable[at] == (sum(n > 0 for n in bases) > 1)
        assert counts.is_informative[at] == (sum(n > 1 for n in bases) > 1)
        assert seen[counts.commonest[at]] == max(seen.values(), default=0)
        bits = -sum(n / total * log2(n / total) for n in seen.values())
        assert counts.entropy[at] == pytest.approx(bits)


def test_residues_that_were_left_out_count_nowhere():
    whole = aligned(["ACGT", "ACGT"])
    column_of = np.array([0, 1, 2, 3, LEFT_OUT, 1, 2, LEFT_OUT], np.int32)
    counts = ColumnCounts.of(replace(whole, column_of=column_of))
    assert counts.residues.tolist() == counts.spanning.tolist() == [1, 2, 2, 1]


@pytest.mark.parametrize(
    ("kind", "column", "threshold", "letter"),
    [
        ("dna", "AAAG", 0.5, "A"), ("dna", "AAAG", 0.75, "A"), ("dna", "AAAG", 0.8, "R"),
        ("dna", "AAGG", 0.5, "R"), ("dna", "AACCCGT", 0.5, "M"), ("dna", "ACGT", 0.5, "N"),
        ("dna", "AAACCG", 1, "V"), ("dna", "RRRR", 0.5, "R"), ("dna", "ARRN", 0.5, "A"),
        ("dna", "ANN?", 0.5, "A"), ("dna", "NN??", 0.5, "N"), ("dna", "AA--", 0.5, "A"),
        ("dna", "A--N", 0.5, "-"), ("dna", "----", 0.5, "-"), ("rna", "UuTC", 0.5, "U"),
        ("protein", "KKRH", 0.5, "K"), ("protein", "KKRR", 0.5, "X"), ("protein", "KDRH", 0, "X"),
        ("protein", "KKRH", 0.6, "X"), ("protein", "***X", 0.5, "*"), ("protein", "XX", 0.5, "X"),
    ],
)  # fmt: skip
def test_the_consensus_of_a_column(kind, column, threshold, letter):
    counts = ColumnCounts.of(aligned([f"A{cell}A" for cell in column], kind))
    assert counts.consensus(threshold) == f"A{letter}A"
