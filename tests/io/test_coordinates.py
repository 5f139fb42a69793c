"""PDB and mmCIF files, as they are found."""

import gzip
import io
import re

import numpy as np
import pytest
from Bio.PDB import MMCIFIO, MMCIFParser, PDBParser
from Bio.SeqUtils import seq1

from cmsa.core.errors import InputError
from cmsa.io.structures import read_chains, read_structures, stem_of
from cmsa.io.textfile import TextFile
from tests.structures import FAULTS, TRYPSINS, atom


def chains(text):
    return read_chains(TextFile("x.pdb", text))


def line(residue, number, **more):
    return atom(residue, number, (3.8 * number, 0, 0), **more)


def as_mmcif(text):
    writer, written = MMCIFIO(), io.StringIO()
    writer.set_structure(PDBParser(QUIET=True).get_structure("x", io.StringIO(text)))
    writer.save(written)
    return written.getvalue()


@pytest.fixture(params=[str, as_mmcif], ids=["pdb", "mmcif"])
def read(request):
    return lambda *lines: chains(request.param("".join(lines)))


@pytest.mark.parametrize("path", sorted(TRYPSINS.glob("*.gz")), ids=lambda path: path.name)
def test_real_files_read_as_in_biopython(path):
    text = gzip.decompress(path.read_bytes()).decode()
    parser = MMCIFParser(QUIET=True) if ".cif" in path.name else PDBParser(QUIET=True)
    model = parser.get_structure("x", io.StringIO(text))[0]
    for found, expected in zip(chains(text), model, strict=True):
        residues = [residue for residue in expected if "CA" in residue]
        assert found.label == expected.id
        assert found.sequence == found.residues == "".join(seq1(r.resname) for r in residues)
        assert found.positions == pytest.approx(np.array([r["CA"].coord for r in residues]))


def test_only_the_first_model_counts(read):
    [chain] = read(
        "MODEL        1\n", line("ALA", 1), "ENDMDL\nMODEL        2\n", line("ALA", 1),
        line("GLY", 2), "ENDMDL\n",
    )  # fmt: skip
    assert chain.residues == "A"


def test_the_most_occupied_location_wins_and_insertions_stay(read):
    [chain] = read(
        atom("SER", 1, (0, 0, 0), alternate="A", occupancy=0.3),
        atom("SER", 1, (1, 0, 0), alternate="B", occupancy=0.7),
        atom("GLY", 1, (4, 0, 0), insertion="A"),
        atom("TRP", 1, (8, 0, 0), insertion="B"),
    )
    assert (chain.residues, chain.positions[:, 0].tolist()) == ("SGW", [1, 4, 8])


def test_modified_residues_stay_and_ligands_and_nucleic_acids_go(read):
    [chain] = read(
        line("MSE", 1, kind="HETATM"), line("HSE", 2), line("SEP", 3, kind="HETATM"),
        line("Q9Z", 4, kind="HETATM"), line("CYX", 5), line("CA", 6, kind="HETATM", name="CA  "),
        line("GLU", 30, kind="HETATM"), line("HOH", 31, kind="HETATM", name=" O  "),
        line("DA", 1, chain="B", name=" P  "), line("SAM", 1, chain="C", kind="HETATM"),
    )  # fmt: skip
    assert chain.residues == "MHSXC"


def test_chains_without_labels_part_where_the_numbers_start_again():
    text = "".join(line(name, k % 2, chain=" ") for k, name in enumerate(["ALA", "GLY", "TRP"]))
    assert [chain.residues for chain in chains(text)] == ["AG", "W"]


def test_unlabelled_copies_of_a_chain_stay_apart():
    places = [("ALA", 1, 0), ("GLY", 2, 4), ("ALA", 1, 40), ("GLY", 2, 44)]
    lines = (atom(name, number, (x, 0, 0), chain=" ") for name, number, x in places)
    text = "".join(f"ATOM  {serial:5}{own[11:]}" for serial, own in enumerate(lines, 1))
    assert [chain.positions[:, 0].tolist() for chain in chains(text)] == [[0, 4], [40, 44]]


