import subprocess
import sys

import pytest
from Bio.Align import substitution_matrices

from cmsa.core.alphabet import DNA, PROTEIN
from cmsa.core.errors import InputError, UsageError
from cmsa.core.options import Options
from cmsa.pipeline.options import options_of
from cmsa.scoring.matrices import matrix_names, parse_matrix, read_matrix
from cmsa.scoring.scheme import build_scheme

NCBI = "# comment\n   A  C  G  T\nA  2 -1 -0.5 -1\nC -1  2 -1 -1\nG -0.5 -1  2 -1\nT -1 -1 -1  2\n"


def score(letters, alphabet, **options):
    return build_scheme(Options(**options), alphabet).matrix[tuple(alphabet.encode(letters))] / 1000


@pytest.mark.parametrize("name", matrix_names())
def test_named_matrices_equal_biopythons(name):
    expected = substitution_matrices.load(name)
    alphabet = PROTEIN if "L" in expected.alphabet else DNA
    matrix = build_scheme(Options(matrix=name.lower()), alphabet).matrix
    assert (matrix == matrix.T).all()
    for (a, b), value in expected.items():
        assert matrix[tuple(alphabet.encode(a + b))] == round(value * 1000)


def test_defaults():
    protein, dna = build_scheme(Options(), PROTEIN), build_scheme(Options(), DNA)
    assert (protein.name, protein.gap_open, protein.gap_extend) == ("BLOSUM62", 11_000, 1000)
    assert (dna.name, dna.gap_open, dna.gap_extend, dna.free_ends) == ("5/-4", 10_000, 1000, True)


def test_the_default_matrix_does_not_import_biopython():
    program = "import sys, cmsa.scoring.matrices as m; m.named_matrix('BLOSUM62')"
    subprocess.run(
        [sys.executable, "-c", program + "; assert 'Bio' not in sys.modules"], check=True
    )


def test_letters_that_a_matrix_lacks():
    assert [score(pair, PROTEIN) for pair in ("UC", "UU", "OK", "JI", "JV")] == [9, 9, 5, 3, 2]
    assert score("*W", PROTEIN, matrix="GONNET1992") == -5.2
    assert [score(pair, DNA) for pair in ("AR", "CR", "AN", "NN", "TU")] == [1, -4, 0, 0, 5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap_open": -11}, "write 11 for -11"),
        ({"gap_extend": 0.0001}, "three decimals"),
        ({"match_score": float("nan")}, "must be a number"),
        ({"gap_open": float("inf")}, "must be a number"),
        ({"matrix": "BLOSUM63"}, "choose from .*BLOSUM62"),
        ({"matrix": "BLOSUM62"}, "scores proteins"),
        ({"matrix": "NUC.4.4", "match_score": 1}, "one or the other"),
        ({"end_gaps": "local"}, "free, penalized"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(UsageError, match=message):
        build_scheme(options_of(options), DNA)


@pytest.mark.parametrize(
    "saved",
    [
        NCBI.lower().replace("\n", "\r\n").encode("utf-8-sig"),
        NCBI.replace(" ", "\t").replace("-", "\N{MINUS SIGN}").encode("utf-16"),
        b',"A","C","G","T"\n"A",2,-1,-.5,-1\n"C",-1,2,-1,-1\n"G",-.5,-1,2,-1\n"T",-1,-1,-1,2\n,,,\n',
        b"base;A;C;G;T\nA;2;-1;-0,5;-1\nC;-1;2;-1;-1\nG;-0,5;-1;2;-1\nT;-1;-1;-1;2",
        b"A C G T\n2\n-1 2\n-0.5 -1 2\n-1 -1 -1 2\n",
    ],
)
def test_files_as_people_save_them(tmp_path, saved):
    (tmp_path / "matrix").write_bytes(saved)
    assert read_matrix(tmp_path / "matrix").scores == parse_matrix(NCBI, "plain").scores


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no matrix"),
        (">x\nACGT\n", "line 1: expected a line of distinct letters"),
        (NCBI.replace("C -1  2", "C -1  x"), "line 4: 'x' is not a number"),
        (NCBI.replace("C -1  2", "C -1"), "line 4: the row of C has 3 scores"),
        (NCBI.replace("-0.5", "-0.5001"), "line 3: .* 3 decimals"),
        (NCBI.replace("\nC", "\nA"), "line 4: expected one row for each"),
        (NCBI.rpartition("\nT")[0], "row of T is missing"),
        (NCBI.replace("G -0.5", "G -3"), "A/G scores -0.5 but G/A scores -3"),
        ("A C\nA 1 0\nC 0 1", "no scores for G, T"),
    ],
)
def test_bad_files(text, message):
    with pytest.raises(InputError, match=message):
        build_scheme(Options(matrix=parse_matrix(text, "m")), DNA)
