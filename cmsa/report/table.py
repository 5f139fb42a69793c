"""What `stats` and `diff` return."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from cmsa.core.log import Log
from cmsa.io.outfile import check_outputs, encode, write_outputs
from cmsa.io.tsv import tsv_line


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Iterates over its rows, which are made as they are read: there may be millions."""

    header: tuple[str, ...]
    _rows: Callable[[], Iterable[tuple[Any, ...]]]
    log: Log

    def __iter__(self) -> Iterator[Any]:
        return iter(self._rows())

    def __repr__(self) -> str:
        return f"<Table of {', '.join(self.header[:8])}>"

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.log.warnings)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.log.notes)

    def lines(self) -> Iterator[str]:
        """TSV, with the header."""
        yield tsv_line(self.header)
        yield from map(tsv_line, self)

    def write(self, path: str | PurePath) -> None:
        """Write the lines, whole or not at all."""
        check_outputs({"the table": str(path)})
        write_outputs([(str(path), encode(str(path), self.lines()))])
