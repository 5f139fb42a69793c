"""`cmsa trim` and `--sequence-table`."""

import csv
import json
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cmsa import trim
from cmsa.aligner import rating
from cmsa.core.alignment import CONFIDENCE
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.core.resources import Resources
from cmsa.io.inputs import typed_alignment
from tests.io.test_dialects import FAULTS, rows_of
from tests.io.test_markup import HAIRPIN, lines_of
from tests.running import cmsa

SMALL = ">a\nMKH-WDE-\n>b\nMKHAWDE-\n>c\nmkhw-de-\n>d\n-KH-----\n"


def trimmed(*options, text=SMALL):
    return dict(rows_of(cmsa("trim", "-", *options, stdin=text).succeeded()))


def table(path):
    return {row["sequence"]: row for row in csv.DictReader(path.open(), delimiter="\t")}


@pytest.fixture(scope="module")
def strays():
    return cmsa("align", FAULTS / "strays.fa").succeeded()


@given(
    st.lists(st.text("MKW--", min_size=7, max_size=7), min_size=1, max_size=6),
    st.sampled_from([0, 0.3, 0.5, 1]),
    st.booleans(),
)
def test_what_is_kept_is_what_counting_by_hand_keeps(rows, least, unique):
    bare = [row.replace("-", "") for row in rows]
    left = [row for k, row in enumerate(rows) if not (unique and bare[k] in bare[:k])]
    filled = [sum(row[c] != "-" for row in left) for c in range(7)]
    columns = [c for c in range(7) if filled[c] and filled[c] / len(left) >= least]
    criteria = {"min_occupancy": least, "drop_duplicates": unique, "type": "protein"}
    if not columns:
        with pytest.raises(InputError):
            trim(rows, **criteria)
        return
    result = trim(rows, **criteria)
    assert result.rows == ["".join(row[c] for c in columns) for row in left]
    runs = result.dropped["columns"]
    gone = [c - 1 for run in runs for c in range(run["first"], run["last"] + 1)]
    assert sorted(gone + columns) == list(range(7))
    assert len(result.dropped["rows"]) == len(rows) - len(left)


def test_everything_dropped_is_counted_and_listed(tmp_path):
    ending = cmsa(
        "trim", "-", "--drop-duplicates", "--min-coverage", 0.5, "--min-occupancy", 0.6,
        "--report", tmp_path / "report", "--column-map", tmp_path / "map", stdin=SMALL,
    )  # fmt: skip
    assert rows_of(ending.out) == [("a", "MKHWDE"), ("b", "MKHWDE")]
    assert (tmp_path / "map").read_text() == "1\n2\n3\n5\n6\n7\n"
    assert "kept 2 of 4 rows, and 6 of 8 columns; dropped 1 empty, 1 below --min-occ" in ending.err
    assert json.loads((tmp_path / "report").read_text())["dropped"] == {
        "rows": [{"sequence": "c", "reason": "duplicate"}, {"sequence": "d", "reason": "coverage"}],
        "columns": [
            {"first": 4, "last": 4, "reason": "occupancy"},
            {"first": 8, "last": 8, "reason": "empty"},
        ],
    }


def test_the_reference_stays_and_gives_the_columns():
    assert trimmed("--reference", "c", "--drop-duplicates") == {
        "b": "MKHADE", "c": "mkhwde", "d": "-KH---",
    }  # fmt: skip
    assert trimmed("--columns", "a:3..4")["b"] == "HAW"


@pytest.mark.parametrize("ranges", ["1,005", "a:1,100..1,200"])
def test_a_comma_between_thousands_is_not_taken_to_part_ranges(ranges):
    assert "write 1000" in cmsa("trim", "-", "--columns", ranges, stdin=SMALL).refused(2)


def test_constrained_columns_stay_with_their_spacers():
    rows = trimmed("--min-occupancy", 1, "--prosite", "H-x(1,2)-D except=d")
    assert (rows["a"], rows["b"]) == ("KH-WD", "KHAWD")


