"""What every suite is given, and how it prints."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from benchmarks.tools import TOOLS

Item = TypeVar("Item")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Bench:
    data: Path
    out: Path
    """For tables and plots."""
    scratch: Path
    jobs: int
    only: tuple[str, ...]

    def tools(self, *names: str) -> list[str]:
        """Those that are wanted and installed."""
        wanted = [name for name in names if name in (self.only or names)]
        for name in wanted:
            if not TOOLS[name].installed:
                print(f"{name} is not installed, and is left out")
        return [name for name in wanted if TOOLS[name].installed]

    def map(self, function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
        with ThreadPoolExecutor(self.jobs) as pool:
            return list(pool.map(function, items))


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*("---" for _ in titles))


def row(*cells: object) -> None:
    """One line of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def mean(values: Sequence[float | None]) -> str:
    known = [value for value in values if value is not None]
    return f"{sum(known) / len(known):.3f}" if known else ""
