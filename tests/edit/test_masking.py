"""`trim --for-tree` and `--mask-stops`."""

import json
import random
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cmsa import trim
from cmsa.edit import masking
from tests.edit.test_concat import locus
from tests.report.test_diff import fasta
from tests.running import cmsa, needs, process

PROTEIN = "ACDEFGHIKLMNPQRSTVWY"


def with_a_wrong_stretch(rows, letters):
    wrong = "".join(random.Random(1).choices(letters, k=60))
    return rows | {"b": rows["b"][:120] + wrong + rows["b"][180:]}


@given(st.lists(st.integers(-25, 25), min_size=1, max_size=8))
def test_the_stretches_are_the_best_of_all_choices(scores):
    def worth(chosen):
        starts = np.count_nonzero(np.diff(chosen, prepend=0) == 1)
        return np.dot(chosen, scores) - masking._EVIDENCE * starts

    found = np.zeros(len(scores), int)
    for start, stop in masking._peaks(np.array(scores, float)):
        found[start:stop] = 1
    assert worth(found) == max(map(worth, product((0, 1), repeat=len(scores))))


@pytest.mark.parametrize(("letters", "unknown"), [("ACGT", "N"), (PROTEIN, "X")])
def test_only_the_wrong_stretch_is_masked_and_it_is_reported(letters, unknown, tmp_path):
    clean = locus("abcdefgh", 300, letters)
    assert trim(clean, for_tree=True).rows == [*clean.values()]
    rows, report = with_a_wrong_stretch(clean, letters), tmp_path / "report"
    ending = cmsa("trim", "-", "--for-tree", "--report", report, stdin=fasta(rows))
    [stretch] = json.loads(report.read_text())["dropped"]["stretches"]
    assert "b:{start}..{end}".format(**stretch) in ending.err
    found = dict(zip(rows, trim(rows, for_tree=True).rows, strict=True))
    assert found == rows | {"b": found["b"]}
    assert found["b"].count(unknown) == stretch["end"] - stretch["start"] + 1
    assert found["b"][120:180].count(unknown) > 50
    assert found["b"].count(unknown) < 70


def test_an_outgroup_a_few_changes_and_a_constraint_are_not_masked():
    parent = locus("a", 900)["a"].replace("-", "A")
    draw = random.Random(2)
    rows = dict.fromkeys("abcdefgh", parent) | {
        "outgroup": "".join(c if draw.random() < 0.5 else draw.choice("ACGT") for c in parent),
        "variant": parent[:400]
        + parent[400:404].translate(str.maketrans("ACGT", "CGTA"))
        + parent[404:],
    }
    assert trim(rows, for_tree=True).rows == [*rows.values()]
    wrong = with_a_wrong_stretch(rows, "ACGT")
    row = trim(wrong, "anchor a:150,b:150", for_tree=True).rows[1]
    assert row[148:151] == f"N{wrong['b'][149]}N"


def test_no_column_moves_unless_more_is_asked_for():
    genes = ["ATGA--AAATGG", "ATG---AAATGG", "ATG---AAGTGG"]
    assert trim(genes, for_tree=True).rows == genes
    assert trim(genes, for_tree=True, drop_outliers=True).rows[0] == "ATGAAAATGG"


def test_the_curated_kinases_lose_nothing(data):
    assert trim(data / "kinases.curated.afa", for_tree=True).dropped["stretches"] == []


def test_with_codons_whole_codons_are_masked():
    gene = "".join(random.Random(3).choices(["GCT", "AAA", "TGG", "GAT", "CTG", "CAT"], k=100))
    rows = with_a_wrong_stretch(dict.fromkeys("abcde", gene), "CG")
    [stretch] = trim(rows, for_tree=True, codons=True).dropped["stretches"]
    assert (stretch["start"] % 3, stretch["end"] % 3) == (1, 0)
    assert 50 < stretch["end"] - stretch["start"] < 66


GENES = {
    "a": "ATGAAATGGCATGATGCTTTTTAA",
    "b": "ATGAAGTGGCA-GATGCTTTCTAG",
    "c": "ATGAAATGACAT---GCATTT---",
    "d": "--GAGATGGCATGACGCTTTTTA-",
}


def test_stops_and_broken_codons_become_nnn():
    result = trim(GENES, codons=True, genetic_code=1, mask_stops=True, drop_duplicates=True)
    assert result.rows == [
        "ATGAAATGGCATGATGCTTTTNNN", "ATGAAGTGGNNNGATGCTTTCNNN",
        "ATGAAANNNCAT---GCATTT---", "NNNAGATGGCATGACGCTTTTNNN",
    ]  # fmt: skip
    assert "wrote NNN for 3 stops and 3 broken codons" in result.notes
    options = {"codons": True, "mask_stops": True, "genetic_code": 2, "columns": "4..12"}
    assert trim(GENES, **options).rows == ["AAATGGCAT", "AAGTGGNNN", "AAATGACAT", "NNNTGGCAT"]
    assert trim(["ATGAAATG", "ATGAAGTG"], codons=True, mask_stops=True).rows[1] == "ATGAAGNNN"
    assert "only with --codons" in cmsa("trim", "-", "--mask-stops", stdin=fasta(GENES)).refused(2)


@needs("codeml")
def test_codeml_takes_the_masked_codons_and_not_the_others(tmp_path):
    (tmp_path / "tree").write_text("((a,b),c,d);\n")
    (tmp_path / "codeml.ctl").write_text(
        "seqfile = genes.phy\ntreefile = tree\noutfile = out\nseqtype = 1\nCodonFreq = 0\n"
        "model = 0\nNSsites = 0\n"
        "fix_kappa = 1\nkappa = 2\nfix_omega = 1\nomega = 0.5\n"
    )

    def likelihoods(*options):
        output = ("--codons", "--genetic-code", 1, "-o", tmp_path / "genes.phy")
        cmsa("trim", "-", *output, *options, stdin=fasta(GENES)).succeeded()
        ending = process("codeml", cwd=tmp_path)
        return "stop codon" in ending.out + ending.err, "lnL(" in (tmp_path / "out").read_text()

    assert likelihoods()[0]
    assert likelihoods("--mask-stops") == (False, True)
