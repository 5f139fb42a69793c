"""Reverse primers, and N where a primer binds."""

import pytest
from Bio.Seq import reverse_complement
from hypothesis import given

import cmsa
from tests.oracles.cases import randoms

FORWARD = "fragment GTGYCAGCMGCCGCGGTAA mismatch=2"
REVERSE = "fragment GGACTACNVGGGTWTCTAAT mismatch=2"
PATTERNS = [
    "fragment ARYCK", "fragment ABDCHV mismatch=1", "fragment AUSWM edits=1", "regex ^A?[CG]+T",
    "regex (AC|G)[^T].{1,3}C$", "regex A[A-G]{2}T", "prosite <x(0,9)-A-{G}-x(1,2)-[CT]",
]  # fmt: skip


@given(randoms)
def test_a_minus_pattern_occurs_wherever_the_pattern_does_on_the_other_strand(random):
    pattern, text = random.choice(PATTERNS), "".join(random.choices("ACGT", k=40))
    minus = cmsa.scan([text], pattern + " strand=minus").occurrences()
    plus = cmsa.scan([reverse_complement(text)], pattern + " strand=plus").occurrences()
    assert {(o.start, o.end) for o in minus} == {(41 - o.end, 41 - o.start) for o in plus}


@pytest.mark.parametrize("strand", ["given", "auto"])
def test_a_reverse_primer_draws_the_advice_that_works(fault, strand):
    genes = dict(list(fault("16s.fa").items())[:4])
    with pytest.raises(cmsa.InfeasibleError, match="add strand=minus") as refusal:
        cmsa.align(genes, [FORWARD, REVERSE], strand=strand)
    assert "--strand auto" not in str(refusal.value)
    result = cmsa.align(genes, [FORWARD, REVERSE + " strand=minus"], strand=strand)
    forward, reverse = (each.sites[0] for each in result.constraints)
    assert (reverse.text[:6], reverse.end - forward.start + 1) == ("ATTAGA", 292)


def test_other_mistakes_of_strand_draw_their_own_advice(fault):
    genes = list(fault("16s.fa").values())[:3]
    assert "drop strand=minus" in cmsa.scan(genes, FORWARD + " strand=minus").problem
    problem = cmsa.scan([*genes, reverse_complement(genes[0])], FORWARD).problem
    assert "--strand auto" in problem
    assert "strand=minus" not in problem
    assert "add strand=minus" in cmsa.scan(genes, REVERSE + " quorum=0").warnings[0]
    with pytest.raises(cmsa.UsageError, match="for nucleotides"):
        cmsa.align(["MKWHE", "MKWHE"], "fragment KW strand=minus")


def test_a_primer_under_codons_draws_a_hint(fault):
    primer = "fragment GGWACWGGWTGAACWGTWTAYCCYCC mismatch=4"
    with pytest.raises(cmsa.InfeasibleError, match="read as protein"):
        cmsa.align(fault("coi.fa"), primer, codons=True, genetic_code=2)


@pytest.mark.parametrize("keys", ["", "edits=1"])
def test_under_a_quorum_n_is_no_mismatch_but_a_run_of_n_is_no_site(fault, keys):
    gene = next(iter(fault("16s.fa").values())).upper()[400:650]
    at, primer = gene.index("GTGCCAGC"), f"fragment GTGYCAGCMGCCGCGGTAA {keys}"
    family = {
        "whole": gene,
        "spotted": gene[: at + 5] + "NNNR" + gene[at + 9 :],
        "masked": gene[: at - 9] + "N" * 40 + gene[at + 31 :],
    }
    [constraint] = cmsa.align(family, primer + " quorum=0.5").constraints
    assert constraint.missing == ("masked",)
    assert "NNNR" in constraint.sites[1].text
    assert "spotted" in cmsa.scan(family, primer).problem
