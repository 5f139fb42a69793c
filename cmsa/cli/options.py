"""The options that several commands share, in the sections of their help."""

import re
from typing import Any, get_args

import click
from click.shell_completion import CompletionItem

from cmsa.constraints.kinds.registry import KINDS
from cmsa.core.options import EndGaps, EngineName, RowOrder, SequenceType, SiteChoice, Strand
from cmsa.formats.registry import FORMATS
from cmsa.msa.registry import METHODS

FILE = click.Path(readable=False)
"""Completes as a path. Whoever opens the file reports its faults, with status 1."""


class Size(click.ParamType):  # type: ignore[type-arg]
    name = "size"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> int:
        found = re.fullmatch(r"(\d{1,15}(?:\.\d*)?|\.\d+) *(?:([KMGT])(?:I?B)?|B)?", value.upper())
        size = found and int(float(found[1]) * 1024 ** " KMGT".index(found[2] or " "))
        if not size:
            self.fail(f"{value!r} is not a size such as 500M or 4G", param, ctx)
        return size


class NameOrFile(click.ParamType):  # type: ignore[type-arg]
    name = "name or file"

    def __init__(self, *usual_names: str) -> None:
        self.usual_names = usual_names

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        names = [CompletionItem(name) for name in self.usual_names if name.startswith(incomplete)]
        return names or [CompletionItem(incomplete, type="file")]


def option(names: str, metavar: str | None, text: str, **settings: Any) -> click.Option:
    """An option with a value, or a flag if it has no `metavar`."""
    kind = {"is_flag": True} if metavar is None else {"metavar": metavar}
    return click.Option(names.split(), help=text, **kind, **settings)


def choice(names: str, metavar: str, values: Any, text: str) -> click.Option:
    """`{}` in the text stands for the list of values."""
    listed = list(get_args(values) or values)
    kind = click.Choice(listed, case_sensitive=False)
    return option(names, metavar, text.format(", ".join(listed)), type=kind)


def _kind(name: str, metavar: str, text: str) -> click.Option:
    return option(name, metavar, text, multiple=True, type=FILE if metavar == "FILE" else str)


CONSTRAINT_KINDS = [
    *(_kind(f"--{name}", kind.example, kind.summary) for name, kind in KINDS.items()),
    _kind("--constraints", "FILE", "One constraint a line: KIND PATTERN key=value ..."),
]
MAX_SKIPPED = option(
    "--max-skipped", "D", "Let up to D hard constraints go unmet.", type=click.IntRange(0)
)
CONSTRAINTS = [
    *CONSTRAINT_KINDS,
    option("--mismatch-ratio", "R", "The share of a fragment that may differ (0).", type=float),
    option("--unordered", None, "Allow any order that is the same in all sequences."),
    MAX_SKIPPED,
]
CONSTRAINTS_TITLE = (
    "Constraints, in their order along the sequences. A value may end with keys:\n"
    "name= mismatch= edits= within= at= except= quorum= gain= penalty= level=. Kinds"
)

TYPE = choice("--type", "TYPE", SequenceType, "{}.")
SCORES = [
    option("--matrix", "NAME|FILE", "A name, or a file in NCBI format (BLOSUM62).",
           type=NameOrFile("BLOSUM45", "BLOSUM62", "BLOSUM80", "PAM70", "PAM250")),
    option("--match-score", "X", "In place of a matrix (5 for nucleotides).", type=float),
    option("--mismatch-score", "X", "In place of a matrix (-4 for nucleotides).", type=float),
    option("--gap-open", "X", "A gap of L costs this (11; 10 for nucleotides),", type=float),
    option("--gap-extend", "X", "plus L times this (1).", type=float),
    choice("--end-gaps", "COST", EndGaps, "{} (free)."),
]  # fmt: skip

METHOD = [
    choice("--method", "NAME", dict.fromkeys(["auto", *METHODS]), "{}."),
    choice("--engine", "NAME", EngineName, "{}."),
    option(
        "--guide-tree", "TREE", "upgma, mst, or a Newick file.", type=NameOrFile("upgma", "mst")
    ),
    choice("--site-choice", "BY", SiteChoice, "How to choose among occurrences: {}."),
    option("--plm", None, "Add a protein language model's view."),
    option("--plm-model", "NAME|DIR", "Which model.", type=NameOrFile()),
]

INPUT = [
    TYPE,
    option("--add-to", "ALIGNMENT", "Add to this alignment, whose columns stay whole.", type=FILE),
    option("--keep-aligned", None, "With --add-to: the input is an alignment too."),
    option("--keep-length", None, "With --add-to: open no new column."),
    option("--codons", None, "Align coding DNA as its translation."),
    option("--genetic-code", "N", "With --codons: the NCBI table (1).", type=int),
    choice("--strand", "WHICH", Strand, "given, or auto to turn those that fit better reversed."),
]

OUTPUT = option("-o --output", "FILE", "Where to write (standard output).", type=FILE, default="-")
FORMAT = choice("-f --format format_name", "FORMAT", FORMATS, "{}.")
ORDER = choice("--order", "ORDER", RowOrder, "The order of the rows: {}.")

QUIET = option("-q --quiet", None, "Say only warnings and errors.")
RESOURCES = [
    option("--threads", "N", "How many (all that may be used).", type=click.IntRange(1)),
    option("--max-memory", "SIZE", "Choose a route that fits, as in 4G.", type=Size()),
]
RUNNING = [*RESOURCES, QUIET]

ALIGNING = {CONSTRAINTS_TITLE: CONSTRAINTS, "Input": INPUT, "Method": METHOD, "Scores": SCORES}
"""What `align` and `batch` have in common."""
