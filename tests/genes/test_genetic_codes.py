"""Which table a gene is translated by, and its first and last codons."""

from pathlib import Path
from random import Random

import pytest
from Bio.Data.CodonTable import unambiguous_dna_by_id
from Bio.Seq import translate

import cmsa
from tests.running import ROOT

FAULTS = ROOT / "tests/data/faults"


def proteins(genes, **options):
    result = cmsa.align(genes, codons=True, **options)
    return [result.translation.sequences.residues(row) for row in range(len(result.rows))], result


def test_the_table_that_the_file_names_is_used_unless_another_is_given():
    [first, *_], result = proteins(FAULTS / "table12.gb")
    assert first.startswith("MVLSDAEW")
    assert result.parameters["genetic_code"] == 12
    assert "12 (Alternative Yeast Nuclear)" in result.notes[0]
    assert proteins(FAULTS / "table12.gb", genetic_code=1)[0][0].startswith("MVLLDAEW")


def test_each_record_may_name_its_own():
    text = (FAULTS / "table12.gb").read_text()
    Path("in.gb").write_text(text.replace("                     /transl_table=12\n", "", 1))
    assert [each[:4] for each in proteins(Path("in.gb"))[0][:2]] == ["MVLL", "MGLS"]
    genes = {"a [transl_table=2]": "ATGTGAATAAGA", "b [gcode=1]": "ATGTGGATAAGA"}
    assert proteins(genes)[0] == ["MWM*", "MWIR"]
    with pytest.raises(cmsa.InputError, match="a names the genetic code 99"):
        proteins({"a [transl_table=99]": "ATGAAA"})


def test_a_table_that_fits_clearly_better_is_used_with_a_note(fault):
    found, result = proteins(fault("coi.fa"))
    assert [each[1:] for each in found] == [translate(g[3:], 2) for g in fault("coi.fa").values()]
    assert not result.warnings
    assert "--genetic-code 2 (Vertebrate Mitochondrial)" in result.notes[0]


@pytest.mark.parametrize("table", [4, 5])
def test_tables_with_the_same_stops_are_told_apart_by_the_changes(fault, table):
    protein, random = translate(next(iter(fault("coi.fa").values())), 2)[:-1], Random(1)
    codons = unambiguous_dna_by_id[table].forward_table.items()
    choices = [[codon for codon, letter in codons if letter == each] for each in protein]
    genes = ["".join(map(random.choice, choices)) + "TAA" for _ in range(4)]
    assert proteins(genes)[0] == [protein + "*"] * 4


@pytest.mark.parametrize("table", [27, 28])
def test_a_stop_that_is_one_only_at_the_end_is_read_there(table):
    for protein in proteins(FAULTS / "table27_final_stop.fa", genetic_code=table)[0]:
        assert protein.index("*") == len(protein) - 1


@pytest.mark.parametrize(("table", "firsts"), [(11, "MMM"), (1, "MVM")])
def test_a_whole_gene_begins_with_methionine_where_its_table_allows(table, firsts):
    found, _ = proteins(FAULTS / "table11_gtg_start.fa", genetic_code=table)
    assert "".join(protein[0] for protein in found) == firsts


def test_a_fragment_does_not(fault):
    genes = fault("table11_gtg_start.fa")
    whole = genes["gene1"]
    genes |= {"no start": whole[3:], "no stop": genes["gene2"][:-3], "short": "TTG" + whole[-30:]}
    assert [protein[0] for protein in proteins(genes, genetic_code=11)[0][3:]] == ["V", "V", "L"]
