"""`cmsa batch`: many families, each aligned as `cmsa align` would."""

import re
from collections import Counter
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command
from cmsa.cli.messages import Notes, say, warn
from cmsa.cli.options import FILE, option
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import Given, align_command_from
from cmsa.core.errors import UsageError
from cmsa.core.machine import usable_cpus
from cmsa.core.options import flag
from cmsa.runs.files import SIDE_FILES

if TYPE_CHECKING:
    from cmsa.batch.run import Runner
    from cmsa.batch.task import Outcome
    from cmsa.core.resources import Progress

_BATCH = [
    option("--out-dir", "DIR", "Where to write; created if need be.", required=True,
           type=click.Path(readable=False)),
    option("--manifest", "FILE", "The families in TSV: name input constraints.", type=FILE),
    option("--resume", None, "Skip what is finished and unchanged."),
    option("--shard", "I/N", "Do only the Ith of N shares, from 1/N to N/N."),
    option("--scheduler", "ADDRESS", "Run on this Dask cluster."),
    option("--worker-timeout", "S", "Seconds to wait with no Dask worker.",
           type=click.IntRange(0)),
]  # fmt: skip
_OUTPUT = [
    options.FORMAT,
    *options.section("output"),
    *(
        option(flag(kind), None, f"Also write DIR/STEM{side.suffix}.")
        for kind, side in SIDE_FILES.items()
    ),
]
_EXAMPLES = """
cmsa batch families/*.fasta --out-dir aligned
cmsa batch --manifest all.tsv --out-dir aligned --resume --shard 3/20
"""


@click.command("batch", cls=Command, examples=_EXAMPLES, sections={
    "Batch": _BATCH, **options.ALIGNING, "Output": _OUTPUT, "Running": options.RUNNING,
})  # fmt: skip
@click.argument("inputs", metavar="INPUT...", nargs=-1, type=FILE)
def command(inputs: tuple[str, ...], manifest: str | None, **given: Any) -> int:
    """Align each INPUT into DIR/STEM.EXT, past any failure; see DIR/summary.tsv."""
    from cmsa.batch.entries import entries_from_files, entries_from_manifest
    from cmsa.batch.folder import Folder
    from cmsa.batch.run import Batch, Shard
    from cmsa.batch.settings import Settings

    if not inputs and manifest is None:
        raise UsageError("name the families' files, or list them in a --manifest")
    if given["worker_timeout"] is not None and given["scheduler"] is None:
        raise UsageError("--worker-timeout needs --scheduler")
    shard = Shard(*_shard(given["shard"]))
    entries = entries_from_files(inputs) + (entries_from_manifest(manifest) if manifest else [])
    align_command = align_command_from(given, given["format_name"] or "fasta")
    # Each report would otherwise list every family of the batch.
    files = set(inputs)
    align_command = replace(
        align_command, command=tuple(word for word in align_command.command if word not in files)
    )
    folder, families = Folder(given["out_dir"]), len(shard.of(entries))

    with showing_work(given["quiet"]) as progress:
        tally = _Tally(families, progress, Notes(given["quiet"]))
        batch = Batch(
            entries, Settings.of(align_command), folder, tally.hear, shard, given["resume"]
        )
        warn(batch.prepare())
        batch.run(_runner(given, families, tally.note))
    tally.note(f"{tally}; see {folder.place('summary.tsv')}")
    return tally.status


def _shard(text: str | None) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,9})/(\d{1,9})", "1/1" if text is None else text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise UsageError(f"--shard {text}: write I/N with I from 1 to N, such as 3/20")
    return int(found[1]), int(found[2])


def _runner(given: Given, families: int, note: Notes) -> "Runner":
    from cmsa.batch.cluster import Cluster
    from cmsa.batch.local import run_locally

    if (address := given["scheduler"]) is not None:
        threads, patience = given["threads"] or 1, given["worker_timeout"]
        return Cluster(address, threads, patience, note, partial(say, "warning")).run
    return partial(run_locally, families=families, threads=given["threads"] or usable_cpus())


class _Tally:
    """Tells the user of each family as it ends."""

    def __init__(self, families: int, progress: "Progress | None", note: Notes) -> None:
        self.status = 0
        self.note = note
        self._families = families
        self._progress = progress
        self._counts: Counter[str] = Counter(aligned=0)

    def hear(self, outcome: "Outcome | None") -> None:
        if outcome is None:
            self._counts["already finished"] += 1
        else:
            for note in outcome.notes:
                self.note(note)
            warn(f"{outcome.name}: {warning}" for warning in outcome.warnings)
            if outcome.status:
                say("error", f"{outcome.name}: {outcome.message}")
            self.status = max(self.status, outcome.status)
            self._counts["failed" if outcome.status else "aligned"] += 1
        if self._progress:
            self._progress("families", self._counts.total(), self._families)

    def __str__(self) -> str:
        return ", ".join(f"{count} {state}" for state, count in self._counts.items())
