"""Turns the values of options into plain ones, and reads the files that they name."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from cmsa.api.files import SIDE_FILES, AlignCommand
from cmsa.cli.command import command_line, option_order
from cmsa.cli.messages import warn
from cmsa.cli.options import CONSTRAINT_KINDS
from cmsa.core.errors import UsageError
from cmsa.core.options import Matrix, OptionKeywords
from cmsa.formats.outfile import check_outputs
from cmsa.formats.textfile import read_text

if TYPE_CHECKING:
    from cmsa.constraints.model import Constraint
    from cmsa.core.alignment import Alignment

Given = Mapping[str, Any]
"""A command's options by name, as click hands them over."""

_TREE_METHODS = ("upgma", "mst")


def check_files(given: Given, inputs: Iterable[str], outputs: Mapping[str, str]) -> None:
    """Before any work: standard input is wanted once at most, and the outputs can be written."""
    read = [*inputs, *files_named(given)]
    if read.count("-") > 1:
        raise UsageError("- is given twice, but standard input can be read only once")
    check_outputs(outputs, read)


def files_named(given: Given) -> list[str]:
    """The files that options read."""
    names = [*given.get("constraints", ()), *given.get("occurrences", ()), given.get("add_to")]
    if given.get("guide_tree") and given["guide_tree"].lower() not in _TREE_METHODS:
        names.append(given["guide_tree"])
    if given.get("matrix") and _is_matrix_file(given["matrix"]):
        names.append(given["matrix"])
    return [name for name in names if name is not None]


def constraints_from(given: Given) -> list["Constraint"]:
    """The constraints of all kinds, in the order of the command line."""
    from cmsa.constraints.parse import parse_constraint, read_constraints

    values = {kind.name: iter(given.get(str(kind.name), ())) for kind in CONSTRAINT_KINDS}
    constraints: list[Constraint] = []
    for kind in filter(values.__contains__, option_order()):
        value = next(values[kind])
        if kind == "constraints":
            constraints += read_constraints(value)
        else:
            constraints += parse_constraint(kind, value)
    return constraints


def options_from(given: Given) -> Any:
    """The keywords of the API that the user set."""
    chosen = {name: given.get(name) for name in OptionKeywords.__annotations__}
    chosen = {name: value for name, value in chosen.items() if value is not None}
    chosen = {name: value for name, value in chosen.items() if value is not False}
    if "matrix" in chosen:
        chosen["matrix"] = _matrix(given["matrix"])
    if "guide_tree" in chosen:
        chosen["guide_tree"] = _guide_tree(given["guide_tree"])
    return chosen


def align_command_from(given: Given, format_name: str) -> AlignCommand:
    constraints, options = constraints_from(given), options_from(given)
    add_to = None if given.get("add_to") is None else read_text(given["add_to"])
    side_files = tuple(filter(given.get, SIDE_FILES))
    align_command = AlignCommand(
        tuple(constraints), options, add_to, format_name, side_files, command_line()
    )
    align_command.check()
    return align_command


def alignment_from(name: str) -> "Alignment":
    from cmsa.formats.read import read_alignment

    alignment, warnings = read_alignment(read_text(name))
    warn(warnings)
    return alignment


def _is_matrix_file(value: str) -> bool:
    from cmsa.scoring.matrices import matrix_names

    if value.upper() in matrix_names():
        return False
    return value == "-" or os.sep in value or os.path.lexists(value)


def _matrix(value: str) -> str | Matrix:
    from cmsa.scoring.matrices import read_matrix

    return read_matrix(value) if _is_matrix_file(value) else value


def _guide_tree(value: str) -> str:
    if value.lower() in _TREE_METHODS:
        return value.lower()
    if value.isalpha() and not os.path.lexists(value):
        raise UsageError(f"--guide-tree takes upgma, mst or a file, and there is no file {value}")
    return read_text(value).text
