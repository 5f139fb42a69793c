"""Turns the values of options into plain ones, and reads the files that they name."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from cmsa.cli.command import command_line, option_order
from cmsa.cli.messages import say, warn
from cmsa.cli.options import CONSTRAINT_KINDS
from cmsa.core.errors import UsageError
from cmsa.core.log import Log
from cmsa.core.options import OPTIONS
from cmsa.io.textfile import TextFile, read_text
from cmsa.pipeline.options import loaded
from cmsa.runs.files import SIDE_FILES, AlignCommand

if TYPE_CHECKING:
    from cmsa.constraints.model import Constraint
    from cmsa.core.alignment import Alignment

Given = Mapping[str, Any]
"""A command's options by name, as click hands them over."""


def constraints_from(given: Given) -> list["Constraint"]:
    """The constraints of all kinds, in the order of the command line."""
    if not any(given.get(str(kind.name)) for kind in CONSTRAINT_KINDS):
        return []
    from cmsa.constraints.parse import parse_constraint, read_constraints, with_known_patterns

    values = {kind.name: iter(given.get(str(kind.name), ())) for kind in CONSTRAINT_KINDS}
    constraints: list[Constraint] = []
    for kind in filter(values.__contains__, option_order()):
        value = next(values[kind])
        if kind == "constraints":
            constraints += read_constraints(value)
        else:
            constraints += parse_constraint(kind, value)
    # A cluster's workers are sent --prosite-file, but have no CMSA_PROSITE.
    return constraints if given.get("prosite_file") else with_known_patterns(constraints, None)


def options_from(given: Given) -> Any:
    """The keywords of the API that the user set."""

    def plain(option: str, value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(plain(option, item) for item in value)
        if _is_file(option, value):
            return loaded(option, value)
        return value.lower() if option == "guide_tree" else value

    values = ((name, given.get(name)) for name in OPTIONS)
    return {name: plain(name, v) for name, v in values if v not in (None, ()) and v is not False}


def align_command_from(given: Given, format_name: str) -> AlignCommand:
    constraints, options = constraints_from(given), options_from(given)
    add_to = None if given.get("add_to") is None else read_text(given["add_to"])
    side_files = tuple(filter(given.get, SIDE_FILES))
    align_command = AlignCommand(
        tuple(constraints), options, add_to, format_name, side_files, command_line()
    )
    align_command.check()
    return align_command


def alignment_from(name: str, input_format: str | None = None) -> "Alignment":
    return alignment_in(read_text(name), input_format)


def alignment_in(file: TextFile, input_format: str | None) -> "Alignment":
    from cmsa.io.read import read_alignment

    alignment = read_alignment(file, log := Log(), input_format)
    for note in () if click.get_current_context().params.get("quiet") else log.notes:
        say("note", note)
    warn(log.warnings)
    return alignment


def _is_file(option: str, value: Any) -> bool:
    """Two options take either a name or a file."""
    if option == "matrix":
        from cmsa.scoring.matrices import matrix_names

        is_there = value == "-" or os.sep in value or os.path.lexists(value)
        return is_there and value.upper() not in matrix_names()
    if option == "guide_tree" and value.lower() not in OPTIONS[option].names:
        if value.isalpha() and not os.path.lexists(value):
            raise UsageError(
                f"--guide-tree takes upgma, mst or a file, and there is no file {value}"
            )
        return True
    return OPTIONS[option].is_file and not OPTIONS[option].names
