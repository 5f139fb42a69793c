"""A worker process of a local batch: pickled tasks on standard input, outcomes on its output."""

import gc
import os
import pickle
import signal
import sys
import threading
from queue import SimpleQueue

from cmsa.batch.task import Task, run_task


def _receive(tasks: SimpleQueue[Task]) -> None:
    """The pipe closes when the batch ends, however it ends; then so does the worker, at once."""
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def serve() -> None:
    gc.freeze()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the batch's to handle
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_SETMASK, ())
    outcomes = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library's chatter must not land among the outcomes
    tasks: SimpleQueue[Task] = SimpleQueue()
    threading.Thread(target=_receive, args=(tasks,), daemon=True).start()
    while True:
        outcome = run_task(tasks.get())
        try:
            pickle.dump(outcome, outcomes)
            outcomes.flush()
        except BrokenPipeError:
            os._exit(0)


if __name__ == "__main__":
    serve()
