"""Aligning by structure, on the trypsins. Their numbering is chymotrypsin's, and so a reference."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cmsa
from cmsa.core.log import Log
from cmsa.io.read import read_alignment
from cmsa.io.textfile import read_text
from tests.running import cmsa as command
from tests.structures import NAMES, TRYPSINS, atom, part, pdb_text, rotation, trypsin

TRIAD = {57: "H", 102: "D", 195: "S"}
RECORDS = {name: trypsin(name).residues for name in NAMES}
FILES = [TRYPSINS / f"{name}.pdb.gz" for name in NAMES]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def position(name, number):
    return trypsin(name).numbers.tolist().index(number)


def written(folder="models", header="", **chains):
    Path(folder).mkdir(exist_ok=True)
    for name, chain in chains.items():
        Path(folder, f"{name}.pdb").write_text(header + pdb_text(chain))
    return folder


def scrambled(name):
    """The same fold under letters that say nothing."""
    letters = np.random.default_rng(NAMES.index(name)).permutation(list(RECORDS[name]))
    return replace(trypsin(name), residues="".join(letters))


def agreement(result, one, other):
    """The share of the two trypsins' residues of equal number that share a column."""
    numbers, *places = np.intersect1d(
        *(trypsin(n).numbers for n in (one, other)), return_indices=True
    )
    mine, theirs = (result.alignment.columns[result.alignment.names.index(n)] for n in (one, other))
    return np.sum(mine[places[0]] == theirs[places[1]]) / len(numbers)


def test_structures_as_input_align_their_triads():
    command(
        "align", *FILES, TRYPSINS / "4ZHL.cif.gz", "-o", "a.afa", "--report", "r.json"
    ).succeeded()
    report, rows = json.loads(Path("r.json").read_text()), read_alignment(read_text("a.afa"), Log())
    assert rows.names == (*NAMES, "4ZHL_U", "4ZHL_P")
    for number, letter in TRIAD.items():
        [column] = {rows.columns[row][position(name, number)] for row, name in enumerate(NAMES)}
        assert rows.row(0)[column] == rows.row(4)[column] == letter
    assert [(use["record"], use["coverage"]) for use in report["structures"]] == [
        (name, 1) for name in rows.names
    ]
    assert 0.5 < report["lddt"] < 0.9


@pytest.mark.parametrize("options", [{}, {"method": "large"}, {"threads": 2}], ids=str)
def test_structure_aligns_what_letters_cannot(options):
    chains = {name: scrambled(name) for name in NAMES}
    records = {name: chain.residues for name, chain in chains.items()}
    result = cmsa.align(records, structures=written(**chains), **options)
    assert min(agreement(result, "1CHO_E", name) for name in NAMES) > 0.8
    assert np.mean(result.confidence[1]) > 0.8
    assert agreement(cmsa.align(records), "1CHO_E", "1TRN_A") < 0.3


@pytest.mark.parametrize("options", [{}, {"keep_length": True}, {"method": "large"}], ids=str)
def test_a_structure_is_added_to_an_alignment(options):
    old, new = (
        cmsa.align(RECORDS, structures=FILES).alignment.select([0, 1, 2]),
        scrambled("1TRN_A"),
    )
    structures = [*FILES[:3], written(**{"1TRN_A": new})]
    result = cmsa.align({"1TRN_A": new.residues}, add_to=old, structures=structures, **options)
    assert agreement(result, "1CHO_E", "1TRN_A") > 0.8


def test_the_few_structures_of_a_large_family_meet():
    random, chains = np.random.default_rng(0), {name: scrambled(name) for name in NAMES[1::2]}
    chains = {name: part(chain, slice(110)) for name, chain in chains.items()}
    records = {}
    for k in range(150):
        letters = np.array(list(chains[NAMES[1 + k % 2 * 2]].residues))
        changed = random.random(110) < 0.3
        letters[changed] = random.permutation(letters)[changed]
        records[f"relative{k}"] = "".join(letters)
    records |= {name: chain.residues for name, chain in chains.items()}
    result = cmsa.align(records, structures=written(**chains), method="large")
    mine, theirs = result.alignment.columns[-2:]
    assert [mine[position("1CHO_E", n)] for n in (30, 57, 102)] == [
        theirs[position("1TRN_A", n)] for n in (30, 57, 102)
    ]


def test_structure_chooses_among_sites_and_yields_to_an_anchor():
    chains = {name: scrambled(name) for name in NAMES}
    records = {}
    for name, chain in chains.items():
        at = position(name, 195)
        records[name] = chain.residues[:at] + "S" + chain.residues[at + 1 :]
    folder = written(**chains)
    stated = f"residues S at=1CHO_E:{position('1CHO_E', 195) + 1}"
    [sites] = cmsa.align(records, stated, structures=folder).constraints
    assert [site.start - 1 for site in sites.sites] == [position(name, 195) for name in NAMES]
    columns = cmsa.align(records, "anchor 1CHO_E:50,1TRN_A:90", structures=folder).alignment.columns
    assert columns[1][49] == columns[3][89]


