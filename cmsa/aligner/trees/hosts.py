"""Which sequence a piece was cut from: its *host*, the one that holds most of its words."""

from typing import NamedTuple

import numpy as np

from cmsa.core.arrays import I64, Bools
from cmsa.core.sequences import Sequences
from cmsa.kernels.hosts import Rules, Words, find_hosts
from cmsa.scoring.kmers import WordShape

NO_HOST = -1
# These are guesses.
_RARITY = 1 << 21
"""There are at least so many different words: 5 amino acids count in one, or 11 bases."""
_LONGER = 1.2
_LEAST_SHARE, _CLOSE_SHARE = 0.1, 0.3
"""Of a piece's words: about 63% and 79% identity in protein, and 81% and 90% in DNA."""
_LEAST_REACH = 0.6
_MOST_WORDS = 1 << 21


class Hosts(NamedTuple):
    rows: I64
    """[row]: its host, or `NO_HOST`."""
    is_close: Bools

    def busiest(self, count: int) -> list[int]:
        """At most so many hosts, those with the most pieces first."""
        pieces = np.bincount(self.rows[self.rows != NO_HOST])
        return np.argsort(-pieces, kind="stable")[: min(count, np.count_nonzero(pieces))].tolist()


def hosts_of_pieces(family: Sequences, longer: float = _LONGER) -> Hosts:
    """For the rows that lie within one that is at least so many times as long."""
    order = np.argsort(-family.lengths, kind="stable")
    hosting = np.count_nonzero(family.lengths >= longer * family.lengths.min())
    return _hosts(family, order, longer, int(hosting), 0)


def hosts_among(family: Sequences, old: int) -> Hosts:
    """For the later rows that lie within one of the first `old`, of whatever length."""
    order = np.append(np.argsort(-family.lengths[:old], kind="stable"), range(old, len(family)))
    return _hosts(family, order.astype(np.int64), 0, old, old)


def _hosts(family: Sequences, order: I64, longer: float, hosting: int, first_asked: int) -> Hosts:
    hosts, shares = np.full(len(family), NO_HOST), np.zeros(len(family), np.float32)
    if hosting:
        shape = WordShape.rarer_than(family.alphabet, _RARITY)
        words = Words(len(family), family.offsets, shape.words(family.codes), shape.span)
        held = max(min(family.lengths[order[:hosting]].sum(), _MOST_WORDS), family.lengths.max())
        room = 1 << int(held).bit_length()
        rules = Rules(hosting, first_asked, longer, _LEAST_SHARE, _LEAST_REACH, room)
        find_hosts(words, order, rules, hosts, shares)
    return Hosts(hosts, (hosts != NO_HOST) & (shares >= _CLOSE_SHARE))
