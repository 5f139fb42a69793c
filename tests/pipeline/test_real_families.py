"""The cases that the papers and the README rest on."""

import numpy as np
import pytest
from Bio import SeqIO

import cmsa

KINASE_MOTIFS = [f"regex {motif} quorum=0.5" for motif in ("G.G..G", "A.K", "HRD", "DFG", "APE")]


def sites(found):
    return {(c.name, site.sequence, site.start) for c in found.constraints for site in c.sites}


@pytest.mark.parametrize("method", ["auto", "progressive"])
@pytest.mark.parametrize(("number", "rnase_a"), [(0, "Seq1"), (1, "Seq2")])
def test_hkh_is_the_active_site_of_rnase_a(read, number, rnase_a, method):
    result = cmsa.align(read(f"chin_set{number}.fasta"), "residues HKH", method=method)
    assert {("H1", rnase_a, 12), ("K2", rnase_a, 41), ("H3", rnase_a, 119)} <= sites(result)


def test_doubtful_sites_draw_warnings(read):
    sound, lacking, unrelated = (
        cmsa.align(read(f"chin_set{number}.fasta"), "residues HKH").warnings for number in (0, 1, 3)
    )
    assert not sound
    assert "H1" in lacking[0]
    assert "except=Seq5" in lacking[0]
    assert unrelated


def test_a_stated_site_leads_the_others(rnases):
    result = cmsa.align(rnases, "residues H at=Seq1:48")
    assert {("H1", "Seq4", 48), ("H1", "Seq6", 48)} <= sites(result)


@pytest.mark.parametrize("method", ["consistency", "large"])
def test_quorums_pin_the_curated_kinase_sites_and_no_other(read, kinases, method):
    curated = sites(cmsa.check(read("kinases.curated.afa"), KINASE_MOTIFS))
    pinned = sites(cmsa.align(kinases, KINASE_MOTIFS, method=method))
    assert len(curated) == 153
    assert pinned <= curated
    assert len(pinned) >= 150


@pytest.mark.parametrize("matrix", ["BLOSUM62", "PAM70"])
@pytest.mark.parametrize(("number", "residues"), [(0, "HKH"), (1, "HKH"), (2, "HKSH"), (3, "HKH")])
def test_the_published_alignments_are_beaten(read, number, residues, matrix):
    published = cmsa.compare(read(f"chin_set{number}.published.afa"), matrix=matrix).score
    for method in ("progressive", "center-star"):
        result = cmsa.align(
            read(f"chin_set{number}.fasta"), f"residues {residues}", matrix=matrix, method=method
        )
        assert result.score > published


def test_confident_residues_keep_their_curated_partners_more_often(kinases, read):
    result = cmsa.align(kinases)
    curated = read("kinases.curated.afa")
    true = np.concatenate([np.flatnonzero(np.char.isalpha([*curated[name]])) for name in kinases])
    found, confidence = map(np.concatenate, (result.alignment.columns, result.confidence))
    _, group, together = np.unique([true, found], axis=1, return_inverse=True, return_counts=True)
    right = (together[group] - 1) / np.maximum(np.bincount(true)[true] - 1, 1)
    assert right[confidence > 0.9].mean() > 0.9
    assert right[confidence < 0.5].mean() < 0.5


def test_unordered_motifs_find_their_own_order(kinases):
    motifs = [f"regex {motif} quorum=0.5" for motif in ("APE", "G.G..G", "DFG")]
    ape, loop, dfg = cmsa.align(kinases, motifs, unordered=True).constraints
    assert loop.columns < dfg.columns < ape.columns


@pytest.mark.parametrize(("gain", "is_met"), [(0, False), (1000, True)])
def test_an_optional_motif_is_met_when_it_pays(rnases, gain, is_met):
    result = cmsa.align(rnases, f"residues Q at=Seq1:101 within=40..-1 gain={gain}")
    assert result.constraints[0].satisfied == is_met


def test_the_result_converts_to_biopython(data):
    result = cmsa.align(SeqIO.parse(data / "made1.fasta", "fasta"))
    converted = result.to_biopython()
    assert [str(record.seq) for record in converted] == result.rows
    assert result.type == "dna"
    assert 0.8 < result.column_confidence.max() <= 1


def test_compare_counts_pairs_and_columns():
    found = cmsa.compare(
        {"a": "ACG-", "b": "A-CG", "c": "ACG-"}, {"a": "ACG", "b": "ACG", "c": "ACg"}
    )
    assert (found.sp, found.tc) == (4 / 7, 1 / 3)
