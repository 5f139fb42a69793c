"""Everything that a command holds or names counts in its fingerprint; workers share the memory."""

import os
import re
import sys
from dataclasses import dataclass, field, fields
from pathlib import Path

import numpy as np
import pytest

from cmsa.batch import local
from cmsa.batch.settings import Settings, digest_of
from cmsa.batch.task import Task, run_task
from cmsa.cli.batch import command
from cmsa.cli.options import CONSTRAINT_KINDS, FILE, NameOrFile
from cmsa.core.errors import InputError
from cmsa.core.options import OPTIONS
from cmsa.core.resources import PROGRAM_BYTES
from cmsa.io.textfile import read_text
from cmsa.runs.files import AlignCommand
from tests.batch.checks import assert_same_as_single_runs
from tests.running import ROOT, cmsa, process


@dataclass
class Loaded:
    values: np.ndarray = field(repr=False)
    place: str = field(default="", repr=False, compare=False)


def test_a_digest_sees_all_content_and_nothing_else():
    zeros, one = np.zeros(5000), np.zeros(5000)
    one[2500] = 1  # where a repr has dots
    values = [Loaded(zeros), Loaded(one), Loaded(zeros.reshape(2, -1)), ("ab", "c"), ("a", "bc"),
              (("a",), "b"), (("a", "b"),), {"a": 1, "b": 2}, {"a": 2, "b": 1},
              1, "1", None]  # fmt: skip
    assert len(set(map(digest_of, values))) == len(values)
    assert digest_of(Loaded(zeros, "line 3")) == digest_of(Loaded(zeros.copy(), "line 4"))
    assert digest_of({"a": 1, "b": 2}) == digest_of({"b": 2, "a": 1})


def test_a_digest_is_the_same_in_every_process():
    code = (
        "import cmsa; from cmsa.batch.settings import digest_of; print(digest_of((set('abcdef'), "
        "cmsa.read_constraints('tests/releases/0.1.0/constraints.txt'))))"
    )
    seeds = ({"PYTHONHASHSEED": seed} for seed in (1, 2))
    first, second = (process(sys.executable, "-c", code, cwd=ROOT, env=each) for each in seeds)
    assert first.succeeded() == second.succeeded()


def test_no_option_that_names_a_file_passes_the_fingerprint_by():
    """It is a constraint or a field of the command; or it has a reader, or is seen as a path."""
    held = {kind.name for kind in CONSTRAINT_KINDS} | {each.name for each in fields(AlignCommand)}
    for option in command.params:
        is_text = isinstance(option.type, NameOrFile)
        names_a_file = option.type is FILE or (is_text and re.search("file|folder", option.help))
        if names_a_file and option.name not in {*held, "inputs", "manifest"}:
            declared = OPTIONS[option.name]
            assert declared.is_file or re.search("FILE|DIR|PATH", declared.metavar), option.name


@pytest.mark.parametrize(
    ("option", "text"),
    [
        ("--annotation", "##gff-version 3\na\t.\tHelix\t1\t{}\t.\t.\t.\t.\n"),
        ("--prosite-file", "ID   ACID; PATTERN.\nAC   PS99999;\nPA   D-x({})-E.\n//\n"),
    ],
)
def test_resume_sees_a_change_in_a_file_that_an_option_names(option, text):
    Path("two.fa").write_text(">a\nMKWDE\n>b\nMKWCDE\n")
    for number, said in ((2, "1 aligned"), (2, "1 already finished"), (3, "1 aligned")):
        Path("named").write_text(text.format(number))
        assert said in cmsa("batch", "two.fa", "--out-dir", "out", "--resume", option, "named").err


def test_the_content_of_a_folder_that_an_option_names_counts():
    def settings(model):
        return Settings.of(AlignCommand(options={"plm": True, "plm_model": model}))

    Path("model").mkdir()
    Path("model/model.safetensors").write_text("old")
    old = settings("model")
    assert list(old.on_disk) == [str(Path("model").absolute())]
    assert settings("./model/").digest == old.digest
    Path("model/model.safetensors").write_text("new")
    assert settings("model").digest != old.digest
    assert settings("facebook/esm2_t6_8M_UR50D").on_disk == {}
    os.mkfifo("pipe")
    for path in ("./absent", "pipe"):
        with pytest.raises(InputError, match="cannot read"):
            settings(path)


def test_a_family_is_not_planned_down_to_its_share():
    settings, task = Settings.of(AlignCommand()), Task("f0", read_text("f0.fa"))
    assert run_task(settings, task, PROGRAM_BYTES + 1).crowded
    assert run_task(settings, task, 2 * PROGRAM_BYTES).files == run_task(settings, task).files != {}


def test_local_workers_share_the_memory_and_a_large_family_runs_alone(families, monkeypatch):
    rounds, run = [], local._run

    def watched(settings, share, tasks, workers):
        ended = list(run(settings, share, tasks, workers))
        rounds.append((share, workers, {task.name for task, own in ended if not own.crowded}))
        return ended

    monkeypatch.setattr(local, "_run", watched)
    letters = np.random.default_rng(0).choice(list("ACGT"), (2, 12_000))
    families[0].write_text("".join(f">s{i}\n{''.join(row)}\n" for i, row in enumerate(letters)))
    Path("f1.fa").write_text(">a\nACGTTGCA\n>b\nACGTGCA\n")
    options = ("--engine", "full-table", "--max-memory", "500M")
    cmsa("batch", *families[:3], "--out-dir", "out", "--threads", 8, *options).succeeded()
    assert rounds[:2] == [((500 << 20) - PROGRAM_BYTES >> 1, 2, {"f1", "f2"}), (None, 1, {"f0"})]
    assert_same_as_single_runs(families[:3], *options)
