"""Posteriors that heed the model's evidence: between two rows, or a row and a profile."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from cmsa.core.arrays import F32, I32, I64
from cmsa.model.evidence import Evidence
from cmsa.model.library import Entries
from cmsa.model.posteriors import log_odds, posteriors, posteriors_given, posteriors_with
from cmsa.model.profile import Queries, Target


class Template(NamedTuple):
    """A row of a profile's alignment, whose evidence stands for the profile's."""

    evidence: Evidence
    row: int
    columns: I32
    """Of its residues."""
    rows: I64
    """Each query's row. These and `row` count in the whole family."""


def informed_with(
    queries: Queries, other: int, chosen: Sequence[int] | I64, rows: I64 | None = None
) -> Entries:
    """Like `posteriors_with`. `rows` [query] count in the evidence's family, if that is larger."""
    evidence = queries.model.evidence
    if evidence is None:
        return posteriors_with(queries, other, chosen)
    rows, target = np.arange(len(queries)) if rows is None else rows, queries.target(other)
    states = np.arange(len(target), dtype=np.int32)
    template = Template(evidence, int(rows[other]), states, rows)
    found = informed(target, states, queries, chosen, template)
    found.columns[:] += int(queries.offsets[other])
    return found


def informed(
    target: Target, states: I32, queries: Queries, chosen: Sequence[int] | I64,
    template: Template | None,
) -> Entries:  # fmt: skip
    """Like `posteriors`. `states` are the alignment's columns that the target has, in order."""
    if template is None:
        return posteriors(target, queries, chosen)
    evidence, other, _, rows = template
    parts = []
    for relates, run in groupby(map(int, chosen), lambda k: evidence.relates(int(rows[k]), other)):
        if relates:
            parts += [_one(target, states, queries, query, template) for query in run]
        else:
            parts.append(posteriors(target, queries, list(run)))
    return Entries.joined(parts)


def _one(target: Target, states: I32, queries: Queries, query: int, template: Template) -> Entries:
    odds = log_odds(target, queries, query)
    run = partial(posteriors_given, target=target, queries=queries, query=query)
    weigh = partial(template.evidence.posteriors, int(template.rows[query]), template.row)
    if np.array_equal(states, template.columns):
        found = weigh(odds, run)
    else:
        # The evidence sees only the template's residues; the other states keep their odds.
        _, shared, residues = np.intersect1d(states, template.columns, return_indices=True)
        residue_of, runs = np.full(len(states), -1, np.int32), []
        residue_of[shared] = residues
        seen = np.zeros((len(odds), len(template.columns)), np.float32)
        seen[:, residues] = odds[:, shared]

        def run_on_template(changed: F32) -> Entries:
            odds[:, shared] = changed[:, residues]
            whole = run(odds)
            kept = residue_of[whole.columns] >= 0
            part = Entries(whole.rows[kept], residue_of[whole.columns[kept]], whole.values[kept])
            runs.append((part, whole))
            return part

        chosen = weigh(seen, run_on_template)
        found = next(whole for part, whole in runs if part.values is chosen.values)
    return found._replace(rows=found.rows + int(queries.offsets[query]))
