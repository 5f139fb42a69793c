"""Adds an input of any size to an alignment, part by part.

By score, each added row depends on the old alignment alone. So the ordinary pipeline runs on each
part with `keep_length`, and the rows wait in a temporary file, beside what they left out. Columns
for those residues, if they are wanted, are opened as the rows are written.
"""

import pickle
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import chain, groupby
from typing import IO, Any

import numpy as np

from cmsa.aligner.job import Job
from cmsa.aligner.plan import Plan
from cmsa.api.aligning import align
from cmsa.core.alignment import GAP, Alignment, Insertion, insertions_of
from cmsa.core.errors import InputError
from cmsa.core.log import Kind, Log, Notice
from cmsa.core.machine import usable_memory
from cmsa.core.resources import PROGRAM_BYTES, Progress
from cmsa.core.result import Result
from cmsa.core.sequences import Sequences
from cmsa.core.units import to_points
from cmsa.evidence.stages import annotate
from cmsa.genes.circular import rotated_rows
from cmsa.genes.strand import turned_rows
from cmsa.io.formats.fasta import wrapped
from cmsa.io.inputs import empty_records, repeated_headers, typed
from cmsa.io.parts import PartedFile
from cmsa.io.ranged_names import cut_headers
from cmsa.io.read import read_alignment, read_sequences
from cmsa.io.sequence_type import detect_type
from cmsa.io.textfile import TextFile
from cmsa.pipeline.cautions import left_out
from cmsa.pipeline.options import options_of
from cmsa.pipeline.plan import choose_method
from cmsa.report.json_report import insertion_fields, report
from cmsa.runs.files import AlignCommand
from cmsa.scoring.scheme import build_scheme
from cmsa.scoring.sum_of_pairs import RunningScore

PART_BYTES = 4 << 20
"""Enough that setting up the reference again for each part takes under a tenth of the time."""
_MEMORY_PER_BYTE = 40
"""What a part takes while it is aligned; an estimate."""
_LEAST_SHARE = 8
"""A part this much smaller joins a neighbour, since a few rows cannot show an outlier. A guess."""
_MOST_WARNINGS = 20
_SAID_AT_THE_END = {
    Kind.ABSENT_RECORDS, Kind.LEFT_OUT, Kind.REPEATED_HEADERS, Kind.ROTATED, Kind.TURNED,
    Kind.EMPTY_RECORDS,
}  # fmt: skip
"""Once for all parts. A record is absent only if every part says so."""


