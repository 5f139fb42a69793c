"""Records without residues, as of a taxon that lacks a locus. No stage between these sees them."""

from dataclasses import replace

import numpy as np

from cmsa.aligner.job import Job
from cmsa.core.alignment import Alignment
from cmsa.core.errors import InputError, UsageError
from cmsa.core.names import Names
from cmsa.core.sequences import NAME, Sequences


def set_empty_rows_aside(job: Job) -> None:
    family = job.sequences
    if family.lengths.all():
        return
    from cmsa.constraints.resolve import without_empty_rows

    if job.reference is not None and not family.lengths[job.reference]:
        raise UsageError(f"--reference {job.options.reference} has no residues; name another")
    if not all(block.sequences.text for block in job.existing):
        raise InputError("an alignment to keep holds only gaps; align the other sequences afresh")
    for text in job.options.position:
        row = Names(family.names).find(text.rpartition(":")[0])
        if row is not None and not family.lengths[row]:
            raise UsageError(f"--position {text}: {family.names[row]} has no residues")
    job.with_empty_rows, job.rules = family, without_empty_rows(job.rules, family)
    job.given_existing = [
        each.select(np.flatnonzero(each.sequences.lengths)) for each in job.existing
    ]
    # With their names spelled out, so that NAME#2 stays so without NAME#1.
    named = replace(family, per_row={**family.per_row, NAME: family.names})
    job.rewrite(named.take(np.flatnonzero(family.lengths)))


def restore_empty_rows(job: Job) -> None:
    if (family := job.with_empty_rows) is None:
        return
    filled, empty = np.flatnonzero(family.lengths).tolist(), np.flatnonzero(family.lengths == 0)

    def restored(alignment: Alignment) -> Alignment:
        joined = Sequences.joined([alignment.sequences, family.take(empty)])
        rows = joined.take(np.argsort([*filled, *empty]))
        per_row = {**rows.per_row, NAME: family.per_row.get(NAME, [None] * len(family))}
        return replace(alignment, sequences=replace(rows, per_row=per_row, files=family.files))

    result, table = job.result, job.result.site_table
    assert table is not None
    positions = [each._replace(row=filled[each.row]) for each in table.positions]
    job.result = replace(
        result,
        alignment=restored(result.alignment),
        translation=result.translation and restored(result.translation),
        site_table=replace(table, alignment=restored(table.alignment), positions=positions),
        order=result.order and (*map(filled.__getitem__, result.order), *empty.tolist()),
        reference=None if result.reference is None else filled[result.reference],
    )
