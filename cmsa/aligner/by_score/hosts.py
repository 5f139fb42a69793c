"""The closest of some given rows, by shared words.

`trees.hosts` looks for pieces alone, by long words. Rows that are aligned by score need shorter
words, and a host of their own length may be a masked genome's.
"""

import numpy as np

from cmsa.core.arrays import I64, ranges
from cmsa.core.sequences import Sequences
from cmsa.scoring.kmers import WordShape

NO_HOST = -1
_RARITY = 64
"""A word occurs in a given host by chance once in so many times."""
_LEAST_IDENTITY = 0.75
_NEAR_COPY = 0.93
_JUDGED = 32
_FEWEST_WORDS = 3
_MOST_OWNERS = 32
"""A commoner word votes for its first owners alone, and only to settle ties."""
_RARE_VOTE = 1 << 20
_MOST_WORDS = 1 << 22
"""Beyond this many in all hosts together, a fixed sample of the words stands for the rest."""


def are_near_copies(seqs: Sequences, old: int) -> bool:
    """Whether most of the rows that follow the `old` ones are, to judge by the first few."""
    rows = np.arange(old, min(old + _JUDGED, len(seqs)))
    found = closest(seqs, np.arange(old), rows, np.full(len(rows), old), _NEAR_COPY)
    return bool((found != NO_HOST).mean() >= 0.75)


def closest(
    seqs: Sequences, hosts: I64, rows: I64, eligible: I64, identity: float = _LEAST_IDENTITY
) -> I64:
    """For each row, the closest of the first `eligible` hosts, or `NO_HOST` if none is close.

    Of equally close hosts the first wins.
    """
    hosts = hosts[: eligible.max()]
    shape = WordShape.rarer_than(seqs.alphabet, _RARITY * int(seqs.lengths[hosts].max()))
    sample = -(-int(seqs.lengths[hosts].sum()) // _MOST_WORDS)

    def words_of(row: int) -> I64:
        hashes = shape.words(seqs.row(row))
        hashes = np.sort(hashes[(hashes >= 0) & (hashes % sample == 0)])
        return hashes[np.diff(hashes, prepend=-1) > 0].astype(np.int64) * len(hosts)

    index = np.concatenate([words_of(host) + rank for rank, host in enumerate(hosts.tolist())])
    index.sort()
    found = np.full(len(rows), NO_HOST)
    for number, (row, stop) in enumerate(zip(rows.tolist(), eligible.tolist(), strict=True)):
        words = words_of(row)
        starts = index.searchsorted(words)
        owners = index.searchsorted(words + stop) - starts
        needed = max(len(words) * identity**shape.weight, _FEWEST_WORDS)
        if np.count_nonzero(owners) < needed:
            continue
        word, entries = ranges(starts, starts + np.minimum(owners, _MOST_OWNERS))
        is_rare = owners <= _MOST_OWNERS
        votes = np.bincount(index[entries] % len(hosts), np.where(is_rare, _RARE_VOTE, 1)[word])
        if votes.max() // _RARE_VOTE + np.count_nonzero(~is_rare) >= needed:
            found[number] = hosts[votes.argmax()]
    return found