@pytest.mark.parametrize("key", ["", " except=c"])
def test_a_motif_that_only_dropped_rows_lack_is_met(key):
    ending = cmsa("trim", "-", "--min-coverage", 0.5, "--drop-duplicates", "--fragment",
                  f"WDE{key}", "-f", "stockholm", stdin=SMALL)  # fmt: skip
    assert lines_of(ending.out)["#=GC constraints"] == "....***"
    assert "warning" not in ending.err


def test_nothing_left_is_an_error(tmp_path):
    text, output = ">a\nMK--\n>b\n--HW\n", tmp_path / "out.fa"
    for option, lost in (("--min-occupancy", "column"), ("--min-coverage", "row")):
        ending = cmsa("trim", "-", option, 0.9, "-o", output, stdin=text)
        assert f"no {lost} is left" in ending.refused(1)
    assert not output.exists()
    assert "from 0 to 1" in cmsa("trim", "-", "--min-occupancy", 50, stdin=text).refused(2)


def test_codons_stay_whole():
    text = ">a\nATGAAATGGCA-TAT\n>b\nATG---TGGCATTAT\n>c\nATG---TGGCATTAT\n"
    assert trimmed("--codons", "--min-occupancy", 0.6, text=text)["a"] == "ATGTGGCA-TAT"
    options = ("--codons", "--min-occupancy", 1, "--residues", "K except=b,c", "-f", "stockholm")
    lines = lines_of(cmsa("trim", "-", *options, "--min-confidence", 0, stdin=text).succeeded())
    assert lines["#=GC constraints"] == "...***......"
    assert len(set(lines["#=GR b PP"][6:9])) == 1


def test_annotation_follows_the_kept_columns():
    options = ("--min-occupancy", 1, "--columns", "2..11", "-f", "stockholm")
    lines = lines_of(cmsa("trim", "-", *options, stdin=HAIRPIN).succeeded())
    assert (lines["#=GC SS_cons"], lines["#=GR a PP"]) == ("<<....>>.", "9876*****")


def test_only_the_strays_go(strays, tmp_path):
    sides = ("--sequence-table", tmp_path / "rows", "--site-table", tmp_path / "sites")
    kept = trimmed("--drop-outliers", *sides, "--position", "TRY1:200", text=strays)
    rows = table(tmp_path / "rows")
    assert set(rows) - set(kept) == {"CDK2", "CALM"}
    assert [name for name, row in rows.items() if row["outlier"] == "yes"] == ["CDK2", "CALM"]
    assert 0.3 < float(rows["FA9_frag"]["coverage"]) < 0.65 < float(rows["TRY1"]["coverage"])
    assert float(rows["CALM"]["confidence"]) < 0.4 < float(rows["TRY1"]["confidence"])
    assert [*table(tmp_path / "sites")["TRY1_copy"].values()] == ["TRY1_copy", "S200"]


@pytest.mark.parametrize("command", ["view", "trim", "align"])
def test_the_sequence_table(command, tmp_path):
    text = ">a\nMKHWDEFGCY\n>b\nMKHWDEFGCW\n>c\nMKHWXEF---\n"
    options = ("--sequence-table", tmp_path / "rows", "--reference", "a")
    cmsa(command, "-", *options, stdin=text).succeeded()
    rows = table(tmp_path / "rows")
    assert [*rows["a"]] == ["sequence", "length", "coverage", "identity", "confidence", "outlier"]
    assert [(r["length"], r["coverage"], r["identity"], r["outlier"]) for r in rows.values()] == [
        ("10", "1.0", "1.0", "no"), ("10", "1.0", "0.9", "no"), ("7", "0.6", "1.0", "no"),
    ]  # fmt: skip
    assert float(rows["a"]["confidence"]) > 0.8


def test_a_batch_writes_the_table_for_a_method_without_confidence(data, tmp_path):
    options = ("--method", "progressive", "--sequence-table", "--out-dir", tmp_path)
    cmsa("batch", data / "chin_set0.fasta", *options).succeeded()
    rows = table(tmp_path / "chin_set0.sequence-table.tsv").values()
    assert [0.5 < float(row["confidence"]) <= 1 for row in rows] == [True] * 7


