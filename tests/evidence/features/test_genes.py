"""However a file states a reference's genes, gaps go between their codons."""

import re

import pytest
from Bio.Seq import reverse_complement

import cmsa
from tests.conftest import read_fasta
from tests.running import ROOT

FAULTS = ROOT / "tests/data/faults"


def added(stem, annotation, **options):
    """The column, from 1, at which each new row's gap begins; and the warnings."""
    options.setdefault("add_to", FAULTS / f"{stem}.ref.fa")
    result = cmsa.align(FAULTS / f"{stem}.fa", annotation=annotation, **options)
    return [row.index("-") + 1 for row in result.rows[-3:]], " ".join(result.warnings)


@pytest.mark.parametrize("name", ["two_cds.gff3", "two_cds_control.gff3"])
def test_one_transcript_may_have_two_coding_sequences(name):
    assert added("two_cds", FAULTS / name) == ([258, 357, 360], "")


@pytest.mark.parametrize("stem", ["frames_control", "gene_only", "seqid_dot", "polypeptide_line"])
def test_the_frames_are_found(stem):
    assert added("frames", FAULTS / f"{stem}.gff3") == ([101, 296, 473], "")


def test_a_file_in_capitals_finds_its_record(tmp_path):
    (tmp_path / "x.gff3").write_text((FAULTS / "frames_control.gff3").read_text().upper())
    assert added("frames", tmp_path / "x.gff3") == ([101, 296, 473], "")


@pytest.mark.parametrize("interval", ["33\t659", "32\t657"])
def test_a_gene_that_is_no_open_reading_frame_is_named(tmp_path, interval):
    text = (FAULTS / "gene_only.gff3").read_text().replace("32\t658", interval)
    (tmp_path / "x.gff3").write_text(text)
    assert "heed no frame: S" in added("frames", tmp_path / "x.gff3")[1]


def test_a_gene_on_the_minus_strand_is_read_there(tmp_path):
    (tmp_path / "x.gff3").write_text("ref\t.\tgene\t6\t632\t.\t-\t.\tName=S\n")
    turned = {"ref": reverse_complement(read_fasta(FAULTS / "frames.ref.fa")["ref"])}
    result = cmsa.align(turned, annotation=tmp_path / "x.gff3")
    assert [each.kind for each in result.alignment.sequences.features[0]] == ["gene", "cds"]
    assert not result.warnings


def test_unnamed_features_need_a_reference_if_there_are_several():
    reference = read_fasta(FAULTS / "frames.ref.fa")["ref"]
    two = {"add_to": {"one": reference, "other": reference}}
    assert "--reference NAME" in added("frames", FAULTS / "seqid_dot.gff3", **two)[1]
    gaps, _ = added("frames", FAULTS / "seqid_dot.gff3", reference="other", **two)
    assert gaps == [101, 296, 473]


def test_a_signature_is_pinned_by_its_alias():
    def columns(word):
        files = FAULTS / "interproscan6.fa", FAULTS / "interproscan6.gff3"
        [pin] = cmsa.align(files[0], f"pin {word}", annotation=files[1]).constraints
        return pin.columns, [site.start for site in pin.sites]

    assert columns("PS00108") == columns("PROTEIN_KINASE_ST")
    assert columns("PS00108")[1] == [118, 125, 116]


@pytest.mark.parametrize("dropped", ["nothing", "P2"])
def test_a_feature_that_the_others_contradict_stays_free(tmp_path, dropped):
    (tmp_path / "x.gff").write_text(re.sub(f"{dropped}.*", "", (FAULTS / "gff.gff").read_text()))
    result = cmsa.align(FAULTS / "gff.fa", "pin active-site", annotation=tmp_path / "x.gff")
    [pin] = result.constraints
    assert [(site.text, site.start) for site in pin.sites] == [("H", 6), ("H", 6), ("H", 1)]
    assert ["P3:6 free" in warning for warning in result.warnings] == [True]


def test_a_feature_whose_length_is_stated_is_trusted(tmp_path):
    text = (FAULTS / "gff.gff").read_text() + "##sequence-region P3 1 15\n"
    (tmp_path / "x.gff").write_text(text)
    result = cmsa.align(FAULTS / "gff.fa", "pin active-site", annotation=tmp_path / "x.gff")
    assert [pin.sites[0].text for pin in result.constraints] == ["H", "F"]
