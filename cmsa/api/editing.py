"""`trim()`, `realign()` and `concat()`: new alignments from those of any tool."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from pathlib import PurePath
from typing import Any

from cmsa.api.result import Result
from cmsa.constraints.model import Constraint
from cmsa.core.alignment import Alignment
from cmsa.core.errors import UsageError
from cmsa.core.log import Log
from cmsa.core.options import in_sections
from cmsa.core.resources import Progress, no_progress
from cmsa.io.inputs import RowsLike, one_of_many, typed_alignment
from cmsa.pipeline.options import options_of


def trim(
    rows: RowsLike, constraints: str | Iterable[str | Constraint] = (), *,
    progress: Progress | None = None, **options: Any,
) -> Result:  # fmt: skip
    """Drop or mask what the options of `cmsa trim` name; `dropped` accounts for it."""
    from cmsa.edit.trim import Criteria, trimmed

    chosen = {
        each.name: options.pop(each.name) for each in fields(Criteria) if each.name in options
    }
    return Result.of(trimmed(rows, constraints, Criteria(**chosen), progress, **options).result)


def realign(
    rows: RowsLike, columns: str, constraints: str | Iterable[str | Constraint] = (), *,
    progress: Progress | None = None, **options: Any,
) -> Result:  # fmt: skip
    """Align these ranges again, as in `"160..215"`, and leave all other columns as they are."""
    from cmsa.edit.realign import realigned

    if not isinstance(columns, str):
        raise UsageError(f"columns takes ranges as text, as in '160..215', not {columns!r}")
    return Result.of(realigned(rows, columns, constraints, progress, **options))


def concat(
    loci: Iterable[RowsLike] | Mapping[str, RowsLike], *, progress: Progress | None = None,
    **options: Any,
) -> Result:  # fmt: skip
    """Join alignments side by side, with rows matched by name.

    Their `partitions` are named by the mapping's keys, or the files' stems, or else locus1, ...
    """
    from cmsa.edit.concat import concatenated, stem

    settings, log = options_of(options, in_sections("type")), Log()
    if isinstance(loci, str | PurePath) or not isinstance(loci, Iterable):
        raise UsageError(f"expected a list of alignments, not one {loci.__class__.__name__}")
    named = [*loci.items()] if isinstance(loci, Mapping) else [
        (stem(rows) if isinstance(rows, PurePath) else f"locus{number}", rows)
        for number, rows in enumerate(loci, 1)
    ]  # fmt: skip

    def read() -> Iterator[tuple[str, str, Alignment]]:
        for done, (name, rows) in enumerate(named, 1):
            origin, of_locus = str(rows if isinstance(rows, PurePath) else name), Log()
            with one_of_many(origin):
                alignment = typed_alignment(rows, settings.type, of_locus, settings.input_format)
            yield str(name), origin, alignment.shown()
            for warning in of_locus.warnings:
                log.warn(f"{origin}: {warning}", kind=warning.kind)
            (progress or no_progress)("Joining the alignments", done, len(named))

    return Result.of(concatenated(read(), log))
