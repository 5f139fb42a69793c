"""The families of a batch, from file names or from a manifest."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from cmsa.core.errors import InputError, UsageError
from cmsa.io.textfile import read_text
from cmsa.io.tsv import read_table

_COMPRESSION = re.compile(r"\.(gz|bgz|bz2|xz|zst|zip)$", re.IGNORECASE)
_FILE_NAME = re.compile(r"[^/\\\x00-\x1f]+")


@dataclass(frozen=True)
class Entry:
    name: str
    input: str
    constraints: str | None = None
    """A file of constraints for this family alone."""

    @property
    def files(self) -> list[str]:
        return [self.input] if self.constraints is None else [self.input, self.constraints]


def entries_from_files(inputs: Iterable[str]) -> list[Entry]:
    """Each file is a family, named by its stem: `kinases.fa.gz` is `kinases`."""
    entries = [Entry(Path(_COMPRESSION.sub("", path)).stem, path) for path in inputs]
    for entry in entries:
        if entry.input == "-" or not entry.name:
            raise UsageError(f"a batch names each output after a file, and {entry.input!r} is none")
    return entries


def entries_from_manifest(path: str) -> list[Entry]:
    manifest = read_text(path)
    entries = []
    for row in read_table(manifest.text, manifest.name, ("name", "input"), ("constraints",)):
        place = f"{manifest.name}, line {row.line}"
        if blank := [column for column in ("name", "input") if not row[column]]:
            raise InputError(f"{place}: the {blank[0]} is blank; fill it in, or remove the row")
        if not _FILE_NAME.fullmatch(row["name"]):
            raise InputError(
                f"{place}: {row['name']!r} cannot name a file; use no slash or control character"
            )
        constraints = _locate(row["constraints"], path) if row["constraints"] else None
        entries.append(Entry(row["name"], _locate(row["input"], path), constraints))
    if not entries:
        raise InputError(f"{manifest.name} lists no family")
    return entries


def _locate(name: str, manifest: str) -> str:
    """A relative path counts from the manifest's folder, or failing that from the current one."""
    beside = Path(manifest).parent / name
    found = name if not beside.exists() and Path(name).exists() else str(beside)
    return "./-" if found == "-" else found


def refuse_collisions(entries: Iterable[Entry], ignore_case: bool = False) -> None:
    seen: dict[str, Entry] = {}
    for entry in entries:
        first = seen.setdefault(entry.name.casefold() if ignore_case else entry.name, entry)
        if first is not entry:
            raise UsageError(
                f"{first.input} and {entry.input} would both be written as {entry.name!r}; "
                "rename one, or give each its own name in a --manifest"
            )
