import json
import os
import signal
import socket
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
from distributed import Client

from cmsa.batch import cluster, settings
from tests.batch.checks import MOTIF, assert_same_as_single_runs, summary
from tests.running import PATIENCE_SECONDS, PROGRAM, ROOT, cmsa, started, wait_until

ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def dask(role, *arguments):
    """Started in another folder, where the batch's relative paths lead nowhere."""
    Path("node").mkdir(exist_ok=True)
    return started(sys.executable, "-m", "dask", role, *arguments, *ON_LOOPBACK, cwd="node")


def scheduler_address():
    with suppress(FileNotFoundError, ValueError):
        return json.loads(Path("node/scheduler.json").read_text())["address"]


def test_a_batch_survives_the_loss_of_a_worker(families):
    with ExitStack() as stack:
        stack.enter_context(dask("scheduler", "--port", 0, "--scheduler-file", "scheduler.json"))
        address = wait_until(scheduler_address)
        survivor, victim = (
            stack.enter_context(dask("worker", address, "--nthreads", 1, "--no-nanny"))
            for _ in range(2)
        )
        client = stack.enter_context(Client(address, timeout=PATIENCE_SECONDS))
        client.wait_for_workers(2, PATIENCE_SECONDS)

        # Both are frozen until they have tasks, so that the victim surely dies with some.
        for worker in (survivor, victim):
            worker.send_signal(signal.SIGSTOP)
        arguments = ("batch", *families, *MOTIF, "--out-dir", "out", "--scheduler", address)
        batch = stack.enter_context(started(*PROGRAM, *arguments))
        wait_until(lambda: batch.poll() is not None or all(client.processing().values()))
        survivor.send_signal(signal.SIGCONT)
        wait_until(lambda: batch.poll() is not None or list(Path("out").glob("*.fasta")))
        assert batch.poll() is None
        states = [connection.status for connection in psutil.Process(batch.pid).net_connections()]
        assert psutil.CONN_LISTEN not in states
        victim.kill()
        assert batch.wait(PATIENCE_SECONDS) == 0
    assert_same_as_single_runs(families, *MOTIF)


@pytest.fixture
def address():
    with dask("scheduler", "--port", 0, "--scheduler-file", "scheduler.json"):
        yield wait_until(scheduler_address)


def test_a_worker_keeps_to_its_memory_and_to_the_files_that_it_has(address, monkeypatch):
    def batch(folder, *arguments):
        return cmsa("batch", *arguments, "--out-dir", folder, "--scheduler", address)

    for name, length in (("large", 15_000), ("huge", 40_000)):
        rows = np.random.default_rng(0).choice(list("ACGT"), (2, length))
        Path(f"{name}.fa").write_text("".join(f">s{i}\n{''.join(r)}\n" for i, r in enumerate(rows)))
    with dask("worker", address, "--nthreads", 4, "--no-nanny", "--memory-limit", "1GB"):
        assert batch("out", "large.fa", "huge.fa", "--engine", "full-table").status == 4
        assert [row["status"] for row in summary().values()] == ["0", "4"]
        assert "763M is allowed" in summary()["huge"]["message"]
        assert "memory_limit" in summary()["huge"]["message"]

        # The worker's folder has none of these.
        monkeypatch.setattr(cluster, "_SENT_WITH_EACH", 0)
        Path("tree.nwk").write_text("((a,b),c);")
        Path("old.afa").write_text(">a\nMKW-DE\n>b\nMKWCDE\n")
        Path("abc.fa").write_text(">a\nMKWDE\n>b\nMKWCDE\n>c\nMKCDE\n")
        Path("sites.gff").write_text("##gff-version 3\na\t.\tActive site\t4\t4\t.\t.\t.\t.\n")
        Path("prosite.dat").write_text("ID   ACID; PATTERN.\nAC   PS99999;\nPA   D-E.\n//\n")
        for folder, *option in (
            ("tree", "--guide-tree", "tree.nwk"),
            ("old", "--add-to", "old.afa"),
            ("pinned", "--annotation", "sites.gff", "--pin", "active-site"),
            ("known", "--prosite-file", "prosite.dat", "--prosite", "PS99999"),
        ):
            batch(folder, "abc.fa", *option).succeeded()
            assert Path(folder, "abc.fasta").read_text() == cmsa("align", "abc.fa", *option).out

        # To the worker, this machine's disk seems to be another once the batch has read it.
        Path("model").mkdir()
        check = settings.Settings.for_other_machines
        for change, fault in (
            (Path("model/vocab.txt").touch, "has other content in"),
            (lambda: Path("model").rename("gone"), "cannot read"),
        ):
            monkeypatch.setattr(
                settings.Settings, "for_other_machines", lambda own, c=change: (c(), check(own))[1]
            )
            message = batch("plm", "f0.fa", "f1.fa", "--plm", "--plm-model", "model").refused(2)
            assert f"a worker {fault} {Path('model').absolute()}" in message
            assert list(Path("plm/.cmsa").iterdir()) == []


