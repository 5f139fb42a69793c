"""The options that several commands share, in the sections of their help."""

import re
from typing import Any, Literal, get_args, get_origin

import click
from click.shell_completion import CompletionItem

from cmsa.constraints.kinds import KINDS
from cmsa.core.options import OPTIONS, flag, in_sections, type_of
from cmsa.outputs import FORMATS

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


def declared(name: str) -> click.Option:
    """One of `Options`."""
    known, kind = OPTIONS[name], type_of(name)
    if get_origin(kind) is Literal:
        return choice(flag(name), str(known.metavar), kind, known.help)
    if known.metavar == "SIZE":
        kind = Size()
    elif known.least is not None:
        kind = click.IntRange(known.least)
    elif kind not in (bool, int, float):
        kind = NameOrFile(*known.names)
    repeats = get_origin(type_of(name)) is tuple
    return option(flag(name), known.metavar, known.help, type=kind, multiple=repeats)


def section(title: str) -> list[click.Option]:
    return list(map(declared, in_sections(title)))


def _kind(name: str, metavar: str, text: str) -> click.Option:
    return option(name, metavar, text, multiple=True, type=FILE if metavar == "FILE" else str)


CONSTRAINT_KINDS = [
    *(_kind(f"--{name}", kind.example, kind.summary) for name, kind in KINDS.items()),
    _kind("--constraints", "FILE", "One constraint a line: KIND PATTERN key=value ..."),
]
MAX_SKIPPED = declared("max_skipped")
CONSTRAINTS = [*CONSTRAINT_KINDS, *section("constraints")]
CONSTRAINTS_TITLE = (
    "Constraints\n"
    "Give them in their order along the sequences. Keys may follow a pattern: 'DFG quorum=0.8' "
    "lets a fifth of the rows lack it, except=NAME frees a row, at=NAME:184 says where it is, "
    "and mismatch=1 lets a letter differ. docs/constraints.md has all keys."
)

READING = section("type")
REFERENCE = option("--reference", "NAME", "The row that rulers count by.")
SCORES = section("scores")
METHOD = section("method")
INPUT = [
    *READING,
    option("--add-to", "ALIGNMENT", "Add the input to this alignment or reference.", type=FILE),
    *section("input"),
]
OUTPUT = option("-o --output", "FILE", "Where to write (standard output).", type=FILE, default="-")
FORMAT = choice("-f --format format_name", "NAME", FORMATS, "By default the extension decides: {}.")
QUIET = option("-q --quiet", None, "Say only warnings and errors.")
RESOURCES = section("running")
RUNNING = [*RESOURCES, QUIET]

ALIGNING = {
    "Input": INPUT,
    CONSTRAINTS_TITLE: CONSTRAINTS,
    "Method": METHOD,
    "Scores\nOnly for the best score under a matrix: the default is more accurate.": SCORES,
}
"""What `align` and `batch` have in common."""
