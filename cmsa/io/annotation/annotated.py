"""What every reader of features hands back."""

from collections.abc import Iterable, Iterator
from math import inf
from typing import NamedTuple

from cmsa.core.errors import InputError
from cmsa.core.features import DISULFIDE, Feature, Part, kind_of
from cmsa.core.log import Kind, Log
from cmsa.core.wording import listed

_BONDS = (DISULFIDE, "cross-link")


class Annotated(NamedTuple):
    """One sequence's features, and as much as the file says of the sequence that they count in."""

    names: tuple[str, ...]
    """The primary accession first."""
    features: tuple[Feature, ...]
    residues: str = ""
    length: int | None = None
    md5: str = ""
    description: str = ""
    is_isoform: bool = False
    """It holds only the features that an entry gives for one of its other isoforms."""


def feature_of(
    written_type: str, first: int | None, last: int | None, label: str, terms: Iterable[str] = ()
) -> Feature:
    """A protein's feature, from 1-based positions of which None is unknown.

    A bond is its two residues and not the stretch between them.
    """
    kind = kind_of(written_type)
    parts: tuple[Part, ...] = ()
    if kind in _BONDS:
        parts = tuple((at - 1, at) for at in dict.fromkeys((first, last)) if at is not None)
    elif first is not None and last is not None:
        parts = ((first - 1, last),)
    return Feature(kind, parts, 1, label, terms_of(written_type, *terms))


def table_number(transl_table: str) -> int | None:
    return int(transl_table) if transl_table.isdecimal() and len(transl_table) < 9 else None


def terms_of(*words: str) -> tuple[str, ...]:
    """Each once. `InterPro:IPR001254` is also known as IPR001254."""
    forms = (form.strip() for word in words for form in (word, word.partition(":")[2]))
    return tuple(dict.fromkeys(form for form in forms if form.strip("-") and form[-2:] != ":-"))


def with_isoforms(entry: Annotated, features: Iterable[tuple[str, Feature]]) -> list[Annotated]:
    """The entry with its own features, and then each other isoform that a feature names."""
    by_isoform: dict[str, list[Feature]] = {"": []}
    for isoform, feature in features:
        by_isoform.setdefault(isoform, []).append(feature)
    canonical = entry._replace(features=tuple(by_isoform.pop("")))
    others = (Annotated((n,), tuple(f), is_isoform=True) for n, f in by_isoform.items())
    return [canonical, *others]


def checked(entries: Iterable[Annotated], origin: str, log: Log) -> Iterator[Annotated]:
    """A feature that lies outside its sequence loses its place, with a warning."""
    outside = []
    for entry in entries:
        if entry.residues and entry.length not in (None, len(entry.residues)):
            raise InputError(
                f"{origin}: {entry.names[0]} has {len(entry.residues):,} residues, but its stated "
                f"length is {entry.length:,}; fetch the file again"
            )
        length = len(entry.residues) or entry.length or inf
        features = tuple(
            each if all(0 <= a < b <= length for a, b in each.parts) else each._replace(parts=())
            for each in entry.features
        )
        outside += [entry.names[0]] * (features != entry.features)
        yield entry._replace(features=features)
    if outside:
        log.warn(
            f"{origin}: features that lie outside their sequence are unused, in {listed(outside)}",
            kind=Kind.FEATURES,
        )
