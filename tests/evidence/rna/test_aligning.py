"""Aligning RNA by its base pairs, given or predicted."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest

import cmsa
from cmsa.core.brackets import partners_of
from cmsa.evidence.rna.folding import LONGEST_WHOLE, pair_chances
from tests.running import ROOT, needs, process
from tests.running import cmsa as command

SEED, NEW = ROOT / "data/sam_seed.sto", ROOT / "data/sam.fasta"
COMPLEMENT = str.maketrans("ACGU", "UGCA")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def hairpins(count, seed=0):
    """RNAs of two hairpins, whose stems share no letters, and linkers that vary in length."""
    random, records = np.random.default_rng(seed), {}
    for k in range(count):
        text = marks = ""
        for _ in range(2):
            stem, linker = "".join(random.choice(list("GGCCU"), 8)), "A" * random.integers(2, 7)
            text += linker + stem + "GAAA" + stem[::-1].translate(COMPLEMENT)
            marks += "." * len(linker) + "((((((((....))))))))"
        records[f"r{k}"] = text, marks
    return records


def fasta(records, structures=True):
    lines = (
        f">{name}\n{text}\n" + f"{marks}\n" * structures for name, (text, marks) in records.items()
    )
    Path("in.fa").write_text("".join(lines))
    return Path("in.fa")


def stems_in_line(result, records):
    """The share of the paired bases that lie in the first row's columns for them."""
    columns = np.array([
        result.alignment.columns[row][[mark != "." for mark in marks]]
        for row, (_, marks) in enumerate(records.values(), len(result.alignment) - len(records))
    ])  # fmt: skip
    return np.mean(columns == columns[0])


def consensus(result):
    return result.alignment.per_column["SS_cons"].tobytes().decode()


@pytest.mark.parametrize("count", [2, 8])
@pytest.mark.parametrize("fold", [False, True], ids=["given", "predicted"])
def test_stems_make_the_consensus(fold, count):
    result = cmsa.align(fasta(hairpins(count), structures=not fold), fold=fold)
    assert consensus(result).count("((((((((....))))))))") >= (1 if fold else 2)
    assert result.method == "consistency"


@pytest.mark.parametrize("count", [2, 8])
@pytest.mark.parametrize("known", ["given", "--fold", "nothing", "not even that it is RNA"])
def test_stems_line_up(known, count, monkeypatch):
    def in_line(records, known):
        path = fasta(records, structures=known == "given")
        path.write_text(path.read_text().replace("U", "T" if "RNA" in known else "U"))
        return stems_in_line(cmsa.align(path, fold=known == "--fold"), records)

    families = [hairpins(count, seed) for seed in range(8)]
    found = np.mean([in_line(records, known) for records in families])
    monkeypatch.setattr("cmsa.model.consistency.worth_folding", lambda *_: False)
    assert found > max(np.mean([in_line(records, "nothing") for records in families]), 0.8)


def test_without_pairs_nothing_changes():
    result = cmsa.align(fasta(hairpins(8), structures=False))
    assert "SS_cons" not in result.alignment.per_column


@pytest.mark.parametrize("options", [{}, {"keep_length": True}, {"method": "large"}], ids=str)
def test_a_seed_lends_its_structure(options, data):
    with_pairs = cmsa.align(NEW, add_to=SEED, **options)
    Path("bare.sto").write_text(re.sub(".*SS_cons.*\n", "", SEED.read_text()))
    without = cmsa.align(NEW, add_to=Path("bare.sto"), **options)
    assert consensus(with_pairs).replace("\0", ".").replace(".", "") == re.search(
        r"SS_cons +(\S+)", SEED.read_text()
    )[1].replace(".", "")
    assert not np.array_equal(with_pairs.confidence[-1], without.confidence[-1])


def test_new_rows_are_threaded_through_a_given_structure():
    old, new = hairpins(3, seed=1), hairpins(30, seed=2)
    seed = cmsa.align(fasta(old))
    found = [
        stems_in_line(cmsa.align(fasta(new, False), add_to=given, method="large"), new)
        for given in (seed, list(zip(old, seed.rows, strict=True)))
    ]
    assert found[0] > found[1] + 0.15


