"""One family's work. Text goes in and bytes come out, so a worker needs no shared file system."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from cmsa.api.files import SIDE_FILES, AlignCommand
from cmsa.core.errors import OUT_OF_MEMORY, CmsaError, InfeasibleError, InputError, LimitError
from cmsa.formats.outfile import encode
from cmsa.formats.registry import FORMATS
from cmsa.formats.textfile import TextFile
from cmsa.jit.kernel import compile_listeners
from cmsa.version import __version__


def file_names(family: str, align_command: AlignCommand) -> dict[str, str]:
    """The name of each file that a family gets, by its kind; the alignment is first."""
    sides = {kind: family + SIDE_FILES[kind].suffix for kind in align_command.side_files}
    return {"alignment": family + FORMATS[align_command.format].extensions[0], **sides}


@dataclass(frozen=True)
class Task:
    name: str
    file: TextFile
    align_command: AlignCommand
    version: str = __version__

    def fingerprint(self) -> str:
        """A digest of everything that decides the files' content."""
        align_command = self.align_command
        options = sorted(item for item in align_command.options.items() if item[0] != "threads")
        inputs = align_command.input_digests([self.file])
        facts = (
            self.version,
            inputs,
            align_command.constraints,
            options,
            align_command.format,
            align_command.side_files,
        )
        return hashlib.sha256(ascii(facts).encode()).hexdigest()

    def on_threads(self, threads: int) -> "Task":
        align_command = replace(
            self.align_command, options={**self.align_command.options, "threads": threads}
        )
        return replace(self, align_command=align_command)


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

    @classmethod
    def failed(cls, name: str, error: CmsaError) -> "Outcome":
        return cls(name, error.status, str(error))


def run_task(task: Task) -> Outcome:
    """Never raises: whatever befalls one family, the batch goes on."""
    notes: list[str] = []
    compile_listeners.append(listener := lambda note: notes.append(note))
    try:
        outcome = _align(task)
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


def _align(task: Task) -> Outcome:
    if task.version != __version__:
        raise InputError(f"a worker runs cmsa {__version__}; install {task.version} there too")
    names, files = file_names(task.name, task.align_command), [task.file]
    try:
        result = task.align_command.align(files)
    except InfeasibleError as error:
        outcome = Outcome.failed(task.name, error)
        if "report" in names:
            report = task.align_command.failure_report(files, error)
            outcome.files[names["report"]] = b"".join(encode(names["report"], report))
        return outcome
    texts: dict[str, Iterable[str | bytes]] = {
        kind: task.align_command.side_file(kind, files, result)
        for kind in task.align_command.side_files
    }
    texts["alignment"] = FORMATS[task.align_command.format].write(result)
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
