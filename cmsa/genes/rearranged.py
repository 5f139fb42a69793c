"""Names the rows that are rotated or partly inverted, and so cannot lie whole beside the rest."""

from collections.abc import Sequence

import numpy as np

from cmsa.aligner.job import Job
from cmsa.core.arrays import F64, I64, Bools
from cmsa.core.log import Kind
from cmsa.core.wording import listed
from cmsa.genes.matches import SPARSE, Guide, Matches, strand_odds
from cmsa.genes.rotation import wrapped_chain

# In nats above chance. They draw no warning on `rfam`, `bralibase`, `rrna` or `simulated`.
_ROTATED, _INVERTED = 14.0, 25.0
_FEW_BASES = 50_000
"""Up to so many, every word is looked up."""


def name_rearranged_rows(job: Job) -> None:
    """Compares the new rows with the reference, or else with the first long row."""
    family, is_circular, reference = job.sequences, job.options.circular, job.reference
    existing = len(job.existing[0]) if job.existing else 0
    if reference is None:
        lengths = family.lengths[: existing or None]
        reference = int((2 * lengths > lengths.max()).argmax())
    codes, name, rows = (
        family.row(reference),
        family.names[reference],
        np.arange(existing, len(family)),
    )
    guide, rows = Guide(codes, strand_odds(codes)), rows[rows != reference]
    chance, is_suspect = guide.chance(family.lengths[rows]), np.zeros(len(rows), bool)
    for matches in guide.matches(family, rows, SPARSE if len(family.text) > _FEW_BASES else 1):
        strong = matches.take(matches.nats > chance[matches.row] + _ROTATED / 4)
        is_suspect[strong.row[strong.is_reversed]] = True
        is_suspect[_out_of_order(strong.take(~strong.is_reversed))] |= not is_circular
    rotated, inverted, suspects = [], {}, rows[is_suspect]
    for block in guide.matches(family, suspects):
        for index, matches in block.by_row():
            row, length = int(suspects[index]), int(family.lengths[suspects[index]])
            matches = matches._replace(row=0 * matches.row)
            chance = guide.chance(np.array([length]))
            same, opposite = (matches.take(matches.is_reversed == s).excess(chance) for s in (0, 1))
            if opposite > 2 * same:  # its strand is the cause, and has its own warning
                continue
            if not is_circular and wrapped_chain(matches.points(), length, len(codes), _ROTATED):
                rotated.append(family.names[row])
            if same >= _INVERTED and (stretch := _inverted(matches, chance)):
                inverted[family.names[row]] = stretch
    if rotated:
        looks, them = ("looks", "it") if len(rotated) == 1 else ("look", "them")
        job.log.warn(
            f"{listed(rotated, 8)} {looks} rotated: cut from a circle at another place than "
            f"{name}; --circular would turn {them} to begin alike",
            kind=Kind.HOMOLOGY,
        )
    if inverted:
        job.log.warn(_of_inversions(inverted, name, len(rows)), kind=Kind.HOMOLOGY)


def _out_of_order(matches: Matches) -> I64:
    """The rows in which a match goes back in the guide, repeats aside."""
    matches = matches.take(matches.new_share() > 0)
    return matches.row[1:][(np.diff(matches.row) == 0) & (np.diff(matches.y) < 0)]


def _inverted(matches: Matches, chance: F64) -> Matches | None:
    """Of one row: the matches of its clearest inverted stretch, if it has one.

    Where either sequence also matches the other as given, it is a hairpin or an inverted repeat.
    """
    matches = matches.take(matches.nats > chance[0])
    forward, back = matches.take(~matches.is_reversed), matches.take(matches.is_reversed)
    back = back.take(
        _lies_outside(back.x, back.length, forward.x, forward.length)
        & _lies_outside(back.y, back.length, forward.y, forward.length)
    )
    if not len(back.x):
        return None
    between = forward.x.searchsorted(back.x + back.length // 2)
    stretch = back.take(between == np.bincount(between, back.nats).argmax())
    return stretch if stretch.excess(chance)[0] >= _INVERTED else None


def _lies_outside(starts: I64, lengths: I64, others: I64, their_lengths: I64) -> Bools:
    """Whether less than half of each interval is covered by the others."""
    size = max((starts + lengths).max(initial=0), (others + their_lengths).max(initial=0)) + 1
    depth = np.bincount(others, None, size) - np.bincount(others + their_lengths, None, size)
    covered = np.append(0, np.cumsum(np.cumsum(depth) > 0))
    return 2 * (covered[starts + lengths] - covered[starts]) < lengths


def _of_inversions(inverted: dict[str, Matches], reference: str, compared: int) -> str:
    def place(name: str, starts: I64, lengths: I64) -> str:
        return f"{name}:{starts.min() + 1}..{(starts + lengths).max()}"

    places: Sequence[str] = [place(name, each.x, each.length) for name, each in inverted.items()]
    other = reference
    if 2 * len(inverted) > compared + 1:  # then the reference is the odd one
        other, stretch = next(iter(inverted.items()))
        places = [place(reference, stretch.y, stretch.length)]
    return (
        f"{listed(places, 8)} {'is' if len(places) == 1 else 'are'} inverted against {other}, and "
        "an inverted stretch has no homologous columns; reverse-complement it to align it"
    )
