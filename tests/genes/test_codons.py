"""`--codons` on genes as they come."""

import json
from pathlib import Path
from random import Random

import numpy as np
import pytest
from Bio.Seq import reverse_complement, translate

import cmsa
from benchmarks.coding import found_within, in_true_columns, simulate
from cmsa.core.alphabet import DNA
from cmsa.core.genetic_code import genetic_code
from cmsa.genes.frames.reading import Reading
from tests.running import ROOT
from tests.running import cmsa as command

FAULTS = ROOT / "tests/data/faults"
COW = "V00654.1"
MITOCHONDRIAL = {"codons": True, "genetic_code": 2}


def cow_row(result):
    return result.rows[result.alignment.names.index(COW)]


def fasta(genes):
    return "".join(f">{name}\n{gene}\n" for name, gene in genes.items())


@pytest.mark.parametrize(
    ("name", "gaps", "frameshifts"),
    [
        ("coi.fa", [], {}),
        ("coi_frameshift.fa", [600], {COW: (601,)}),
        ("coi_partial.fa", range(1540, 1545), {}),
        ("coi_frame2.fa", [*range(49), *range(706, 1545)], {}),
    ],
)
def test_a_damaged_gene_keeps_the_codons_of_the_whole_one(fault, name, gaps, frameshifts):
    whole, result = fault("coi.fa"), cmsa.align(fault(name), **MITOCHONDRIAL)
    whole[COW] = "".join("-" if at in gaps else base for at, base in enumerate(whole[COW]))
    assert result.rows == list(whole.values())
    assert (result.frameshifts, len(result.warnings)) == (frameshifts, len(frameshifts))


@pytest.mark.parametrize("count", [2, 5])
def test_two_frameshifts_that_leave_no_stop_are_found(fault, count):
    result = cmsa.align(dict(list(fault("coi_two_shifts.fa").items())[:count]), **MITOCHONDRIAL)
    assert found_within([647, 732], result.frameshifts[COW]) == len(result.frameshifts[COW]) == 2
    assert cow_row(result)[651:729] == fault("coi.fa")[COW][651:729]
    assert "2 frameshifts" in result.warnings[0]


@pytest.mark.parametrize(("count", "families"), [(3, 3), (8, 2), (40, 1)])
def test_simulated_frameshifts_are_found_and_none_is_made_up(count, families):
    found = true = right = bases = 0
    for seed in range(families):
        genes = simulate(Random(seed), count, 300, 0.8)
        result = cmsa.align([gene.text for gene in genes], codons=True)
        assert [row.replace("-", "") for row in result.rows] == [gene.text for gene in genes]
        for name, gene in zip(result.alignment.names, genes, strict=True):
            assert gene.frameshifts or name not in result.frameshifts
            # Those that lie close to each other or to an end leave too little trace.
            if min(np.diff([0, *gene.frameshifts, len(gene.text)])) > 30:
                found += found_within(gene.frameshifts, result.frameshifts.get(name, []))
                true += len(gene.frameshifts)
        own = in_true_columns(genes, result.rows)
        right, bases = right + own[0], bases + own[1]
    assert found >= 0.95 * true > 0
    assert right >= 0.99 * bases


@pytest.mark.parametrize("identity", [0.5, 0.7, 0.95])
def test_clean_genes_give_nearly_the_rows_of_their_translation(identity):
    genes = [gene.text for gene in simulate(Random(1), 15, 200, identity, 0)]
    result = cmsa.align(genes, codons=True)
    proteins = cmsa.align(map(translate, genes), type="protein")
    assert cmsa.compare([translate(row, gap="-") for row in result.rows], proteins).sp > 0.95
    assert (result.frameshifts, result.warnings) == ({}, ())


def test_stops_runs_of_n_flanks_and_strangers_are_no_frameshifts(fault):
    genes, random = fault("coi.fa"), Random(1)
    cow = genes[COW]
    noise = ["".join(random.choices("ACGT", k=size)) for size in (100, 80, 500)]
    genes |= {
        "stopped": cow[:300] + "TAA" + cow[303:],
        "masked": cow[:200] + "N" * 400 + cow[600:],
        "flanked": noise[0] + cow + noise[1],
        "stranger": noise[2],
        "tiny": "AC",
    }
    result = cmsa.align(genes, **MITOCHONDRIAL)
    rows = dict(zip(genes, result.rows, strict=True))
    assert result.frameshifts == {}
    assert {name: row.replace("-", "") for name, row in rows.items()} == genes
    first = rows[COW].index("A")
    assert rows["flanked"][first:].startswith(rows[COW].strip("-"))
    assert any("stopped (codon 101)" in warning for warning in result.warnings)