def read_or_stream(
    command: AlignCommand, paths: Sequence[str], closing: ExitStack
) -> "list[TextFile] | Stream":
    """The inputs whole, unless one is large, in FASTA, and to be added by score."""
    assert command.add_to
    log, options = Log(), options_of(command.options)
    room = ((options.max_memory or usable_memory()) - PROGRAM_BYTES) // _MEMORY_PER_BYTE
    # The old alignment goes through the pipeline with every part, so the parts are no smaller.
    size = max(min(PART_BYTES, room), PART_BYTES // 16, len(command.add_to.text))
    files: list[TextFile] = []
    for number, path in enumerate(paths):
        with ExitStack() as opened:
            file = PartedFile(path, size, opened)
            if file.is_large and file.is_fasta:
                old = read_alignment(command.add_to, log)
                plan = _plan(command, old, [*files, file.head()])
                if plan.route == "by_score":
                    closing.enter_context(opened.pop_all())
                    stream = Stream(command, old, plan, size // _LEAST_SHARE, log, closing)
                    stream.parts = stream.digested(files, file, paths[number + 1 :], size)
                    return stream
            files.append(file.whole())
    return files


def _plan(command: AlignCommand, old: Alignment, first: Sequence[TextFile]) -> Plan:
    """For the first records. What they give rise to is said when they are aligned."""
    options, log = options_of(command.options), Log()
    family = Sequences.joined([old.sequences, *(read_sequences(file, log) for file in first)])
    job = Job(typed(family, options.type, log), [old], options=options, is_streamed=True)
    for stage in (annotate, choose_method):
        stage(job)
    return job.plan


class Stream:
    parts: Iterator[TextFile]

    def __init__(
        self, command: AlignCommand, old: Alignment, plan: Plan, fewest_residues: int, log: Log,
        closing: ExitStack,
    ) -> None:  # fmt: skip
        self._command, self._old, self._plan, self._log = command, old, plan, log
        self._fewest_residues = fewest_residues
        with _blaming_the_spool():
            self._spool: IO[bytes] = closing.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._first: Result | None = None
        self._digests: list[str] = []
        self._headers: list[str] = []
        self._written_headers: list[str] = []
        self._marked: dict[str, dict[int, Any]] = {"reversed": {}, "outliers": {}, "rotated": {}}
        """For these fields of a result, what they say of each row that they name."""
        self._lost: dict[int, int] = {}
        self._empty: list[int] = []
        self._of_absent: list[Notice] = []
        self._room = np.zeros(old.width + 1, np.int64)
        """At each boundary, the longest insertion that gets columns."""

    def digested(
        self, before: Sequence[TextFile], file: PartedFile, later: Sequence[str], size: int
    ) -> Iterator[TextFile]:
        """The parts of all inputs, whose checksums are noted as each one ends."""
        self._digests += [each.sha256 for each in before]
        yield from chain(before, file.parts())
        self._digests.append(file.sha256)
        for path in later:
            with ExitStack() as closing:
                file = PartedFile(path, size, closing)
                whole = None if file.is_fasta else file.whole()
                yield from [whole] if whole else file.parts()
                self._digests.append((whole or file).sha256)

    def _records(self) -> Iterator[Sequences]:
        """Of each part, with those of the small parts beside it."""
        ready: list[Sequences] = []
        gathered, residues = [], 0
        for part in self.parts:
            gathered.append(read_sequences(part, self._log))
            residues += len(gathered[-1].text)
            if residues >= self._fewest_residues:
                if ready:
                    yield Sequences.joined(ready)
                ready, gathered, residues = gathered, [], 0
        yield Sequences.joined(ready + gathered)

    def align(self, progress: Progress | None) -> Result:
        """Read and align everything; the result has only the old rows, but all warnings."""
        command, log, fixed = self._command, self._log, len(self._old)
        alphabet = self._plan.model.alphabet
        given = {"type": alphabet.name, "method": self._plan.method, "keep_length": True}
        options = {**command.options, **given}
        for new in self._records():
            if "type" not in options_of(command.options).given:
                # The first part settled the type, so only this finds a record of another.
                detect_type(Sequences.joined([self._old.sequences, new]), log)
            result = align(new, add_to=self._old, progress=progress, **options)
            self._keep(result, 0 if self._first is None else fixed)
            first = self._first or replace(result, alignment=self._old, site_table=None)
            self._first = replace(first, engine=result.engine)  # which is that of the last row
            del new, result
        shown: list[str] = [*log.warnings]
        last = list(self._of_all_rows())
        if (more := len(shown) - _MOST_WARNINGS) > 1:
            shown[_MOST_WARNINGS:] = [f"--report has {more:,} more warnings like these"]
        log.warn(*last)
        assert self._first
        return replace(self._first, warnings=(*shown, *last), notes=tuple(log.notes))

    def _of_all_rows(self) -> Iterator[str]:
        """The warnings that were left for the end."""
        names, rotated = self._names(), self._marked["rotated"]
        yield from self._of_absent
        yield from turned_rows([names[row] for row in self._marked["reversed"]])
        yield from rotated_rows({names[row]: first for row, first in rotated.items()})
        if self._command.options.get("keep_length"):
            yield from left_out({names[row]: count for row, count in self._lost.items()})
        yield from repeated_headers(self._headers)
        yield from empty_records([names[row] for row in self._empty])

    def _keep(self, result: Result, first: int) -> None:
        """A part's rows from `first` on. Warnings that need all rows are left for the end."""
        alignment, shift = result.alignment, len(self._headers) - first
        inserted = [each._replace(row=each.row + shift) for each in insertions_of(alignment)]
        for each in inserted:
            self._lost[each.row] = self._lost.get(each.row, 0) + len(each.text)
            if not self._command.options.get("keep_length"):
                self._room[each.after] = max(self._room[each.after], len(each.text))
        number_of = {name: row + shift for row, name in enumerate(alignment.names) if row >= first}
        for field, marks in self._marked.items():
            named = getattr(result, field)
            marks |= {
                number_of[n]: named[n] if field == "rotated" else None
                for n in named
                if n in number_of
            }
        headers = alignment.sequences.headers
        self._headers += headers[first:]
        if self._command.options.get("keep_length"):
            headers = cut_headers(alignment, None, result.reversed, result.rotated)
        self._written_headers += headers[first:]
        empty = np.flatnonzero(alignment.sequences.lengths[first:] == 0)
        self._empty += (empty + first + shift).tolist()
        said = Log()
        said.warn(*result.warnings)
        of_absent = [each for each in said.warnings if each.kind is Kind.ABSENT_RECORDS]
        self._of_absent = [each for each in of_absent if not first or each in self._of_absent]
        self._log.warn(*(each for each in said.warnings if each.kind not in _SAID_AT_THE_END))
        self._log.note(*result.notes)
        with _blaming_the_spool():
            rows = [alignment.row(row).encode() for row in range(first, len(alignment))]
            pickle.dump((rows, inserted), self._spool)
            self._spool.flush()

    def _spooled(self) -> Iterator[tuple[list[bytes], list[Insertion]]]:
        end = self._spool.seek(0, 2)
        self._spool.seek(0)
        while self._spool.tell() < end:
            yield pickle.load(self._spool)

    def _rows(self) -> Iterator[bytes]:
        ends = np.arange(len(self._room)) + np.cumsum(self._room)
        """Where each old column now lies, and where the last insertion ends."""
        number = 0
        for rows, inserted in self._spooled():
            by_row = {row: list(of_row) for row, of_row in groupby(inserted, lambda each: each.row)}
            for row in rows:
                if ends[-1] == self._old.width:
                    yield row
                    continue
                cells = np.full(ends[-1], ord(GAP), np.uint8)
                cells[ends[:-1]] = np.frombuffer(row, np.uint8)
                for _, start, after, text in by_row.get(number, ()):
                    # What precedes a row's first column is counted back from there.
                    at = ends[after] - (self._room[after] if start else len(text))
                    cells[at : at + len(text)] = np.frombuffer(text.encode(), np.uint8)
                number += 1
                yield cells.tobytes()

    def fasta(self) -> Iterator[str]:
        for header, row in zip(self._written_headers, self._rows(), strict=True):
            yield f">{header}\n{wrapped(row.decode())}"

    def report(self) -> Iterator[str]:
        assert self._first
        assert self._command.add_to
        options, names = options_of(self._command.options), self._names()
        width, alphabet = self._old.width + int(self._room.sum()), self._plan.model.alphabet
        score = RunningScore(width, alphabet)
        for row in self._rows():
            score.add(row)

        def inserted() -> Iterable[Insertion]:
            parts = self._spooled() if options.keep_length else ()
            return chain.from_iterable(inserted for _, inserted in parts)

        asked = {"method": options.method, "keep_length": options.keep_length}
        whole = replace(
            self._first,
            score=to_points(score.total(build_scheme(options, alphabet))),
            reason=self._plan.reason,
            warnings=tuple(self._log.warnings),
            parameters={**self._first.parameters, **asked},
            reversed=tuple(names[row] for row in self._marked["reversed"]),
            outliers=tuple(names[row] for row in self._marked["outliers"]),
            rotated={names[row]: first for row, first in self._marked["rotated"].items()},
        )
        sizes = {"sequences": len(names), "columns": width}
        digests = [*self._digests, self._command.add_to.sha256]
        yield from report(
            whole, self._command.command, digests, sizes | insertion_fields(names, inserted)
        )

    def _names(self) -> tuple[str, ...]:
        return Sequences.of(self._headers, [""] * len(self._headers)).names


@contextmanager
def _blaming_the_spool() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot keep the aligned rows in a temporary file: {error.strerror or error}; "
            "set TMPDIR to a folder with room for them"
        ) from error
