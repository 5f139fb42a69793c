"""The result as callers get it: one that can write itself."""

from dataclasses import fields
from pathlib import Path

from cmsa.core import result


class Result(result.Result):
    """An alignment, with the proof that it meets its constraints."""

    @classmethod
    def of(cls, plain: result.Result) -> "Result":
        return cls(**{each.name: getattr(plain, each.name) for each in fields(plain)})

    def write(self, path: str | Path, format: str | None = None) -> list[str]:
        """Write a file whole or not at all, and return what its format cannot hold as it is.

        Without a `format` the extension decides, and failing that it is FASTA.
        """
        from cmsa.outputs import write_file

        return write_file(self, str(path), format)
