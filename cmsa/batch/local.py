"""Runs tasks in worker processes on this machine.

The workers talk over plain pipes. multiprocessing's pools would need /dev/shm, and lose every
running task when one worker dies.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from cmsa.batch.settings import Settings
from cmsa.batch.task import Outcome, Task, run_task
from cmsa.core.errors import CmsaError, LimitError
from cmsa.core.machine import shared_memory, tune_allocator
from cmsa.core.resources import PROGRAM_BYTES

ATTEMPTS = 2  # a second death is unlikely to be chance
_KILLED = -9  # SIGKILL, as the kernel sends it when memory runs out
_LEAST_SHARE = 2 * PROGRAM_BYTES
"""With less memory than this for each, fewer workers are started. A guess."""


class _Worker:
    """A process that is started when first needed, and again if it dies."""

    def __init__(self, briefing: bytes) -> None:
        self._briefing = briefing
        self._process: subprocess.Popen[bytes] | None = None
        self._dismissed = False

    def run(self, task: Task) -> Outcome:
        status = None
        for _ in range(ATTEMPTS):
            if self._dismissed:
                break
            briefing = b"" if self._process else self._briefing
            process = self._process = self._process or _start()
            assert process.stdin
            assert process.stdout
            try:
                process.stdin.write(briefing)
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
        [sys.executable, "-P", "-m", "cmsa.batch.local"],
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


def run_locally(
    settings: Settings, tasks: Iterator[Task], families: int, threads: int
) -> Iterator[Outcome]:
    """Each task's outcome, as it finishes. The workers share the threads and the memory.

    Every family is planned for the whole memory, so that its rows do not depend on the number of
    workers. Those that need more than their share wait, and then run one at a time.
    """
    memory = (settings.command.options.get("max_memory") or shared_memory()) - PROGRAM_BYTES
    workers = max(1, min(threads, families, memory // _LEAST_SHARE))
    share = memory // workers if workers > 1 else None
    together = settings.with_options(threads=threads // workers)
    crowded: list[Task] = []

    def while_few_wait() -> Iterator[Task]:
        """Waiting families hold their text in memory."""
        while sum(len(task.file.text) for task in crowded) < PROGRAM_BYTES // 2:
            if not (task := next(tasks, None)):
                return
            yield task

    while True:
        for task, outcome in _run(together, share, while_few_wait(), workers):
            if outcome.crowded:
                crowded.append(task)
            else:
                yield outcome
        if not crowded:
            return
        for _, outcome in _run(settings.with_options(threads=threads), None, iter(crowded), 1):
            yield outcome
        crowded.clear()


def _run(
    settings: Settings, share: int | None, tasks: Iterator[Task], workers: int
) -> Iterator[tuple[Task, Outcome]]:
    """A task is drawn only when it can start."""
    briefing = pickle.dumps((settings, share))
    everyone = [_Worker(briefing) for _ in range(workers)]
    idle = list(everyone)
    busy: dict[Future[Outcome], tuple[_Worker, Task]] = {}
    with ThreadPoolExecutor(workers) as pool:
        try:
            finished: list[tuple[Task, Outcome]] = []
            while True:
                while idle and (task := next(tasks, None)):
                    worker = idle.pop()
                    busy[pool.submit(worker.run, task)] = worker, task
                yield from finished
                if not busy:
                    return
                finished = []
                for future in wait(busy, return_when=FIRST_COMPLETED).done:
                    worker, ended = busy.pop(future)
                    idle.append(worker)
                    finished.append((ended, future.result()))
        finally:
            for worker in everyone:
                worker.dismiss()


def _receive(tasks: SimpleQueue[Any]) -> None:
    """The pipe closes when the batch ends, however it ends; then so does the worker, at once."""
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _serve() -> None:
    """In a worker: pickled settings and then tasks come in, and outcomes go out."""
    gc.freeze()
    tune_allocator()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the batch's to handle
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_SETMASK, ())
    outcomes = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library's chatter must not land among the outcomes
    tasks: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_receive, args=(tasks,), daemon=True).start()
    settings, share = tasks.get()
    while True:
        outcome = run_task(settings, tasks.get(), share)
        try:
            pickle.dump(outcome, outcomes)
            outcomes.flush()
        except BrokenPipeError:
            os._exit(0)


if __name__ == "__main__":
    _serve()