def test_a_pseudoknot_reaches_the_consensus():
    marks = "((((..[[[...))))....]]]"
    result = cmsa.align(
        fasta({"a": ("GGCGAAUCCAAACGCCAAAAGGA", marks), "b": ("CCGCAAGAGAAAGCGGAAAACUC", marks)})
    )
    assert consensus(result) == "((((..AAA...))))....aaa"


@needs("cmbuild")
@pytest.mark.parametrize(
    "words", [("--fold",), ("--add-to", SEED), ("--add-to", SEED, "--fold")], ids=len
)
def test_cmbuild_takes_the_output(words):
    command("align", NEW, *words, "-o", "out.sto").succeeded()
    pairs = int(
        re.search(
            r"\n +1 \S+ +\d+ +\S+ +\d+ +\d+ +(\d+)",
            process("cmbuild", "out.cm", "out.sto").succeeded(),
        )[1]
    )
    assert pairs > 20


def test_the_page_and_the_figure_show_the_consensus():
    for name in ("html", "svg"):
        pages = [command("align", NEW, *more, "-f", name).succeeded() for more in ([], ["--fold"])]
        assert pages[1].count("(") > pages[0].count("(") + 20


def test_constraints_and_a_turned_strand_hold_beside_pairs():
    records = {
        name: ("CUGAUGACUGAUC" + text, "." * 13 + marks)
        for name, (text, marks) in hairpins(4).items()
    }
    text, marks = records["r3"]
    turned = text[::-1].translate(COMPLEMENT), marks[::-1].translate(str.maketrans("()", ")("))
    result = cmsa.align(fasta(records | {"r3": turned}), "fragment CUGAUGACUGA", strand="auto")
    assert result.reversed == ("r3",)
    assert stems_in_line(result, records) > 0.95


@pytest.mark.parametrize("length", [60, LONGEST_WHOLE + 20])
def test_a_hairpin_is_found_whole_or_in_windows(length):
    pairs = pair_chances("GGCGCCGAAAGGCGCC".center(length, "A"))
    first = (length - 16) // 2
    likely = sorted(
        (i - first, j - first) for i, j, chance in zip(*pairs, strict=True) if chance > 0.5
    )
    assert likely == [(k, 15 - k) for k in range(6)]


@pytest.mark.parametrize(
    "body",
    [
        "GGGAAACCCAAAA\n(((...)))....\n",
        "GGGAAACCCAAAA\n(((...))).... ( -1.20)\n{((...))}.... [ -1.50]\n frequency of mfe 0.6\n",
        "GGGAAA\nCCCAAA\nA\n(((...\n)))...\n.\n",
        "GG-GAAACCCAAAA\n....\n((.(...)))........  #S\n",
    ],
    ids=["plain", "RNAfold", "wrapped", "aligned"],
)
def test_dot_bracket_lines_are_read(body):
    Path("in.fa").write_text(f">a\n{body}>b\nAAAA\n....\n>c\nGGGG\n")
    family = cmsa.align(Path("in.fa")).alignment.sequences
    assert family.text == b"GGGAAACCCAAAAAAAAGGGG"
    assert family.per_residue["SS"][13:].tobytes() == b"....\0\0\0\0"
    assert partners_of(family.per_residue["SS"][:13])[:2].tolist() == [8, 7]


@pytest.mark.parametrize(
    ("marks", "said"),
    [
        ("(((...))", "has 9 residues and gaps, but its structure has 8"),
        ("(((...)).", "'(' without a partner at position 1"),
    ],
)
def test_a_faulty_structure_is_refused(marks, said):
    message = command("align", "-", stdin=f">a\nGGGAAACCC\n{marks}\n>b\nGGAAACC\n").refused(1)
    assert "line 1: the record 'a'" in message
    assert said in message


def test_what_fold_cannot_do_is_refused(monkeypatch, data):
    assert "--fold is for RNA" in command("align", data / "kinases.fasta", "--fold").refused(2)
    assert "--fold" in command("align", NEW, "--fold", "--codons").refused(2)
    long = ">a\n" + "ACGU" * 1300 + "\n>b\nACGUACGU\n"
    assert "a has 5,200 bases" in command("align", "-", "--fold", stdin=long).refused(4)
    monkeypatch.setitem(sys.modules, "RNA", None)
    assert "pip install '.[rna]'" in command("align", NEW, "--fold").refused(2)
    command("align", NEW, "--add-to", SEED).succeeded()
