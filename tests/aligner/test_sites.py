"""Sites on untidy input: copies of a domain, free rows, doubts, and rows that lose residues."""

import gzip
import json
import random
from pathlib import Path

import pytest

import cmsa
from tests.conftest import read_fasta
from tests.running import cmsa as command

FAULTS = Path(__file__).parent.parent / "data" / "faults"
ACIDS = "ACDEFGHIKLMNPQRSTVWY"
PLAIN = "ADEFGIKLMNPQRSTVY"


def changed(text, share, draw):
    """Substitutions that neither make nor mar a W, a C or an H."""
    return "".join(draw.choice(PLAIN) if c in PLAIN and draw.random() < share else c for c in text)


def family_and_domain(count=8):
    draw = random.Random(1)
    domain = "WCH".join("".join(draw.choices(PLAIN, k=70)) for _ in range(2))
    return {f"s{k}": changed(domain, 0.25, draw) for k in range(count)}, domain, draw


def start_in(constraint, name):
    return next(site.start for site in constraint.sites if site.sequence == name)


@pytest.mark.parametrize("method", ["consistency", "large", "progressive", "added"])
@pytest.mark.parametrize("live_first", [True, False])
def test_a_live_copy_wins_over_a_dead_one_that_fits_better(method, live_first):
    family, domain, draw = family_and_domain()
    live, dead = changed(domain, 0.35, draw), domain.replace("WCH", "ACA")
    double = {"double": live + dead if live_first else dead + live}
    if method == "added":
        result = cmsa.align(double, "regex WCH quorum=0.5", add_to=cmsa.align(family))
    else:
        result = cmsa.align(family | double, "regex WCH quorum=0.5", method=method)
    assert start_in(result.constraints[0], "double") == 71 + len(dead) * (not live_first)


def test_a_match_outside_any_copy_stays_free():
    family, domain, draw = family_and_domain()
    tail = "WCH".join("".join(draw.choices(PLAIN, k=70)) for _ in range(2))
    family["tailed"] = domain.replace("WCH", "ACA") + tail
    assert cmsa.align(family, "regex WCH quorum=0.5").constraints[0].missing == ("tailed",)


def test_a_second_live_copy_is_an_alternative_that_at_picks():
    family, domain, draw = family_and_domain()
    family["double"] = changed(domain, 0.2, draw) + changed(domain, 0.2, draw)
    result = cmsa.align(family, "regex WCH")
    [other] = result.constraints[0].alternatives
    assert {other.start, start_in(result.constraints[0], "double")} == {71, 71 + len(domain)}
    assert any(f"at=double:{other.start} " in warning for warning in result.warnings)
    picked = cmsa.align(family, f"regex WCH at=double:{other.start}")
    assert (start_in(picked.constraints[0], "double"), picked.warnings) == (other.start, ())


def test_two_conserved_histidines_are_both_named(data, tmp_path):
    words = "align", data / "chin_set1.fasta", "--report", tmp_path / "r", "--residues"
    ending = command(*words, "HKH except=Seq5")
    last = json.loads((tmp_path / "r").read_text())["constraints"][2]
    starts = {
        own["start"] for own in last["sites"] + last["alternatives"] if own["sequence"] == "Seq2"
    }
    assert starts == {48, 119}
    key = next(
        word for word in ending.err.split() if word.startswith("at=") and word.count(",") == 2
    )
    command(*words, f"HKH except=Seq5 {key}").succeeded()


def test_a_doubtful_pin_makes_its_neighbours_doubtful(read):
    result = cmsa.align(read("chin_set1.fasta"), "residues HKH")
    site = result.constraints[0].sites[4]
    assert (site.sequence, round(site.confidence, 1)) == ("Seq5", 0)
    assert result.confidence[4][site.start - 3 : site.start + 2].max() < 0.3
    sure = result.constraints[1].sites[1]
    assert result.confidence[1][sure.start - 1] > 0.8


def test_a_primer_at_the_very_end_draws_no_doubt():
    primers = ["fragment GTGYCAGCMGCCGCGGTAA", "fragment ATTAGAWACCCBNGTAGTCC mismatch=2"]
    result = cmsa.align(FAULTS / "16s_primer_end.fa", primers)
    assert result.warnings == ()


