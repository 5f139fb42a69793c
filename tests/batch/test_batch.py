import gzip
import json
import os
from pathlib import Path

import psutil
import pytest

from tests.batch.checks import MOTIF, assert_same_as_single_runs, summary
from tests.running import PATIENCE_SECONDS, PROGRAM, cmsa, started, wait_until


def batch(*arguments):
    return cmsa("batch", "--out-dir", "out", *arguments)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_batch_writes_what_single_runs_do(families, threads):
    ending = batch(*families, *MOTIF, "--threads", threads)
    assert ending.succeeded() == ""
    assert "8 aligned" in ending.err
    assert_same_as_single_runs(families, *MOTIF)


def test_side_files_and_the_summary_describe_the_family():
    Path("a.b.fa.gz").write_bytes(gzip.compress(Path("f0.fa").read_bytes()))
    sides = ("--report", "--sites", "--features", "--guide-tree-out")
    batch("a.b.fa.gz", *MOTIF, "-f", "stockholm", *sides).succeeded()
    cmsa("align", "f0.fa", *MOTIF, "-o", "a.b.sto", "--sites", "a.b.sites.tsv",
         "--features", "a.b.features", "--guide-tree-out", "a.b.nwk").succeeded()  # fmt: skip
    for name in ("a.b.sto", "a.b.sites.tsv", "a.b.features", "a.b.nwk"):
        assert Path("out", name).read_bytes() == Path(name).read_bytes()
    report, row = json.loads(Path("out/a.b.report.json").read_text()), summary()["a.b"]
    assert (row["output"], row["sequences"], row["satisfied"]) == ("a.b.sto", "3", "1")
    assert (row["score"], row["method"]) == (str(report["score"]), report["method"])


def test_a_batch_goes_on_past_failures_and_exits_with_the_highest_status():
    Path("empty.fa").touch()
    Path("=lacking.fa").write_text(">a\nMKWLLEP\n>b\nMKWLEP\n")
    ending = batch("empty.fa", "=lacking.fa", "absent.fa", "f0.fa", *MOTIF, "--report")
    assert ending.status == 3
    assert ending.err.count("cmsa: error:") == 3
    statuses = {name: row["status"] for name, row in summary().items()}
    assert statuses == {"empty": "1", "'=lacking": "3", "absent": "1", "f0": "0"}
    assert "absent.fa" in summary()["absent"]["message"]
    assert list(Path("out").glob("*.fasta")) == [Path("out/f0.fasta")]
    assert json.loads(Path("out/=lacking.report.json").read_text())["status"] == 3


def test_a_manifest_gives_names_and_constraints():
    Path("lists").mkdir()
    Path("lists/motif.txt").write_text(" ".join(MOTIF).removeprefix("--"))
    table = "Name\tInput\tConstraints\r\none\t../f0.fa\tmotif.txt\r\ntwo\t../f0.fa\t\r\n"
    Path("lists/all.tsv").write_text(table, "utf-16", newline="")
    batch("--manifest", "lists/all.tsv").succeeded()
    assert {name: row["constraints"] for name, row in summary().items()} == {"one": "1", "two": "0"}
    assert Path("out/one.fasta").read_text() == cmsa("align", "f0.fa", *MOTIF).out


@pytest.mark.parametrize(
    ("arguments", "status", "reason"),
    [
        ("", 2, "--manifest"),
        ("f0.fa other/f0.fasta.gz", 2, "would both be written as 'f0'"),
        ("-", 2, "names each output after a file"),
        ("out/x.fasta", 2, "would overwrite the input"),
        ("f0.fa --shard 0/2", 2, "from 1 to N"),
        ("f0.fa --shard 3/2", 2, "from 1 to N"),
        ("f0.fa f1.fa --regex (", 2, "--regex"),
        ("f0.fa f1.fa --keep-length", 2, "--add-to"),
        ("f0.fa f1.fa --method consistency --gap-open 3", 2, "--gap-open"),
        ("--manifest escaping.tsv", 1, "line 2"),
    ],
)
def test_a_fault_of_the_whole_batch_is_said_once_and_before_any_work(arguments, status, reason):
    Path("escaping.tsv").write_text("name\tinput\n../x\tf0.fa\n")
    assert reason in batch(*arguments.split()).refused(status)
    assert list(Path("out").glob("*.*sv")) == []


def test_shards_share_the_work_and_the_summary(families):
    batch(*families, "--shard", "2/3").succeeded()
    assert list(summary()) == ["f1", "f4", "f7"]
    command = (*PROGRAM, "batch", *families, "--out-dir", "out", "--threads", 1, "--shard")
    with started(*command, "1/3") as first, started(*command, "3/3") as last:
        assert (first.wait(PATIENCE_SECONDS), last.wait(PATIENCE_SECONDS)) == (0, 0)
    assert_same_as_single_runs(families)


def test_a_killed_batch_is_resumed(families):
    stalled = families[5]
    content = stalled.read_bytes()
    stalled.unlink()
    os.mkfifo(stalled)  # holds the batch half way
    arguments = (*families, *MOTIF, "--threads", 1, "--resume")
    with started(*PROGRAM, "batch", "--out-dir", "out", *arguments) as running:
        wait_until(lambda: running.poll() is not None or Path("out/.cmsa/f3.json").exists())
    stalled.unlink()
    stalled.write_bytes(content)
    Path("out/.f6.fasta.0123456789ab.cmsa-part").write_text(">half")
    assert "4 already finished" in batch(*arguments).err
    assert_same_as_single_runs(families, *MOTIF)


def test_a_killed_worker_is_replaced(families):
    command = (*PROGRAM, "batch", *families, "--out-dir", "out", "--threads", 2)
    with started(*command) as running:
        wait_until(psutil.Process(running.pid).children)[0].kill()
        assert running.wait(PATIENCE_SECONDS) == 0
    assert_same_as_single_runs(families)


def append(name, text):
    with Path(name).open("a") as file:
        file.write(text)


@pytest.mark.parametrize(
    ("change", "options", "redone"),
    [
        (lambda: Path("f0.fa").touch(), ("--threads", 2, "-q"), set()),
        (lambda: append("motif.txt", "# a remark\n"), (), set()),
        (lambda: append("f0.fa", "W\n"), (), {"f0"}),
        (lambda: append("out/f1.fasta", "W\n"), (), {"f1"}),
        (lambda: Path("out/f1.fasta").unlink(), (), {"f1"}),
        (lambda: Path("out/.cmsa/f0.json").write_text('{"format'), (), {"f0"}),
        (lambda: append("motif.txt", "residues G\n"), (), {"f0", "f1"}),
        (lambda: None, ("--gap-open", 9), {"f0", "f1"}),
        (lambda: None, ("--sites",), {"f0", "f1"}),
    ],
)
def test_resume_does_again_what_changed_and_nothing_else(change, options, redone):
    Path("motif.txt").write_text("residues K\n")
    arguments = ("f0.fa", "f1.fa", "--constraints", "motif.txt", "--resume")
    batch(*arguments, "--threads", 1).succeeded()
    for output in Path("out").glob("*.fasta"):
        os.utime(output, (0, 0))
    change()
    batch(*arguments, *options).succeeded()
    assert {path.stem for path in Path("out").glob("*.fasta") if path.stat().st_mtime} == redone
    assert list(summary()) == ["f0", "f1"]