def test_line_numbers_in_the_last_columns_of_an_old_file_are_passed_over():
    assert chains(line("ALA", 1).rstrip() + "      1ABC1234\n")[0].residues == "A"


@pytest.mark.parametrize("is_first", [False, True])
def test_a_block_that_describes_a_ligand_is_passed_over(is_first):
    model, mark, ligand = (FAULTS / "ligand_block.cif").read_text().partition("data_comp")
    [chain] = chains(mark + ligand + model if is_first else model + mark + ligand)
    assert (len(chain), chain.origin) == (224, "experiment")


def test_chains_without_labels_part_at_ter():
    text = "{}TER\n{}".format(line("ALA", 1, chain=" "), line("GLY", 2, chain=" "))
    assert [chain.residues for chain in chains(text)] == ["A", "G"]
    assert len(chains("SEQRES   1      2  ALA GLY\n" + text)) == 1
    assert len(chains(line("ALA", 1) + "TER\n" + line("GLY", 2))) == 1


def test_a_number_that_repeats_at_once_is_an_insertion_or_another_location():
    places = [("ALA", 1, 0), ("GLY", 1, 4), ("GLY", 1, 4.5), ("TRP", 1, 8), ("HIS", 2, 12)]
    [chain] = chains("".join(atom(name, number, (x, 0, 0)) for name, number, x in places))
    assert (chain.residues, chain.positions[:, 0].tolist()) == ("AGWH", [0, 4, 8, 12])


def test_binary_cif_is_refused_unless_its_folder_has_it_as_text_too(tmp_path):
    (tmp_path / "x.bcif").write_bytes(b"\x83")
    (tmp_path / "from.bcif.converted.pdb").write_text(line("ALA", 1))
    with pytest.raises(InputError, match=r"x\.bcif is BinaryCIF"):
        read_structures(str(tmp_path))
    (tmp_path / "x.pdb").write_text(line("GLY", 1))
    assert [chain.residues for chain in read_structures(str(tmp_path)).chains] == ["A", "G"]


def test_seqres_gives_the_unresolved_residues():
    [chain] = chains("SEQRES   1 A    4  MSE ALA GLY HIS\n" + line("ALA", 2) + line("GLY", 3))
    assert (chain.sequence, chain.residues) == ("MAGH", "AG")


@pytest.mark.parametrize(
    ("header", "origin"),
    [
        ("", "unstated"),
        ("TITLE     ALPHAFOLD MONOMER V2.0 PREDICTION\n", "prediction"),
        ("EXPDTA    THEORETICAL MODEL\n", "unstated"),
        ("EXPDTA    X-RAY DIFFRACTION\nREMARK 200 STARTING MODEL: ALPHAFOLD\n", "experiment"),
        ("REMARK   3   STARTING MODEL: AlphaFold\n", "experiment"),
        (
            "REMARK   2 RESOLUTION.    1.80 ANGSTROMS.\nTITLE     BY ALPHAFOLD\n",
            "experiment",
        ),
    ],
)
def test_the_header_says_where_a_structure_comes_from(header, origin):
    assert chains(header + line("ALA", 1))[0].origin == origin


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "no ATOM lines"),
        ("<html>404</html>", "no ATOM lines"),
        (line("ALA", 1) + line("GLY", 2)[:50], "line 2: The line is too short"),
        (line("ALA", 1) + line("GLY", 2, name=" N  ")[:20], "line 2: The line is too short"),
        (line("ALA", 1).replace("  3.800", "    nan"), "an atom without coordinates"),
        ("data_x\n_cell.length_a 3\n", "no _atom_site"),
        (as_mmcif(line("ALA", 1) + line("GLY", 2))[:-20], "cut short"),
    ],
)
def test_a_broken_file_is_named(text, said):
    with pytest.raises(InputError, match=f"^x.pdb.*{re.escape(said)}"):
        chains(text)


def test_stems():
    files = ("a/1abc.pdb.gz", "P1.2.CIF", "pdb1abc.ent.Z.gz", "x.txt", "model")
    assert [*map(stem_of, files)] == ["1abc", "P1.2", "pdb1abc.ent", "x", "model"]
