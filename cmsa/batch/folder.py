"""A batch's folder: the families' files, a record of each family, and the summary.

A record is `.cmsa/NAME.json`, written after the files that it vouches for. One file per family
needs no lock, so shards on many nodes can share the folder. Later releases must read format 1;
a record that cannot be understood only means that its family is done again.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from cmsa.batch.entries import Entry
from cmsa.batch.task import Outcome
from cmsa.core.errors import InputError
from cmsa.formats.outfile import drafts_in, encode, write_outputs
from cmsa.formats.tsv import tsv_line
from cmsa.version import __version__

RECORD_FORMAT = 1
SUMMARY = "summary.tsv"
SUMMARY_COLUMNS = (
    "name", "input", "status", "output", "sequences", "columns", "score", "method",
    "constraints", "satisfied", "warnings", "message",
)  # fmt: skip


class Folder:
    def __init__(self, path: str) -> None:
        self.path = Path(path)
        self._records = self.path / ".cmsa"

    def create(self) -> None:
        try:
            self._records.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot create the folder {self.path}: {error.strerror}") from error

    @property
    def ignores_case(self) -> bool:
        return self._records.with_name(self._records.name.upper()).exists()

    def place(self, file_name: str) -> str:
        return str(self.path / file_name)

    def sweep(self, families: Iterable[str], file_names: Iterable[str]) -> None:
        """Remove what a killed run left of these files; other drafts may be another shard's."""
        records = {self._record_path(family).name for family in families}
        for folder, ours in ((self.path, set(file_names)), (self._records, records)):
            for name, draft in drafts_in(folder):
                if name in ours:
                    draft.unlink(missing_ok=True)

    def is_finished(self, family: str, fingerprint: str) -> bool:
        """Whether this very work succeeded before, and its files are still as it left them."""
        record = self._read(family)
        if not record or record["fingerprint"] != fingerprint or record["summary"].get("status"):
            return False
        with suppress(OSError):
            return all(_digest(self.path / name) == sha for name, sha in record["files"].items())
        return False

    def keep(self, entry: Entry, fingerprint: str | None, outcome: Outcome) -> None:
        """Write a family's files and its record, all or none."""
        record = {
            "format": RECORD_FORMAT,
            "version": __version__,
            "fingerprint": fingerprint,
            "files": {name: hashlib.sha256(b).hexdigest() for name, b in outcome.files.items()},
            "summary": {
                "status": outcome.status,
                "output": None if outcome.status else next(iter(outcome.files)),
                **outcome.facts,
                "warnings": len(outcome.warnings),
                "message": outcome.message or " | ".join(outcome.warnings),
            },
        }
        files = [(self.place(name), [content]) for name, content in outcome.files.items()]
        text = json.dumps(record, indent=1) + "\n"
        write_outputs([*files, (str(self._record_path(entry.name)), [text.encode()])])

    def summarise(self, entries: Sequence[Entry], shared: bool) -> None:
        """Write a row for each of these families that has a record, whichever shard did it.

        Another shard may finish between our reading and our writing. So in a `shared` folder
        each looks again after it has written, and the last to write leaves the whole story.
        """
        written = None
        while (lines := list(self._summary_lines(entries))) != written:
            write_outputs([(self.place(SUMMARY), encode(SUMMARY, lines))])
            written = lines
            if not shared:
                break

    def _summary_lines(self, entries: Sequence[Entry]) -> Iterator[str]:
        yield tsv_line(SUMMARY_COLUMNS)
        for entry in entries:
            if record := self._read(entry.name):
                row = {**record["summary"], "name": entry.name, "input": entry.input}
                yield tsv_line([row.get(column) for column in SUMMARY_COLUMNS])

    def _record_path(self, family: str) -> Path:
        return self._records / f"{family}.json"

    def _read(self, family: str) -> dict[str, Any] | None:
        with suppress(OSError, ValueError):
            match record := json.loads(self._record_path(family).read_bytes()):
                case {"format": 1, "fingerprint": _, "files": dict(), "summary": dict()}:
                    return dict(record)
        return None


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
