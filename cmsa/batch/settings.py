"""What all families of a batch share, and its digest. It goes to each worker once.

Nothing here lists the options, so a new one counts in the digest unasked.
"""

import hashlib
import os
import pickle
import re
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cache
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from cmsa.core.errors import InputError, UsageError
from cmsa.core.options import OPTIONS
from cmsa.io.textfile import TextFile
from cmsa.runs.files import AlignCommand
from cmsa.version import __version__


@dataclass(frozen=True)
class Settings:
    command: AlignCommand
    digest: str
    """Of the constraints and options, and of the content of every file that they name."""
    on_disk: dict[str, str]
    """The digest of each file or folder that a worker must open itself, such as a model."""
    version: str = __version__

    @classmethod
    def of(cls, command: AlignCommand) -> "Settings":
        options = {name: _located(name, value, Path) for name, value in command.options.items()}
        deciding = {name: options[name] for name in options if OPTIONS[name].section != "running"}
        on_disk: dict[str, str] = {}
        bare = replace(command, options=deciding, format="", side_files=(), command=())
        return cls(command, digest_of(bare, on_disk), on_disk)

    def with_options(self, **options: Any) -> "Settings":
        command = replace(self.command, options={**self.command.options, **options})
        return replace(self, command=command)

    def for_other_machines(self) -> "Settings":
        """With absolute paths, since a worker starts in a folder of its own."""
        options = self.command.options
        located = {name: _located(name, value, str) for name, value in options.items()}
        return self.with_options(**located)

    def check_here(self) -> None:
        """On a worker: refuse to work with another release, or with other files."""
        if self.version != __version__:
            raise InputError(f"a worker runs cmsa {__version__}; install {self.version} there too")
        for path, digest in self.on_disk.items():
            _check_copy(path, digest)


def _located(option: str, value: Any, kind: Callable[[Path], Any]) -> Any:
    """An option's value, or if it names a file that is yet unread, the `kind` of its whole path."""
    declared = OPTIONS[option]
    if declared.is_file or not re.search("FILE|DIR|PATH", declared.metavar or ""):
        return value
    if isinstance(value, tuple):
        return tuple(_located(option, each, kind) for each in value)
    path = Path(value).expanduser()
    may_be_a_name = "NAME" in str(declared.metavar) and not re.match("[./~]", str(value))
    return value if may_be_a_name and not path.exists() else kind(path.absolute())


@cache
def _check_copy(path: str, digest: str) -> None:
    try:
        if digest_on_disk(Path(path)) == digest:
            return
        fault = "has other content in"
    except InputError:
        fault = "cannot read"
    raise UsageError(
        f"a worker {fault} {path}, which is not sent along; put it on a disk that all workers "
        "share, or copy it to the same absolute path on each"
    )


def digest_of(value: Any, files: dict[str, str] | None = None) -> str:
    """The same in every process for the same content, which a `repr` or a pickle is not.

    A `Path` stands for what it names on the disk, and is entered in `files` with that digest.
    """
    digest = hashlib.sha256()
    for part in _parts(value, {} if files is None else files):
        digest.update(b"%d:%b" % (len(part), part))
    return digest.hexdigest()


def _parts(value: Any, files: dict[str, str]) -> Iterator[bytes]:
    yield type(value).__name__.encode()
    members: list[Any] = []
    if value is None or isinstance(value, str | int | float):
        yield ascii(value).encode()
    elif isinstance(value, PurePath):
        yield files.setdefault(str(value), digest_on_disk(Path(value))).encode()
    elif isinstance(value, TextFile):
        members = [PurePath(value.name).name, value.sha256 or value.text]
    elif isinstance(value, np.ndarray):
        yield from (f"{value.dtype}{value.shape}".encode(), value.tobytes())
    elif isinstance(value, Mapping):
        members = sorted(digest_of(item, files) for item in value.items())
    elif isinstance(value, Set):
        members = sorted(digest_of(item, files) for item in value)
    elif isinstance(value, list | tuple):
        members = list(value)
    elif is_dataclass(value):
        members = [getattr(value, f.name) for f in fields(value) if f.compare or f.repr]
    elif getattr(value, "__dict__", None) and not callable(value):
        members = [vars(value)]
    else:
        yield pickle.dumps(value)
    yield b"%d" % len(members)
    for member in members:
        yield from _parts(member, files)


def digest_on_disk(path: Path) -> str:
    """The SHA-256 of a file; or of a folder's names and files, without the hidden ones."""
    try:
        if path.is_dir():
            inside = (entry for entry in path.iterdir() if not entry.name.startswith("."))
            return digest_of({entry.name: entry for entry in inside if os.access(entry, os.R_OK)})
        if path.exists() and not path.is_file():
            raise OSError("every worker must read it, so it cannot be a pipe; save it as a file")
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
