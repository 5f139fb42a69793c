"""Moves an entry's features from the sequence that they count in to a record's own positions."""

import hashlib
import re
from enum import Enum, auto

import numpy as np

from cmsa.core.alphabet import NO_CODE, Alphabet
from cmsa.core.arrays import I32, U8
from cmsa.core.features import CDS, DISULFIDE, Feature
from cmsa.core.sequences import Sequences, first_word
from cmsa.io.annotation.annotated import Annotated
from cmsa.pairwise.seeds import best_chain, seed_points
from cmsa.pairwise.solve import best_path
from cmsa.scoring.odds import log_odds_of

_RANGE = re.compile(r"/([0-9]{1,12})-([0-9]{1,12})$")
_MOST_CELLS = 10**9
"""Room for two coronaviruses. Longer sequences are mapped by their seeds."""
_PROTEIN_CONTEXT, _NUCLEOTIDE_CONTEXT = (12, 8), (30, 24)
"""A residue is mapped if it lies in a stretch of this length with so many identities, which the
other exon of an isoform does not reach by chance: a guess."""

Placed = list[Feature | None]
"""None for a feature whose residues the record lacks."""


class Outcome(Enum):
    EXACT = auto()
    ALIGNED = auto()
    MATURE = auto()
    CHANGED = auto()
    UNLIKE = auto()
    UNKNOWN = auto()


def mapped(
    entry: Annotated, family: Sequences, row: int, is_isoform: bool
) -> tuple[Outcome, Placed]:
    name, length = first_word(family.headers[row]), int(family.lengths[row])
    residues = family.residues(row).upper().rstrip("*")
    start, is_named = 0, name.upper() in map(str.upper, entry.names)
    if (found := _RANGE.search(name)) and not is_named and entry.length != length:
        first, last = int(found[1]), int(found[2])
        # A range that the entry cannot hold counts in some other sequence.
        fits = last - first + 1 in (length, len(residues)) and last <= (entry.length or last)
        start = first - 1 if fits else -1
        length = last - start if fits else length
    if entry.residues:
        record, stated = family.row(row)[: len(residues)], entry.residues.rstrip("*")
        codes = family.alphabet.encode(stated)
        is_cut = found is not None and start >= 0 and not is_named
        if np.array_equal(codes[start : start + len(record)] if is_cut else codes, record):
            return Outcome.EXACT, _cut(entry, start, length)
        return _by_alignment(entry, codes, record, family.alphabet)
    is_whole = not found or is_named or entry.length == length
    if start < 0 or (is_isoform and entry.length not in (length, len(residues))):
        return Outcome.UNKNOWN, []
    return _by_length(entry, residues, length, None if is_whole else start)


def _cut(entry: Annotated, start: int, length: int) -> Placed:
    return [each.within(start, start + length) if each.parts else each for each in entry.features]


def _by_length(
    entry: Annotated, residues: str, length: int, start: int | None
) -> tuple[Outcome, Placed]:
    """For a file without sequences. `start` is the record's in the entry, if its name gives one."""
    outcome = Outcome.EXACT
    if start is None and entry.length not in (None, length, len(residues)):
        chains = (each.parts for each in entry.features if each.kind in ("chain", "peptide"))
        starts = {first for parts in chains for first, end in parts if end - first == len(residues)}
        if len(starts) != 1:
            return Outcome.UNKNOWN, []
        outcome, start = Outcome.MATURE, starts.pop()
    elif start is None:
        if any(end > length for each in entry.features for _, end in each.parts):
            return Outcome.UNKNOWN, []
        if entry.md5.lower() not in ("", md5_of(residues)):
            outcome = Outcome.CHANGED
    placed = _cut(entry, start or 0, length)
    if entry.length is None:
        placed = [each and each._replace(is_checked=False) for each in placed]
    bonds = (each for each in placed if each and each.kind == DISULFIDE)
    are_right = [residues[first:end] in ("C", "U") for each in bonds for first, end in each.parts]
    # Cysteines are the one check on the numbering that such a file allows.
    return (outcome, placed) if 2 * sum(are_right) >= len(are_right) else (Outcome.UNKNOWN, [])


