"""Substitution matrices: Biopython's by name, and files in NCBI format."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from cmsa.core.errors import InputError, UsageError
from cmsa.core.limits import LARGEST_SCORE
from cmsa.core.options import Matrix
from cmsa.core.units import SCALE

_SEPARATORS = re.compile(r"[\s,;]+")
_CODON_MATRICES = {"SCHNEIDER"}


def thousandths(value: float) -> int | None:
    """A score as a whole number, or None if it is too fine, too large or not a number."""
    if not abs(value) <= LARGEST_SCORE:
        return None
    scaled = round(value * SCALE)
    return scaled if abs(scaled / SCALE - value) <= 1e-9 else None


@cache
def _named_files() -> dict[str, Path]:
    """Biopython's data files, found without importing it, which would slow every start."""
    package = find_spec("Bio")
    assert package is not None
    folder = Path(str(package.origin)).parent / "Align" / "substitution_matrices" / "data"
    return {file.name: file for file in folder.iterdir() if file.name not in _CODON_MATRICES}


def matrix_names() -> list[str]:
    return sorted(_named_files())


@cache
def named_matrix(name: str) -> Matrix:
    """One of Biopython's matrices, whatever the letter case of its name."""
    file = _named_files().get(name.upper())
    if file is None:
        raise UsageError(
            f"--matrix {name} is neither a file nor a known matrix; "
            f"choose from {', '.join(matrix_names())}"
        )
    return parse_matrix(file.read_text(encoding="utf-8"), file.name)


def read_matrix(path: str | Path) -> Matrix:
    """A matrix file in NCBI format, or the same table as a spreadsheet saves it."""
    from cmsa.io.textfile import read_text

    file = read_text(path)
    return parse_matrix(file.text, file.name)


def parse_matrix(text: str, name: str) -> Matrix:
    """A line of letters, then a row of scores for each. Half a table is mirrored."""
    lines = _cells_by_line(text)
    if len(lines) < 2:
        raise InputError(f"{name}: no matrix; expected a line of letters, then a row for each")
    letters = _letters(*lines[0], rows=len(lines) - 1, name=name)
    scores: dict[tuple[str, str], float] = {}
    for index, (number, cells) in enumerate(lines[1:]):
        place = f"{name}, line {number}"
        labelled = len(cells[0]) == 1 and not cells[0].isdigit()
        letter = cells[0].upper() if labelled else letters[index : index + 1]
        if not letter or letter not in letters or (letter, letters[0]) in scores:
            raise InputError(f"{place}: expected one row for each of the letters {letters}")
        values = cells[labelled:]
        columns = _columns(letters, letter, len(values), place)
        for column, value in zip(columns, values, strict=True):
            scores[letter, column] = _number(value, place)
    table = tuple(tuple(_score(scores, a, b, name) for b in letters) for a in letters)
    return Matrix(name, letters, table)


def _cells_by_line(text: str) -> list[tuple[int, list[str]]]:
    lines = []
    for number, line in enumerate(text.splitlines(), 1):
        line = line.replace('"', " ").replace("\N{MINUS SIGN}", "-").partition("#")[0]
        if ";" in line or "\t" in line:  # where the comma is a decimal sign
            line = re.sub(r"(?<=\d),(?=\d)", ".", line)
        if cells := [cell for cell in _SEPARATORS.split(line) if cell]:
            lines.append((number, cells))
    return lines


def _letters(number: int, cells: list[str], rows: int, name: str) -> str:
    if len(cells) == rows + 1 and not (len(cells[0]) == 1 and cells[0].isalpha()):
        cells = cells[1:]  # a spreadsheet's corner cell
    letters = "".join(cells).upper()
    if len(set(letters)) != len(cells) or len(letters) != len(cells) or letters[0].isdigit():
        raise InputError(
            f"{name}, line {number}: expected a line of distinct letters, as in NCBI's matrices"
        )
    return letters


def _columns(letters: str, letter: str, count: int, place: str) -> str:
    """The letters that a row of `count` scores covers."""
    index = letters.index(letter)
    for columns in (letters, letters[: index + 1]):
        if len(columns) == count:
            return columns
    raise InputError(f"{place}: the row of {letter} has {count} scores for {len(letters)} letters")


def _number(cell: str, place: str) -> float:
    try:
        value = float(cell)
    except ValueError:
        raise InputError(f"{place}: {cell!r} is not a number") from None
    if thousandths(value) is None:
        raise InputError(
            f"{place}: {cell} must be at most {LARGEST_SCORE:,} in size, with at most 3 decimals"
        )
    return value


def _score(scores: dict[tuple[str, str], float], a: str, b: str, name: str) -> float:
    if (a, a) not in scores:
        raise InputError(f"{name}: the row of {a} is missing")
    value = scores.get((a, b), scores.get((b, a)))
    if value is None:
        raise InputError(f"{name}: the row of {b} is missing")
    return value
