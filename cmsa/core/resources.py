"""The threads, the memory and the progress display that one job may use."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TypeVar

from cmsa.core.errors import LimitError
from cmsa.core.machine import affordable_threads, usable_memory
from cmsa.core.units import format_bytes

Item = TypeVar("Item")
Value = TypeVar("Value")

Progress = Callable[[str, float, float], None]
"""Called with a stage's name, the work done so far and the stage's whole work."""

PROGRAM_BYTES = 90 << 20
"""What Python, numpy and the loaded kernels take before any table exists. An estimate."""
_STEPS_WORTH_A_THREAD = 1_000_000
"""Of a kernel, in one task; a guess."""
_machine_memory = cache(usable_memory)


_share: ContextVar[int | None] = ContextVar("share", default=None)


class CrowdedError(Exception):
    """The job fits the memory, but not the share that it has while others run beside it."""


@contextmanager
def memory_share(size: int | None) -> Iterator[None]:
    """Jobs begun in the block plan as usual, but raise `CrowdedError` before they pass `size`."""
    token = _share.set(size)
    try:
        yield
    finally:
        _share.reset(token)


def no_progress(stage: str, done: float, total: float) -> None:
    """Show nothing."""


@dataclass(eq=False, repr=False)
class Resources:
    threads: int = 1
    memory: int = field(default_factory=usable_memory)
    progress: Progress = no_progress
    share: int | None = field(default_factory=_share.get)

    @classmethod
    def within(cls, memory: int | None) -> "Resources":
        """One thread, and `--max-memory` or else what the machine has."""
        return cls(memory=memory or _machine_memory())

    def fits(self, table_bytes: float) -> bool:
        if self.share and self.share < table_bytes + PROGRAM_BYTES <= self.memory:
            raise CrowdedError
        return table_bytes + PROGRAM_BYTES <= self.memory

    def require(self, table_bytes: float, work: str, remedy: str = "") -> None:
        """Refuse, before anything is allocated, `work` that needs more memory than there is."""
        if not self.fits(table_bytes):
            is_all = self.memory == usable_memory()
            more = "give the job more (see ulimit -a)" if is_all else "allow more with --max-memory"
            needed = max(table_bytes + PROGRAM_BYTES, 1.01 * self.memory)  # so that it shows
            raise LimitError(
                f"{work} needs about {format_bytes(needed)} of memory, but "
                f"{format_bytes(self.memory)} is allowed; "
                f"{remedy + ', or ' if remedy else ''}{more}"
            )

    def sharing(self, bytes_per_thread: float, shared_bytes: float = 0) -> "Resources":
        """These resources with no more threads than the memory can serve."""
        memory = min(self.memory, self.share or self.memory)
        room = (memory - PROGRAM_BYTES - shared_bytes) // max(bytes_per_thread, 1)
        return replace(self, threads=int(max(1, min(self.threads, room))))

    def for_tasks_of(self, steps: float) -> "Resources":
        """One thread for tasks so brief that threads would only queue for Python's lock."""
        return self if steps >= _STEPS_WORTH_A_THREAD else replace(self, threads=1)

    def inner(self) -> "Resources":
        """Resources for work that itself runs inside `map`: one thread, and no display."""
        return replace(self, threads=1, progress=no_progress)

    def map(
        self,
        function: Callable[[Item], Value],
        items: Sequence[Item],
        stage: str | None = None,
        costs: Sequence[float] | None = None,
    ) -> list[Value]:
        """`function` of each item, in order, on threads; `costs` weigh the progress of `stage`."""
        costs = [1] * len(items) if costs is None else costs
        if self.threads == 1 or len(items) < 2:
            return self._collect(map(function, items), stage, costs)
        from concurrent.futures import ThreadPoolExecutor

        # A new pool each time, because a kept one would not survive a fork.
        pool = ThreadPoolExecutor(affordable_threads(self.threads))
        try:
            return self._collect(pool.map(function, items), stage, costs)
        finally:
            pool.shutdown(cancel_futures=True)

    def _collect(
        self, values: Iterable[Value], stage: str | None, costs: Sequence[float]
    ) -> list[Value]:
        collected, done, total = [], 0.0, float(sum(costs))
        for value, cost in zip(values, costs, strict=True):
            collected.append(value)
            done += cost
            if stage:
                self.progress(stage, done, total)
        return collected
