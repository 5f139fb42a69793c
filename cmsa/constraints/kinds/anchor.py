"""`--anchor 'RNaseA:H12,ecp:15'`: named residues that share a column."""

import re

from cmsa.constraints.candidates import Anchor
from cmsa.constraints.keys import Keys, split_items
from cmsa.constraints.model import AnchoredRange, Anchoring, Constraint
from cmsa.constraints.search import Search
from cmsa.core.errors import InfeasibleError, UsageError
from cmsa.core.wording import quoted

_ITEM = re.compile(r"(.+):([A-Za-z*]?)([0-9]{1,12})(?:(?:-|\.\.)([0-9]{1,12}))?")


def parse(word: str, keys: Keys) -> list[Constraint]:
    ranges = tuple(map(_range, split_items(word)))
    if len(ranges) < 2:
        raise UsageError("an anchor needs two residues or more, as in RNaseA:12,ecp:15")
    if len({each.last - each.first for each in ranges}) > 1:
        raise UsageError("its ranges differ in length; they are pinned without gaps, so even them")
    return [Constraint(Anchoring(ranges), keys, "anchor{}")]


def _range(item: str) -> AnchoredRange:
    found = _ITEM.fullmatch(item)
    if not found or not 0 < int(found[3]) <= int(found[4] or found[3]):
        raise UsageError(
            f"{quoted(item)} is not NAME:12, NAME:H12 or NAME:10-18, with positions from 1 on"
        )
    return AnchoredRange(found[1], int(found[3]), int(found[4] or found[3]), found[2].upper())


def find(name: str, anchoring: Anchoring, search: Search) -> Anchor:
    starts: dict[int, int] = {}
    rows = [search.numbered_row(each.sequence) for each in anchoring.ranges]
    for row, each in zip(rows, anchoring.ranges, strict=True):
        _check(name, each, row, search)
        if starts.setdefault(row, each.first - 1) != each.first - 1:
            raise InfeasibleError(
                f"{name} puts positions {starts[row] + 1} and {each.first} of {each.sequence} in "
                "one column; give each column an --anchor of its own"
            )
    return Anchor(name, starts, each.last - each.first + 1)


def _check(name: str, anchored: AnchoredRange, row: int, search: Search) -> None:
    codes, position = search.family.row(row), anchored.first
    if anchored.last > len(codes):
        raise InfeasibleError(
            f"{name} names position {anchored.last} of {anchored.sequence}, which has only "
            f"{len(codes)} residues; positions count from the record's first residue"
        )
    if anchored.letter:
        places = (codes == search.family.alphabet.encode(anchored.letter)).nonzero()[0] + 1
        if position not in places:
            nearest = min(places, key=lambda place: abs(place - position), default=None)
            advice = f"the nearest is at {nearest}" if nearest else "it has none"
            raise InfeasibleError(
                f"{name} expects {anchored.letter} at position {position} of {anchored.sequence}, "
                f"which has {search.family.residues(row)[position - 1]} there; {advice}. "
                "Correct the position, or leave the letter out"
            )
