"""The JSON report, written with one site to a line so that it streams and can be read by eye."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from cmsa.core.alignment import Insertion, insertions_of
from cmsa.core.result import ConstraintResult, Result
from cmsa.report.side_files import rounded
from cmsa.version import __version__

FORMAT_VERSION = 1


class _Members(NamedTuple):
    """An object that is too large to hold."""

    pairs: Iterator[tuple[str, Any]]


def report(
    result: Result, command: Sequence[str], input_sha256: Sequence[str],
    of_all_rows: Mapping[str, Any] | None = None,
) -> Iterator[str]:  # fmt: skip
    """The report of a finished alignment. One that was streamed brings the fields `of_all_rows`."""
    fields = _common_fields(command, input_sha256, result.parameters, result.warnings) | {
        "type": result.type,
        "sequences": len(result.alignment),
        "columns": result.alignment.width,
        "score": result.score,
        "optimal": bool(result.optimal),
        "method": result.method,
        "reason": result.reason,
        "search": dict(result.search),
        "engine": result.engine,
        "reference": None if result.reference is None else result.alignment.names[result.reference],
        "reversed": result.reversed,
        "outliers": result.outliers,
        "rotated": dict(result.rotated),
        "frameshifts": dict(result.frameshifts),
        "structures": map(asdict, result.structures),
        "lddt": rounded(result.lddt),
        "constraints": map(_constraint, result.constraints),
    }
    fields |= {} if result.dropped is None else {"dropped": dict(result.dropped)}
    fields |= insertion_fields(result.alignment.names, partial(insertions_of, result.alignment))
    return _document(fields | dict(of_all_rows or {}))


def failure_report(
    message: str,
    command: Sequence[str],
    input_sha256: Sequence[str],
    constraint_names: Iterable[str] = (),
    parameters: Mapping[str, Any] | None = None,
    warnings: Sequence[str] = (),
) -> Iterator[str]:
    """The report of a run that ended with status 3. With no rows, no constraint is satisfied."""
    unmet = (ConstraintResult(name, False, None, ()) for name in constraint_names)
    fields = _common_fields(command, input_sha256, parameters or {}, warnings)
    return _document(
        fields | {"status": 3, "error": message, "constraints": map(_constraint, unmet)}
    )


def _common_fields(
    command: Sequence[str],
    input_sha256: Sequence[str],
    parameters: Mapping[str, Any],
    warnings: Sequence[str],
) -> dict[str, Any]:
    return {
        "format": FORMAT_VERSION,
        "version": __version__,
        "command": list(command),
        "input_sha256": list(input_sha256),
        "parameters": dict(parameters),
        "status": 0,
        "error": None,
        **dict.fromkeys(("type", "sequences", "columns", "score")),
        "optimal": False,
        **dict.fromkeys(("method", "reason", "search", "engine")),
        "warnings": iter(warnings),
        "reference": None,
        "reversed": [],
        "outliers": [],
        "rotated": {},
        "frameshifts": {},
        "structures": [],
        "lddt": None,
        "constraints": [],
        "left_out": [],
        "insertions": {},
    }


def _constraint(constraint: ConstraintResult) -> dict[str, Any]:
    return {
        "name": constraint.name,
        "satisfied": bool(constraint.satisfied),
        "columns": constraint.columns,
        "missing": constraint.missing,
        "alternatives": constraint.alternatives,
        "sites": (
            {
                "sequence": site.sequence,
                "start": site.start,
                "end": site.end,
                "text": site.text,
                "confidence": rounded(site.confidence),
            }
            for site in constraint.sites
        ),
    }


def insertion_fields(
    names: Sequence[str], inserted: Callable[[], Iterable[Insertion]]
) -> dict[str, Any]:
    """What `--keep-length` left out: by its positions, and by the reference's columns."""

    def by_position() -> Iterator[dict[str, Any]]:
        for row, start, _, text in inserted():
            yield {
                "sequence": names[row],
                "start": start + 1,
                "end": start + len(text),
                "text": text,
            }

    def by_column() -> Iterator[tuple[str, Any]]:
        for row, own in groupby(inserted(), lambda each: each.row):
            yield names[row], [{"after": each.after, "text": each.text} for each in own]

    return {"left_out": by_position(), "insertions": _Members(by_column())}


def _document(fields: Mapping[str, Any]) -> Iterator[str]:
    yield from _encode(fields, "")
    yield "\n"


def _encode(value: Any, indent: str) -> Iterator[str]:
    """JSON in which an iterator, and any object that holds one, has a line for each member."""
    members: Iterable[tuple[str, Any]]
    if isinstance(value, Iterator):
        brackets, members = "[]", (("", item) for item in value)
    elif isinstance(value, _Members):
        brackets, members = "{}", ((f"{_ENCODER.encode(key)}: ", item) for key, item in value.pairs)
    elif isinstance(value, dict) and any(hasattr(item, "__next__") for item in value.values()):
        brackets, members = "{}", ((f'"{key}": ', item) for key, item in value.items())
    else:
        yield _ENCODER.encode(value)
        return
    yield brackets[0]
    comma = ""
    for key, item in members:
        yield f"{comma}\n{indent}  {key}"
        yield from _encode(item, indent + "  ")
        comma = ","
    yield f"\n{indent}{brackets[1]}" if comma else brackets[1]


def _plain(value: Any) -> Any:
    """A numpy number, or a parameter such as a matrix, as JSON can hold it."""
    return value.item() if isinstance(value, np.generic) else asdict(value)


_ENCODER = json.JSONEncoder(default=_plain)
