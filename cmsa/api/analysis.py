"""`stats()`, `diff()`, `consensus()` and `compare()`: what people ask of any alignment."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath
from typing import Any, Literal, get_args

from cmsa.api.result import Result
from cmsa.core.alignment import GAP, Alignment
from cmsa.core.columns import MAJORITY, ColumnCounts
from cmsa.core.errors import InputError, UsageError
from cmsa.core.log import Log
from cmsa.core.names import numbering_warnings, reference_row
from cmsa.core.options import in_sections
from cmsa.core.resources import Progress, no_progress
from cmsa.io.inputs import RowsLike, as_alignment, typed_alignment
from cmsa.io.parts import read_packed
from cmsa.pipeline.options import check_share, options_of
from cmsa.pipeline.start import resources_for
from cmsa.report import stats as tables
from cmsa.report.comparison import Comparison, compared
from cmsa.report.differences import Change, Reference, changes
from cmsa.report.sequence_table import Row, by_row
from cmsa.report.table import Table
from cmsa.report.vcf import vcf

By = Literal["row", "column", "pair"]


def stats(
    rows: RowsLike, by: By | None = None, *, matrix: bool = False,
    progress: Progress | None = None, **options: Any,
) -> Table:  # fmt: skip
    """One line for the whole alignment, or one for each row, column or pair of rows."""
    settings, log = options_of(options, (*in_sections("type", "running"), "reference")), Log()
    by = "pair" if matrix and by is None else by
    if by not in (None, *get_args(By)):
        raise UsageError(f"--by takes one of {', '.join(get_args(By))}, not {by!r}")
    if matrix and by != "pair":
        raise UsageError(f"--matrix is a form of --by pair, and not of --by {by}; drop one")
    if settings.reference is not None and by not in ("row", "column"):
        raise UsageError("--reference applies only with --by row or --by column")
    alignment = typed_alignment(rows, settings.type, log, settings.input_format).shown()
    reference = reference_row(alignment.names, settings.reference)
    resources = resources_for(alignment.sequences, settings, progress)
    if by is None:
        summary = tables.summary(alignment, str(rows) if isinstance(rows, PurePath) else "")
        return Table(summary._fields, lambda: [summary], log)
    if by == "row":
        return Table(Row._fields, partial(by_row, alignment, reference, resources), log)
    if by == "column":
        log.warn(*numbering_warnings(alignment.names[reference]) if reference is not None else ())
        lines = partial(tables.by_column, alignment, reference or 0, resources)
        return Table(tables.Column._fields, lines, log)
    tables.check_pairs(alignment)
    if matrix:
        square = partial(tables.identity_matrix, alignment, resources.progress)
        return Table(("sequence", *alignment.names), square, log)
    return Table(tables.Pair._fields, partial(tables.by_pair, alignment, resources.progress), log)


@dataclass(frozen=True, eq=False, repr=False)
class Differences(Table):
    _reference: Reference
    _progress: Progress

    def vcf(self) -> Iterator[str]:
        """The lines of a VCF, for nucleotides."""
        return vcf(self._reference, self._progress, self.log)


def diff(rows: RowsLike, *, progress: Progress | None = None, **options: Any) -> Differences:
    """Each substitution, deletion and insertion by which a row differs from the reference."""
    settings = options_of(options, (*in_sections("type"), "reference", "codons", "genetic_code"))
    log, progress = Log(), progress or no_progress
    if settings.codons or settings.genetic_code is not None:
        from cmsa.edit.given import GivenAlignment

        given = GivenAlignment.read(rows, (), settings, progress)
        alignment, log = given.seen, given.log
    elif isinstance(rows, PurePath):
        alignment = read_packed(str(rows), settings.type, log, settings.input_format, progress)
    else:
        alignment = typed_alignment(rows, settings.type, log, settings.input_format).shown()
    reference = Reference(alignment, reference_row(alignment.names, settings.reference) or 0)
    log.warn(*numbering_warnings(reference.name))
    reference.note_overhangs(log)
    return Differences(
        Change._fields, partial(changes, reference, progress), log, reference, progress
    )


def consensus(
    rows: RowsLike, threshold: float = MAJORITY, name: str = "consensus", **options: Any
) -> Result:
    """One row, without the columns in which gaps outnumber residues."""
    settings, log = options_of(options, in_sections("type")), Log()
    check_share("threshold", threshold)
    if not name.strip() or not name.isprintable():
        raise UsageError("--name takes one line of text, as in COX1")
    alignment = typed_alignment(rows, settings.type, log, settings.input_format)
    if not (text := ColumnCounts.of(alignment).consensus(threshold).replace(GAP, "")):
        raise InputError("there is no consensus: gaps outnumber residues in every column")
    one, alphabet = Alignment.from_rows([name], [text]), alignment.sequences.alphabet
    one = replace(one, sequences=replace(one.sequences, alphabet=alphabet))
    return Result(one, alphabet.name, warnings=(*log.warnings,))


def compare(test: RowsLike, reference: "RowsLike | None" = None, **options: Any) -> Comparison:
    """Rows are matched by name. In a reference of mixed case, only upper case counts."""
    settings, log, truth = options_of(options, in_sections("scores", "type")), Log(), None
    alignment = typed_alignment(test, settings.type, log, settings.input_format)
    if reference is not None:
        kind = alignment.sequences.alphabet.name
        truth = typed_alignment(as_alignment(reference, log), kind, Log())
    return compared(alignment, truth, settings, log)