def test_domains_that_have_moved_still_align():
    one, other = scrambled("1CHO_E"), scrambled("1TRN_A")
    hinge, positions = position("1TRN_A", 124), other.positions.copy()
    turn = rotation(np.random.default_rng(2))
    positions[hinge:] = (positions[hinge:] - positions[hinge]) @ turn + positions[hinge] + 30
    chains = {"1CHO_E": one, "1TRN_A": replace(other, positions=positions)}
    records = {name: chain.residues for name, chain in chains.items()}
    assert agreement(cmsa.align(records, structures=written(**chains)), *chains) > 0.8


@pytest.mark.parametrize(("plddt", "misleads"), [(95, True), (25, False), (0.25, False)])
def test_low_plddt_counts_for_less(plddt, misleads):
    true = trypsin("1TRN_A")
    wrong = replace(
        true, positions=np.roll(true.positions, 9, 0), b_factors=np.full(len(true), plddt)
    )
    folder = written(header="TITLE     ALPHAFOLD MONOMER\n", **{"1TRN_A": wrong})
    records = {name: RECORDS[name] for name in ("1CHO_E", "1TRN_A")}
    result = cmsa.align(records, structures=[folder, FILES[1]])
    assert (agreement(result, *records) < 0.8) == misleads


def test_codons_take_the_structures_of_their_translations():
    from Bio.Data.CodonTable import standard_dna_table

    chains = {name: scrambled(name) for name in NAMES[1::2]}
    codon = standard_dna_table.back_table
    genes = {name: "".join(map(codon.get, chain.residues)) for name, chain in chains.items()}
    result = cmsa.align(genes, codons=True, structures=written(**chains))
    mine, theirs = result.alignment.columns
    assert mine[3 * position("1CHO_E", 57)] == theirs[3 * position("1TRN_A", 57)]
    with pytest.raises(cmsa.UsageError, match="structures are for proteins"):
        cmsa.align(genes, structures="models")


def test_copies_of_a_chain_are_one_record():
    chain = trypsin("1HNE_E")
    atoms = pdb_text(part(chain, slice(200)), "A") + pdb_text(chain, "B")
    Path("dimer.pdb").write_text(atoms + pdb_text(trypsin("1TRN_A"), "C"))
    assert cmsa.align(Path("dimer.pdb")).alignment.names == ("dimer_B", "dimer_C")


def test_what_cannot_be_read_is_an_error_that_names_it():
    Path("in.fa").write_text("".join(f">{name}\n{text}\n" for name, text in RECORDS.items()))
    Path("models").mkdir()
    assert "models holds no structures" in command(
        "align", "in.fa", "--structures", "models"
    ).refused(1)
    Path("models/cut.pdb.gz").write_bytes(FILES[0].read_bytes()[:5000])
    assert "models/cut.pdb.gz is compressed" in command(
        "align", "in.fa", "--structures", "models"
    ).refused(1)
    assert "cannot read none" in command("align", "in.fa", "--structures", "none").refused(1)
    Path("rna.pdb").write_text(atom("G", 1, (0, 0, 0), name=" P  "))
    assert "rna.pdb holds no protein chain" in command("align", "rna.pdb").refused(1)
    assert "no protein chain in rna.pdb" in command("align", "in.fa", "--structures", "rna.pdb").err


@pytest.mark.parametrize("more", [("--gap-open", 5), ("--method", "progressive")], ids=str)
def test_methods_by_score_do_not_ignore_structures_in_silence(more):
    assert "--structures" in command("align", *FILES, "--structures", TRYPSINS, *more).refused(2)
    assert "does not use the input's structures" in command("align", *FILES, *more).err


def test_a_batch_notices_a_changed_structure():
    Path("family.fa").write_text("".join(f">{name}\n{text}\n" for name, text in RECORDS.items()))
    Path("models").mkdir()
    for count in (2, 3):
        for file in FILES[:count]:
            shutil.copy(file, "models")
        command(
            "batch", "family.fa", "--structures", "models", "--out-dir", "out", "--report"
        ).succeeded()
        assert len(json.loads(Path("out/family.report.json").read_text())["structures"]) == count


def test_the_report_of_a_failure_names_the_structures():
    words = ("--structures", TRYPSINS, "--regex", "WWWW", "--report", "r.json")
    command("align", *FILES, *words).refused(3)
    assert json.loads(Path("r.json").read_text())["parameters"]["structures"] == [str(TRYPSINS)]
