"""Rows that hold several copies of the domain in which the sites lie.

A posterior picks the one copy that fits best, however well the next would do, and it may pick a
dead one. So the copies are found one after the other, and each is judged as if it were alone.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cmsa.aligner.sites.graph import LARGEST_TABLE, TRUSTED, SiteGraph, key_offsets
from cmsa.constraints.candidates import FREE, ConstraintSet
from cmsa.constraints.pins import Sites
from cmsa.core.arrays import F64, I32, I64, Bools, sums_by
from cmsa.core.resources import Resources
from cmsa.core.result import SURE
from cmsa.core.sequences import Sequences
from cmsa.model.library import Entries
from cmsa.model.model import PairHMM
from cmsa.model.posteriors import posteriors_with, table_bytes
from cmsa.model.profile import Queries

_REFERENCES, _MOST_COPIES, _ROWS_AT_ONCE = 6, 4, 256
"""Rows that define the domain, copies sought in a row, and rows in one task; guesses."""
_MARGIN = 40
"""The domain is taken to reach this far beyond the outermost sites: a guess."""
_LEAST_NATS, _LEAST_SHARE = 12, 0.4
"""A copy scores this much, and this share of its row's best. Chance stays under about 8 nats. The
share is a guess."""
_AS_WELL = 0.7
"""A copy with this share of the chosen one's score fits about as well: a guess."""
_MOST_COMPARED = 1000
"""Rows in which to look for alternatives, which only draw a warning. A guess."""


class Copy(NamedTuple):
    row: int
    starts: I32
    """`[segment]`."""
    confidence: F64
    """`[band]`."""
    score: float
    span: range


def in_best_copies(
    family: Sequences,
    constraints: ConstraintSet,
    sites: Sites,
    model: PairHMM,
    resources: Resources,
) -> Sites:
    """Rows that lack a sure site move to another copy, if that one meets more of the bands."""
    if not constraints.bands or sites.confidence is None:
        return sites
    have = _sure(sites).sum(axis=0)
    could = sum(band.occurs.astype(int) for band in constraints.bands)
    moved = replace(
        sites, starts=sites.starts.copy(), confidence=(rated := sites.confidence.copy())
    )
    asked = (sites.pinned & (sites.confidence >= TRUSTED)).sum(axis=0) < could
    for copies in _Domain(family, constraints, sites, model).copies(asked, resources):
        best = max(copies, key=lambda copy: ((copy.confidence >= SURE).sum(), copy.score))
        is_same = np.array_equal(best.starts, sites.starts[:, best.row])
        if is_same:  # the judge's doubt was only about which copy to take
            rated[:, best.row] = np.maximum(rated[:, best.row], best.confidence)
        elif (best.confidence >= SURE).sum() > have[best.row]:
            moved.starts[:, best.row], rated[:, best.row] = best.starts, best.confidence
    return sites if constraints.anchors and moved.pins(constraints).crossed() else moved


def other_copies(
    family: Sequences,
    constraints: ConstraintSet,
    sites: Sites,
    model: PairHMM,
    resources: Resources,
) -> Iterator[Copy]:
    """Those that meet the same bands as their row's chosen copy, and fit about as well."""
    sure = _sure(sites)
    has_rivals = np.array([np.diff(band.firsts[0]) > 1 for band in constraints.bands])
    rows = sure.any(axis=0) & (has_rivals | ~sure).all(axis=0)
    rows &= np.cumsum(rows) <= _MOST_COMPARED
    for copies in _Domain(family, constraints, sites, model).copies(rows, resources):
        pinned, needed = sites.starts[:, copies[0].row], sure[:, copies[0].row]
        chosen = [copy for copy in copies if any(start in copy.span for start in pinned.tolist())]
        for copy in copies if len(chosen) == 1 else ():
            fits = copy.score >= _AS_WELL * chosen[0].score and copy is not chosen[0]
            if fits and (copy.confidence >= SURE)[needed].all():
                yield copy


def near_stated(family: Sequences, graph: SiteGraph) -> Sequences:
    """With the rows in which the user stated sites masked, but for the stretch around those."""
    is_open, is_stated = np.ones(len(family.text), bool), graph.by_segment(graph.stated)
    nodes = np.flatnonzero(is_stated[graph.segments, graph.owners])
    for row in np.unique(graph.owners[nodes]).tolist():
        keys, span = graph.keys[nodes[graph.owners[nodes] == row]], family.span(row)
        places = np.arange(span.start, span.stop)
        is_open[span] = (keys.min() - _MARGIN <= places) & (places <= keys.max() + _MARGIN)
    return _masked(family, is_open)


def _masked(family: Sequences, is_open: Bools) -> Sequences:
    unknown = np.uint8(ord("X" if family.alphabet.is_protein else "N"))
    return replace(family, text=np.where(is_open, family.letters, unknown).tobytes())


def _sure(sites: Sites) -> Bools:
    assert sites.confidence is not None
    return sites.pinned & (sites.confidence >= SURE)


