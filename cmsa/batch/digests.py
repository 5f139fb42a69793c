"""Digests of all that a command holds or names.

Nothing here lists the options, so a new one counts in a batch's fingerprint unasked.
"""

import hashlib
import os
import pickle
from collections.abc import Iterator, Mapping, Set
from dataclasses import fields, is_dataclass
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from cmsa.core.errors import InputError
from cmsa.io.textfile import TextFile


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
            inside = (own for own in path.iterdir() if not own.name.startswith("."))
            return digest_of({own.name: own for own in inside if os.access(own, os.R_OK)})
        if path.exists() and not path.is_file():
            raise OSError("every worker must read it, so it cannot be a pipe; save it as a file")
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
