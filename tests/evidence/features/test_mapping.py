"""Features find their record, and their residues in it, or a warning says that they did not."""

from random import Random

import pytest
from Bio.Seq import reverse_complement

import cmsa
from tests.running import ROOT

SAMPLES = ROOT / "tests/data/annotation"
PROTEIN = "MKTLCAWGREYHPNVQSFMDKLIGERTYACWPNSKV"
PLASMID = "gattacaggcttaacgtccatgcgatagcttgcaatccggactgagtcaacatggctcta"


def placed(header, residues, file, kind="active-site"):
    result = cmsa.align({header: residues}, annotation=[SAMPLES / file])
    features = [each for each in result.alignment.sequences.features[0] if each.kind == kind]
    return features, " ".join(result.warnings)


@pytest.mark.parametrize(
    ("header", "residues", "file", "position", "warning"),
    [
        ("sp|Q0TEST|TEST_HUMAN", PROTEIN, "protein.gff", 12, ""),
        ("TEST_HUMAN", PROTEIN.lower() + "*", "protein.txt", 12, ""),
        ("Q0OLD1", PROTEIN, "protein.xml", 12, ""),
        ("Q0TEST", PROTEIN, "protein.gp", 12, ""),
        ("renamed", PROTEIN, "protein.json", 12, ""),
        ("renamed Q0TEST", PROTEIN, "protein.gff", 12, ""),
        ("TEST_HUMAN/4-33", PROTEIN[3:33], "protein.json", 9, ""),
        ("Q0TEST.1/4-33", PROTEIN[3:33], "protein.gff", 9, ""),
        ("Q0TEST/4-33", PROTEIN[3:33] + "*", "protein.json", 9, ""),
        ("Q0TEST/4-33", PROTEIN[3:33] + "*", "protein.gff", 9, ""),
        ("Q0TEST/31-60", PROTEIN[3:33], "protein.gff", None, "does not hold that sequence"),
        ("Q0TEST/4-33", PROTEIN[5:35], "protein.json", 7, "mapped by alignment"),
        ("Q0TEST", PROTEIN[3:], "protein.json", 9, "mapped by alignment"),
        ("Q0TEST", PROTEIN[3:], "protein.gff", 9, "mature chain"),
        ("Q0TEST", "MHHHHHH" + PROTEIN.replace("YH", "YA"), "protein.txt", 19, "by alignment"),
        ("Q0TEST-2", PROTEIN[:3] + PROTEIN[6:], "protein.json", 9, "mapped by alignment"),
        ("Q0TEST-2", "GGSGGDDEEPPGGSG" + PROTEIN[15:], "protein.json", None, "lack the residues"),
        ("Q0TEST-2", PROTEIN[:30], "protein.gff", None, "does not hold that sequence"),
        ("Q0TEST", PROTEIN[2:], "protein.gff", None, "does not hold that sequence"),
        ("Q0TEST", PROTEIN[1:] + "M", "protein.gff", None, "does not hold that sequence"),
        ("Q0TEST", PROTEIN[::-1], "protein.json", None, "is unlike the record"),
        ("Q0TEST", PLASMID, "protein.json", None, "describes proteins"),
        ("other", PROTEIN[1:], "protein.json", None, "Q0TEST, which the input lacks"),
    ],
)
def test_an_active_site_follows_its_residue(header, residues, file, position, warning):
    features, said = placed(header, residues, file)
    assert [each.parts[0][1] for each in features] == [position] * (position is not None)
    assert warning in said if warning else not said


def test_a_pin_without_features_says_why_the_file_gave_none():
    with pytest.raises(cmsa.UsageError, match=r"no record has features; .* the input lacks"):
        cmsa.align({"other": PROTEIN[1:]}, "pin active-site", annotation=[SAMPLES / "protein.gff"])


def test_an_isoforms_own_features_go_to_it_alone():
    assert placed("Q0TEST", PROTEIN, "protein.xml", "site") == ([], "")
    [site], _ = placed("sp|Q0TEST-2|TEST_HUMAN", PROTEIN[:25], "protein.xml", "site")
    assert site.parts == ((6, 7),)


def test_interproscan_knows_its_protein_by_the_checksum():
    assert placed("renamed", PROTEIN, "interproscan.tsv", "motif")[0][0].parts == ((9, 15),)
    assert "other residues" in placed("Q0TEST", "A" + PROTEIN[1:], "interproscan.tsv")[1]


def test_genes_follow_a_record_that_was_cut_or_turned():
    def spliced(residues):
        genes, _ = placed("XX000001", residues, "plasmid.gb", "cds")
        return next((f.parts, f.strand, f.phase) for f in genes if f.label == "spliced")

    assert spliced(PLASMID[5:38]) == (((25, 33), (5, 15)), -1, 2)
    assert spliced(reverse_complement(PLASMID)) == (((20, 30), (40, 50)), 1, 1)


def test_features_alone_move_no_row(data):
    annotated = cmsa.align(data / "proteases.json")
    assert len(annotated.alignment.sequences.features) > 200
    assert cmsa.align([row.replace("-", "") for row in annotated.rows]).rows == annotated.rows


def test_features_of_a_long_genome_are_mapped_by_seeds(tmp_path):
    genome = "".join(Random(1).choices("ACGT", k=40_000))
    line = "g\t.\tCDS\t30001\t30300\t.\t+\t0\tID=a"
    (tmp_path / "g.gff").write_text(f"{line}\n##FASTA\n>g\n{genome}\n")
    record = genome[:1000] + genome[1500:30100] + "TTTGGG" + genome[30100:]
    result = cmsa.align({"g": record}, annotation=tmp_path / "g.gff")
    assert [each.parts for each in result.alignment.sequences.features[0]] == [((29500, 29806),)]
