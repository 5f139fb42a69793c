"""`cmsa motifs`: aligns a family and shuffled copies of it, and writes what only the family has."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from cmsa.api.align import align
from cmsa.constraints.prosite_file import or_from_environment
from cmsa.constraints.words import protected
from cmsa.core.alignment import CONFIDENCE, Alignment
from cmsa.core.arrays import U8, offsets_of
from cmsa.core.errors import InputError, UsageError
from cmsa.core.log import Log
from cmsa.core.options import in_sections
from cmsa.core.resources import Progress, no_progress
from cmsa.core.sequences import Sequences
from cmsa.core.wording import counted
from cmsa.discovery.columns import LEAST_SHARE, Columns
from cmsa.discovery.known import known_motifs
from cmsa.discovery.patterns import Found, motif_of
from cmsa.discovery.shuffles import shuffled_if_related
from cmsa.discovery.windows import MOST_RESIDUES, ranked_windows
from cmsa.io.inputs import RowsLike, as_sequences
from cmsa.io.names import printable
from cmsa.pipeline.options import options_of


@dataclass(frozen=True)
class Motifs:
    found: Sequence[Found]
    """In their order along the sequences."""
    rows: int
    warnings: tuple[str, ...]

    def lines(self) -> Iterator[str]:
        """A constraint file."""
        yield f"# {counted(len(self.found), 'motif')} of {counted(self.rows, 'sequence')}\n"
        rules = [
            f"{each.kind} {each.pattern} name={protected(each.name)}"
            + " quorum=0" * (not each.rows.all())
            for each in self.found
        ]
        for rule, each in zip(rules, self.found, strict=True):
            facts = f"{each.rows.sum()} of {self.rows} rows", f"{each.information:.0f} bits"
            note = ", ".join(filter(None, (*facts, printable(each.note))))
            yield f"{rule:{max(map(len, rules))}}  # {note}\n"


def motifs(
    sequences: RowsLike, count: int | None = None, *, progress: Progress | None = None,
    **options: Any,
) -> Motifs:  # fmt: skip
    """The family's conserved motifs: all, or the best `count`."""
    settings, log = options_of(options, (*in_sections("type", "running"), "prosite_file")), Log()
    if count is not None and not (isinstance(count, Integral) and count > 0):
        raise UsageError(f"--count takes a whole number from 1 on, not {count!r}")
    prosite_file = or_from_environment(settings.prosite_file)
    family = as_sequences(sequences, log, settings.input_format)
    if np.count_nonzero(family.lengths) < 2:
        raise InputError("motifs are what a family shares, but the input holds one sequence")
    options |= {"prosite_file": None, "input_format": None}
    result = align(family, progress=progress, **options)
    log.warn(*result.warnings)
    alignment = result.alignment.select(np.flatnonzero(family.lengths))
    columns = _columns(alignment)
    align_few = partial(_aligned, options | {"type": result.type})
    shuffled = shuffled_if_related(alignment, columns, align_few, progress or no_progress)
    if shuffled is None:
        return Motifs((), len(alignment), tuple(log.warnings))
    known: list[Found] = []
    if prosite_file and result.type == "protein":
        found = known_motifs(alignment, columns, prosite_file, log)
        known = sorted(found, key=lambda each: -each.information)
    elif prosite_file:
        log.warn(f"{prosite_file.name} has no effect: its patterns are for proteins")
    windows = ranked_windows(columns, shuffled, [each.columns for each in known])
    own = (motif_of(columns, window) for window in windows)
    common = [each for each in own if each and columns.weights @ each.rows >= LEAST_SHARE]
    best = _with_room(chain(known, common))[:count]
    return Motifs(sorted(best, key=lambda each: each.columns), len(alignment), tuple(log.warnings))


def _columns(alignment: Alignment) -> Columns:
    sure = np.ones(len(alignment.column_of), np.float32)
    return Columns.of(alignment, alignment.per_residue.get(CONFIDENCE, sure))


def _aligned(options: dict[str, Any], texts: list[U8]) -> Columns:
    names, offsets = list(map(str, range(len(texts)))), offsets_of(map(len, texts))
    sample = Sequences(names, np.concatenate(texts).tobytes(), offsets)
    return _columns(align(sample, **options).alignment)


def _with_room(ranked: Iterable[Found]) -> list[Found]:
    """Each that overlaps no better one, while they fit in a row's allowance."""
    kept: list[Found] = []
    for each in ranked:
        is_clear = all(
            k.columns[1] < each.columns[0] or each.columns[1] < k.columns[0] for k in kept
        )
        if is_clear and sum(k.longest for k in kept) + each.longest <= MOST_RESIDUES:
            kept.append(each)
    return kept
