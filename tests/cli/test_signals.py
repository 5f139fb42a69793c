import os
import random
import resource
import signal
import subprocess
from pathlib import Path

import psutil
import pytest

from tests.running import PATIENCE_SECONDS, PROGRAM, cmsa, started, wait_until
from tests.terminal import Terminal

EXACTLY = ("--engine", "divide-and-conquer", "--type", "dna")


@pytest.fixture
def long_pair():
    """Two sequences whose table takes minutes, with the kernels compiled beforehand."""
    letters = random.Random(0)
    for name, length in (("short.fa", 9_000), ("long.fa", 600_000)):
        a, b = ("".join(letters.choices("ACGT", k=length)) for _ in range(2))
        Path(name).write_text(f">a\n{a}\n>b\n{b}\n")
    cmsa("align", "short.fa", *EXACTLY).succeeded()
    return "long.fa"


def cpu_seconds(pid):
    return sum(psutil.Process(pid).cpu_times()[:2])


def cpu_seconds_of_ended_children():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def heed_signals():
    """A shell starts its background jobs, as the tests may be, with Ctrl-C ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.parametrize(("number", "threads"), [(signal.SIGINT, 1), (signal.SIGTERM, 2)])
def test_a_signal_ends_a_long_kernel_at_once(long_pair, number, threads):
    Path("out.fa").write_text("older")
    files, spent_by_others = set(Path().iterdir()), cpu_seconds_of_ended_children()
    command = (*PROGRAM, "align", long_pair, *EXACTLY, "-q", "-o", "out.fa", "--threads", threads)
    with started(*command, stderr=subprocess.PIPE, preexec_fn=heed_signals) as running:
        wait_until(lambda: running.poll() is not None or cpu_seconds(running.pid) > 1.5)
        running.send_signal(number)
        spent = cpu_seconds(running.pid)
        assert running.communicate(timeout=PATIENCE_SECONDS)[1] == b""
    assert running.returncode == -number
    assert cpu_seconds_of_ended_children() - spent_by_others - spent < 2
    assert set(Path().iterdir()) == files
    assert Path("out.fa").read_text() == "older"


def test_a_signal_during_writing_removes_the_drafts():
    os.mkfifo("unread")
    with started(*PROGRAM, "align", "x.fa", "-o", "out.fa", "--sites", "unread") as running:
        wait_until(lambda: running.poll() is not None or list(Path().glob(".out.fa.*")))
        running.terminate()
        assert running.wait(PATIENCE_SECONDS) == -signal.SIGTERM
    assert sorted(Path().iterdir()) == [Path("unread"), Path("x.fa")]


def test_progress_is_shown_on_a_terminal_and_a_signal_gives_the_cursor_back(long_pair):
    hide, show = "\x1b[?25l", "\x1b[?25h"
    with Terminal() as terminal, terminal.open() as screen:
        command = (*PROGRAM, "align", long_pair, *EXACTLY, "-o", "out.fa")
        with started(*command, stderr=screen, env={"TERM": "xterm"}) as running:
            wait_until(lambda: running.poll() is not None or "left" in terminal.text)
            running.terminate()
            assert running.wait(PATIENCE_SECONDS) == -signal.SIGTERM
    assert terminal.text.rindex(show) > terminal.text.rindex(hide)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_its_batch(long_pair, number):
    Path("other.fa").hardlink_to(long_pair)
    command = (*PROGRAM, "batch", long_pair, "other.fa", *EXACTLY, "--out-dir", "out")
    with started(*command, "--threads", 2, stderr=subprocess.PIPE) as running:
        children = psutil.Process(running.pid).children
        wait_until(lambda: [cpu_seconds(child.pid) > 1 for child in children()] == [True, True])
        running.send_signal(number)
        # The workers hold this pipe too, and minutes of work are left.
        assert b"Traceback" not in running.communicate(timeout=30)[1]
    assert list(Path("out").glob("*.fasta")) == []