def test_a_run_of_n_of_the_wrong_length_is_a_frameshift(fault):
    genes = fault("coi.fa")
    cow = genes[COW]
    result = cmsa.align(genes | {COW: cow[:600] + "N" * 100 + cow[720:]}, **MITOCHONDRIAL)
    [position] = result.frameshifts[COW]
    assert 595 < position < 705
    assert cow_row(result).endswith(cow[720:])


@pytest.mark.parametrize("skipped", [1, 2])
def test_amplicons_that_all_start_inside_a_codon_are_put_in_frame(fault, skipped):
    genes = {name: gene[48 + skipped : 400] for name, gene in fault("coi.fa").items()}
    result = cmsa.align(genes, **MITOCHONDRIAL)
    assert result.rows == ["-" * skipped + gene + "--" for gene in genes.values()]


@pytest.mark.parametrize("name", ["coi.fa", "coi_frameshift.fa"])
def test_the_wrong_genetic_code_draws_a_warning_and_no_frameshifts(fault, name):
    wrong = cmsa.align(fault(name), codons=True, genetic_code=1)
    right = cmsa.align(fault(name), **MITOCHONDRIAL)
    assert any("--genetic-code 2 (Vertebrate Mitochondrial)" in each for each in wrong.warnings)
    assert wrong.frameshifts == right.frameshifts


def test_nuclear_genes_under_a_mitochondrial_code_are_told_the_standard_one():
    genes = [gene.text for gene in simulate(Random(1), 4, 300, 0.9, 0)]
    [warning] = cmsa.align(genes, **MITOCHONDRIAL).warnings
    assert "--genetic-code 1 (Standard)" in warning


def test_a_motif_is_met_beyond_a_frameshift_on_the_other_strand(fault):
    genes = fault("coi_frameshift.fa")
    genes[COW] = reverse_complement(genes[COW])
    result = cmsa.align(genes, "fragment HPEVY", strand="auto", **MITOCHONDRIAL)
    assert (result.reversed, result.frameshifts) == ((COW,), {COW: (601,)})
    assert result.constraints[0].columns == (718, 732)
    assert {site.start for site in result.constraints[0].sites} == {240}


def test_an_alignment_with_broken_codons_can_be_added_to(fault):
    old = cmsa.align(fault("coi_two_shifts.fa"), **MITOCHONDRIAL)
    new = {"new": fault("coi_frameshift.fa")[COW][1:]}
    result = cmsa.align(new, add_to=old, keep_length=True, **MITOCHONDRIAL)
    assert result.rows[:-1] == old.rows
    assert result.frameshifts["new"] == (600,)
    assert result.rows[-1][:12] == "-" + fault("coi.fa")[COW][1:12]


def test_the_translation_and_the_report_are_written(fault):
    Path("coi.fa").write_text(fasta(fault("coi_frameshift.fa")))
    words = ("coi.fa", "--codons", "--genetic-code", 2)
    command("align", *words, "--protein-out", "p.fa", "--report", "r.json").succeeded()
    proteins = {name: translate(gene, 2) for name, gene in fault("coi.fa").items()}
    proteins[COW] = proteins[COW][:200] + "X" + proteins[COW][201:]
    assert "".join(Path("p.fa").read_text().split()) == "".join(fasta(proteins).split())
    assert json.loads(Path("r.json").read_text())["frameshifts"] == {COW: [601]}
    command("batch", *words, "--protein-out", "--out-dir", "out", "--threads", 1).succeeded()
    assert Path("out/coi.protein.fasta").read_text() == Path("p.fa").read_text()
    assert "only with --codons" in command("align", "coi.fa", "--protein-out", "p.fa").refused(2)