def slipped(count, length):
    """Close relatives, half of which are one column off in the fourth fifth."""
    draw = random.Random(length)
    parent = draw.choices("ACDEFGHIKLMNPQRSTVWY", k=length)
    start, stop = 3 * length // 5, 4 * length // 5
    rows = ["".join(c if draw.random() < 0.9 else "A" for c in parent) for _ in range(count)]
    cuts = [(start, stop)[k % 2] for k in range(count)]
    return [row[:cut] + "-" + row[cut:] for row, cut in zip(rows, cuts, strict=True)], start, stop


@pytest.mark.parametrize(("count", "length"), [(6, 100), (450, 30), (4, 3100)])
def test_misaligned_columns_go_at_any_size(count, length):
    rows, start, stop = slipped(count, length)
    kept = set(trim(rows, min_confidence=0.9).alignment.origins.tolist())
    assert len(kept & set(range(start + 1, stop))) <= 0.1 * (stop - start)
    assert len(kept) > 0.7 * length


def test_windows_rate_as_the_whole_does(monkeypatch):
    alignment = typed_alignment(slipped(4, 900)[0], "protein", Log())
    whole = rating.rated(alignment, Resources()).per_residue[CONFIDENCE]
    monkeypatch.setattr(rating, "_LONG", 800)
    by_windows = rating.rated(alignment, Resources(threads=2)).per_residue[CONFIDENCE]
    assert np.abs(whole - by_windows).mean() < 0.01


def test_masks_cast_no_doubt_on_a_column():
    genome = "".join(random.Random(2).choices("ACGT", k=300))
    rows = [genome, genome, genome[:100] + "N" * 100 + genome[200:], "N" * 300]
    assert trim(rows, min_confidence=0.9).rows == rows


def test_missing_data_fills_no_column():
    rows = trim(FAULTS / "missing_as_data.afa", min_occupancy=0.5).rows
    assert {len(row) for row in rows} == {30}
    assert trim(["MKXW", "M?XW", "MXXW"], min_occupancy=0.5).rows == ["MW"] * 3


def test_ends_are_cut_up_to_the_first_full_column():
    rows = ["MKH-WDE", "-XHAWD-", "--H--D?"]
    result = trim(rows, ends=0.6)
    assert result.rows == ["H-WD", "HAWD", "H--D"]
    assert [run["reason"] for run in result.dropped["columns"]] == ["ends", "ends"]
    assert trim(rows, ends=0.6, columns="4..7").rows == ["WD", "WD", "-D"]


def test_only_informative_columns_stay():
    assert trim(["AAAAA", "AAAAA", "ACCNR", "ACGNR"], informative=True, type="dna").rows == [
        *"AACC"
    ]
    genes = ["ATGAAAGCT", "ATGAAAGCT", "ATGAAGGCT", "ATGAAGGAT"]
    assert trim(genes, informative=True, codons=True).rows == ["AAA", "AAA", "AAG", "AAG"]


def test_many_files_go_to_a_folder_and_a_bad_one_stops_no_other(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = {"a.aln": SMALL, "bad.fa": ">a\nMK--\n>b\n--HW\n", "c.phy": "2 3\na MK-\nb MKH\n"}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    ending = cmsa("trim", *texts, "--min-occupancy", 0.9, "--out-dir", "out")
    assert ending.refused(1).startswith("bad.fa: no column is left")
    assert "note: c.phy: kept 2 of 2 rows" in ending.err
    assert {path.name: path.read_text().split() for path in (tmp_path / "out").iterdir()} == {
        "a.aln": ">a KH >b KH >c kh >d KH".split(),
        "c.phy": "2 2 a MK b MK".split(),
    }
    cmsa("trim", "a.aln", "-f", "nexus", "--out-dir", "out").succeeded()
    assert (tmp_path / "out/a.nex").exists()
    for arguments, message in {
        "a.aln c.phy --out-dir .": "would overwrite the input",
        "a.aln out/a.aln --out-dir new": "would both go to",
        "a.aln c.phy": "add --out-dir",
        "a.aln --out-dir new --report r": "--report names one file",
    }.items():
        assert message in cmsa("trim", *arguments.split()).refused(2)
    assert (tmp_path / "a.aln").read_text() == SMALL
