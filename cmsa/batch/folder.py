"""A batch's folder: the families' files, a record of each family, and the summary.

A record is `.cmsa/NAME.json`, written after the files that it vouches for. One file per family
needs no lock, so shards on many nodes can share the folder. Later releases must read format 1,
whose `settings`, `rows` and `input` are absent in release 0.1.0; a record that cannot be
understood only means that its family is done again.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from cmsa.batch.entries import Entry
from cmsa.batch.settings import digest_on_disk
from cmsa.batch.task import Fingerprint, Outcome
from cmsa.core.errors import CmsaError, InputError, UsageError
from cmsa.core.wording import listed
from cmsa.io.guard import is_input
from cmsa.io.outfile import drafts_in, encode, write_outputs
from cmsa.io.textfile import text_of
from cmsa.io.tsv import read_table, tsv_line
from cmsa.version import __version__

RECORD_FORMAT = 1
SUMMARY = "summary.tsv"
SUMMARY_COLUMNS = (
    "name", "input", "status", "output", "sequences", "columns", "score", "method",
    "constraints", "satisfied", "warnings", "message",
)  # fmt: skip

Record = dict[str, Any]


class Folder:
    def __init__(self, path: str) -> None:
        self.path = Path(path)
        self._records = self.path / ".cmsa"
        self.outdated = self._records / "outdated"
        """Where a family's files go once they are no longer its result."""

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

    def refuse_foreign_files(self, file_names: Mapping[str, Iterable[str]]) -> None:
        """Among the summary and the files that these families would get."""
        # A run that was killed between a family's files and its record leaves the record's draft.
        drafted = {name for name, _ in drafts_in(self._records)}
        foreign = [] if self._may_replace_summary() else [SUMMARY]
        for family, names in file_names.items():
            record, path = self._read(family), self._record_path(family)
            # Release 0.1.0 lists only the files of the last run, and a damaged record none.
            if record and "settings" in record:
                names = [name for name in names if name not in record["files"]]
            elif path.exists() or path.name in drafted:
                continue
            foreign += [name for name in names if os.path.lexists(self.path / name)]
        if foreign:
            raise UsageError(
                f"{self.path} holds {listed(foreign)}, which no batch wrote there and this one "
                f"would replace; move {'it' if len(foreign) == 1 else 'them'}, or choose another "
                "--out-dir"
            )

    def _may_replace_summary(self) -> bool:
        path, header = self.path / SUMMARY, tsv_line(SUMMARY_COLUMNS).rstrip().encode()
        with suppress(OSError):
            if path.is_file() and self._records.is_dir():
                return path.read_bytes().splitlines()[:1] == [header]
        return not os.path.lexists(path)

    def sweep(self, families: Iterable[str], file_names: Iterable[str]) -> None:
        """Remove what a killed run left of these files; other drafts may be another shard's."""
        records = {self._record_path(family).name for family in families}
        for folder, ours in ((self.path, set(file_names)), (self._records, records)):
            for name, draft in drafts_in(folder):
                if name in ours:
                    draft.unlink(missing_ok=True)

    def is_finished(self, family: str, fingerprint: Fingerprint) -> bool:
        """Whether this very work succeeded before, and its files are still as it left them."""
        record = self._read(family)
        if (
            not record
            or record["fingerprint"] != fingerprint.files
            or record["summary"].get("status")
        ):
            return False
        return self._intact(record) == record["files"]

    def holds(self, family: str, fingerprint: Fingerprint) -> bool:
        """Whether no other run has put other rows in the place of these."""
        record = self._read(family)
        return record is None or record.get("rows") == fingerprint.rows

    def _intact(self, record: Record) -> dict[str, str]:
        intact = {}
        for name, sha in record["files"].items():
            with suppress(InputError):
                if digest_on_disk(self.path / name) == sha:
                    intact[name] = sha
        return intact

    def records(self) -> dict[str, Record]:
        """Every family's record, but for those whose alignment the user has taken away."""
        found = {}
        for path in sorted(self._records.glob("*.json")):
            if record := self._read(family := path.name.removesuffix(".json")):
                output = record["summary"].get("output")
                if not output or (self.path / str(output)).exists():
                    found[family] = record
        return found

    def retire(
        self, family: str, fingerprint: Fingerprint | None, outcome: Outcome
    ) -> tuple[dict[str, str], list[str]]:
        """Move aside the family's older files that show other rows, unless they are inputs; and
        any that `keep` would replace but is not as a batch left it, since someone has edited it.

        Gives the digests of those that are still current, and the names of those moved.
        """
        record = self._read(family) or {"files": {}}
        intact = self._intact(record)
        is_current = fingerprint and not outcome.status and record.get("rows") == fingerprint.rows
        stale = set() if is_current else record["files"].keys() - outcome.files.keys()
        moved = []
        for name in sorted(stale | (outcome.files.keys() - intact.keys())):
            path = self.path / name
            if path.name == name and path.is_file() and not is_input(path):
                # An edited file is named for its content, so that no later move replaces it.
                new_name = name if name in intact else f"{digest_on_disk(path)[:8]}.{name}"
                try:
                    self.outdated.mkdir(exist_ok=True)
                    path.replace(self.outdated / new_name)
                except OSError as error:
                    raise InputError(f"cannot move {path} aside: {error.strerror}") from error
                moved.append(name)
        return intact if is_current else {}, moved

    def keep(
        self, entry: Entry, settings: str, fingerprint: Fingerprint | None, outcome: Outcome,
        current: dict[str, str],
    ) -> None:  # fmt: skip
        """Write a family's files and its record, all or none. `current` is from `retire`."""
        digests = {name: hashlib.sha256(b).hexdigest() for name, b in outcome.files.items()}
        record = {
            "format": RECORD_FORMAT,
            "version": __version__,
            "input": entry.input,
            "settings": settings,
            "rows": fingerprint and fingerprint.rows,
            "fingerprint": fingerprint and fingerprint.files,
            "files": current | digests,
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

    def summarise(self, entries: Sequence[Entry]) -> None:
        """Write a row for each family that has a record, whichever run did it.

        Another shard may finish between our reading and our writing. So each looks again after it
        has written, and the last to write leaves the whole story.
        """
        written = None
        while (lines := list(self._summary_lines(entries))) != written:
            write_outputs([(self.place(SUMMARY), encode(SUMMARY, lines))])
            written = lines

    def _summary_lines(self, entries: Sequence[Entry]) -> Iterator[str]:
        """Rows keep their places, but among themselves those of `entries` take that order."""
        yield tsv_line(SUMMARY_COLUMNS)
        records, inputs = self.records(), self._inputs_in_summary()
        ours = {entry.name: entry.input for entry in entries if entry.name in records}
        in_order = iter(ours)
        for name in filter(records.__contains__, inputs | ours | records):
            name = next(in_order) if name in ours else name
            source = ours.get(name) or records[name].get("input") or inputs.get(name)
            row = {**records[name]["summary"], "name": name, "input": source}
            yield tsv_line([row.get(column) for column in SUMMARY_COLUMNS])

    def _inputs_in_summary(self) -> dict[str, str]:
        with suppress(CmsaError, OSError):
            text = text_of((self.path / SUMMARY).read_bytes(), SUMMARY).text
            return {
                row["name"]: row["input"] for row in read_table(text, SUMMARY, ("name", "input"))
            }
        return {}

    def _record_path(self, family: str) -> Path:
        return self._records / f"{family}.json"

    def _read(self, family: str) -> Record | None:
        with suppress(OSError, ValueError):
            match record := json.loads(self._record_path(family).read_bytes()):
                case {"format": 1, "fingerprint": _, "files": dict(), "summary": dict()}:
                    return dict(record)
        return None
