"""Keeps a run's outputs off every file that it reads, whichever option, file or folder named it.

Each file is claimed as it is opened, and each output before any work. Of two claims to one file,
the second is refused.
"""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from cmsa.core.errors import UsageError


@dataclass
class _Claims:
    inputs: dict[object, str] = field(default_factory=dict)
    """Each one's name, by `_regular_file`."""
    outputs: dict[object, str] = field(default_factory=dict)
    """Each one's role, such as "--sites"."""
    has_read_stdin: bool = False


_claims: ContextVar[_Claims | None] = ContextVar("claims", default=None)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """The block is one run. Outside any, claims are not kept."""
    token = _claims.set(_Claims())
    try:
        yield
    finally:
        _claims.reset(token)


def claim_input(path: str | Path) -> None:
    claims, file = _claims.get() or _Claims(), _regular_file(path, descriptor=0)
    if path == "-" and claims.has_read_stdin:
        raise UsageError("standard input is wanted twice, but can be read only once; name a file")
    claims.has_read_stdin |= path == "-"
    if file is not None:
        claims.inputs[file] = name = "on standard input" if path == "-" else str(path)
        if file in claims.outputs:
            raise _overwriting(claims.outputs[file], name)


def claim_output(role: str, path: str) -> None:
    claims, file = _claims.get() or _Claims(), _regular_file(path, descriptor=1)
    claims.outputs.setdefault(file, role)
    if file in claims.inputs:
        raise _overwriting(role, claims.inputs[file])


def is_input(path: Path) -> bool:
    return _regular_file(path, descriptor=0) in (_claims.get() or _Claims()).inputs


def _overwriting(role: str, name: str) -> UsageError:
    return UsageError(f"{role} would overwrite the input {name}; choose another name")


def _regular_file(path: str | Path, descriptor: int) -> object:
    """What is equal for all names of one file, or of one yet to be made. None for a pipe or a
    device, which loses nothing by being written to."""
    try:
        facts = os.fstat(descriptor) if path == "-" else Path(path).stat()
    except OSError:
        return None if path == "-" else os.path.realpath(path)
    except ValueError:  # a zero in the name, which opening it will explain
        return None
    return (facts.st_dev, facts.st_ino) if stat.S_ISREG(facts.st_mode) else None
