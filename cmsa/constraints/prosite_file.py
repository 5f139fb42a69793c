"""Patterns by accession or ID, from the user's own prosite.dat."""

import io
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from cmsa.constraints.keys import located
from cmsa.constraints.kinds.prosite import pattern_of
from cmsa.constraints.model import Constraint, Named
from cmsa.core.errors import InputError, UsageError
from cmsa.core.wording import suggestion
from cmsa.io.textfile import read_text

# Biopython refuses a whole file for one unknown remark, and most of the file is matrices.
_USED_LINES = re.compile(r"(?m)^(?:(?:ID|AC|PA)   .*|CC   (?=.*/SKIP-FLAG=TRUE)|//)")


class PrositeEntry(NamedTuple):
    accession: str
    identifier: str
    pattern: str
    """Empty for a profile or a rule."""
    is_frequent: bool
    """PROSITE's own mark for a pattern that most proteins have by chance."""


@dataclass(frozen=True)
class PrositeFile:
    name: str
    entries: tuple[PrositeEntry, ...]


def or_from_environment(given: PrositeFile | None) -> PrositeFile | None:
    path = os.environ.get("CMSA_PROSITE")
    return read_prosite(path) if given is None and path else given


def read_prosite(path: str) -> PrositeFile:
    from Bio.ExPASy import Prosite

    file = read_text(path)
    lines = [
        line.replace("CC   ", "CC   /SKIP-FLAG=TRUE;") for line in _USED_LINES.findall(file.text)
    ]
    try:
        records = list(Prosite.parse(io.StringIO("\n".join(lines))))
    except (AttributeError, ValueError):
        records = []
    started = sum(line.startswith("ID") for line in lines)
    if not records or len(records) != started or not all(each.accession for each in records):
        raise InputError(
            f"{file.name} is no whole prosite.dat, in which each entry has an ID line, an AC line "
            "and a closing //; download prosite.dat again from PROSITE"
        )
    entries = (PrositeEntry(r.accession, r.name, r.pattern, bool(r.cc_skip_flag)) for r in records)
    return PrositeFile(file.name, tuple(entries))


def looked_up(constraints: Iterable[Constraint], given: PrositeFile | None) -> list[Constraint]:
    """The constraints, with a pattern in the place of each name of one."""
    file = or_from_environment(given)
    entries = file.entries if file else ()
    known = {name.upper(): each for each in entries for name in (each.identifier, each.accession)}
    return [
        _with_pattern(constraint, known, file.name if file else None) for constraint in constraints
    ]


def _with_pattern(
    constraint: Constraint, known: Mapping[str, PrositeEntry], path: str | None
) -> Constraint:
    if not isinstance(constraint.pattern, Named):
        return constraint
    word = constraint.pattern.word
    entry = known.get(word.upper())
    with located(constraint.place):
        if entry is None and word.isalpha():
            return replace(constraint, pattern=pattern_of(word, constraint.keys))
        if path is None:
            raise UsageError(
                "a pattern by accession or ID needs your copy of PROSITE; download prosite.dat, "
                "and name it with --prosite-file or CMSA_PROSITE. A pattern is written C-x(2)-C"
            )
        if entry is None:
            raise UsageError(f"{path} has no entry {word}{suggestion(word, known)}")
        if not entry.pattern:
            raise UsageError(
                f"{entry.accession} is a profile or a rule, not a pattern; give InterProScan's "
                f"matches with --annotation, and --pin {entry.accession}"
            )
        pattern = pattern_of(entry.pattern, constraint.keys)
    return replace(constraint, pattern=replace(pattern, accession=entry.accession))
