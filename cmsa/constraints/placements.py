"""A band's candidates in the columns of an alignment: the places on which its rows agree."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmsa.constraints.candidates import Band, Candidates, Links, Site
from cmsa.constraints.search import check_candidates
from cmsa.core.arrays import I32, I64, ranges

Row = tuple[Candidates, I32]
"""One row's candidates, and the column of each of its positions."""


@dataclass(frozen=True, eq=False)
class _Nodes:
    """The places of one piece, and for each row the range of them that each of its starts is at."""

    starts: I64
    stops: I64
    votes: I64
    of_rows: list[tuple[I64, I64]]


class Placements:
    """A placement is a site whose starts are columns. A link's score is the sum over the rows."""

    def __init__(self, widths: Sequence[int], rows: Sequence[Row], width: int, least: int) -> None:
        """Only places that `least` rows agree on are kept."""
        marks = np.random.default_rng(0).integers(1 << 40, size=width) if max(widths) else None
        self._nodes = [
            _edges(rows, piece, width, least) if marks is None or not size
            else _pieces(rows, piece, size, marks, least)
            for piece, size in enumerate(widths)
        ]  # fmt: skip
        self._links = [self._agreed_links(rows, piece) for piece in range(len(widths) - 1)]

    def _agreed_links(self, rows: Sequence[Row], piece: int) -> tuple[Links, I64]:
        here, there = self._nodes[piece : piece + 2]
        keys, scores, count = [], [], 0
        for (own, _), sources, targets in zip(rows, here.of_rows, there.of_rows, strict=True):
            link = own.links[piece]
            which, source = ranges(sources[0][link.source], sources[1][link.source])
            onward, target = ranges(*(edge[link.target[which]] for edge in targets))
            keys.append(source[onward] * len(there.starts) + target)
            scores.append(link.score[which[onward]])
            check_candidates(count := count + len(target))
        distinct, index, votes = np.unique(
            np.concatenate(keys), return_inverse=True, return_counts=True
        )
        sums = np.zeros(len(distinct), np.int64)
        np.add.at(sums, index, np.concatenate(scores))
        source, target = np.divmod(distinct, max(len(there.starts), 1))
        return Links(source, target, sums), votes

    def agreed_by(self, votes: int) -> Candidates:
        """The placements of which every part has this many rows."""
        links = (
            Links(link.source[own >= votes], link.target[own >= votes], link.score[own >= votes])
            for link, own in self._links
        )
        whole = Candidates(tuple(nodes.starts for nodes in self._nodes), tuple(links))
        return whole.keeping({k: nodes.votes >= votes for k, nodes in enumerate(self._nodes)})

    def unbroken(self, found: Candidates, widths: Sequence[int]) -> Candidates:
        """Those whose pieces take no more columns than they have residues."""
        return found.keeping({
            piece: nodes.stops[nodes.starts.searchsorted(starts)] == starts + widths[piece]
            for piece, (nodes, starts) in enumerate(zip(self._nodes, found.starts, strict=True))
        })  # fmt: skip

    def ends(self, last_starts: I64) -> I64:
        """The column after the last piece, for each of these starts of it."""
        return self._nodes[-1].stops[self._nodes[-1].starts.searchsorted(last_starts)]


def _pieces(rows: Sequence[Row], piece: int, size: int, marks: I64, least: int) -> _Nodes:
    """The sum of its columns' random marks tells one set of columns from another."""
    found = []
    for own, columns in rows:
        starts, sums = own.starts[piece], np.concatenate(([0], np.cumsum(marks[columns])))
        found.append(
            [sums[starts + size] - sums[starts], columns[starts], columns[starts + size - 1]]
        )
    signatures, firsts, lasts = np.concatenate(found, axis=1)
    _, index, votes = np.unique(signatures, return_index=True, return_counts=True)
    index, votes = index[votes >= least], votes[votes >= least]
    order = np.lexsort((-votes, firsts[index]))
    starts, most_voted = np.unique(firsts[index[order]], return_index=True)
    index, votes = index[order[most_voted]], votes[order[most_voted]]
    kept = np.append(signatures[index], -1)
    nodes = [starts.searchsorted(own[1]) for own in found]
    of_rows = [
        (node, node + (kept[node] == own[0])) for node, own in zip(nodes, found, strict=True)
    ]
    return _Nodes(starts, lasts[index] + 1, votes, of_rows)


def _edges(rows: Sequence[Row], piece: int, width: int, least: int) -> _Nodes:
    """A band's edge may lie anywhere in a row's gap; only those that hug a site are kept."""
    gaps = [
        (np.append(0, columns + 1)[own.starts[piece]], np.append(columns, width)[own.starts[piece]])
        for own, columns in rows
    ]
    lows, highs = np.concatenate(gaps, axis=1)
    changes = np.bincount(lows, minlength=width + 2) - np.bincount(highs + 1, minlength=width + 2)
    votes = np.cumsum(changes)
    starts = np.unique(lows if piece else highs).astype(np.int64)
    starts = starts[votes[starts] >= least]
    of_rows = [(starts.searchsorted(low), starts.searchsorted(high, "right")) for low, high in gaps]
    return _Nodes(starts, starts, votes[starts], of_rows)


def sites_at(band: Band, placement: Site, columns: Sequence[I32]) -> list[Site | None]:
    """Each row's site at a placement; None for the rows that have none in the others' columns."""
    found: dict[int, tuple[Site, bytes]] = {}
    for row in band.bound:
        site = tuple(columns[row].searchsorted(placement).tolist())
        if band.candidates[row].score(site) is not None:
            pieces = [
                columns[row][at : at + size] for at, size in zip(site, band.widths, strict=True)
            ]
            if all(not len(own) or own[0] == at for own, at in zip(pieces, placement, strict=True)):
                found[row] = site, np.concatenate(pieces).tobytes()
    usual = Counter(shape for _, shape in found.values()).most_common(1)
    agreeing = {row: site for row, (site, shape) in found.items() if shape == usual[0][0]}
    return [agreeing.get(row) for row in range(len(columns))]
