"""The output formats. A new one is a module in `writers` and a line in `FORMATS`."""

from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from cmsa.core.errors import UsageError

if TYPE_CHECKING:
    from cmsa.core.result import Result


@dataclass(frozen=True)
class Format:
    """An output format, whose module is imported only when it is used."""

    name: str
    extensions: tuple[str, ...]
    """The usual one first."""

    def write(self, result: "Result") -> Iterator[str]:
        """The file's text, piece by piece."""
        pieces: Iterator[str] = self._module().write(result)
        return pieces

    def warnings(self, result: "Result") -> list[str]:
        """What the format cannot hold as it is."""
        module = self._module()
        return module.warnings(result) if hasattr(module, "warnings") else []

    def _module(self) -> ModuleType:
        return import_module(f"cmsa.formats.writers.{self.name.replace('-', '_')}")


FORMATS = {
    entry.name: entry
    for entry in (
        Format("fasta", (".fasta", ".fa", ".afa", ".fas", ".faa", ".fna", ".mfa")),
        Format("clustal", (".aln", ".clustal", ".clw")),
        Format("starred", (".txt",)),
        Format("stockholm", (".sto", ".stk", ".stockholm")),
        Format("phylip", (".phy", ".phylip")),
        Format("phylip-strict", (".phy",)),
        Format("a2m", (".a2m",)),
        Format("a3m", (".a3m",)),
        Format("pir", (".pir",)),
        Format("gde", (".gde",)),
        Format("nexus", (".nex", ".nxs", ".nexus")),
        Format("msf", (".msf",)),
        Format("html", (".html", ".htm")),
        Format("svg", (".svg",)),
    )
}


def format_for(path: str | Path) -> str | None:
    """The name of the format that a file's extension asks for, with or without `.gz` after it."""
    extension = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    return next((name for name, entry in FORMATS.items() if extension in entry.extensions), None)


def write_file(result: "Result", path: str, name: str | None) -> list[str]:
    """Returns the format's warnings."""
    from cmsa.formats.outfile import check_outputs, encode, write_outputs

    if (chosen := FORMATS.get(name or format_for(path) or "fasta")) is None:
        raise UsageError(f"there is no format {name!r}; choose from {', '.join(FORMATS)}")
    check_outputs({"the alignment": path})
    write_outputs([(path, encode(path, chosen.write(result)))])
    return chosen.warnings(result)
