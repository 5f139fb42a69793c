"""Runs a batch: reads each family, hands it to a runner, and keeps what comes back."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from cmsa.batch.entries import Entry, refuse_collisions
from cmsa.batch.folder import SUMMARY, Folder
from cmsa.batch.settings import Settings
from cmsa.batch.task import Fingerprint, Outcome, Task, file_names
from cmsa.constraints.parse import read_constraints, with_known_patterns
from cmsa.core.errors import OUT_OF_MEMORY, CmsaError, InputError, LimitError, UsageError
from cmsa.core.wording import listed
from cmsa.io.guard import claim_input, claim_output
from cmsa.io.outfile import check_outputs
from cmsa.io.textfile import read_text, reading_within

Runner = Callable[[Settings, Iterator[Task]], Iterator[Outcome]]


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
    settings: Settings
    folder: Folder
    listener: Callable[[Outcome | None], None]
    """Told of each family's outcome once it is kept, or None if the family was skipped."""
    shard: Shard = field(default_factory=Shard)
    resume: bool = False
    _aligned: dict[str, Fingerprint] = field(default_factory=dict)
    _awaited: dict[str, str] = field(default_factory=dict)
    """The families that other shards have yet to do again, with the settings that they had."""

    def prepare(self) -> list[str]:
        """Refuse what would overwrite an input or mix the folder, before any work; and warn."""
        refuse_collisions(self.entries)
        families = [entry.name for entry in self.shard.of(self.entries)]
        by_family = {family: file_names(family, self.settings.command) for family in families}
        outputs = {
            f"the {kind.replace('_', ' ')} of {family}": self.folder.place(name)
            for family, names in by_family.items()
            for kind, name in names.items()
        } | {"the summary": self.folder.place(SUMMARY)}
        for name in (name for entry in self.entries for name in entry.files):
            claim_input(name)  # now, since it is read only in its turn
        for role, name in outputs.items():
            claim_output(role, name)
        self.folder.refuse_foreign_files({key: names.values() for key, names in by_family.items()})
        self.folder.create()
        if self.folder.ignores_case:
            refuse_collisions(self.entries, ignore_case=True)
        check_outputs(outputs)
        differing, older = self._other_families()
        if differing and self._is_done_again():
            names = {entry.name for entry in self.entries}
            self._awaited = {key: digest for key, digest in differing.items() if key in names}
        if staying := [family for family in differing if family not in self._awaited]:
            raise UsageError(
                f"{self.folder.path} holds {listed(staying)}, aligned with other options or "
                "constraints, which this run would not replace; choose another --out-dir, "
                "or align all of the folder's families in one run"
            )
        self.folder.sweep(families, (n for names in by_family.values() for n in names.values()))
        warnings = []
        if older:
            warnings.append(
                f"{self.folder.path} also holds {listed(older)} from another release of cmsa, "
                "whose options cannot be compared with these; align them again to be sure that "
                "they agree"
            )
        if self._awaited:
            warnings.append(
                f"{self.folder.path} still holds {listed(list(self._awaited))}, aligned with other "
                "options or constraints; run the other shards with these options too"
            )
        return warnings

    def _is_done_again(self) -> bool:
        """A job array may come back with new options, but in its first pass all shards agree."""
        share, records = self.shard.of(self.entries), self.folder.records()
        return not share or any(entry.name in records for entry in share)

    def _other_families(self) -> tuple[dict[str, str], list[str]]:
        """The aligned families that are not ours to do: of other settings; of another release."""
        ours = {entry.name for entry in self.shard.of(self.entries)}
        differing, older = {}, []
        for family, record in self.folder.records().items():
            if family not in ours and not record["summary"].get("status"):
                if record.get("version") != self.settings.version or "settings" not in record:
                    older.append(family)
                elif record["settings"] != self.settings.digest:
                    differing[family] = record["settings"]
        return differing, older

    def run(self, runner: Runner) -> None:
        started: dict[str, tuple[Entry, Fingerprint]] = {}
        try:
            for outcome in runner(self.settings, self._tasks(started)):
                self._keep(*started.pop(outcome.name), outcome)
        finally:
            self.folder.summarise(self.entries)
        # A lock would outlive a killed job, and many shared disks have none: so look afterwards.
        lost = [name for name, rows in self._aligned.items() if not self.folder.holds(name, rows)]
        differing = self._other_families()[0].items()
        if mixed := lost + [name for name, key in differing if self._awaited.get(name) != key]:
            raise InputError(
                f"another batch wrote {listed(mixed)} into {self.folder.path} meanwhile, from "
                "other options or input; give each batch its own --out-dir, and run this one again"
            )

    def _tasks(self, started: dict[str, tuple[Entry, Fingerprint]]) -> Iterator[Task]:
        """The work that is left, read only as the runner asks for it."""
        options = self.settings.command.options
        for entry in self.shard.of(self.entries):
            try:
                with reading_within(options.get("max_memory")):
                    constraints = read_constraints(entry.constraints) if entry.constraints else []
                    constraints = with_known_patterns(constraints, options.get("prosite_file"))
                    task = Task(entry.name, read_text(entry.input), tuple(constraints))
                fingerprint = task.fingerprint(self.settings)
            except CmsaError as error:
                self._keep(entry, None, Outcome.failed(entry.name, error))
            except MemoryError:
                self._keep(entry, None, Outcome.failed(entry.name, LimitError(OUT_OF_MEMORY)))
            else:
                if self.resume and self.folder.is_finished(entry.name, fingerprint):
                    self._aligned[entry.name] = fingerprint
                    self.listener(None)
                else:
                    started[entry.name] = entry, fingerprint
                    yield task

    def _keep(self, entry: Entry, fingerprint: Fingerprint | None, outcome: Outcome) -> None:
        try:
            outcome = self._write(entry, fingerprint, outcome)
        except InputError as error:
            outcome = Outcome.failed(entry.name, error)
            with suppress(InputError):
                outcome = self._write(entry, None, outcome)
        if fingerprint and not outcome.status:
            self._aligned[entry.name] = fingerprint
        self.listener(outcome)

    def _write(self, entry: Entry, fingerprint: Fingerprint | None, outcome: Outcome) -> Outcome:
        current, moved = self.folder.retire(entry.name, fingerprint, outcome)
        self.folder.keep(entry, self.settings.digest, fingerprint, outcome, current)
        note = f"edited or outdated files were moved to {self.folder.outdated}"
        return replace(outcome, notes=(*outcome.notes, note)) if moved else outcome
