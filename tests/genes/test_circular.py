"""`--circular`, and the strand of `--reference`."""

import json
from pathlib import Path
from random import Random

import numpy as np
import pytest
from Bio.Seq import reverse_complement
from hypothesis import given

import cmsa
from cmsa.core.features import CDS, Feature
from tests.oracles.cases import randoms
from tests.running import cmsa as command


def rotated(text, origin):
    return text[origin:] + text[:origin]


@pytest.fixture(scope="module")
def genomes(fault):
    """Three that begin at one place."""
    return dict(list(fault("hbv_rotated.fa").items())[:3])


def residues(result):
    rows = (row.replace("-", "") for row in result.rows)
    return dict(zip(result.alignment.names, rows, strict=True))


def test_genomes_cut_elsewhere_come_out_as_wide_as_one(fault):
    given = fault("hbv_rotated.fa")
    Path("in.fa").write_text("".join(f">{name}\n{text}\n" for name, text in given.items()))
    ending = command("align", "in.fa", "--circular", "--method", "genomes", "--report", "r.json")
    ending.succeeded()
    report = json.loads(Path("r.json").read_text())
    assert 3215 <= report["columns"] <= 3230
    assert report["rotated"] == {"KJ598675": 1396, "HQ231883": 1396, "HQ603073": 1361}
    assert {given[name][at : at + 5] for name, at in report["rotated"].items()} == {
        "TCCAC",
        "TCTAC",
    }
    assert ["--circular rotated" in warning for warning in report["warnings"]] == [True]


@pytest.mark.parametrize("seed", range(3))
def test_cutting_and_turning_are_undone(genomes, seed):
    random, first = Random(seed), next(iter(genomes))
    cut = {name: rotated(text, random.randrange(100, 3100)) for name, text in genomes.items()}
    mixed = {name: reverse_complement(text) for name, text in cut.items()} | {first: genomes[first]}
    result = cmsa.align(mixed, circular=True, strand="auto", reference=first, method="genomes")
    assert residues(result) == genomes
    assert set(result.reversed) == set(result.rotated) == set(genomes) - {first}
    for name, position in result.rotated.items():
        assert rotated(cut[name], position - 1) == genomes[name]


def test_the_reference_gives_the_origin_and_without_one_the_majority_gives_the_strand(genomes):
    a, b, c = genomes.values()
    result = cmsa.align([a, rotated(b, 900), c], circular=True, reference="seq2", method="genomes")
    assert result.rotated == {"seq1": 901, "seq3": 901}
    family = [reverse_complement(a[:300]), b[:300], c[:300]]
    assert cmsa.align(family, strand="auto").reversed == ("seq1",)
    assert cmsa.align(family, strand="auto", reference="seq1").reversed == ("seq2", "seq3")


def test_a_partial_genome_is_parted_only_if_it_spans_the_origin(genomes):
    whole = next(iter(genomes.values()))
    family = {"whole": whole, "inner": whole[500:1500], "spanning": whole[-600:] + whole[:400]}
    result = cmsa.align(family, circular=True, method="genomes")
    assert result.rotated == {"spanning": 601}
    assert result.rows[1] == "-" * 500 + whole[500:1500] + "-" * (len(whole) - 1500)
    # The gap between the two parts may slide over bases that tie.
    head, tail = result.rows[2].split("-" * (len(whole) - 1000))
    assert whole.startswith(head)
    assert whole.endswith(tail)


@pytest.mark.parametrize("cut", [1010, 8, 3207], ids=["far", "just after", "just before"])
def test_a_motif_that_spans_a_records_cut_is_met(genomes, cut):
    whole = next(iter(genomes.values()))
    start = min(max(cut - 10, 0), len(whole) - 20)
    motif = f"fragment {whole[start : start + 20]}"
    result = cmsa.align([whole, rotated(whole, cut)], motif, circular=True, method="genomes")
    assert result.rows == [whole, whole]
    assert result.constraints[0].columns == (start + 1, start + 20)


def test_a_motif_that_spans_the_origin_begins_the_alignment(genomes):
    whole = next(iter(genomes.values()))
    family, motif = [whole, rotated(whole, 700)], f"fragment {whole[-8:] + whole[:12]}"
    result = cmsa.align(family, motif, circular=True, method="genomes")
    assert result.rows == [rotated(whole, -8)] * 2
    assert result.rotated["seq1"] == len(whole) - 7
    with pytest.raises(cmsa.InfeasibleError, match="spans the origin of old"):
        cmsa.align(family, motif, circular=True, add_to={"old": whole})


def test_new_records_follow_the_rows_that_they_are_added_to(genomes):
    a, b, _ = genomes.values()
    old, new = {"old": a}, {"new": reverse_complement(rotated(b, 2000))}
    result = cmsa.align(new, add_to=old, circular=True, strand="auto", keep_length=True)
    assert result.rows == [a, b]
    with pytest.raises(cmsa.UsageError, match="--reference new is a new record"):
        cmsa.align(new, add_to=old, circular=True, reference="new")
    with pytest.raises(cmsa.UsageError, match="--circular is for nucleotides"):
        cmsa.align(["MKWHE", "MKWHE"], circular=True)


@given(randoms)
def test_a_rotated_feature_reads_the_same_bases(random):
    def read(feature, circle):
        parts = (circle[start:end][:: feature.strand] for start, end in feature.parts)
        return np.concatenate(list(parts)).tolist()

    circle, origin = np.arange(30), random.randrange(30)
    parts = tuple(tuple(sorted(random.sample(range(31), 2))) for _ in range(2))
    feature = Feature(CDS, parts, random.choice([1, -1]))
    assert read(feature.rotated(origin, 30), np.roll(circle, -origin)) == read(feature, circle)


def test_whole_genomes_follow_a_partial_reference(genomes):
    a, b, c = genomes.values()
    family = [a[1000:1800], rotated(b, 300), rotated(c, 2500), rotated(c, 1400)]
    result = cmsa.align(family, circular=True, method="genomes")
    assert result.rows[1:] == [rotated(b, 1000), rotated(c, 1000), rotated(c, 1000)]


def test_a_reference_that_can_show_no_origin_is_named(genomes):
    text = next(iter(genomes.values()))[:600]
    given = {"masked": "N" * 600, "a": text, "b": rotated(text, 200)}
    [warning] = cmsa.align(given, circular=True, method="genomes").warnings
    assert "too little with masked" in warning
    assert not cmsa.align({"a": text, "b": text}, circular=True).warnings
