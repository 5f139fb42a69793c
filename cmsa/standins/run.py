"""What all stand-ins do once their flags are read: check the files, align, and write."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from cmsa.cli.command import command_line
from cmsa.cli.messages import tell
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import constraints_from, options_from
from cmsa.cli.writing import emit, for_reader
from cmsa.core.errors import UsageError
from cmsa.core.log import Kind, Log
from cmsa.io.outfile import check_outputs
from cmsa.io.textfile import TextFile, read_text
from cmsa.outputs import FORMATS
from cmsa.standins.flags import Settings
from cmsa.version import __version__

if TYPE_CHECKING:
    from cmsa.core.alignment import Alignment
    from cmsa.core.alphabet import Alphabet
    from cmsa.core.result import Result
    from cmsa.core.sequences import Sequences

Writer = Callable[["Result"], Iterable[str | bytes]]


class Output(NamedTuple):
    flag: str
    name: str
    format: str | None
    """The one of `FORMATS` whose warnings apply, if it is an alignment."""
    write: Writer | None = None
    """In place of that format's own writer."""


class Family:
    """What is to be aligned: new sequences or a second alignment, and an existing alignment."""

    def __init__(self, settings: Settings, file: TextFile, existing: TextFile | str | None) -> None:
        from cmsa.io.read import read_alignment, read_sequences

        self.settings, self.log = settings, Log()
        if isinstance(existing, str):
            existing = read_text(existing)
        self.existing = read_alignment(existing, self.log) if existing else None
        read = read_alignment if settings.get("keep_aligned") else read_sequences
        self.new: Sequences | Alignment = read(file, self.log)

    def sequences(self) -> "Sequences":
        """All rows, those of the existing alignment first."""
        from cmsa.core.sequences import Sequences

        given = filter(None, (self.existing, self.new))
        return Sequences.joined([p if isinstance(p, Sequences) else p.sequences for p in given])

    def alphabet(self) -> "Alphabet":
        from cmsa.io.inputs import typed

        return typed(self.sequences(), self.settings.get("type", "auto"), Log()).alphabet

    def align(self, **keywords: Any) -> "Result":
        """Keywords of `cmsa.align` count over the settings. No row is turned unless they ask."""
        from cmsa.api.aligning import align

        settings = self.settings
        options = {"strand": "given", **options_from(settings), **keywords}
        tree = settings.get("tree")
        if self.existing and options.pop("order", None) == "tree":
            self.log.note("an existing alignment has no guide tree, so the rows keep their order")
        if self.existing and tree:
            self.log.warn(
                f"adding to an alignment takes no guide tree, so {tree} is not used",
                kind=Kind.IDLE_OPTION,
            )
        elif tree and "guide_tree" not in options:
            options["guide_tree"] = read_text(tree).text
        constraints = constraints_from(settings)
        if name := os.environ.get("CMSA_CONSTRAINTS"):
            from cmsa.constraints.parse import read_constraints

            constraints = [*read_constraints(name), *constraints]
            self.log.note(f"applying the constraints of {name}, which CMSA_CONSTRAINTS names")
        with showing_work(settings["quiet"]) as progress:
            result = align(
                self.new,
                tuple(constraints),
                add_to=self.existing,
                progress=progress,
                **options,
            )
        warnings = (*self.log.warnings, *result.warnings)
        return replace(result, warnings=warnings, notes=(*self.log.notes, *result.notes))


def is_empty(file: TextFile) -> bool:
    return not file.text or file.text.isspace()


def check(settings: Settings, outputs: Iterable[Output]) -> None:
    """Before any work: the outputs and the log can be written."""
    log = {"the log": settings["log"]} if "log" in settings else {}
    check_outputs({output.flag: output.name for output in outputs} | log)


def deliver(settings: Settings, result: "Result", outputs: Sequence[Output]) -> None:
    """Write all outputs or none, and then the messages."""
    log = Log()
    if flags := ", ".join(dict.fromkeys(settings["passed_over"])):
        log.note(f"cmsa chooses its own method and effort, so it passes over {flags}")
    log.note(*result.notes)
    log.warn(*result.warnings)
    texts = []
    for _, name, format_name, write in outputs:
        if format_name:
            log.warn(*FORMATS[format_name].warnings(result))
            write = write or FORMATS[format_name].write
        assert write
        texts.append((name, for_reader(write(result), name)))
    emit(texts)
    if settings.get("log"):
        _write_log(settings, result, log)
    tell(replace(result, notes=tuple(log.notes), warnings=tuple(log.warnings)), settings["quiet"])


def _write_log(settings: Settings, result: "Result", log: Log) -> None:
    """In one write, since many jobs may append to one file."""
    import shlex

    lines = [
        f"cmsa {__version__}: {shlex.join(command_line())}",
        f"{len(result.alignment)} rows and {result.alignment.width} columns, by {result.method}",
        *(f"note: {note}" for note in log.notes),
        *(f"warning: {warning}" for warning in log.warnings),
    ]
    with Path(settings["log"]).open("ab" if settings.get("appends_log") else "wb") as file:
        file.write(os.fsencode("\n".join(lines) + "\n"))


def with_sequences(result: "Result", **changes: Any) -> "Result":
    """The same alignment with such changes as other `headers`, or `text` in another case."""
    sequences = replace(result.alignment.sequences, **changes)
    return replace(result, alignment=replace(result.alignment, sequences=sequences))


def guide_tree(result: "Result") -> list[str]:
    if result.guide_tree is None:
        raise UsageError(
            f"the method {result.method} built no guide tree for this input; "
            "leave out the flag that asks for one"
        )
    return [result.guide_tree.rstrip("\n") + "\n"]


def fasta_in_lines(width: int) -> Writer:
    """A width of 0 or less gives each row one line."""

    def write(result: "Result") -> Iterator[str]:
        from cmsa.io.blocks import row_order

        step = width if width > 0 else result.alignment.width
        for index in row_order(result):
            row = result.alignment.row(index)
            lines = "\n".join(row[start : start + step] for start in range(0, len(row), step))
            yield f">{result.alignment.sequences.headers[index]}\n{lines}\n"

    return write
