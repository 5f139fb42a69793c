"""The residues that a `pin` asks for."""

from collections import Counter
from collections.abc import Iterator

from cmsa.constraints.keys import located
from cmsa.constraints.model import Constraint, Pinning
from cmsa.core.errors import UsageError
from cmsa.core.features import DISULFIDE, Feature, Part
from cmsa.core.log import Kind, Log
from cmsa.core.names import Names
from cmsa.core.view import View
from cmsa.core.wording import counted, listed, quoted, suggestion
from cmsa.evidence.features.grouping import Stretch

_MOST_TYPES = 30


def excepted_rows(pin: Constraint, view: View) -> frozenset[int]:
    with located(pin.place):
        return frozenset(map(Names(view.aligned.names).row, pin.keys.excepted))


def stretches_of(pin: Constraint, view: View, log: Log) -> list[Stretch]:
    """Every part of every feature of its type, in the positions that are aligned."""
    assert isinstance(pin.pattern, Pinning)
    word, features, excepted = pin.pattern.word, list(_features(view)), excepted_rows(pin, view)
    called = [(row, each) for row, each in features if each.is_called(word)]
    if not called:
        raise UsageError(f"{pin.place}: {_why_none(word, [each for _, each in features], log)}")
    called = [(row, each) for row, each in called if row not in excepted]
    if unplaced := [view.aligned.names[row] for row, each in called if not each.parts]:
        log.warn(
            f"{pin.name} leaves {counted(len(unplaced), 'feature')} free whose place is unknown, "
            f"in {listed(list(dict.fromkeys(unplaced)))}",
            kind=Kind.CONSTRAINT,
        )
    mates = {(row, *part): _mate(each, part) for row, each in called for part in each.parts}
    return sorted(Stretch(*place, mate) for place, mate in mates.items())


def checked_rows(view: View) -> set[int]:
    """Those whose features were checked against their sequence or its length."""
    features = list(_features(view))
    return {row for row, _ in features} - {row for row, each in features if not each.is_checked}


def _mate(feature: Feature, part: Part) -> int:
    others = [start for start, _ in feature.parts if start != part[0]]
    return others[0] if len(others) == 1 and feature.kind == DISULFIDE else -1


def _features(view: View) -> Iterator[tuple[int, Feature]]:
    """Of codons, both the translation's features and the gene's."""
    yield from zip(view.aligned.features.rows.tolist(), view.aligned.features.items, strict=True)
    if view.source is not None:
        for row, features in view.written.features.by_row().items():
            at = (view.source[view.written.span(row)] - view.aligned.offsets[row]).tolist()
            for each in features:
                yield row, each._replace(parts=tuple((at[a], at[b - 1] + 1) for a, b in each.parts))


def _why_none(word: str, features: list[Feature], log: Log) -> str:
    # A run that fails shows no warnings, and these say why a file's features are not there.
    lost = [each for each in log.warnings if each.kind in (Kind.FEATURES, Kind.ABSENT_RECORDS)]
    if not features and lost:
        return f"no record has features; {listed(lost, separator='; ')}"
    if not features:
        return (
            "the input has no features; give them with --annotation, or align UniProt's or "
            "GenBank's own records"
        )
    kinds = [kind for kind, _ in Counter(each.kind for each in features).most_common()]
    near = suggestion(word, {*kinds, *(term for each in features for term in each.terms)})
    return (
        f"no feature has the type or accession {quoted(word)}; the types present are "
        f"{listed(sorted(kinds[:_MOST_TYPES]) + kinds[_MOST_TYPES:], _MOST_TYPES)}{near}"
    )
