"""Tells the user of other places that would do about as well, and of the `at=` that picks each."""

import re
from collections.abc import Sequence
from dataclasses import replace

from cmsa.aligner.job import Job
from cmsa.aligner.sites.alternatives import Place, alternatives
from cmsa.constraints.candidates import FREE
from cmsa.constraints.keys import protected
from cmsa.constraints.kinds.residues import Residue
from cmsa.constraints.model import Constraint
from cmsa.core.log import Kind
from cmsa.core.result import Alternative, ConstraintResult
from cmsa.core.wording import counted, listed

_MOST_ROWS = 6
"""A place that many rows share is given in so many of them."""
_MOST_WARNINGS = 8
_QUOTE = re.compile('["\u201c\u201d]')


def with_alternatives(job: Job) -> tuple[ConstraintResult, ...]:
    alignment, sites, constraints, log = (
        job.solution.alignment,
        job.solution.sites,
        job.constraints,
        job.log,
    )
    by_name, names = {rule.name: rule for rule in job.rules}, alignment.names
    rules = [by_name[band.name] for band in constraints.bands]
    others: list[list[Alternative]] = [[] for _ in rules]
    places = list(alternatives(alignment, constraints, sites, job.plan.plain_model, job.resources))
    for number, place in enumerate(places):
        rows = place.rows[:_MOST_ROWS]
        for band in place.bands:
            starts = (place.starts[band, : len(rows)] + 1).tolist()
            others[band] += map(Alternative, (names[row] for row in rows), starts)
        if number < _MOST_WARNINGS:
            band = place.bands[0]
            pinned = sites[band][0]
            shown = [r for r in rows if pinned[r] != FREE] or (pinned != FREE).nonzero()[0]
            now = [f"{names[r]}:{pinned[r] + 1}" for r in shown[:_MOST_ROWS]]
            then = [f"{each.sequence}:{each.start}" for each in others[band][-len(rows) :]]
            moved = listed([rules[k].name for k in place.bands], 8)
            log.warn(
                f"{moved} would fit about as well at {', '.join(then)}"
                f"{' and so on' * (len(place.rows) > len(rows))} as at {', '.join(now)}, "
                f"where it is pinned; {_picking(rules, place, names)}",
                kind=Kind.CONSTRAINT,
            )
    if (more := len(places) - _MOST_WARNINGS) > 0:
        log.warn(
            f"{counted(more, 'more place')} would fit about as well; --report lists them",
            kind=Kind.CONSTRAINT,
        )
    found = {rule.name: tuple(starts) for rule, starts in zip(rules, others, strict=True)}
    return tuple(replace(r, alternatives=found.get(r.name, ())) for r in job.result.constraints)


def _picking(rules: Sequence[Constraint], place: Place, names: Sequence[str]) -> str:
    """The keys that pick a place. The letters of one `--residues` share one, with a position each.

    Bands that move together each need theirs, but in another copy of a domain the rest follow.
    """
    groups = list(dict.fromkeys(_fellows(rules, band) for band in place.bands))
    is_several, groups = len(groups) > 1, groups if len(place.rows) > 1 else groups[:1]
    is_whole = (place.starts[[k for group in groups for k in group]] != FREE).all(axis=0)
    # A constraint has no way to spell a name that holds a double quote.
    usable = [k for k, row in enumerate(place.rows) if not _QUOTE.search(names[row])]
    if not usable:
        return "at= picks that place, once the name has no double quote"
    chosen = max(usable, key=lambda k: is_whole[k])
    starts, name = place.starts[:, chosen], protected(names[place.rows[chosen]])
    keys, apart = [], []
    for group in groups:
        parts = [group]
        if FREE in starts[list(group)]:
            parts = [(k,) for k in group if k in place.bands]
            apart += [rules[k].name for (k,) in parts]
        for part in parts:
            key = f"at={name}:{','.join(str(starts[k] + 1) for k in part)}"
            keys.append(key + f" for {rules[part[0]].name}" * (is_several or len(parts) > 1))
    whom = listed(apart, 8) + " each" * (len(apart) > 1)
    proviso = f", if you give {whom} a --residues of its own" * bool(apart)
    return f"{' with '.join(keys)} picks that place{proviso}"


def _fellows(rules: Sequence[Constraint], band: int) -> tuple[int, ...]:
    """The bands that were written as one with this. Two options may read alike, hence `is`."""
    if not isinstance(rules[band].pattern, Residue):
        return (band,)
    return tuple(k for k, each in enumerate(rules) if each.place is rules[band].place)
