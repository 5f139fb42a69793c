"""A progress bar with a time estimate, for work that lasts and only on a terminal."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from cmsa.cli.messages import compile_notes, is_terminal
from cmsa.cli.signals import before_stopping

if TYPE_CHECKING:
    import rich.progress

    from cmsa.core.resources import Progress

PATIENCE_SECONDS = 0.5
"""A run shorter than this shows no bar, and so never pays for importing rich. A guess."""


def _new_display() -> "rich.progress.Progress":
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=Console(
            file=sys.stderr, markup=False, emoji=False, highlight=False, soft_wrap=True
        ),
        transient=True,
        redirect_stdout=False,
    )


class _Bar:
    """Shows the stage that reported last."""

    def __init__(self) -> None:
        self._due = time.monotonic() + PATIENCE_SECONDS
        self._display: rich.progress.Progress | None = None
        self._stage: str | None = None
        self._lock = threading.Lock()

    def __call__(self, stage: str, done: float, total: float) -> None:
        if time.monotonic() < self._due:
            return
        with self._lock:
            if self._display is None:
                self._display = _new_display()
                self._display.add_task("", visible=False)
                self._display.start()
            task = self._display.task_ids[0]
            if stage != self._stage:
                self._stage = stage
                self._display.reset(
                    task, total=total, completed=int(done), description=stage, visible=True
                )
            self._display.update(task, total=total, completed=done)

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()


@contextmanager
def showing_work(quiet: bool) -> Iterator["Progress | None"]:
    """Keep the user informed while the body runs; gives the callback for its progress, if any."""
    with compile_notes(quiet):
        if quiet or not is_terminal(sys.stderr):
            yield None
            return
        bar = _Bar()
        before_stopping.append(bar.close)  # the bar hides the cursor
        try:
            yield bar
        finally:
            bar.close()
            before_stopping.remove(bar.close)