def test_frameshifts_and_untranslated_ends_are_not_blamed_on_the_code(fault):
    whole, shifted = list(fault("coi_frameshift.fa").values())[:2]
    result = cmsa.align([shifted] * 8 + [whole] * 8, **MITOCHONDRIAL)
    assert result.frameshifts == {f"seq{row + 1}": (601,) for row in range(8)}
    assert "fits clearly better" not in cmsa.align([shifted], **MITOCHONDRIAL).warnings[0]
    random = Random(1)
    ends = ("".join(random.choices("ACGT", (3, 2, 1, 3), k=900)) for _ in range(3))
    messengers = [gene.text + next(ends) for gene in simulate(random, 3, 300, 0.9, 0)]
    [warning] = cmsa.align(messengers, codons=True).warnings
    assert "untranslated ends" in warning


def test_keep_length_says_when_it_pads_the_last_codon():
    gene = "ATGAAACCCGGGTTTT"
    result = cmsa.align({"new": gene}, add_to=[gene], keep_length=True, codons=True)
    assert result.rows == [gene + "--"] * 2
    assert ["2 more columns" in warning for warning in result.warnings] == [True]


@pytest.mark.parametrize("name", ["trim", "realign"])
def test_a_constraint_may_end_in_a_last_codon_that_lacks_its_padding(name):
    Path("in.fa").write_text(fasta({"a": "ATGAAACCCGG", "b": "ATGAAGCCCGG"}))
    words = name, "in.fa", "--codons", "--regex", "P.$ name=end", "--report", "r.json"
    command(*words, "--columns", "1..end", "-f", "starred").succeeded()
    command(*words, "--columns", "1..3").succeeded()
    [constraint] = json.loads(Path("r.json").read_text())["constraints"]
    assert constraint["columns"] == ([4, 8] if name == "trim" else [7, 11])
    if name == "realign":
        assert "give 7..11" in command(*words, "--columns", "8..11").refused(2)


def test_keep_length_counts_the_bases_that_it_leaves_out():
    gene = "ATGGCTAAAGAATGGTGTCATCCGTTTGATCGTAACTACCAGATTCTGGTTAGCACCTAA"
    longer = gene[:30] + "GGGGGG" + gene[30:]
    result = cmsa.align({"new": longer}, add_to={"old": gene}, codons=True, keep_length=True)
    assert any("left out 6 residues of new" in warning for warning in result.warnings)


def test_frameshifts_that_cancel_within_three_codons_are_found(fault):
    result = cmsa.align(fault("fs_cancel.fa"), codons=True)
    assert found_within([152, 160], result.frameshifts["c"]) == 2
    assert list(result.frameshifts) == ["c"]


def test_changed_codons_in_a_row_are_no_frameshifts(fault):
    genes = fault("fs_cancel.fa")
    genes["c"] = genes["a"][:150] + "CGGGTAGAG" + genes["a"][159:]
    assert cmsa.align(genes, codons=True).frameshifts == {}


def test_what_cmsa_writes_is_read_as_codons():
    written = command(
        "align", FAULTS / "codon_refused.fa", "--codons", "--strand", "auto", "--circular"
    )
    command("trim", "-", "--codons", stdin=written.succeeded()).succeeded()


@pytest.mark.parametrize("columns", [[0, 1, 2, 3, 7, 8, 9, 10, 11], [0, 1, 2, 3, 4, 8, 9, 10, 11]])
def test_two_halves_of_a_codon_are_joined(columns):
    split = Reading.of_columns(DNA.encode("ATGAAACCC"), np.array(columns))
    assert split.misplaced_codon(genetic_code(1)) == 1
    assert split.mended(genetic_code(1)).is_plain


def test_unknown_genes_share_their_columns(fault):
    assert cmsa.align(fault("all_n.fa"), codons=True).rows == ["N" * 24] * 2


def test_the_order_of_the_genes_does_not_change_their_frameshifts():
    genes = {f"g{k}": each.text for k, each in enumerate(simulate(Random(2), 2, 150, 0.8))}
    forwards, backwards = (
        cmsa.align(dict(items), codons=True) for items in (genes.items(), reversed(genes.items()))
    )
    assert forwards.frameshifts == backwards.frameshifts != {}


def test_a_table_that_is_too_large_is_searched_near_its_diagonal(fault, monkeypatch):
    monkeypatch.setattr("cmsa.genes.frames.profile._MOST_CELLS", 1000)
    assert cmsa.align(fault("coi_frameshift.fa"), **MITOCHONDRIAL).frameshifts == {COW: (601,)}
