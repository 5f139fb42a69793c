"""Runs tasks on a Dask cluster. cmsa is only a client there: it listens on no port."""

import logging
import warnings
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from cmsa.batch.task import Outcome, Task, run_task
from cmsa.core.errors import InputError, LimitError, UsageError

CONNECT_SECONDS = 20
BACKLOG = 200
"""Tasks queued beyond those that are running: enough to make an adaptive cluster grow."""


def run_on_cluster(
    tasks: Iterator[Task], address: str, threads_each: int, note: Callable[[str], None]
) -> Iterator[Outcome]:
    """Each task's outcome, as it finishes. Dask itself runs a lost worker's tasks again."""
    with _connect(address) as client:
        from distributed import as_completed

        slots = sum(client.nthreads().values())
        if not slots:
            note(f"waiting for workers to join {address}")
        names: dict[str, str] = {}
        running = as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for task in islice(tasks, count):
                future = _submit(client, task.on_threads(threads_each))
                names[future.key] = task.name
                running.add(future)

        submit(slots + BACKLOG)
        for future in running:
            yield _outcome(future, names.pop(future.key), address)
            future.release()
            submit(1)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise UsageError(
            "--scheduler needs Dask: install cmsa with its extra, as in pip install '.[cluster]'"
        ) from error
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise UsageError(f"--scheduler {address} is not an address like tcp://host:8786") from error
    except OSError as error:
        raise InputError(f"no Dask scheduler answers at {address}; is it running?") from error


def _submit(client: Any, task: Task) -> Any:
    with warnings.catch_warnings():
        # Dask advises against sending large inputs, but it is what spares a shared file system.
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(run_task, task, pure=False)


def _outcome(future: Any, name: str, address: str) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result()
    except KilledWorker:
        message = "it killed several workers, most likely for lack of memory; set --max-memory"
        return Outcome.failed(name, LimitError(message))
    except Exception as error:  # run_task raises nothing, so the fault is the cluster's
        raise InputError(
            f"the cluster at {address} failed ({error!r}); check that it still runs and has cmsa "
            "installed throughout, then go on with --resume"
        ) from error
    return outcome
