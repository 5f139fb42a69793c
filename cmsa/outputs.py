"""The output formats. A new one is a module in `io/formats`, listed in `FORMATS` and `_writer`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from cmsa.core.errors import InputError, UsageError
from cmsa.core.log import Kind, Notice
from cmsa.io.outfile import COMPRESSED, check_outputs, encode, write_outputs

if TYPE_CHECKING:
    from cmsa.core.result import Result
    from cmsa.display.style import Style


@dataclass(frozen=True, eq=False)
class Format:
    """An output format, whose module is imported only when it is used."""

    name: str
    extensions: tuple[str, ...]
    """The usual one first."""
    is_figure: bool = False
    is_binary: bool = False
    """Those that are need the extra `figures`."""

    @property
    def has_ruler(self) -> bool:
        return self.is_figure or self.name in ("starred", "html")

    def write(self, result: "Result", style: "Style | None" = None) -> Iterator[str | bytes]:
        """The file's content, in chunks. Only a figure and the page take a `style`."""
        from cmsa.io.ranged_names import with_cut_ranges

        (write, _), result = _writer(self.name), with_cut_ranges(result)
        return write(result) if style is None else write(result, style)

    def check(self) -> None:
        """Refuse it before any work is done, if it cannot be written here."""
        if self.is_binary and find_spec("matplotlib") is None:
            raise UsageError(
                f"{self.name} needs matplotlib: pip install '.[figures]' in a clone of cmsa; "
                "svg needs nothing"
            )

    def warnings(self, result: "Result") -> list[str]:
        """What the format cannot hold as it is."""
        _, warnings = _writer(self.name)
        return [Notice(text, Kind.OUTPUT) for text in warnings(result)] if warnings else []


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
        Format("svg", (".svg",), is_figure=True),
        Format("pdf", (".pdf",), is_figure=True, is_binary=True),
        Format("png", (".png",), is_figure=True, is_binary=True),
    )
}
_FOREIGN = frozenset(
    ".doc .docx .odt .rtf .pages .xls .xlsx .ods .csv .tsv .ppt .pptx .odp .tex .json .xml "
    ".jpg .jpeg .gif .tif .tiff .bmp .webp .heic .eps .ps .emf .wmf .svgz "
    ".nwk .newick .vcf .sam .bam .pdb .cif".split()
)
"""Extensions that promise something else. One that is merely unknown gets FASTA."""


def _writer(
    name: str,
) -> tuple[Callable[..., Iterator[str | bytes]], Callable[["Result"], list[str]] | None]:
    """A format's `write` and `warnings`. Importing them all would slow every start."""
    match name:
        case "clustal":
            from cmsa.io.formats import clustal

            return clustal.write, clustal.warnings
        case "starred":
            from cmsa.io.formats import starred

            return starred.write, None
        case "stockholm":
            from cmsa.io.formats import stockholm

            return stockholm.write, stockholm.warnings
        case "phylip":
            from cmsa.io.formats import phylip

            return phylip.write, phylip.warnings
        case "phylip-strict":
            from cmsa.io.formats import phylip

            return phylip.write_strict, phylip.strict_warnings
        case "a2m":
            from cmsa.io.formats import a3m

            return a3m.write_a2m, a3m.warnings
        case "a3m":
            from cmsa.io.formats import a3m

            return a3m.write, a3m.warnings
        case "pir":
            from cmsa.io.formats import pir

            return pir.write, pir.warnings
        case "gde":
            from cmsa.io.formats import gde

            return gde.write, gde.warnings
        case "nexus":
            from cmsa.io.formats import nexus

            return nexus.write, nexus.warnings
        case "msf":
            from cmsa.io.formats import msf

            return msf.write, msf.warnings
        case "html":
            from cmsa.display import html

            return html.write, None
        case "svg":
            from cmsa.display.figure import svg

            return svg.write, svg.warnings
        case "pdf":
            from cmsa.display.figure import rendering

            return rendering.write_pdf, rendering.warnings
        case "png":
            from cmsa.display.figure import rendering

            return rendering.write_png, rendering.warnings
    from cmsa.io.formats import fasta

    return fasta.write, None


def format_for(path: str | Path) -> str | None:
    """The name of the format that a file's extension asks for, compressed or not."""
    extension = Path(COMPRESSED.sub("", Path(path).name.lower())).suffix
    if extension in _FOREIGN:
        raise UsageError(
            f"{path}: cmsa writes no {extension} alignment; for a figure use .pdf, .svg or .png, "
            "to browse it .html, and for other programs .fasta or .sto. -f overrides the extension"
        )
    return next((name for name, entry in FORMATS.items() if extension in entry.extensions), None)


def write_file(result: "Result", path: str, name: str | None) -> list[str]:
    """Returns the format's warnings."""
    if (chosen := FORMATS.get(name or format_for(path) or "fasta")) is None:
        raise UsageError(f"there is no format {name!r}; choose from {', '.join(FORMATS)}")
    chosen.check()
    if len({each.type == "protein" for each in result.partitions}) > 1 and chosen.name != "nexus":
        raise InputError(f"{chosen.name} cannot hold both proteins and nucleotides; write NEXUS")
    check_outputs({"the alignment": path})
    write_outputs([(path, encode(path, chosen.write(result)))])
    return chosen.warnings(result)
