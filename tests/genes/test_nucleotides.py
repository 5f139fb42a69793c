"""Codons, strands and genomes."""

from random import Random

import pytest
from Bio.Seq import reverse_complement, translate
from hypothesis import given

import cmsa
from tests.oracles.cases import randoms


def relatives(random, count, length, unit=1, change=0.08):
    ancestor = ["".join(random.choices("ACGT", k=unit)) for _ in range(length)]

    def changed(piece):
        if random.random() > change:
            return piece
        return random.choice(
            ["", piece * 2, *("".join(random.choices("ACGT", k=unit)) for _ in range(8))]
        )

    return ["".join(map(changed, ancestor)) for _ in range(count)]


@given(randoms)
def test_a_codon_alignment_meets_the_motifs_of_its_translation(random):
    middles = relatives(random, random.randint(2, 4), 25, 3, 0.2)
    genes = ["ATG" + middle + "TGGGCNTAA" for middle in middles]  # W, so that A.$ has one match
    code, motifs = random.choice([1, 2]), ["residues M", "regex A.$"]
    coding = cmsa.align(genes, motifs, codons=True, genetic_code=code)
    protein = cmsa.align([translate(gene, code) for gene in genes], motifs, type="protein")
    assert [translate(row, code, gap="-") for row in coding.rows] == list(coding.translation.rows())
    ours, theirs = (result.constraints[1].sites[0] for result in (coding, protein))
    assert (ours.start, ours.last_column) == (
        theirs.start,
        3 * coding.translation.columns[0][-1] + 3,
    )


def test_faults_of_the_frame_name_the_record():
    assert cmsa.align(["ATGAAA", "ATGAAAC"], codons=True).rows == ["ATGAAA---", "ATGAAAC--"]
    [warning] = cmsa.align({"a": "AUGAAAUAA", "b": "AUGUAGAAA"}, codons=True).warnings
    assert "b (codon 2)" in warning


def test_codons_are_added_to_a_codon_alignment():
    old = {"a": "ATGAAATGGTGCCAT", "b": "ATGAAA---TGCCAT"}
    assert cmsa.align(["atgaagtgccac"], add_to=old, codons=True).rows[-1] == "atgaag---tgccac"
    with pytest.raises(cmsa.InputError, match="codon 2 of b"):
        cmsa.align(["ATG"], add_to=old | {"b": "ATGA---AATGCCAT"}, codons=True)


@given(randoms)
def test_reversing_a_minority_gives_the_same_rows(random):
    family = relatives(random, random.randint(3, 7), 120)
    turned = random.sample(range(len(family)), random.randint(1, (len(family) - 1) // 2))
    mixed = [reverse_complement(t) if row in turned else t for row, t in enumerate(family)]
    result = cmsa.align(mixed, strand="auto")
    assert result.rows == cmsa.align(family).rows
    assert set(result.reversed) == {f"seq{row + 1}" for row in turned}


def test_one_of_hundreds_is_found_and_given_strands_draw_a_warning():
    family = relatives(Random(1), 300, 150)
    family[77] = reverse_complement(family[77])
    result = cmsa.align(family, method="genomes", strand="given")
    assert "seq78 fits" in result.warnings[0]
    assert result.rows[77].replace("-", "") == family[77]


def test_a_remote_sequence_turns_only_for_a_hard_constraint():
    family = ["GGAAGAGC" + text for text in relatives(Random(2), 3, 100)]
    stranger = "".join(Random(3).choices("ACGT", k=100)) + "GCTCTTCC"
    assert cmsa.align([*family, stranger], strand="auto").reversed == ()
    assert cmsa.align([*family, stranger], "fragment GGAAGAGC", strand="auto").reversed == ("seq4",)


@pytest.fixture(scope="module")
def genomes():
    random = Random(4)
    parts = zip(relatives(random, 4, 5000), relatives(random, 4, 2000), strict=True)
    return {
        f"g{k}": "TTTAAACGGG" * (k == 1) + a + "TTTAAACGGG" + b for k, (a, b) in enumerate(parts)
    }


def test_genomes_are_pinned_at_the_homologous_site_and_score_as_a_full_table_does(genomes):
    result = cmsa.align(genomes, "fragment TTTAAACGGG")
    assert (result.method, result.optimal, result.warnings) == ("genomes", False, ())
    assert all(4900 < site.start < 5100 for site in result.constraints[0].sites)
    assert (
        result.score
        >= 0.999 * cmsa.align(genomes, "fragment TTTAAACGGG", method="progressive").score
    )


def test_a_genome_is_added_at_a_fixed_length(genomes):
    old = cmsa.align(dict(list(genomes.items())[2:]))
    result = cmsa.align({"g1": genomes["g1"]}, "fragment TTTAAACGGG", add_to=old, keep_length=True)
    assert result.method == "genomes"
    assert 4900 < result.constraints[0].sites[-1].start < 5100