def test_a_batch_with_no_worker_says_so_and_ends(address):
    arguments = ("batch", "f0.fa", "f1.fa", "--out-dir", "out", "--scheduler", address)
    assert "no worker for 0 s" in cmsa(*arguments, "--worker-timeout", 0).refused(1)
    with (
        dask("worker", address, "--nthreads", 1, "--no-nanny") as worker,
        Client(address, timeout=PATIENCE_SECONDS) as client,
        Path("said").open("w") as said,
    ):
        client.wait_for_workers(1, PATIENCE_SECONDS)
        worker.send_signal(signal.SIGSTOP)
        with started(*PROGRAM, *arguments, "--worker-timeout", 1, stderr=said) as batch:
            wait_until(lambda: batch.poll() is not None or any(client.processing().values()))
            worker.kill()
            assert batch.wait(PATIENCE_SECONDS) == 1
    warning, error = Path("said").read_text().splitlines()
    assert "warning: no worker is left" in warning
    assert "--resume" in error


SBATCH = """#!/bin/sh
cp "$1" job$$.sh
setsid bash job$$.sh >> workers.log 2>&1 &
echo $! >> groups
echo "Submitted batch job $!"
"""


def test_the_jobqueue_example_replaces_a_worker_that_expires(families):
    """A stand-in for Slurm starts each job on this machine."""
    Path("bin").mkdir()
    Path("workers.log").touch()
    for name, script in (("sbatch", SBATCH), ("scancel", "#!/bin/sh\n")):
        Path("bin", name).write_text(script)
        Path("bin", name).chmod(0o755)
    os.mkfifo("late.fa")  # holds the batch until the first job has ended
    path = os.pathsep.join([str(Path("bin").absolute()), os.environ["PATH"]])
    env = {"PATH": path, "DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT": "0.1s"}
    example = (sys.executable, ROOT / "examples/slurm/jobqueue.py", "--jobs", 1)

    def end_jobs():
        for group in Path("groups").read_text().split():
            with suppress(ProcessLookupError):
                os.killpg(int(group), signal.SIGKILL)

    with started(*example, "f0.fa", "late.fa", "--out-dir", "out", env=env) as batch:
        try:
            with Path("late.fa").open("w") as late:
                wait_until(lambda: "Registered to" in Path("workers.log").read_text())
                end_jobs()
                late.write(families[1].read_text())
            assert batch.wait(PATIENCE_SECONDS) == 0
        finally:
            end_jobs()
    assert len(Path("groups").read_text().split()) >= 2
    assert [row["status"] for row in summary().values()] == ["0", "0"]


def on(address):
    return cmsa("batch", "f0.fa", "--out-dir", "out", "--scheduler", address)


def test_an_absent_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert f"no Dask scheduler answers at {address}" in on(address).refused(1)


def test_without_dask_the_option_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert ".[cluster]" in on("tcp://127.0.0.1:0").refused(2)
