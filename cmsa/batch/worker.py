"""A worker process of a local batch: pickled settings and then tasks come in, outcomes go out."""

import gc
import os
import pickle
import signal
import sys
import threading
from queue import SimpleQueue
from typing import Any

from cmsa.batch.task import run_task
from cmsa.core.machine import tune_allocator


def _receive(tasks: SimpleQueue[Any]) -> None:
    """The pipe closes when the batch ends, however it ends; then so does the worker, at once."""
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def serve() -> None:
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
    serve()
