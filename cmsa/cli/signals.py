"""Ends the program at once on Ctrl-C or SIGTERM, even in the middle of a kernel.

Python runs its handlers only between bytecodes of the main thread, and a kernel may not return
for minutes. So the signals are blocked everywhere, and a thread of their own waits for them.
"""

import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress

from cmsa.io.outfile import abandon_outputs

before_stopping: list[Callable[[], None]] = []
"""Called from the waiting thread, so each must be quick."""


def stop_on_signals() -> None:
    """Call this before any other thread starts, since threads inherit the mask."""
    if not hasattr(signal, "sigwait"):
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        return
    stopping = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    heeded = [number for number in stopping if signal.getsignal(number) != signal.SIG_IGN]  # nohup
    signal.pthread_sigmask(signal.SIG_BLOCK, heeded)
    for number in heeded:
        signal.signal(number, signal.SIG_DFL)
    threading.Thread(target=_stop_on, args=(heeded,), daemon=True).start()


def _stop_on(heeded: list[signal.Signals]) -> None:
    number = signal.sigwait(heeded)
    abandon_outputs()
    signal.pthread_sigmask(signal.SIG_UNBLOCK, heeded)  # a second signal need not wait
    for tidy in before_stopping:
        with suppress(OSError):
            tidy()
    # Dying of the signal itself is what makes a shell leave its loop.
    signal.raise_signal(number)
    os._exit(128 + number)  # a container's first process survives signals that it does not handle
