"""The candidates of all bands in all sequences, as one flat graph to choose sites from."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from cmsa.constraints.candidates import FREE, ROW_STRIDE, Band
from cmsa.constraints.pins import Sites
from cmsa.core.arrays import F64, I32, I64, Bools, offsets_of
from cmsa.core.result import SURE
from cmsa.core.units import SCALE
from cmsa.kernels.site_chain import Bands, Graph, best_site_chains

TRUSTED = 0.9
"""A site with this confidence is not looked at again. A guess."""
FAINTEST = 1e-7
"""Posteriors below this are not told apart. A guess."""
_ABSENT = 0.25
"""While sites are being chosen, leaving out a band with a quorum counts as this much support. A
guess."""
_NATS_PER_POINT = math.log(2) / 2
"""A point is half a bit, as in BLOSUM62 (Henikoff and Henikoff 1992)."""
LARGEST_TABLE = 200 << 20
"""Past a table of so many bytes, the pair HMM judges only the flanks of sites. A guess."""
NO_NODE = -1


def key_offsets(widths: Sequence[int]) -> list[int]:
    """The residue that stands for a segment: its middle, or for an edge the one just inside."""
    return [width // 2 if width or not segment else -1 for segment, width in enumerate(widths)]


class SiteGraph:
    """A node is one start of one segment. A *path* is `nodes[segment, sequence]`, or `NO_NODE`."""

    def __init__(self, bands: Sequence[Band], offsets: I64) -> None:
        self.bands, self._lengths, self.count = bands, np.diff(offsets), len(offsets) - 1
        self.first_segment = offsets_of(len(band.widths) for band in bands)
        self._widths = np.array([width for band in bands for width in band.widths], np.int64)
        self.offsets = offsets
        self.rivals: I64 = np.vstack([np.diff(band.firsts) for band in bands])
        """How many nodes each segment has in each sequence."""
        self._first_node = offsets_of(self.rivals.ravel())
        lifted = _joined([starts for band in bands for starts in band.candidates.starts])
        self.owners, self.starts = np.divmod(lifted, ROW_STRIDE)
        self.segments = np.repeat(np.arange(len(self._widths)), self.rivals.sum(axis=1))
        sources, targets, scores, counts = [], [], [], np.zeros_like(self.rivals)
        for band, first in zip(bands, self.first_segment.tolist(), strict=False):
            for segment, link in enumerate(band.candidates.links):
                owners = band.candidates.starts[segment][link.source] // ROW_STRIDE
                sources.append(link.source - band.firsts[segment, owners])
                targets.append(link.target - band.firsts[segment + 1, owners])
                scores.append(link.score)
                counts[first + segment + 1] = np.bincount(owners, minlength=self.count)
        self._first_link = offsets_of(counts.ravel())
        self._sources, self._targets = _joined(sources), _joined(targets)
        self._link_scores = _joined(scores) * _NATS_PER_POINT / SCALE
        shifts = np.array([offset for band in bands for offset in key_offsets(band.widths)])
        positions = (self.starts + shifts[self.segments]).clip(0, self._lengths[self.owners] - 1)
        self.keys = offsets[self.owners] + positions
        """For each node, the residue whose posterior stands for it."""

        self._skips = np.full((len(bands), self.count), -np.inf)
        for skips, band in zip(self._skips, bands, strict=True):
            if band.quorum is not None:
                skips[:] = len(band.widths) * math.log(_ABSENT)
            skips[list(band.stated)] = -np.inf
            skips[list(band.excepted)] = 0

    def by_segment(self, of_bands: Bools) -> Bools:
        return np.repeat(of_bands, np.diff(self.first_segment), axis=0)

    @property
    def stated(self) -> Bools:
        """`stated[band, sequence]`."""
        stated = np.zeros((len(self.bands), self.count), bool)
        for row, band in zip(stated, self.bands, strict=True):
            row[list(band.stated)] = True
        return stated

    def best_path(self, support: F64) -> tuple[I32, F64]:
        """The ordered sites with the greatest product of support, and its log in each row."""
        path = np.full((len(self._widths), self.count), NO_NODE, np.int32)
        totals = np.empty(self.count)
        bands = Bands(len(self.bands), self.first_segment, self._widths, self._skips)
        links = self._first_link, self._sources, self._targets, self._link_scores
        graph = Graph(self._first_node, self.starts, np.log(support + FAINTEST), *links)
        best_site_chains(self.count, self._lengths, bands, graph, path, totals)
        return path, totals

    def along(self, path: I32, of_nodes: F64) -> F64:
        """The value of each node of a path, and zero where it has none."""
        return np.append(of_nodes, 0)[path]

    def confidence(self, path: I32, support: F64) -> F64:
        """A site's is the mean over its segments; one that the user stated is certain."""
        sums = np.add.reduceat(self.along(path, support), self.first_segment[:-1])
        return np.where(self.stated, 1, (sums / np.diff(self.first_segment)[:, None]).clip(0, 1))

    def sites(self, path: I32, support: F64) -> Sites:
        """A path's sites, without those that a quorum leaves free."""
        confidence = self.confidence(path, support)
        is_hard = np.array([[band.quorum is None] for band in self.bands])
        kept = self.by_segment((confidence >= SURE) | is_hard)
        starts = np.where(kept, np.append(self.starts, FREE)[path], FREE)
        return Sites(starts.astype(np.int32), self.first_segment, confidence)


Judge = Callable[[SiteGraph], tuple[I32, F64]]
"""Gives the path that it favours, and each node's chance to be the homologous one."""


def _joined(arrays: list[I64]) -> I64:
    return np.concatenate([np.empty(0, np.int64), *arrays], dtype=np.int64)
