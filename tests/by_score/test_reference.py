"""Genomes onto a reference: the fast path, reading frames, and what is left out."""

import json
import re
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cmsa
from benchmarks.genomes import outbreak
from benchmarks.simulate import Simulator
from cmsa.by_score import target
from cmsa.by_score.cds import Frames
from cmsa.core.alignment import Alignment
from cmsa.core.features import CDS, Feature, Features
from cmsa.report.json_report import report
from tests.by_score.test_partial import fault

HIV_GENES = (336, 1838), (1631, 4642), (5771, 8341)
"""gag, pol and env of NC_001802."""


def deletions(row):
    return [(found.start(), len(found[0])) for found in re.finditer(r"(?<=\w)-+(?=\w)", row)]


def with_genes(text, *genes):
    plain = Alignment.from_rows(["ref"], [text])
    return replace(plain, sequences=replace(plain.sequences, features=Features.of({0: genes})))


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.booleans())
def test_the_fast_path_gives_the_rows_of_the_whole_table(seed, annotated):
    simulator = Simulator(seed, protein=False)
    parts = [simulator.unrelated(500).text for _ in range(5)]
    repeats = ["A" * 30, "CAG" * 25, parts[2][-150:] * 2, parts[0][:90], ""]
    reference = "".join(map(str.__add__, parts, repeats))
    genomes = list(outbreak(reference, 8, seed))
    for cut, length in ((505, 4), (1040, 30), (1700, 150), (len(reference) - 460, 420)):
        genomes.append(reference[:cut] + reference[cut + length :])
    genomes.append(reference[:800] + "N" * 100 + reference[1000:1800] + reference[1750:])
    old = with_genes(reference, *[Feature(CDS, ((100, 2800),))] * annotated)
    with mock.patch.object(target, "touches_a_gap", wraps=target.touches_a_gap) as fast_path:
        fast = cmsa.align(genomes, add_to=old, keep_length=True)
    assert fast_path.call_count > len(genomes) / 2
    assert fast.rows == cmsa.align(genomes, add_to=old, keep_length=True, method="progressive").rows


def test_no_deletion_breaks_a_gene_of_hiv():
    rows = cmsa.align(fault("hiv.fa"), add_to=fault("hiv.ref.fa"), keep_length=True).rows
    lengths = [
        length
        for row in rows
        for start, length in deletions(row)
        if any(first <= start < last for first, last in HIV_GENES)
    ]
    assert len(lengths) >= 20
    assert {length % 3 for length in lengths} == {0}


def test_frames_follow_joins_phases_the_minus_strand_and_overlaps():
    def starts(*genes):
        return np.flatnonzero(Frames.of(with_genes("A" * 30, *genes)).between_codons).tolist()

    joined = Feature(CDS, ((2, 9), (15, 23)))
    assert starts(joined) == [2, 5, 8, 17, 20]
    assert starts(joined._replace(phase=1)) == [3, 6, 15, 18, 21]
    assert starts(Feature(CDS, ((15, 23), (2, 9)), strand=-1)) == [2, 5, 8, 17, 20]
    assert starts(Feature(CDS, ((0, 9),)), Feature(CDS, ((4, 13),))) == [0, 3, 4, 6, 7, 10]
    assert Frames.of(with_genes("A" * 30, Feature("gene", ((0, 9),)))) is None


@pytest.mark.parametrize("strand", [1, -1])
def test_gaps_in_a_cds_stay_in_frame_unless_the_evidence_forbids_it(strand):
    head, middle, tail = (Simulator(seed, protein=False).unrelated(600).text for seed in range(3))
    reference = f"{head}CATGCTAGTCGATGCATC{middle}TCCTAAAAAAAG{tail}"
    genomes = {
        "split": f"{head}ATGCTAGTCGATGCC{middle}TCCTAAAAAAAG{tail}",
        "shifted": f"{head}CATGCTAGTCGATGCATC{middle[:300]}{middle[301:]}TCCTAAAAAAAG{tail}",
        "tied": f"{head}CATGCTAGTCGATGCATC{middle}TCCTAAAAG{tail}",
    }
    options = {"keep_length": True, "method": "genomes"}
    _, split, _, tied = cmsa.align(genomes, add_to={"ref": reference}, **options).rows
    assert [length for _, length in deletions(split)] == [1, 2]
    assert deletions(tied) == [(1222, 3)]

    gene = Feature(CDS, ((300, 1500),), strand)
    result = cmsa.align(genomes, add_to=with_genes(reference, gene), keep_length=True)
    _, split, shifted, tied = result.rows
    assert {length % 3 for _, length in deletions(split)} == {0}
    assert [length for _, length in deletions(shifted)] == [1]
    assert deletions(tied) == [(1224, 3)]


def test_the_genes_of_a_genbank_reference_are_used(data):
    result = cmsa.align(fault("hbv_rotated.fa", "MN683602"), add_to=data / "hbv.gb")
    assert "coding sequences" in result.reason


def test_the_report_places_insertions_in_the_columns_of_the_reference():
    reference = Simulator(3, protein=False).unrelated(200).text
    reference = f"{reference[:99]}CG{reference[101:]}"
    rows = {"a": f"TTT{reference[:100]}aaaa{reference[100:]}GG", "b": reference[20:]}
    result = cmsa.align(rows, add_to={"ref": reference}, keep_length=True, method="genomes")
    assert json.loads("".join(report(result, (), ())))["insertions"] == {
        "a": [
            {"after": 0, "text": "TTT"},
            {"after": 100, "text": "aaaa"},
            {"after": 200, "text": "GG"},
        ]
    }
