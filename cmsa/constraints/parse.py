"""From options' values and constraint files to constraints."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING

from cmsa.constraints.keys import Keys, located, parse_keys, split_words, unquoted
from cmsa.constraints.kinds import KINDS
from cmsa.constraints.model import Constraint, Named, Pinning, Stranded
from cmsa.core.errors import LimitError, UsageError
from cmsa.core.limits import MAX_CONSTRAINTS, MAX_PATTERN_LENGTH
from cmsa.core.wording import quoted, suggestion
from cmsa.io.textfile import read_text

if TYPE_CHECKING:
    from cmsa.constraints.prosite_file import PrositeFile


def parse_constraint(kind: str, value: str) -> list[Constraint]:
    """An option's value: a pattern, and perhaps keys."""
    place = f"--{kind} {quoted(value)}"
    with located(place):
        is_whole_name = KINDS[kind].names_a_file and _exists(value)
        return _parse(kind, [value] if is_whole_name else split_words(value), place)


def read_constraints(path: str | Path) -> list[Constraint]:
    """A constraint file. A table that it names is looked for beside it first."""
    file = read_text(path)
    constraints: list[Constraint] = []
    for number, line in enumerate(file.text.split("\n"), 1):
        constraints += _parse_line(line, f"{file.name}, line {number}", Path(path).parent)
        _check_count(constraints)
    return constraints


def as_constraints(
    items: str | Iterable[str | Constraint], prosite_file: "PrositeFile | None" = None
) -> tuple[Constraint, ...]:
    """Constraints, or lines of a constraint file, each with a name that no other has."""
    constraints: list[Constraint] = []
    for item in [items] if isinstance(items, str) else items:
        if isinstance(item, Constraint):
            constraints.append(item)
        elif isinstance(item, str):
            for line in item.splitlines():
                constraints += _parse_line(line, f"the constraint {quoted(line)}", Path())
        else:
            raise UsageError(f"a constraint is text such as 'residues HKH', not {item!r}")
        _check_count(constraints)
    return tuple(_named(with_known_patterns(constraints, prosite_file)))


def with_known_patterns(
    constraints: list[Constraint], prosite_file: "PrositeFile | None"
) -> list[Constraint]:
    """Accessions and IDs give way to their patterns. The file is read only if there are any."""
    if not any(isinstance(constraint.pattern, Named) for constraint in constraints):
        return constraints
    from cmsa.constraints.prosite_file import looked_up

    return looked_up(constraints, prosite_file)


def _named(constraints: Sequence[Constraint]) -> Iterator[Constraint]:
    taken: set[str] = set()
    for number, constraint in enumerate(constraints, 1):
        name = stem = constraint.keys.name or constraint.label.replace("{}", str(number))
        copies = 1
        while name in taken:
            copies += 1
            name = f"{stem}#{copies}"
        taken.add(name)
        yield replace(constraint, keys=replace(constraint.keys, name=name))


def _parse_line(line: str, place: str, folder: Path) -> list[Constraint]:
    with located(place):
        if not (words := split_words(line)):
            return []
        kind, *rest = words
        kind = unquoted(kind).lower().removeprefix("--")
        if kind not in KINDS:
            advice = suggestion(kind, KINDS) or f"; begin with one of {', '.join(KINDS)}"
            raise UsageError(f"{quoted(words[0])} is no kind of constraint{advice}")
        if KINDS[kind].names_a_file and rest and _exists(beside := folder / unquoted(rest[0])):
            rest[0] = str(beside)
        return _parse(kind, rest, place)


def _parse(kind: str, words: Sequence[str], place: str) -> list[Constraint]:
    if not words or not unquoted(words[0]):
        raise UsageError(f"{kind} needs a pattern; give one")
    if len(words[0]) > MAX_PATTERN_LENGTH and kind != "anchor":
        raise LimitError(f"a pattern may have at most {MAX_PATTERN_LENGTH:,} characters")
    if kind == "pin":  # UniProt's types have spaces, as in Active site
        count = 1 + len(list(takewhile(lambda word: "=" not in word, words[1:])))
        words = [" ".join(words[:count]), *words[count:]]
    keys = parse_keys(words[1:], kind, KINDS[kind].keys)
    constraints = _parser(kind)(words[0], keys)
    if any(len(positions) > 1 for each in constraints for _, positions in each.keys.at):
        raise UsageError("at= takes one position for each sequence, where the occurrence starts")
    if keys.strand == "minus":
        [rule] = constraints
        if not isinstance(rule.pattern, Stranded):
            raise UsageError("strand=minus is for nucleotides, and PROSITE's entries are not")
        constraints = [replace(rule, pattern=rule.pattern.reverse_complement())]
    return [replace(constraint, place=place) for constraint in constraints]


def _parser(kind: str) -> Callable[[str, Keys], list[Constraint]]:
    match kind:
        case "residues":
            from cmsa.constraints.kinds.residues import parse
        case "fragment":
            from cmsa.constraints.kinds.fragment import parse
        case "regex":
            from cmsa.constraints.kinds.regex import parse
        case "prosite":
            from cmsa.constraints.kinds.prosite import parse
        case "anchor":
            from cmsa.constraints.kinds.anchor import parse
        case "occurrences":
            from cmsa.constraints.kinds.occurrences import parse
        case _:  # "pin", which `cmsa.evidence.features` turns into anchors
            return lambda word, keys: [Constraint(Pinning(unquoted(word)), keys, unquoted(word))]
    return parse


def _exists(path: str | Path) -> bool:
    try:
        return Path(path).exists()
    except OSError:
        return False


def _check_count(constraints: Sequence[Constraint]) -> None:
    if len(constraints) > MAX_CONSTRAINTS:
        raise LimitError(
            f"there are over {MAX_CONSTRAINTS:,} constraints, which is the limit; "
            "join neighbouring residues into one --fragment or one anchored range"
        )
