"""`--codons --like PROTEINS`."""

from pathlib import Path

import pytest

import cmsa
from tests.running import cmsa as command

GENES = {"a": "ATGAAACATTGGTGTTAA", "b": "ATGCACTGGTGCGATTGA", "c": "GTGAAGCATTGG"}
PROTEINS = {"c": "MK-HW--", "a": "MK-HWC-", "b": "M--HWCD"}
LAID_OUT = ["ATGAAA---CATTGGTGT---TAA", "ATG------CACTGGTGCGATTGA", "GTGAAG---CATTGG---------"]


def fasta(name, rows):
    Path(name).write_text("".join(f">{header}\n{row}\n" for header, row in rows.items()))
    return Path(name)


def laid_out(genes=GENES, proteins=PROTEINS, *constraints, **options):
    return cmsa.align(genes, constraints, codons=True, like=fasta("p.afa", proteins), **options)


def test_the_codons_lie_as_the_proteins_do_and_the_stops_after_them():
    words = fasta("g.fa", GENES), "--codons", "--like", fasta("p.afa", PROTEINS)
    assert command("align", *words).succeeded().split()[1::2] == LAID_OUT
    assert "only with --codons" in command("align", "g.fa", "--like", "p.afa").refused(2)
    assert "does not combine" in command("align", *words, "--method", "large").refused(2)


def test_records_whose_names_were_changed_are_taken_in_their_order():
    assert (
        laid_out(proteins={f"p{name}": PROTEINS[name].lower() for name in GENES}).rows == LAID_OUT
    )


def test_untranslated_ends_and_another_frame_are_kept():
    result = laid_out({"a": "CC" + GENES["a"] + "G", "b": GENES["b"]})
    assert result.rows == [f"-CC{LAID_OUT[0]}G--", f"---{LAID_OUT[1]}---"]
    assert ["no gene was given for c" in each for each in result.warnings] == [True]


def test_cmsas_own_proteins_give_its_own_rows_back(fault):
    Path("g.fa").write_text(fasta("g.fa", fault("coi_frameshift.fa")).read_text())
    rows = command("align", "g.fa", "--codons", "--protein-out", "p.aln").succeeded()
    assert command("align", "g.fa", "--codons", "--like", "p.aln").succeeded() == rows


def test_the_proteins_show_the_table_unless_one_is_given():
    genes, proteins = {"a": "ATGTGAAAA", "b": "ATGTGG"}, {"a": "MWK", "b": "MW-"}
    assert laid_out(genes, proteins).rows == ["ATGTGAAAA", "ATGTGG---"]
    with pytest.raises(cmsa.InputError, match=r"residue 2 is W, but the gene has \*"):
        laid_out(genes, proteins, genetic_code=1)


@pytest.mark.parametrize(
    ("proteins", "said"),
    [
        (
            PROTEINS | {"a": "MK-HFC-"},
            "a in p.afa is not the translation of a: .* 4 is F, .* has W",
        ),
        (PROTEINS | {"c": "MK-HWCD"}, "residue 5 is C, but the gene has ended"),
        ({"a": "MKHWC", "b": "MHWCD"}, "has no protein for c"),
    ],
)
def test_a_protein_that_is_not_the_translation_is_refused(proteins, said):
    with pytest.raises(cmsa.InputError, match=said):
        laid_out(proteins=proteins)


def test_constraints_are_found_in_the_layout_and_must_hold_there():
    result = laid_out(GENES, PROTEINS, "fragment HW", "residues C quorum=0.5")
    assert [each.columns for each in result.constraints] == [(10, 15), (16, 18)]
    for unmet in ("regex ^..", "anchor a:2,b:2"):
        with pytest.raises(cmsa.InfeasibleError, match="does not meet"):
            laid_out(GENES, PROTEINS, unmet)
