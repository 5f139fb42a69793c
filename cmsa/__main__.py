"""The `cmsa` program: prepares the process, runs one command and ends."""

import gc
import os
import sys
from contextlib import suppress

from cmsa.core.errors import LimitError
from cmsa.core.machine import require_room, tune_allocator

BLAS_THREAD_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "OMP_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def _occupy_closed_stderr() -> None:
    """Otherwise the next file opened becomes descriptor 2, and takes a library's complaints."""
    if sys.stderr is None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)


def main() -> None:
    # BLAS starts a thread per visible core as numpy is imported, whatever --threads says.
    os.environ.update(dict.fromkeys(BLAS_THREAD_VARIABLES, "1"))
    # Imports and records make many objects and few cycles, so frequent collection only costs time.
    gc.set_threshold(200_000)
    _occupy_closed_stderr()

    try:
        require_room("start")
    except LimitError as error:
        print(f"cmsa: error: {error}", file=sys.stderr)
        sys.exit(error.status)
    tune_allocator()

    from cmsa.cli.signals import stop_on_signals

    stop_on_signals()  # first, so that an early Ctrl-C does not end an import with a traceback

    from cmsa.cli.main import run

    status = run(sys.argv[1:])
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):
            stream.flush()
    os._exit(status)  # all is written; unloading numpy and LLVM would take a tenth of a small run


if __name__ == "__main__":
    main()
