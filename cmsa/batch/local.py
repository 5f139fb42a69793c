"""Runs tasks in worker processes on this machine.

The workers talk over plain pipes. multiprocessing's pools would need /dev/shm, and lose every
running task when one worker dies.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress

from cmsa.batch.task import Outcome, Task
from cmsa.core.errors import CmsaError, LimitError

ATTEMPTS = 2
_KILLED = -9


class _Worker:
    """A process that is started when first needed, and again if it dies."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._dismissed = False

    def run(self, task: Task) -> Outcome:
        status = None
        for _ in range(ATTEMPTS):
            if self._dismissed:
                break
            process = self._process = self._process or _start()
            assert process.stdin
            assert process.stdout
            try:
                pickle.dump(task, process.stdin)
                process.stdin.flush()
                outcome: Outcome = pickle.load(process.stdout)
                return outcome
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                self._process = None
                status = _end(process)
        return Outcome.failed(task.name, _death(status))

    def dismiss(self) -> None:
        self._dismissed = True
        if process := self._process:
            _end(process)


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "cmsa.batch.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
    )


def _end(process: subprocess.Popen[bytes]) -> int:
    """A worker leaves as soon as its input closes."""
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    return process.wait()


def _death(status: int | None) -> CmsaError:
    if status == _KILLED:
        return LimitError(
            f"its worker was killed {ATTEMPTS} times, most likely for lack of memory; "
            "lower --threads or set --max-memory, and use --resume"
        )
    return CmsaError(f"its worker died {ATTEMPTS} times (status {status}); try 'cmsa align' on it")


def run_locally(tasks: Iterator[Task], workers: int, threads_each: int) -> Iterator[Outcome]:
    """Each task's outcome, as it finishes. A task is drawn only when it can start."""
    everyone = [_Worker() for _ in range(workers)]
    idle = list(everyone)
    busy: dict[Future[Outcome], _Worker] = {}
    with ThreadPoolExecutor(workers) as pool:
        try:
            finished: set[Future[Outcome]] = set()
            while True:
                while idle and (task := next(tasks, None)):
                    worker = idle.pop()
                    busy[pool.submit(worker.run, task.on_threads(threads_each))] = worker
                yield from (future.result() for future in finished)
                if not busy:
                    return
                finished = wait(busy, return_when=FIRST_COMPLETED).done
                idle += map(busy.pop, finished)
        finally:
            for worker in everyone:
                worker.dismiss()
