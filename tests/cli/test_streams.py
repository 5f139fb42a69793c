"""Pipes, devices and disks, as real processes meet them."""

import gzip
import os
import resource
import shlex
import subprocess
from pathlib import Path

import pytest

from tests.running import PATIENCE_SECONDS, PROGRAM, Ending, cmsa, program, shell, started
from tests.terminal import Terminal

ALIGN = "cmsa align -q --residues HKH"


@pytest.fixture
def rows():
    return cmsa("align", "x.fa", "--residues", "HKH").succeeded()


def test_an_open_and_silent_standard_input_is_left_alone(rows):
    reading, writing = os.pipe()
    with os.fdopen(reading) as silent, os.fdopen(writing, "w"):
        assert program("align", "x.fa", "--residues", "HKH", stdin=silent).succeeded() == rows


@pytest.mark.parametrize(
    "script",
    [
        f"gzip < x.fa | {ALIGN} - -o -",
        f"cat x.fa | {ALIGN}",
        f"{ALIGN} <(xz < x.fa) -o /dev/fd/3 3>&1",
        f"cat x.fa | {ALIGN} /dev/stdin -o /dev/stdout",
        "cmsa align <(head -6 x.fa) <(tail -n +7 x.fa) --constraints <(echo residues HKH)",
        f"mkfifo in out; cat x.fa > in & cat out & {ALIGN} in -o out; wait; test -p out",
        f"{ALIGN} x.fa <&-",
        f"{ALIGN} x.fa -o out.fa >&- 2>&-; cat out.fa",
    ],
)
def test_any_plumbing_gives_the_same_rows(script, rows):
    assert shell(script) == Ending(0, rows, "")


def test_a_descriptor_that_the_shell_holds_is_appended_to(rows):
    shell(f"echo first > log; {ALIGN} x.fa -o /dev/stdout >> log").succeeded()
    assert Path("log").read_text() == "first\n" + rows


def test_a_device_is_written_and_not_replaced(rows):
    with Terminal() as terminal:
        cmsa("align", "x.fa", "--residues", "HKH", "-o", terminal.name).succeeded()
        assert Path(terminal.name).is_char_device()
    assert terminal.text == rows


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full"])
def test_a_lost_message_changes_neither_rows_nor_status(redirection, rows):
    assert shell(f"{ALIGN} x.fa --threads 1 --threads 1 {redirection}") == Ending(0, rows, "")
    assert shell(f"{ALIGN} x.fa --fragment WWWW {redirection}") == Ending(3, "", "")


@pytest.mark.parametrize(
    ("script", "status", "reason"),
    [
        (f"{ALIGN} - <&-", 1, "standard input is closed"),
        (f"{ALIGN} < /dev/null", 2, "Missing argument"),
        (f"echo residues K | {ALIGN} --constraints -", 2, "only once"),
        (f"{ALIGN} - --constraints -", 2, "only once"),
        (f"{ALIGN} x.fa >&-", 1, "standard output: it is closed"),
        (f"{ALIGN} x.fa --sites s.tsv > /dev/full", 1, "standard output: No space left"),
        (f"{ALIGN} x.fa -o x.fa", 2, "would overwrite the input x.fa"),
        (f"{ALIGN} - --sites x.fa < x.fa", 2, "--sites would overwrite the input"),
        (f"{ALIGN} x.fa >> x.fa", 2, "would overwrite the input x.fa"),
    ],
)
def test_bad_plumbing_is_refused_and_nothing_is_lost(script, status, reason, data):
    assert reason in shell(script).refused(status)
    assert list(Path().iterdir()) == [Path("x.fa")]
    assert Path("x.fa").read_bytes() == (data / "chin_set0.fasta").read_bytes()


@pytest.mark.usefixtures("rows")
def test_a_disk_that_fills_leaves_the_older_alignment():
    def allow_little():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

    older = gzip.compress(b"older")
    Path("out.sto.gz").write_bytes(older)
    ending = program("align", "x.fa", "-o", "out.sto.gz", preexec_fn=allow_little)
    assert "cannot write out.sto.gz" in ending.refused(1)
    assert Path("out.sto.gz").read_bytes() == older
    assert sorted(Path().iterdir()) == [Path("out.sto.gz"), Path("x.fa")]


@pytest.mark.parametrize("arguments", [("align", "x.fa", "-q", "--sites", "s.tsv"), ("--help",)])
def test_a_reader_that_has_left_is_no_fault(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    with started(*PROGRAM, *arguments, stdout=writing, stderr=subprocess.PIPE) as running:
        os.close(writing)
        assert running.communicate(timeout=PATIENCE_SECONDS)[1] == b""
        assert running.returncode == 0
    assert Path("s.tsv").exists() == ("--sites" in arguments)


def on_terminal(*arguments, **env):
    with Terminal() as terminal, terminal.open() as screen:
        env = {"TERM": "xterm-256color", "NO_COLOR": None, **env}
        with started(*PROGRAM, *arguments, stdout=screen, stderr=screen, env=env) as running:
            assert running.wait(PATIENCE_SECONDS) == 0
    return terminal.text


def test_a_terminal_gets_stars_and_colours_unless_told_otherwise():
    arguments = ("align", "x.fa", "--residues", "HKH", "-q")
    coloured = on_terminal(*arguments)
    assert "\x1b[" in coloured
    assert "*" in coloured
    assert on_terminal(*arguments, NO_COLOR="1") == cmsa(*arguments, "-f", "starred").out


@pytest.mark.parametrize("format_name", ["starred", "fasta"])
def test_names_cannot_command_a_terminal(format_name):
    Path("odd.fa").write_text(">[red]a\nMKHW\n>b\x1b]0;title\x07\nMKHW\n")
    shown = on_terminal("view", "odd.fa", "-f", format_name)
    assert "[red]a" in shown
    assert "\x1b]" not in shown


@pytest.mark.parametrize(
    "words",
    ["align", "view", "trim", "compare", "motifs", "realign --columns 1..9"]
    + [f"{name} --residues H" for name in ("scan", "check")],
)
def test_a_pipe_is_read_when_no_input_is_named(words, rows):
    command, *options = words.split()
    named = cmsa(command, "-", *options, stdin=rows)
    assert (named.status, cmsa(command, *options, stdin=rows)) == (0, named)


@pytest.mark.parametrize(
    "words",
    [
        "align x.fa --constraints c.txt --sites hits.tsv",
        "view x.fa --constraints c.txt -f fasta -o hits.tsv",
        "align x.fa --occurrences 'hits.tsv name=a' --sites hits.tsv",
        "align x.fa --structures models -f fasta -o models/deep/a.pdb",
        "align x.fa --guide-tree t.nwk --guide-tree-out t.nwk",
    ],
)
def test_no_file_that_is_read_is_overwritten(words):
    files = {
        "c.txt": "occurrences hits.tsv\n",
        "hits.tsv": "constraint sequence start end\nhit Seq1 12 12\n",
        "models/deep/a.pdb": "HEADER\n",
        "t.nwk": "(Seq1,Seq2);",
    }
    Path("models/deep").mkdir(parents=True)
    for name, text in files.items():
        Path(name).write_text(text)
    assert "would overwrite the input" in cmsa(*shlex.split(words)).refused(2)
    assert {name: Path(name).read_text() for name in files} == files