@pytest.fixture(scope="module")
def whole_kinases():
    constraints = cmsa.read_constraints(FAULTS / "kinases37.txt")
    return cmsa.align(FAULTS / "kinases37.fa", constraints), constraints


def test_missing_agrees_with_check(whole_kinases):
    result, constraints = whole_kinases
    missing = [each.missing for each in result.constraints]
    assert missing == [each.missing for each in cmsa.check(result, constraints).constraints]
    assert not {"PLK1", "CAMK2A", "RPS6KA1"} & set(missing[0])
    assert f"PS00107 is missing from {len(missing[0])} of 37" in " ".join(result.notes)


def test_remote_rows_do_not_tear_a_band(whole_kinases):
    result, _ = whole_kinases
    row = result.rows[result.alignment.names.index("PRKACA")]
    columns = [column for column, letter in enumerate(row) if letter != "-"]
    first = row.replace("-", "").index("LGTGSFGR")
    assert columns[first + 7] - columns[first] < 12


def test_a_plain_insertion_in_a_band_stays():
    motif = "FWCHYMCWHF"
    family = {name: text.replace("WCH", motif) for name, text in family_and_domain()[0].items()}
    family["longer"] = family["s0"].replace(motif, motif[:5] + "GGSG" + motif[5:])
    [band] = cmsa.align(family, f"regex {motif} except=longer").constraints
    assert band.columns[1] - band.columns[0] + 1 == len(motif) + 4


@pytest.mark.parametrize("seed", range(12))
def test_bands_stay_whole_among_unrelated_free_rows(seed):
    draw = random.Random(seed)
    family, domain, _ = family_and_domain(3)
    motif = domain[66:70] + "WCH"
    family = {name: text[30:66] + motif + text[73:110] for name, text in family.items()}
    free = {f"x{k}": "".join(draw.choices(ACIDS, k=draw.randint(20, 150))) for k in range(4)}
    result = cmsa.align(family | free, f"regex {motif} except={','.join(free)}")
    assert motif in result.rows[0]
    assert [row.replace("-", "") for row in result.rows] == [*family.values(), *free.values()]
    assert all(set(column) != {"-"} for column in zip(*result.rows, strict=True))


@pytest.mark.parametrize(
    "line", ["prosite [SA]-[KR]-L>", "regex K?[KR]L$", r"regex L\*$", "regex L.$"]
)
def test_a_sequence_ends_before_and_after_a_final_stop(line):
    assert cmsa.align(FAULTS / "final_stop.fa", line).constraints[0].satisfied


def test_an_inner_stop_is_no_end_and_a_first_one_no_start():
    assert not cmsa.scan(["MKL*A"], "regex L$", type="protein").feasible
    assert not cmsa.scan(["*MKL"], "regex ^M", type="protein").feasible


def adding(name, line, **options):
    new = next(path for path in FAULTS.glob(f"{name}.*fa") if ".old" not in path.name)
    return cmsa.align(new, line, add_to=FAULTS / f"{name}.old.afa", **options)


def test_a_motif_that_keep_length_breaks_is_not_met():
    with pytest.raises(cmsa.InfeasibleError, match=r"leaves out residues .* in b"):
        adding("kept_motif", "regex (NSN|HT)F", keep_length=True)
    lenient = adding("kept_motif", "regex (NSN|HT)F quorum=0", keep_length=True)
    assert lenient.constraints[0].missing == ("b",)
    optional = adding("kept_motif", "regex (NSN|HT)F gain=1", keep_length=True)
    assert not optional.constraints[0].satisfied


def test_a_motif_that_survives_keep_length_keeps_its_positions():
    result = adding("kept_motif", "regex E.{2,3}F", keep_length=True)
    site = result.constraints[0].sites[1]
    assert (site.start, site.end, site.text) == (11, 15, "ENSNF")
    assert cmsa.check(result, "regex E.{2,3}F").satisfied


def test_at_holds_where_old_rows_match_in_different_lengths():
    assert len(adding("at", "regex G(HT|NSNF) at=a:7").constraints[0].sites) == 3


def test_a_whole_aligned_input_may_be_excepted():
    assert adding("except", "fragment AAIHE except=c", keep_aligned=True).constraints[0].satisfied


