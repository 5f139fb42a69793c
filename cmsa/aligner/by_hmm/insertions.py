"""Aligns what placed rows insert between a backbone's columns, where it is homologous.

An insertion that others resemble gets match columns of its own, and those others are placed on it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cmsa.aligner.stacking import MatchColumns
from cmsa.aligner.trees.hosts import hosts_of_pieces
from cmsa.constraints.pins import UNPINNED
from cmsa.core.arrays import F32, I32, I64, offsets_of, ranges
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.model.confidence import calibrated
from cmsa.model.library import Library
from cmsa.model.model import PairHMM
from cmsa.model.posteriors import posteriors
from cmsa.model.profile import Queries

_SHORTEST, _LONGEST = 10, 3000
"""A shorter insertion has too few words to be recognised, and a longer one too large a table."""
_MOST_HOSTS = 300
"""Bounds the time."""


class _Runs(NamedTuple):
    """Stretches of unmatched residues."""

    starts: I64
    stops: I64
    low: I64
    high: I64
    """A run lies after match column `low - 1` and before `high`."""
    leads: I64
    """Whether it comes before its row's first match, and so keeps to the right."""


def align_insertions(
    family: Sequences, partners: I32, confidence: F32, columns: MatchColumns, model: PairHMM,
    resources: Resources,
) -> tuple[MatchColumns, I32]:  # fmt: skip
    """Returns the match columns with the new ones, and where the old ones went.

    `partners` and `confidence`, which are indexed like the family's text, are changed to suit.
    """
    runs, moved = _runs(family, partners, columns), np.arange(columns.width, dtype=np.int32)
    if len(runs.starts) < 2:
        return columns, moved
    lengths = runs.stops - runs.starts
    text = family.letters[ranges(runs.starts, runs.stops)[1]].tobytes()
    inserted = Sequences([""] * len(lengths), text, offsets_of(lengths), family.alphabet)
    found, slots = hosts_of_pieces(inserted, longer=1), np.where(runs.leads, runs.high, runs.low)
    # A run can follow only a host that lies between its own row's matches.
    found.rows[(slots[found.rows] < runs.low) | (slots[found.rows] > runs.high)] = -1
    if not (hosts := found.busiest(_MOST_HOSTS)):
        return columns, moved

    sizes = np.zeros(columns.width + 1, np.int64)
    np.maximum.at(sizes, slots[hosts], lengths[hosts])
    ends = (np.arange(columns.width + 1) + np.cumsum(sizes)).astype(np.int32)
    partners[:] = np.append(ends[:-1], np.int32(-1))[partners]

    def place(host: int) -> None:
        own = np.flatnonzero(found.rows == host)
        partner, support = _on_host(inserted.take([host, *own]), model, resources.inner())
        first = ends[slots[host]] - (lengths[host] if runs.leads[host] else sizes[slots[host]])
        partners[runs.starts[host] : runs.stops[host]] = first + np.arange(lengths[host])
        residues = ranges(runs.starts[own], runs.stops[own])[1]
        partners[residues] = np.where(partner < 0, -1, first + partner)
        confidence[residues] = calibrated(support, model, "profile")

    resources.map(place, hosts)
    places = np.where(columns.places == UNPINNED, UNPINNED, ends[columns.places])
    return replace(columns, width=int(ends[-1]), places=places.astype(np.int32)), ends[:-1]


def _runs(family: Sequences, partners: I32, columns: MatchColumns) -> _Runs:
    """Those of a useful length, in rows that have a match, and that no cut passes through."""
    loose = np.flatnonzero(partners < 0)
    rows = family.offsets.searchsorted(loose, "right") - 1
    firsts = np.flatnonzero(np.diff(loose + rows, prepend=-2) > 1)
    starts, rows = loose[firsts], rows[firsts]
    stops = starts + np.diff(firsts, append=len(loose))
    leads, trails = starts == family.offsets[rows], stops == family.offsets[rows + 1]
    low = np.where(leads, 0, partners[starts - 1] + 1)
    high = np.where(trails, columns.width, partners[stops % len(partners)])
    cuts = np.sort(columns.places[columns.pins.is_cut & (columns.places != UNPINNED)])
    is_kept = (stops - starts >= _SHORTEST) & (stops - starts <= _LONGEST) & ~(leads & trails)
    is_kept &= cuts.searchsorted(low) == cuts.searchsorted(high, "right")
    return _Runs(*(own[is_kept].astype(np.int64) for own in (starts, stops, low, high, leads)))


def _on_host(runs: Sequences, model: PairHMM, resources: Resources) -> tuple[I32, F32]:
    """For the residues of all runs but the first: their positions in it, and their posteriors."""
    queries = Queries.of(runs, model)
    size, length = len(runs.text), int(runs.lengths[0])
    found = posteriors(queries.target(0), queries, range(1, len(runs)))
    low, high = np.zeros(size, np.int32), np.full(size, length, np.int32)
    partner, support = Library.of([found], size, resources).chain_each(runs.offsets, low, high)
    return partner[length:], support[length:]
