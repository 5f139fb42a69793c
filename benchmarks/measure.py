"""What a command costs in time and memory."""

import os
import shlex
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

Command = Sequence[str | Path]

CMSA = (sys.executable, "-m", "cmsa")
_STOPWATCH = (sys.executable, "-I", "-S", str(Path(__file__).with_name("stopwatch.py")))


class Cost(NamedTuple):
    cpu: float
    """User and system seconds, with those of any children."""
    wall: float
    megabytes: float


class RunFailedError(Exception):
    def __init__(self, command: Command, errors: str, cost: Cost) -> None:
        super().__init__(f"{shlex.join(map(str, command))} failed: {errors.strip()[-500:]}")
        self.cost = cost


def measure(
    command: Command, output: Path | None = None, environment: Mapping[str, str] | None = None
) -> Cost:
    """Run a command that must succeed, with its standard output sent to `output`."""
    run = subprocess.run(
        [*_STOPWATCH, output or os.devnull, *command],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        env={**os.environ, **(environment or {})},
    )
    status, *figures = run.stdout.split() or ["not started", "0", "0", "0"]
    cost = Cost(*map(float, figures))
    if status != "0":
        raise RunFailedError(command, run.stderr, cost)
    return cost
