"""`--anchor 'RNaseA:H12,ecp:15'`: named residues that share a column."""

from cmsa.constraints.candidates import Anchor
from cmsa.constraints.keys import Keys, split_items
from cmsa.constraints.model import AnchoredRange, Anchoring, Constraint
from cmsa.constraints.search import Search
from cmsa.core.errors import InfeasibleError, UsageError
from cmsa.core.positions import span_of
from cmsa.core.wording import quoted


def parse(word: str, keys: Keys) -> list[Constraint]:
    ranges = tuple(map(_range, split_items(word)))
    if len(ranges) < 2:
        raise UsageError("an anchor needs two residues or more, as in RNaseA:12,ecp:15")
    return [Constraint(Anchoring(ranges), keys, "anchor{}")]


def _range(item: str) -> AnchoredRange:
    name, _, text = item.rpartition(":")
    if not name or not (span := span_of(text)):
        raise UsageError(
            f"{quoted(item)} is not NAME:12, NAME:H12, NAME:10-18 or NAME:pdb195, with positions "
            "from 1 on"
        )
    return AnchoredRange(name, *span)


def find(name: str, anchoring: Anchoring, search: Search) -> Anchor:
    starts: dict[int, int] = {}
    widths = {int(each.last) - int(each.first) + 1 for each in anchoring.ranges}
    if len(widths) > 1:
        raise UsageError("its ranges differ in length; they are pinned without gaps, so even them")
    for each in anchoring.ranges:
        row, first = search.numbered_row(each.sequence), int(each.first)
        _check(name, each, row, search)
        if starts.setdefault(row, first - 1) != first - 1:
            raise InfeasibleError(
                f"{name} puts positions {starts[row] + 1} and {first} of {each.sequence} in "
                "one column; give each column an --anchor of its own"
            )
    return Anchor(name, starts, widths.pop())


def _check(name: str, anchored: AnchoredRange, row: int, search: Search) -> None:
    codes, position = search.family.row(row), int(anchored.first)
    if int(anchored.last) > len(codes):
        raise InfeasibleError(
            f"{name} names position {anchored.last} of {anchored.sequence}, which has only "
            f"{len(codes)} residues; positions count from the record's first residue"
        )
    if anchored.letter:
        places = (codes == search.family.alphabet.encode(anchored.letter)).nonzero()[0] + 1
        if position not in places:
            nearest = min(places, key=lambda place: abs(place - position), default=None)
            advice = (
                f"the nearest is at {nearest}"
                if nearest
                else f"it has no {anchored.letter} anywhere"
            )
            raise InfeasibleError(
                f"{name} expects {anchored.letter} at position {position} of {anchored.sequence}, "
                f"which has {search.family.residues(row)[position - 1]} there; {advice}. "
                "Correct the position, or leave the letter out"
            )
