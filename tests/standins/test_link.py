"""Real clients, with the links first on their path."""

import os
from pathlib import Path

import pytest
from Bio.Seq import reverse_complement

from cmsa.standins.link import LINKS
from tests.conftest import read_fasta
from tests.running import cmsa, environment, needs, shell


@pytest.fixture
def linked(folder):
    cmsa("link", folder / "stand ins").succeeded()
    return {"PATH": f"{folder / 'stand ins'}{os.pathsep}{environment()['PATH']}"}


def test_every_link_runs_cmsa_whatever_lies_in_the_working_folder(linked):
    Path("click.py").write_text("raise SystemExit(9)")
    probes = shell("; ".join(f"{name} --version 2>&1" for name in LINKS), env=linked).succeeded()
    assert ["+cmsa." in line for line in probes.splitlines()] == [True] * 8


def test_pipes_stand_for_files(linked):
    script = """
        linsi --thread 1 <(cat x.fa) > all.afa
        mafft --add <(cat x.fa) <(cat all.afa) | grep -c '>'
        muscle -super5 <(cat x.fa) -threads 1 -output >(grep -c '>') | cat
        cat x.fa | clustalo -i - --force -o /dev/stdout | grep -c '>'
    """
    assert shell(script, env=linked).succeeded().split() == ["14", "7", "7"]


@pytest.mark.parametrize("plant", [Path.touch, Path.mkdir, lambda path: path.symlink_to("absent")])
def test_link_replaces_only_its_own_files(linked, plant):
    cmsa("link", "stand ins").succeeded()
    Path("bin").mkdir()
    plant(Path("bin/muscle"))
    assert "already has muscle" in cmsa("link", "bin").refused(2)
    assert list(Path("bin").iterdir()) == [Path("bin/muscle")]


@needs("augur")
def test_augur_aligns_genomes_through_cmsa(linked, data):
    reference = next(iter(read_fasta(data / "hbv.fasta").values()))
    rows = {
        "deleted": reference[:500] + "-" * 9 + reference[509:],
        "turned": reference[:900] + "N" + reference[901:],
        "later": reference[:1500] + "N" + reference[1501:],
    }
    Path("reference.fa").write_text(f">reference\n{reference}\n")
    Path("first.fa").write_text(
        f">turned\n{reverse_complement(rows['turned'])}\n"
        f">deleted\n{rows['deleted'].replace('-', '')}\n"
    )
    Path("later.fa").write_text(f">later\n{reverse_complement(rows['later'])}\n")
    start = "augur align --reference-sequence reference.fa"
    script = f"""
        {start} --sequences first.fa --remove-reference --output first.afa
        {start} --sequences later.fa --existing-alignment first.afa --output all.afa
    """
    shell(script, env=linked).succeeded()
    assert read_fasta("all.afa") == rows | {"reference": reference}
    for log in ("first.afa.log", "all.afa.log"):  # which holds what `mafft` said
        assert "cmsa chooses its own method" in Path(log).read_text()
