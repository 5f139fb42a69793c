"""`--circular`: rotates each record to begin where the reference does."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cmsa.aligner.job import Job
from cmsa.constraints.feasibility import spans
from cmsa.constraints.model import Anchoring, Constraint, Named, Pinning, Stranded
from cmsa.constraints.resolve import resolve, search_of
from cmsa.core.arrays import I64
from cmsa.core.errors import InfeasibleError
from cmsa.core.log import Kind, Log
from cmsa.core.options import Options
from cmsa.core.sequences import Sequences
from cmsa.core.wording import listed
from cmsa.genes.rotation import origins_of

_REACH = 2000
"""How far from a cut a motif that spans it may start or end: a guess."""


def begin_at_one_origin(job: Job) -> None:
    """The rows of `--add-to` stay as they are."""
    family, constraints, options = job.sequences, job.rules, job.options
    existing, reference, log = job.existing_rows, job.reference or 0, job.log
    origins = np.zeros(len(family), np.int64)
    motifs = [] if options.codons else [each for each in constraints if _may_move_a_cut(each)]
    for motif, _, start, _ in _cut_motifs(family.take([reference]), motifs, options):
        spanning = f"{motif.name} spans the origin of {family.names[reference]}"
        if existing and motif.keys.quorum is None and motif.keys.level is None:
            raise InfeasibleError(
                f"{spanning}, which --add-to keeps; align all the records together instead"
            )
        if not existing:
            origins[reference] = start % family.lengths[reference]
            log.warn(
                f"{spanning}, so the alignment begins with it, at {origins[reference] + 1}",
                kind=Kind.HOMOLOGY,
            )
            break
    codes = np.roll(family.row(reference), -origins[reference])
    rows = [row for row in range(existing, len(family)) if row != reference]
    origins[rows], is_related = origins_of(family, np.array(rows, np.int64), codes)
    _keep_motifs_whole(family, origins, rows, reference, motifs, options)
    rotated = {family.names[row]: int(origins[row]) + 1 for row in np.flatnonzero(origins)}
    if not rotated:
        if rows and not existing and not is_related.any():
            log.warn(
                "--circular rotated nothing: the records share too little with "
                f"{family.names[reference]} to find its origin; name another with --reference",
                kind=Kind.HOMOLOGY,
            )
        return
    log.warn(*rotated_rows(rotated, bool(constraints)), kind=Kind.ROTATED)
    job.rewrite(family.rotated(origins))
    job.findings["rotated"] = rotated


def rotated_rows(rotated: Mapping[str, int], has_positions: bool = False) -> Iterator[str]:
    """The warning of them, if there are any: such a row is no longer the input's text."""
    if rotated:
        places = [f"{name} to begin at {position}" for name, position in rotated.items()]
        counting = "; positions there count from the new beginning" * has_positions
        yield f"--circular rotated {listed(places, 8)}{counting}"


def _may_move_a_cut(constraint: Constraint) -> bool:
    """A pattern may, unless it is tied to positions, which count from the cut."""
    keys = constraint.keys
    return isinstance(constraint.pattern, Stranded) and not (keys.within or keys.at)


def _keep_motifs_whole(
    family: Sequences, origins: I64, rows: Sequence[int], reference: int,
    motifs: Sequence[Constraint], options: Options,
) -> None:  # fmt: skip
    """Move each cut that falls in a row's only occurrence of a motif, as an inexact one can."""
    if not motifs:
        return
    rotated = family.rotated(origins)
    guide, moved = search_of(rotated.take([reference]), options), set()
    for motif, index, start, end in _cut_motifs(rotated.take(rows), motifs, options):
        assert not isinstance(motif.pattern, Anchoring | Named | Pinning)
        starts = motif.pattern.find(guide).candidates.starts[0]
        lies_last = len(starts) > 0 and 2 * starts[0] > family.lengths[reference]
        if (row := rows[index]) not in moved:
            origins[row] = (origins[row] + (end if lies_last else start)) % family.lengths[row]
            moved.add(row)


def _cut_motifs(
    family: Sequences, motifs: Sequence[Constraint], options: Options
) -> Iterator[tuple[Constraint, int, int, int]]:
    """Each motif that a row has only across its two ends, the row, a negative start, an end."""
    if not motifs or not len(family):
        return
    reaches = np.minimum(family.lengths // 2, _REACH).tolist()
    texts = (family.residues(row) for row in range(len(family)))
    joins = [
        text[len(text) - reach :] + text[:reach] for text, reach in zip(texts, reaches, strict=True)
    ]
    plain = [replace(motif, keys=replace(motif.keys, excepted=())) for motif in motifs]
    inside = resolve(plain, family, options, Log()).bands
    across = resolve(
        plain, Sequences.of(family.headers, joins, family.alphabet), options, Log()
    ).bands
    for motif, linear, joined in zip(motifs, inside, across, strict=True):
        for row in np.flatnonzero(joined.occurs & ~linear.occurs).tolist():
            start, end = next(iter(spans(joined.row(row), joined.widths[-1])))
            yield motif, row, start - reaches[row], end - reaches[row]