class _Domain:
    """The stretch around the sites, in a few of the rows that are sure of the most."""

    def __init__(
        self, family: Sequences, constraints: ConstraintSet, sites: Sites, model: PairHMM
    ) -> None:
        self.family, self.bands, self.model = family, constraints.bands, model
        sure, self.is_held = _sure(sites), np.zeros(len(family), bool)
        for rows in (
            *(b.stated for b in constraints.bands),
            *(a.starts for a in constraints.anchors),
        ):
            self.is_held[list(rows)] = True
        counts = sure.sum(axis=0)
        best = np.flatnonzero(counts == max(counts.max(), 1))
        self.rows = best[:: max(-(-len(best) // _REFERENCES), 1)]
        shifts = np.array([shift for band in self.bands for shift in key_offsets(band.widths)])
        self.has = np.repeat(sure, np.diff(sites.first_segment), axis=0)[:, self.rows]
        keys = np.where(self.has, sites.starts[:, self.rows] + shifts[:, None], np.nan)
        firsts = (np.fmin.reduce(keys) - _MARGIN).clip(0).astype(int)
        stops = (np.fmax.reduce(keys) + _MARGIN + 1).astype(int)
        spans = zip(self.rows.tolist(), firsts.tolist(), stops.tolist(), strict=True)
        texts = [family.residues(row)[first:stop] for row, first, stop in spans]
        self.windows = Sequences.of(texts, texts, family.alphabet)
        self.keys = np.where(self.has, keys - firsts + self.windows.offsets[:-1], FREE).astype(int)
        """`[segment, reference]`, among the windows' residues."""
        self.length = int(self.windows.lengths.max(initial=0))

    def copies(self, asked: Bools, resources: Resources) -> list[list[Copy]]:
        """For each of these rows that has more than one."""
        lengths = self.family.lengths
        is_long = lengths >= 1.3 * self.length
        is_small = 8 * (lengths + 40) * self.length <= LARGEST_TABLE
        rows = np.flatnonzero(asked & is_long & is_small & ~self.is_held)
        if not self.length or not len(rows):
            return []
        sharing = resources.sharing(table_bytes(int(lengths[rows].max()), self.length))
        batches = np.split(rows, range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE))
        return [copies for batch in sharing.map(self._search, batches) for copies in batch]

    def _search(self, rows: I64) -> list[list[Copy]]:
        found: dict[int, list[Copy]] = {row: [] for row in rows.tolist()}
        for _ in range(_MOST_COPIES):
            batch, masks = self.family.take(rows), [found[row] for row in rows.tolist()]
            is_open = np.ones(len(batch.text), bool)
            for first, copies in zip(batch.offsets, masks, strict=False):
                for copy in copies:
                    is_open[first + copy.span.start : first + copy.span.stop] = False
            left = []
            for copy in self._best(rows, batch, is_open):
                scores = [other.score for other in found[copy.row]]
                if copy.score >= max(_LEAST_NATS, _LEAST_SHARE * max(scores, default=0)):
                    found[copy.row].append(copy)
                    taken = sum(len(other.span) for other in found[copy.row])
                    left += [copy.row] * bool(
                        self.family.lengths[copy.row] - taken > self.length / 2
                    )
            if not len(rows := np.array(left)):
                break
        return [copies for copies in found.values() if len(copies) > 1]

    def _best(self, rows: I64, batch: Sequences, is_open: Bools) -> Iterator[Copy]:
        """Each row's best copy among its open residues."""
        found = self._posteriors(rows, batch, is_open)
        mass = sums_by(found.rows, found.values, len(batch.text))
        # References may favour different copies, so the best is judged again on its own.
        spans = [_densest(mass[batch.span(k)], self.length) for k in range(len(rows))]
        is_inside = np.zeros_like(is_open)
        for first, span in zip(batch.offsets, spans, strict=False):
            is_inside[first + span.start : first + span.stop] = True
        found = self._posteriors(rows, batch, is_open & is_inside)
        owners, judges = (
            batch.offsets.searchsorted(found.rows, "right") - 1,
            self.rows != rows[:, None],
        )
        odds = self.model.code_odds[batch.codes[found.rows], self.windows.codes[found.columns]]
        scores = sums_by(owners, found.values * np.log(odds), len(rows))
        graph = SiteGraph([band.take(rows.tolist()) for band in self.bands], batch.offsets)
        support = np.zeros(len(graph.starts))
        for segment, keys in enumerate(self.keys):
            votes = sums_by(
                found.rows, found.values * np.isin(found.columns, keys), len(batch.text)
            )
            nodes, voters = (
                graph.segments == segment,
                (judges & self.has[segment]).sum(axis=1).clip(1),
            )
            support[nodes] = votes[graph.keys[nodes]] / voters[graph.owners[nodes]]
        sites = graph.sites(graph.best_path(support)[0], support)
        assert sites.confidence is not None
        means = (scores / judges.sum(axis=1).clip(1)).tolist()
        return map(Copy, rows.tolist(), sites.starts.T, sites.confidence.T, means, spans)

    def _posteriors(self, rows: I64, batch: Sequences, is_open: Bools) -> Entries:
        """Of these rows' open residues with the residues of the other rows' windows."""
        masked = _masked(batch, is_open)
        queries, first = (
            Queries.of(Sequences.joined((self.windows, masked)), self.model),
            len(self.rows),
        )
        found = Entries.joined([
            posteriors_with(queries, k, first + np.flatnonzero(rows != row))
            for k, row in enumerate(self.rows)
        ])  # fmt: skip
        residues = found.rows - np.int32(len(self.windows.text))
        return Entries(residues, found.columns, found.values * is_open[residues])


def _densest(mass: F64, length: int) -> range:
    """The stretch of about this length that has the most, less its faint ends."""
    sums, reach = np.append(0, np.cumsum(mass)), min(length * 5 // 4, len(mass))
    first = int((sums[reach:] - sums[: len(sums) - reach]).round(3).argmax())
    inside = mass[first : first + reach]
    strong = np.flatnonzero(inside >= inside.max() / 4)
    return range(first + int(strong[0]), first + int(strong[-1]) + 1)
