"""A folder that is used again tells the truth about every family in it."""

import os
from pathlib import Path

import pytest

from tests.batch.checks import MOTIF, assert_same_as_single_runs, summary
from tests.running import PATIENCE_SECONDS, PROGRAM, cmsa, started, wait_until


def batch(*arguments):
    return cmsa("batch", "--out-dir", "out", "--threads", 1, *arguments)


def files(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def test_the_summary_stays_whole_when_one_family_is_done_again():
    Path("f2.fa").rename("=odd name.fa")
    batch("f1.fa", "=odd name.fa", "absent.fa", "f0.fa")
    before = files()
    batch("=odd name.fa").succeeded()
    assert files() == before
    Path("out/f1.fasta").unlink()
    batch("f3.fa").succeeded()
    assert list(summary()) == ["'=odd name", "absent", "f0", "f3"]


@pytest.mark.parametrize("text", [">a\nMKWLLEP\n>b\nMKWLEP\n", "", None])
def test_a_family_that_now_fails_has_its_old_files_moved_aside(text):
    batch("f0.fa", *MOTIF, "--sites").succeeded()
    batch("f0.fa", *MOTIF, "-f", "stockholm").succeeded()
    before = files()
    del before["summary.tsv"]
    assert set(before) == {"f0.fasta", "f0.sites.tsv", "f0.sto"}  # all show the same rows
    Path("f0.fa").unlink() if text is None else Path("f0.fa").write_text(text)
    ending = batch("f0.fa", *MOTIF, "--resume")
    assert ending.status > 0
    assert "out/.cmsa/outdated" in ending.err
    assert (set(files()), files("out/.cmsa/outdated")) == ({"summary.tsv"}, before)


def test_side_files_of_other_rows_go_but_an_input_stays():
    batch("f0.fa", "--sites").succeeded()
    batch("out/f0.fasta", *MOTIF, "-f", "stockholm").succeeded()
    assert set(files()) == {"f0.fasta", "f0.sto", "summary.tsv"}


def test_other_options_may_not_mix_a_folder(families):
    batch("f0.fa", "f1.fa").succeeded()
    before = files()
    for second in ("f2.fa", "f0.fa", "f0.fa f1.fa f2.fa --shard 3/3", "f0.fa f2.fa --shard 1/2"):
        assert "other options" in batch(*second.split(), *MOTIF).refused(2)
        assert files() == before
    batch(*families[:3], *MOTIF).succeeded()
    batch("f3.fa", *MOTIF, "--max-memory", "2G").succeeded()
    assert_same_as_single_runs(families[:4], *MOTIF)


def test_a_job_array_may_come_back_with_other_options(families):
    batch(*families[:2]).succeeded()
    first, last = (batch(*families[:2], *MOTIF, "--resume", "--shard", f"{k}/2") for k in (1, 2))
    assert (first.status, last.status) == (0, 0)
    assert "still holds f1" in first.err
    assert "still holds" not in last.err
    assert_same_as_single_runs(families[:2], *MOTIF)


@pytest.mark.parametrize("other", [("f0.fa",), ("f0.fa", "f2.fa")])
def test_a_batch_notices_another_that_ran_beside_it(other):
    os.mkfifo("late.fa")  # holds the first batch until the second is done
    command = (*PROGRAM, "batch", "f0.fa", "f1.fa", "late.fa", "--out-dir", "out", "--threads", 1)
    with Path("said").open("w") as said, started(*command, stderr=said) as first:
        wait_until(Path("out/.cmsa/f0.json").exists)
        batch(*other, *MOTIF).succeeded()
        Path("late.fa").write_text(Path("f3.fa").read_text())
        assert first.wait(PATIENCE_SECONDS) == 1
    assert "another batch wrote f0" in Path("said").read_text()


@pytest.mark.parametrize("name", ["f1.fasta", "f1.sites.tsv", "summary.tsv"])
@pytest.mark.parametrize("is_used", [False, True])
def test_a_file_that_no_batch_wrote_is_not_replaced(name, is_used):
    Path("out").mkdir()
    if is_used:
        batch("f0.fa", *["f1.fa"] * (name != "f1.fasta")).succeeded()
    Path("out", name).write_text("mine\n")
    before = files(), sorted(Path("out").rglob("*"))
    assert name in batch("f0.fa", "f1.fa", "--sites").refused(2)
    assert (files(), sorted(Path("out").rglob("*"))) == before


def test_an_alignment_that_was_edited_is_kept_aside():
    for edit in ("first", "second", None):
        batch("f0.fa").succeeded()
        if edit:
            Path("out/f0.fasta").write_text(edit)
    assert sorted(files("out/.cmsa/outdated").values()) == [b"first", b"second"]


def test_a_run_that_was_killed_just_before_its_record_is_resumed():
    batch("f0.fa").succeeded()
    Path("out/.cmsa/f0.json").rename("out/.cmsa/.f0.json.0123456789ab.cmsa-part")
    batch("f0.fa", "--resume").succeeded()
    assert list(summary()) == ["f0"]
