"""Runs a batch: reads each family, hands it to a runner, and keeps what comes back."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from cmsa.api.files import AlignCommand
from cmsa.batch.entries import Entry, refuse_collisions
from cmsa.batch.folder import SUMMARY, Folder
from cmsa.batch.task import Outcome, Task, file_names
from cmsa.constraints.parse import read_constraints, with_known_patterns
from cmsa.core.errors import OUT_OF_MEMORY, CmsaError, InputError, LimitError
from cmsa.formats.outfile import check_outputs
from cmsa.formats.textfile import read_text

Runner = Callable[[Iterator[Task]], Iterator[Outcome]]


@dataclass(frozen=True)
class Shard:
    """Every `count`th family, starting with the `number`th; both count from 1."""

    number: int = 1
    count: int = 1

    def of(self, entries: Sequence[Entry]) -> Sequence[Entry]:
        return entries[self.number - 1 :: self.count]


@dataclass
class Batch:
    entries: Sequence[Entry]
    align_command: AlignCommand
    folder: Folder
    listener: Callable[[Outcome | None], None]
    """Told of each family's outcome once it is kept, or None if the family was skipped."""
    shard: Shard = field(default_factory=Shard)
    resume: bool = False

    def prepare(self, other_inputs: Sequence[str]) -> None:
        """Refuse what would overwrite an input or another family, before any work."""
        refuse_collisions(self.entries)
        self.folder.create()
        if self.folder.ignores_case:
            refuse_collisions(self.entries, ignore_case=True)
        families = [entry.name for entry in self.shard.of(self.entries)]
        outputs = {
            f"the {kind.replace('_', ' ')} of {family}": name
            for family in families
            for kind, name in file_names(family, self.align_command).items()
        }
        places = {role: self.folder.place(name) for role, name in outputs.items()}
        inputs = [*other_inputs, *(name for entry in self.entries for name in entry.files)]
        check_outputs({**places, "the summary": self.folder.place(SUMMARY)}, inputs)
        self.folder.sweep(families, outputs.values())

    def run(self, runner: Runner) -> None:
        started: dict[str, tuple[Entry, str]] = {}
        try:
            for outcome in runner(self._tasks(started)):
                self._keep(*started.pop(outcome.name), outcome)
        finally:
            self.folder.summarise(self.entries, shared=self.shard.count > 1)

    def _tasks(self, started: dict[str, tuple[Entry, str]]) -> Iterator[Task]:
        """The work that is left, read only as the runner asks for it."""
        for entry in self.shard.of(self.entries):
            try:
                task = self._read(entry)
            except CmsaError as error:
                self._keep(entry, None, Outcome.failed(entry.name, error))
            except MemoryError:
                self._keep(entry, None, Outcome.failed(entry.name, LimitError(OUT_OF_MEMORY)))
            else:
                fingerprint = task.fingerprint()
                if self.resume and self.folder.is_finished(entry.name, fingerprint):
                    self.listener(None)
                else:
                    started[entry.name] = entry, fingerprint
                    yield task

    def _read(self, entry: Entry) -> Task:
        own = read_constraints(entry.constraints) if entry.constraints else []
        own = with_known_patterns(own, self.align_command.options.get("prosite_file"))
        align_command = replace(
            self.align_command, constraints=(*self.align_command.constraints, *own)
        )
        return Task(entry.name, read_text(entry.input), align_command)

    def _keep(self, entry: Entry, fingerprint: str | None, outcome: Outcome) -> None:
        try:
            self.folder.keep(entry, fingerprint, outcome)
        except InputError as error:
            outcome = Outcome.failed(entry.name, error)
            with suppress(InputError):
                self.folder.keep(entry, None, outcome)
        self.listener(outcome)
