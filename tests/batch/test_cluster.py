import json
import os
import shutil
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
from tests.structures import NAMES, TRYPSINS, trypsin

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


def test_a_worker_keeps_to_its_memory_and_to_the_model_that_it_has(address, monkeypatch):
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


FILES = {
    "tree.nwk": "((a,c),b);",
    "old.afa": ">x\nMKW-DE\n>y\nMKWCDE\n",
    "sites.gff": "##gff-version 3\na\t.\tActive site\t3\t3\t.\t.\t.\t.\n",
    "prosite.dat": "ID   ACID; PATTERN.\nAC   PS99999;\nPA   D-E.\n//\n",
    "pairs.tsv": "constraint sequence start other other_start score\nDE a 4 b 9 900\n",
}


def test_the_files_that_options_name_are_sent_to_the_workers(address, monkeypatch):
    """They are gone from the disk before a worker hears of them, whatever path it might try."""
    given = Path("given").absolute()
    shutil.copytree(TRYPSINS, given / "pdb")
    for name, text in FILES.items():
        (given / name).write_text(text)
    Path("abc.fa").write_text(">a\nMKWDEHHDE\n>b\nMKWCDEHHDE\n>c\nMKCDEHDE\n")
    Path("two.fa").write_text("".join(f">{n}\n{trypsin(n).residues}\n" for n in NAMES[1:3]))
    run = cluster.Cluster.run

    def run_without_files(*arguments):
        given.rename("gone")
        yield from run(*arguments)
        Path("gone").rename(given)

    monkeypatch.setattr(cluster.Cluster, "run", run_without_files)
    monkeypatch.setattr(cluster, "_SENT_WITH_EACH", 1 << 14)  # the structures take more
    with dask("worker", address, "--nthreads", 1, "--no-nanny"):
        for family, option, name, *more in (
            ("abc", "--guide-tree", "tree.nwk"),
            ("abc", "--add-to", "old.afa"),
            ("abc", "--annotation", "sites.gff", "--pin", "active-site"),
            ("abc", "--prosite-file", "prosite.dat", "--prosite", "PS99999"),
            ("abc", "--occurrence-pairs", "pairs.tsv", "--fragment", "DE"),
            ("two", "--structures", "pdb"),
        ):
            asked = (f"{family}.fa", option, given / name, *more, "-f", "stockholm")
            cmsa("batch", *asked, "--out-dir", name, "--scheduler", address).succeeded()
            written = Path(name, f"{family}.sto").read_text()
            assert written == cmsa("align", *asked).succeeded()
            if option in ("--occurrence-pairs", "--structures"):  # nothing else shows their use
                assert written != cmsa("align", f"{family}.fa", *more, "-f", "stockholm").out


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


def test_the_loss_of_the_scheduler_is_one_message():
    with (
        dask("scheduler", "--port", 0, "--scheduler-file", "scheduler.json") as scheduler,
        Path("said").open("w") as said,
    ):
        options = ("--out-dir", "out", "--scheduler", wait_until(scheduler_address))
        with started(*PROGRAM, "batch", "f0.fa", *options, stderr=said) as batch:
            wait_until(lambda: batch.poll() is not None or Path("said").read_text())
            scheduler.kill()
            assert batch.wait(PATIENCE_SECONDS) == 1
    [_, error] = Path("said").read_text().splitlines()
    assert "check that it still runs" in error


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
