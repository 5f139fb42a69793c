"""Tells the user of other places that would do about as well, and of the `at=` that picks each."""

from collections.abc import Sequence
from dataclasses import replace

from cmsa.constraints.candidates import FREE, ConstraintSet
from cmsa.constraints.kinds.residues import Residue
from cmsa.constraints.model import Constraint
from cmsa.constraints.pins import Sites
from cmsa.constraints.words import protected
from cmsa.core.alignment import Alignment
from cmsa.core.log import Log
from cmsa.core.resources import Resources
from cmsa.core.result import Alternative, ConstraintResult
from cmsa.core.wording import counted, listed
from cmsa.hmm.model import PairHMM
from cmsa.msa.sites.alternatives import Place, alternatives

_MOST_ROWS = 6
"""A place that many rows share is given in so many of them."""
_MOST_WARNINGS = 8


def with_alternatives(
    results: dict[str, ConstraintResult], alignment: Alignment, constraints: Sequence[Constraint],
    wanted: ConstraintSet, sites: Sites, model: PairHMM, resources: Resources, log: Log,
) -> dict[str, ConstraintResult]:  # fmt: skip
    by_name, names = {each.name: each for each in constraints}, alignment.names
    own = [by_name[band.name] for band in wanted.bands]
    others: list[list[Alternative]] = [[] for _ in own]
    places = list(alternatives(alignment, wanted, sites, model, resources))
    for number, place in enumerate(places):
        rows = place.rows[:_MOST_ROWS]
        for band in place.bands:
            starts = (place.starts[band, : len(rows)] + 1).tolist()
            others[band] += map(Alternative, (names[row] for row in rows), starts)
        if number < _MOST_WARNINGS:
            band = place.bands[0]
            now = [f"{names[r]}:{sites[band][0, r] + 1}" for r in rows if sites[band][0, r] != FREE]
            then = [f"{each.sequence}:{each.start}" for each in others[band][-len(rows) :]]
            moved = listed([own[k].name for k in place.bands], 8)
            log.warn(
                f"{moved} would fit about as well at {', '.join(then)}"
                f"{' and so on' * (len(place.rows) > len(rows))} as at {', '.join(now)}, "
                f"where it is pinned; {_picking(own, place, band, names)} picks that place"
            )
    if (more := len(places) - _MOST_WARNINGS) > 0:
        log.warn(f"{counted(more, 'more place')} would fit about as well; --report lists them")
    pairs = zip(own, others, strict=True)
    return results | {
        c.name: replace(results[c.name], alternatives=tuple(a)) for c, a in pairs if a
    }


def _picking(own: Sequence[Constraint], place: Place, band: int, names: Sequence[str]) -> str:
    """The letters of one `--residues` share one key, with a position for each."""
    fellows = [band]
    if isinstance(own[band].pattern, Residue):
        fellows = [k for k, each in enumerate(own) if each.place == own[band].place]
    starts = place.starts[fellows]
    fullest = int((starts != FREE).sum(axis=0).argmax())
    positions = ",".join("N" if at == FREE else str(at + 1) for at in starts[:, fullest].tolist())
    return f"at={protected(names[place.rows[fullest]])}:{positions}"
