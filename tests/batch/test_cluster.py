import json
import signal
import socket
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
from distributed import Client

from cmsa.batch import cluster
from tests.batch.checks import MOTIF, assert_same_as_single_runs
from tests.running import PATIENCE_SECONDS, PROGRAM, cmsa, started, wait_until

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