def test_a_wrong_at_names_what_is_there_and_what_is_near():
    with pytest.raises(
        cmsa.InfeasibleError, match="has W at 57, and its nearest H is at 63"
    ) as fault:
        cmsa.align(FAULTS / "proteases22.fa", "residues HDS at=TRY1:57,102,195")
    assert "level" not in str(fault.value)


def test_check_looks_where_at_says():
    rows = {"a": "HAH", "b": "AAH", "c": "AAH"}
    found = cmsa.check(rows, "residues H at=a:1 quorum=0.3", type="protein")
    assert found.constraints[0].missing == ("b", "c")


@pytest.mark.parametrize("misfits", [0, 3])
def test_optional_constraints_take_a_few_alignments_however_many(misfits, monkeypatch):
    from cmsa.aligner import homology

    calls, align = [], homology.align
    monkeypatch.setattr(homology, "align", lambda *given: calls.append(1) or align(*given))
    family = {name: text[:200] for name, text in read_fasta(FAULTS / "optional.fa").items()}
    good = (FAULTS / "optional.txt").read_text().splitlines()[:20]
    result = cmsa.align(family, good + ["residues W gain=2"] * misfits)
    assert len(calls) <= 15
    assert sum(each.satisfied for each in result.constraints) >= 20
    assert result.score >= cmsa.align(family).score + 20 * 2 * 45


def test_dense_matches_are_refused_before_they_are_listed():
    draw = random.Random(0)
    family = ["".join(draw.choices(ACIDS, k=280)) for _ in range(300)]
    with pytest.raises(cmsa.LimitError, match="occurrences needs about"):
        cmsa.align(family, "regex [A-Y][A-Y]+[A-L]", max_memory=150 << 20)


def test_a_file_that_unpacks_past_the_memory_is_refused(tmp_path):
    path = tmp_path / "big.fa.gz"
    path.write_bytes(gzip.compress((b">a\n" + b"ACGT" * 5000 + b"\n") * 2000, 1))
    assert "reading" in command("align", path, "--max-memory", "150M").refused(4)
    assert command("batch", path, "--out-dir", tmp_path, "--max-memory", "150M").status == 4
    with pytest.raises(cmsa.LimitError, match="reading"):
        cmsa.align(path, max_memory=150 << 20)


def test_a_place_that_moves_two_sites_at_once_is_named(data):
    """H12 and K41 of RNase A are catalytic, but as many rows have H48 and K66."""
    result = cmsa.align(data / "chin_set1.fasta", "residues HKH quorum=0.5")
    pinned, named = (
        tuple(own.start for each in result.constraints[:2] for own in getattr(each, field)
              if own.sequence == "Seq2")
        for field in ("sites", "alternatives")
    )  # fmt: skip
    assert {pinned, named} == {(12, 41), (48, 66)}
    [key] = (word for word in " ".join(result.warnings).split() if word.startswith("at="))
    picked = cmsa.align(data / "chin_set1.fasta", f"residues HKH quorum=0.5 {key}")
    assert tuple(start_in(each, "Seq2") for each in picked.constraints[:2]) == named


def test_the_others_follow_a_site_in_a_copy_that_none_of_them_prefers():
    family, domain, draw = family_and_domain()
    family["double"] = domain + changed(domain, 0.5, draw)
    [found] = cmsa.align(family, f"regex WCH quorum=0.5 at=double:{71 + len(domain)}").constraints
    assert found.missing == ()


def test_many_unordered_motifs_are_put_in_their_order_along_the_rows(rnases):
    motifs = ["regex H.K quorum=0", "regex CK..NTF quorum=0", "regex YP quorum=0"]
    motifs += [f"regex {word} quorum=0" for word in ("VHFD", "HEF", "CRYR", "SSNYC")]
    anyhow = cmsa.align(rnases, motifs, unordered=True)
    found = [(each.columns, rule) for each, rule in zip(anyhow.constraints, motifs, strict=True)]
    in_order = [rule for _, rule in sorted(pair for pair in found if pair[0])]
    assert len(in_order) >= 4
    assert in_order != [rule for rule in motifs if rule in in_order]
    assert cmsa.align(rnases, in_order).rows == anyhow.rows
