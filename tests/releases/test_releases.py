"""What was written for a release, or by it, works today.

Each folder beside this file holds a release's inputs, and what that release made of them:

    python program.py > program.out
    cmsa align rnases.fa --constraints constraints.txt --report report.json -o /dev/null
    cmsa batch --manifest families.tsv --out-dir batch --sites --report

`flags.txt` lists the flags of each command. None of it is ever made again.
"""

import json
import shutil
import sys
from pathlib import Path

import pytest

from cmsa.cli.main import cmsa as commands
from tests.running import cmsa, process

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/program.py"))


@pytest.fixture(autouse=True, params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "release"))


def test_a_program_prints_the_same():
    assert process(sys.executable, "program.py").succeeded() == Path("program.out").read_text()


def test_every_flag_is_still_there():
    for name, *flags in map(str.split, Path("flags.txt").read_text().splitlines()):
        today = {flag for option in commands.get_command(None, name).params for flag in option.opts}
        assert set(flags) <= today, name


def assert_keeps_shape(old, new):
    """Every old field is there, with a value of the same kind."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_keeps_shape(value, new[key])
    elif isinstance(old, list):
        assert isinstance(new, list)
        for pair in zip(old, new, strict=False):
            assert_keeps_shape(*pair)
    elif old is not None:
        assert isinstance(new, (int, float) if type(old) in (int, float) else type(old))


def test_a_constraint_file_means_the_same_and_the_report_keeps_its_fields():
    old = json.loads(Path("report.json").read_text())
    cmsa(*old["command"]).succeeded()
    new = json.loads(Path("report.json").read_text())
    assert_keeps_shape(old, new)
    for field in ("format", "input_sha256", "status", "type", "sequences"):
        assert new[field] == old[field]
    for before, after in zip(old["constraints"], new["constraints"], strict=True):
        assert (after["name"], after["satisfied"]) == (before["name"], before["satisfied"])
        places = [
            [(s["sequence"], s["start"], s["end"]) for s in c["sites"]] for c in (before, after)
        ]
        assert places[0][:1] == places[1][:1]


def table(path):
    return [line.split("\t") for line in Path(path).read_text().splitlines()]


def test_a_batch_keeps_its_other_families_when_one_is_done_again():
    before = table("batch/summary.tsv")
    ending = cmsa("batch", "three.fa", "--out-dir", "batch", "--sites", "--report")
    assert ending.status == 0
    assert "also holds all from another release" in ending.err
    after = [row[: len(before[0])] for row in table("batch/summary.tsv")]
    assert [after[row] for row in (0, 1, 3)] == [before[row] for row in (0, 1, 3)]
    assert after[2][:5] == before[2][:5]


def test_a_batch_is_resumed():
    summary, sites = table("batch/summary.tsv"), table("batch/all.sites.tsv")
    files, failure = sorted(Path("batch").iterdir()), Path("batch/lacking.report.json")
    report = json.loads(failure.read_text())
    assert cmsa(*report["command"], "--resume").status == 3
    assert sorted(Path("batch").iterdir()) == files
    assert [row[:5] for row in table("batch/summary.tsv")] == [row[:5] for row in summary]
    for old, name in ((summary, "summary.tsv"), (sites, "all.sites.tsv")):
        assert table(f"batch/{name}")[0][: len(old[0])] == old[0]
    assert_keeps_shape(report, json.loads(failure.read_text()))
