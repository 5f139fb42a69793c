"""What all families of a batch share. It goes to each worker once."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from cmsa.batch.digests import digest_of, digest_on_disk
from cmsa.core.errors import InputError, UsageError
from cmsa.core.options import OPTIONS
from cmsa.core.records import value_record
from cmsa.runs.files import AlignCommand
from cmsa.version import __version__


@value_record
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
        wanted = {name: options[name] for name in options if OPTIONS[name].section != "running"}
        on_disk: dict[str, str] = {}
        bare = replace(command, options=wanted, format="", side_files=(), command=())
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
