"""What all stand-ins share."""

import re
from pathlib import Path

import pytest

from cmsa.cli.equivalents import EQUIVALENTS
from cmsa.cli.main import cmsa as commands
from cmsa.version import __version__
from tests.running import cmsa

LINES = [
    "mafft --out out x.fa",
    "muscle -in x.fa -out out",
    "muscle -align x.fa -output out",
    "clustalo -i x.fa -o out",
    "clustalw x.fa -output=fasta -outfile=out",
]


@pytest.mark.parametrize(
    "line",
    [
        "mafft --version", "mafft --help", "muscle -version", "muscle --version", "muscle -h",
        "clustalo --version", "clustalo --long-version", "clustalo -h", "clustalw -version",
        "clustalw --version", "clustalw -help",
    ],
)  # fmt: skip
def test_every_version_names_cmsa(line):
    ending = cmsa(*line.split())
    versions = re.findall(r"(?:MAFFT|MUSCLE|muscle|Omega -|CLUSTAL|version|^) ?v?\d+\.\d\S*",
                          ending.succeeded() + ending.err)  # fmt: skip
    assert versions
    assert all(each.endswith(f"+cmsa.{__version__}") for each in versions)


@pytest.mark.parametrize("line", LINES)
def test_the_variable_gives_constraints(line, monkeypatch):
    monkeypatch.setenv("CMSA_CONSTRAINTS", "constraints.txt")
    Path("constraints.txt").write_text("fragment WWWWWW\n")
    cmsa(*line.split()).refused(3)
    assert not Path("out").exists()
    Path("constraints.txt").write_text("anchor Seq1:10,Seq2:40\n")
    assert "CMSA_CONSTRAINTS" in cmsa(*line.split()).err
    cmsa("check", "out", "--constraints", "constraints.txt").succeeded()


@pytest.mark.parametrize("line", LINES)
def test_the_rows_are_those_of_cmsa_align(line):
    cmsa(*line.split(), "--residues", "HKH").succeeded()
    ours = cmsa("align", "x.fa", "--residues", "HKH").succeeded()
    assert sorted(Path("out").read_text().split(">")) == sorted(ours.split(">"))


def test_one_note_names_the_flags_that_are_passed_over():
    line = ("mafft", "--localpair", "--maxiterate", "1000", "x.fa")
    [note] = cmsa(*line).err.splitlines()
    assert note.endswith("passes over --localpair, --maxiterate")
    assert cmsa(*line, "--quiet").err == ""


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("mafft --op 3 x.fa", "--gap-open"),
        ("mafft --seed x.fa x.fa", "--addprofile"),
        ("mafft --thraed 2 x.fa", "did you mean --thread?"),
        ("mafft --strand auto x.fa", "an option of 'cmsa align'"),
        ("mafft --thread x.fa", "'x.fa' is not a whole number"),
        ("mafft x.fa --maxiterate", "needs a value"),
        ("mafft --quiet=no x.fa", "takes no value"),
        ("mafft --auto", "INPUT"),
        ("mafft --out x.fa x.fa", "would overwrite the input"),
        ("muscle -align x.fa -stratified", "no ensembles"),
        ("muscle -profile -in1 x.fa", "-in2"),
        ("muscle -in x.fa -bogus", "cmsa muscle --help"),
        ("clustalo -i x.fa --hmm-in=p.hmm", "--profile1"),
        ("clustalo -i x.fa --outfmt=selex", "fasta, a2m, clustal"),
        ("clustalo --profile1 x.fa", "-i FILE"),
        ("clustalw x.fa -out=y", "may be any of -OUTFILE"),
        ("clustalw x.fa -convert -gapopen=3", "-GAPOPEN has no effect"),
        ("clustalw x.fa -convert --residues H", "--residues has no effect"),
        ("align x.fa --auto", "chooses its method"),
        ("align x.fa --thread 2", "--threads N"),
        ("align -in x.fa", "cmsa muscle"),
        ("align x.fa -output y", "write --output"),
        ("align x.fa -out y", "-o FILE"),
        ("align x.fa --outfmt=clu", "-f FORMAT"),
        ("-align x.fa", "cmsa muscle"),
        ("/infile=x.fa", "cmsa clustalw"),
    ],
)
def test_a_refusal_says_what_to_use(line, advice):
    assert advice in cmsa(*line.split()).refused(2)


def test_a_faulty_tree_in_mafft_s_format_is_named():
    Path("tree").write_text("1 2 0.1 0.1\n2 3 0.1 0.1\n")
    assert "tree: join 2 of 6" in cmsa("mafft", "--treein", "tree", "x.fa").refused(1)


def test_the_equivalents_are_options_of_align_for_flags_that_a_stand_in_knows():
    ours = {flag for option in commands.get_command(None, "align").params for flag in option.opts}
    for flag, (advice, name) in EQUIVALENTS.items():
        assert flag not in ours
        assert set(re.findall(r"(?<!\w)--?[a-z-]+", advice)) <= ours
        assert "is not a flag" not in cmsa(name, flag, "--version").err
