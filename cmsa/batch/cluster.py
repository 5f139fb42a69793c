"""Runs tasks on a Dask cluster. cmsa is only a client there: it listens on no port."""

import logging
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from cmsa.batch.settings import Settings
from cmsa.batch.task import Outcome, Task, run_task
from cmsa.core.errors import CmsaError, InputError, LimitError, UsageError
from cmsa.core.machine import usable_memory
from cmsa.core.resources import PROGRAM_BYTES
from cmsa.core.units import format_bytes

CONNECT_SECONDS, POLL_SECONDS = 20, 1.0  # guesses
PATIENCE_SECONDS = 600
"""How long lost workers have to be replaced, unless the user says. A guess."""
BACKLOG = 200
"""Tasks queued beyond those that are running: enough to make an adaptive cluster grow. A guess."""
_SENT_WITH_EACH = 1 << 16
"""Settings of more bytes are a task of their own, which each worker fetches once. A guess."""
_USABLE = 0.8
"""The share of its `memory_limit` at which Dask pauses a worker, by default."""


@dataclass
class Cluster:
    address: str
    threads_each: int
    patience: float | None
    """Seconds without any worker. None waits for the first for ever, as a queue may be long."""
    note: Callable[[str], None]
    warn: Callable[[str], None]

    def run(self, settings: Settings, tasks: Iterator[Task]) -> Iterator[Outcome]:
        """Each task's outcome, as it finishes. Dask itself runs a lost worker's tasks again."""
        settings = settings.for_other_machines().with_options(threads=self.threads_each)
        with _connect(self.address) as client:
            if not (first := list(islice(tasks, 1))):
                return
            done: SimpleQueue[Any] = SimpleQueue()
            names: dict[Any, str] = {}

            def submit(name: str, *call: Any, **placing: Any) -> None:
                with self._blaming():
                    names[future := _submit(client, *call, **placing)] = name
                    future.add_done_callback(done.put)

            with self._blaming():
                workers = client.nthreads()
            finished = self._finished(client, done, bool(workers))
            shared = pickle.dumps(settings)
            if len(shared) > _SENT_WITH_EACH:
                with self._blaming():
                    shared = _submit(client, bytes, shared)
            for worker in (workers or [None]) if settings.on_disk else ():
                submit("", _checked, shared, workers=worker, allow_other_workers=bool(worker))
            while names:  # whatever would fail every family is said before any is sent
                del names[future := next(finished)]
                with self._blaming():
                    future.result()
            for task in (*first, *islice(tasks, sum(workers.values()) + BACKLOG)):
                submit(task.name, _work, shared, task)
            while names:
                future = next(finished)
                yield self._outcome(future, names.pop(future))
                future.release()
                for task in islice(tasks, 1):
                    submit(task.name, _work, shared, task)

    def _finished(self, client: Any, done: SimpleQueue[Any], staffed: bool) -> Iterator[Any]:
        """Each future as it ends, for as long as there are workers or may soon be."""
        patience, since = self.patience, time.monotonic()
        if not staffed:
            self.note(f"waiting for workers to join {self.address}")
        while True:
            try:
                yield done.get(timeout=POLL_SECONDS)
                staffed = True
                continue
            except Empty:
                with self._blaming():
                    had_workers, staffed = staffed, bool(client.nthreads())
            if had_workers and not staffed:
                patience = PATIENCE_SECONDS if patience is None else patience
                since = time.monotonic()
                self.warn(f"no worker is left at {self.address}; waiting {patience:g} s for one")
            if not staffed and patience is not None and time.monotonic() - since >= patience:
                raise InputError(
                    f"the cluster at {self.address} has had no worker for {patience:g} s; start "
                    "some and go on with --resume, or wait longer with --worker-timeout"
                )

    def _outcome(self, future: Any, name: str) -> Outcome:
        from distributed import KilledWorker

        with self._blaming():
            try:
                outcome: Outcome = future.result()
            except KilledWorker:
                message = (
                    "it killed several workers, most likely for lack of memory; set --max-memory"
                )
                return Outcome.failed(name, LimitError(message))
        return outcome

    @contextmanager
    def _blaming(self) -> Iterator[None]:
        try:
            yield
        except CmsaError:
            raise
        except Exception as error:  # run_task raises nothing, so the fault is the cluster's
            raise InputError(
                f"the cluster at {self.address} failed ({error!r}); check that it still runs and "
                "has this release of cmsa installed throughout, then go on with --resume"
            ) from error


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise UsageError(
            "--scheduler needs Dask: install cmsa with its extra, as in pip install '.[cluster]'"
        ) from error
    for name in ("distributed", "distributed.client"):  # Dask gives the second a level of its own
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise UsageError(f"--scheduler {address} is not an address like tcp://host:8786") from error
    except OSError as error:
        raise InputError(f"no Dask scheduler answers at {address}; is it running?") from error


def _submit(client: Any, *call: Any, **placing: Any) -> Any:
    with warnings.catch_warnings():
        # Dask advises against sending large inputs, but it is what spares a shared file system.
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(*call, pure=False, **placing)


_queueing = threading.Lock()


@cache
def _seats(worker: str, count: int) -> threading.Semaphore:
    return threading.Semaphore(count)


def _checked(pickled: bytes) -> Settings:
    settings: Settings = pickle.loads(pickled)
    settings.check_here()
    return settings


def _work(pickled: bytes, task: Task) -> Outcome:
    """On a worker, whose threads share its memory. A family that needs more has it to itself."""
    from distributed import get_worker

    try:
        settings = _checked(pickled)
    except CmsaError as error:
        return Outcome.failed(task.name, error)
    worker = get_worker()
    limit, threads = worker.memory_manager.memory_limit or 0, worker.state.nthreads
    allowed = settings.command.options.get("max_memory") or usable_memory()
    memory = min(allowed, int(_USABLE * limit)) if limit else allowed
    settings = settings.with_options(max_memory=memory)
    for count in (1, threads):
        with ExitStack() as seated:
            with _queueing:
                for _ in range(count):
                    seated.enter_context(_seats(worker.address, threads))
            share = PROGRAM_BYTES + (memory - PROGRAM_BYTES) * count // threads
            if not (outcome := run_task(settings, task, share)).crowded:
                break
    if (
        outcome.status == LimitError.status
        and "--max-memory" in outcome.message
        and memory < allowed
    ):
        advice = f" and a worker whose memory_limit is over {format_bytes(limit)}"
        return replace(outcome, message=outcome.message + advice)
    return outcome
