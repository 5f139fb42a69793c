"""`cmsa motifs` finds what a family shares, and nothing in sequences that share nothing."""

import random
import re

import pytest

import cmsa
from tests.conftest import read_fasta
from tests.running import ROOT
from tests.running import cmsa as command

PROTEASES = ROOT / "tests/data/faults/proteases22.fa"
PROSITE = ROOT / "tests/data/annotation/prosite.dat"


def motifs(family, *options):
    text = "".join(f">{name}\n{residues}\n" for name, residues in family.items())
    return command("motifs", "-", *options, stdin=text).succeeded()


def rules(text):
    return [line for line in text.splitlines() if not line.startswith("#")]


def pinned(result):
    sites = (site for each in result.constraints for site in each.sites)
    return {(s.sequence, at) for s in sites for at in range(s.start, s.end + 1)}


def test_the_triad_of_the_proteases_is_covered():
    family = read_fasta(PROTEASES)
    result = cmsa.align(family, text := motifs(family), position="TRY1:63,107,200")
    covered = pinned(result)
    names, *columns = zip(*list(result.site_table)[1:], strict=True)
    for letter, cells in zip("HDS", columns, strict=True):
        having = {
            (n, int(cell[1:])) for n, cell in zip(names, cells, strict=True) if cell[0] == letter
        }
        assert len(having) >= 17
        assert len(having & covered) >= 0.85 * len(having)
    assert max(sum(name == row for row, _ in covered) for name in family) <= 120
    for line, each in zip(rules(text), result.constraints, strict=True):
        claimed = int(re.search(r"# (\d+) of 22 rows", line)[1])
        assert len(each.sites) == pytest.approx(claimed, rel=0.2)


def test_near_copies_do_not_outvote_the_family(kinases):
    few = dict(list(kinases.items())[:12])
    first = next(iter(few.values()))
    crowded = few | {f"copy{k}": first[:k] + "A" + first[k + 1 :] for k in range(24)}
    for family in (few, crowded):
        best = rules(motifs(family, "--count", 3))
        assert len(best) == 3
        assert any(re.search(r"name=\w*H.D.K..N", line) for line in best)


@pytest.mark.parametrize("count", [2, 3, 9])
def test_shuffled_sequences_have_none(kinases, count):
    draw = random.Random(count)
    family = {n: "".join(draw.sample(own, len(own))) for n, own in list(kinases.items())[:count]}
    assert motifs(family) == f"# 0 motifs of {count} sequences\n"


def test_unrelated_proteins_and_their_near_copies_have_none(kinases, rnases, read):
    strangers = [next(iter(each.values())) for each in (kinases, rnases, read_fasta(PROTEASES))]
    family = {f"s{k}.{n}": own[n:] for k, own in enumerate(strangers) for n in range(4)}
    assert not rules(motifs(family))


def test_nucleotides_get_fragments_that_align_takes(read):
    family = read("made1.fasta")
    found = rules(text := motifs(family))
    assert found
    assert all(line.startswith("fragment ") for line in found)
    assert all(each.satisfied for each in cmsa.align(family, text).constraints)


def test_known_patterns_come_by_name_if_they_lie_at_one_site():
    found = rules(motifs(read_fasta(PROTEASES), "--prosite-file", PROSITE))
    [known] = [line for line in found if "PS99" in line]
    assert re.match(
        r"prosite \[LIVM\]-\[ST\]-A-\[STAG\]-H-C name=PS99001 .*16 of 22.*TEST_HIS", known
    )


@pytest.mark.parametrize(
    "family", [{"a": "MK", "b": "MK"}, {"a": "XXXXXX", "b": "XXXXXXX", "c": "W"}]
)
def test_tiny_and_blank_families_have_none(family):
    assert not rules(motifs(family, "--type", "protein"))


def test_a_pair_and_a_set_of_copies_have_motifs_that_align_takes(rnases):
    for family in (dict(list(rnases.items())[:2]), dict.fromkeys("abc", rnases["Seq1"])):
        assert rules(text := motifs(family))
        assert all(each.satisfied for each in cmsa.align(family, text).constraints)


def test_one_sequence_is_no_family():
    assert "one sequence" in command("motifs", "-", stdin=">a\nMKV\n").refused(1)