def md5_of(residues: str) -> str:
    return hashlib.md5(residues.upper().rstrip("*").encode(), usedforsecurity=False).hexdigest()


def _by_alignment(
    entry: Annotated, codes: U8, record: U8, alphabet: Alphabet
) -> tuple[Outcome, Placed]:
    if NO_CODE in codes or not len(record) or not len(codes):
        return Outcome.UNLIKE, []
    features, partner = entry.features, _partners(codes, record, alphabet)
    shorter = min(len(codes), len(record))
    if not alphabet.is_protein and 2 * np.count_nonzero(partner >= 0) < shorter:
        turned = Sequences.of([""], [entry.residues], alphabet).turned(np.ones(1, bool))
        if ((other := _partners(turned.codes, record, alphabet)) >= 0).sum() > (partner >= 0).sum():
            features, partner = tuple(each.turned(len(codes)) for each in features), other
    if 4 * np.count_nonzero(partner >= 0) < shorter:
        return Outcome.UNLIKE, []
    return Outcome.ALIGNED, [_moved(each, partner) if each.parts else each for each in features]


def _partners(codes: U8, record: U8, alphabet: Alphabet) -> I32:
    """For each residue of the entry: the record's, or -1."""
    if (start := codes.tobytes().find(record.tobytes())) >= 0:
        partner = np.arange(len(codes), dtype=np.int32) - start
        return np.where((partner >= 0) & (partner < len(record)), partner, np.int32(-1))
    if len(codes) * len(record) <= _MOST_CELLS:
        partner = best_path(codes, record, alphabet).partner
    else:
        partner = _along_seeds(codes, record, alphabet)
    width, least = _PROTEIN_CONTEXT if alphabet.is_protein else _NUCLEOTIDE_CONTEXT
    is_same, window = (partner >= 0) & (record[partner] == codes), np.ones(width, np.int64)
    is_sound = np.convolve(is_same, window) >= min(least, len(record) * least // width)
    # Such a stretch reaches a little into the other exon, so a change needs identities both ways.
    near = np.convolve(is_same, window[: width // 3]) >= width // 6
    is_kept = is_same | (near[: len(codes)] & near[-len(codes) :])
    return np.where(is_kept & (np.convolve(is_sound, window, "valid") > 0), partner, np.int32(-1))


def _along_seeds(codes: U8, record: U8, alphabet: Alphabet) -> I32:
    """Each residue's partner on the diagonal of the nearest seed of the best chain, or -1."""
    points = seed_points(codes, record, alphabet, log_odds_of(record, alphabet))
    chain, positions = best_chain(points, len(codes), len(record))[0], np.arange(len(codes))
    if not len(chain.x):
        return np.full(len(codes), -1, np.int32)
    nearest = ((chain.x[1:] + chain.x[:-1]) // 2).searchsorted(positions)
    partner = positions + (chain.y - chain.x)[nearest]
    rises = np.diff(np.maximum.accumulate(partner.clip(-1)), prepend=-1) > 0
    return np.where(rises & (partner < len(record)), partner, -1).astype(np.int32)


def _moved(feature: Feature, partner: I32) -> Feature | None:
    """Each part shrinks to the residues of it that the record has."""
    parts = [partner[start:end] for start, end in feature.parts]
    kept = [part[part >= 0] for part in parts if (part >= 0).any()]
    if not kept:
        return None
    lost = int((np.concatenate([part[:: feature.strand] for part in parts]) >= 0).argmax())
    return feature._replace(
        parts=tuple((int(part[0]), int(part[-1]) + 1) for part in kept),
        phase=(feature.phase - lost) % 3 if feature.kind == CDS else 0,
    )
