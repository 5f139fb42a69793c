"""One family's work. Text goes in and bytes come out, so a worker needs no shared file system."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cmsa.batch.settings import Settings, digest_of
from cmsa.constraints.model import Constraint
from cmsa.core.errors import OUT_OF_MEMORY, CmsaError, InfeasibleError, LimitError
from cmsa.core.resources import CrowdedError, memory_share
from cmsa.io.outfile import encode
from cmsa.io.textfile import TextFile
from cmsa.jit.kernel import compile_listeners
from cmsa.outputs import FORMATS
from cmsa.runs.files import SIDE_FILES, AlignCommand


def file_names(family: str, align_command: AlignCommand) -> dict[str, str]:
    """The name of each file that a family gets, by its kind; the alignment is first."""
    sides = {kind: family + SIDE_FILES[kind].suffix for kind in align_command.side_files}
    return {"alignment": family + FORMATS[align_command.format].extensions[0], **sides}


class Fingerprint(NamedTuple):
    rows: str
    """A digest of everything that decides the alignment."""
    files: str
    """The same, with the format and the side files."""


@dataclass(frozen=True)
class Task:
    name: str
    file: TextFile
    constraints: tuple[Constraint, ...] = ()
    """Beside those that all families share."""

    def fingerprint(self, settings: Settings) -> Fingerprint:
        command = settings.command
        family = self.file.sha256, self.constraints, command.options.get("max_memory")
        rows = digest_of((settings.version, settings.digest, family))
        return Fingerprint(rows, digest_of((rows, command.format, command.side_files)))


@dataclass(frozen=True)
class Outcome:
    name: str
    status: int = 0
    message: str = ""
    files: dict[str, bytes] = field(default_factory=dict)
    facts: dict[str, str | int | float | None] = field(default_factory=dict)
    """Cells of the summary, by column."""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    crowded: bool = False
    """It needs more than its share of the memory, and must be run again on its own."""

    @classmethod
    def failed(cls, name: str, error: CmsaError) -> "Outcome":
        return cls(name, error.status, str(error))


def run_task(settings: Settings, task: Task, share: int | None = None) -> Outcome:
    """Never raises: whatever befalls one family, the batch goes on."""
    notes: list[str] = []
    compile_listeners.append(listener := lambda note: notes.append(note))
    try:
        with memory_share(share):
            outcome = _align(task, settings.command)
    except CrowdedError:
        outcome = Outcome(task.name, crowded=True)
    except CmsaError as error:
        outcome = Outcome.failed(task.name, error)
    except MemoryError:
        outcome = Outcome.failed(task.name, LimitError(OUT_OF_MEMORY))
    except Exception as error:
        message = f"a fault in cmsa ({error!r}); 'cmsa align' on this family shows where"
        outcome = Outcome.failed(task.name, CmsaError(message))
    finally:
        compile_listeners.remove(listener)
    return replace(outcome, notes=(*set(notes), *outcome.notes))


def _align(task: Task, shared: AlignCommand) -> Outcome:
    command = replace(shared, constraints=(*shared.constraints, *task.constraints))
    names, files = file_names(task.name, command), [task.file]
    try:
        result = command.align(files)
    except InfeasibleError as error:
        outcome = Outcome.failed(task.name, error)
        if "report" in names:
            report = command.failure_report(files, error)
            outcome.files[names["report"]] = b"".join(encode(names["report"], report))
        return outcome
    texts: dict[str, Iterable[str | bytes]] = {
        kind: command.side_file(kind, files, result) for kind in command.side_files
    }
    texts["alignment"] = FORMATS[command.format].write(result)
    return Outcome(
        task.name,
        files={name: b"".join(encode(name, texts[kind])) for kind, name in names.items()},
        facts={
            "sequences": len(result.alignment),
            "columns": result.alignment.width,
            "score": result.score,
            "method": result.method,
            "constraints": len(result.constraints),
            "satisfied": sum(constraint.satisfied for constraint in result.constraints),
        },
        warnings=result.warnings,
        notes=tuple(f"{task.name}: {note}" for note in result.notes),
    )
