"""Aligns a long alignment again, window by window, with a method that could not take it whole.

Windows meet where the rows agree best, so an error there is unlikely, and at every pin.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from cmsa.aligner.backbone import align_plainly
from cmsa.aligner.by_hmm.costs import WINDOW, WINDOW_SAMPLE
from cmsa.aligner.plan import Plan
from cmsa.constraints.pins import UNPINNED, Pins
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import I32, I64, offsets_of, ranges
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences

_SURROUNDINGS = 20
"""The agreement at a cut is summed over so many columns on each side."""
_PLAIN = 0.92
"""Where every row is at least this like the consensus, scores place gaps as well as posteriors."""
_WIDER = 1.15
"""A window that grows more than this has been pulled apart for lack of evidence, not refined."""


def realigned(alignment: Alignment, pins: Pins, plan: Plan, resources: Resources) -> Alignment:
    """Each window that is open to doubt is aligned by the pair HMM."""
    seqs, width = alignment.sequences, alignment.width
    if width <= WINDOW:
        return alignment
    model = replace(plan.model, evidence=None)  # which is of whole rows
    sample = WINDOW_SAMPLE if len(seqs) > WINDOW_SAMPLE else None
    plan = replace(plan, model=model, matcher="library", backbone=sample, refined=False)
    letters, unknown = len(seqs.alphabet.letters), seqs.alphabet.unknown
    cells = alignment.column_of * np.int64(letters) + seqs.codes
    counts = np.bincount(cells, minlength=width * letters).reshape(width, letters)
    counts[:, unknown] = 0
    consensus = counts.argmax(axis=1)
    edges = _edges(counts, alignment, pins)
    bounds = np.array([own.searchsorted(edges) for own in alignment.columns]).T + seqs.offsets[:-1]

    def window(number: int) -> tuple[I64, I32, int]:
        """Its residues, their columns in it, and its width."""
        starts, stops = bounds[number], bounds[number + 1]
        starts, stops = starts[stops > starts], stops[stops > starts]
        owners, residues = ranges(starts, stops)
        columns, codes = alignment.column_of[residues], seqs.codes[residues]
        old_width = edges[number + 1] - edges[number]
        is_known = codes != unknown
        unlike = np.bincount(owners, is_known & (codes != consensus[columns]), len(starts))
        is_plain = (unlike <= (1 - _PLAIN) * np.bincount(owners, is_known, len(starts))).all()
        as_it_was = residues, columns - edges[number], old_width
        if len(starts) < 2 or is_plain or (stops - starts == old_width).all():
            return as_it_was
        headers = [str(row) for row in range(len(starts))]
        text, offsets = seqs.letters[residues].tobytes(), offsets_of(stops - starts)
        part = Sequences(headers, text, offsets, seqs.alphabet)
        new = align_plainly(part, resources.inner(), plan)
        return as_it_was if new.width > _WIDER * old_width else (residues, new.column_of, new.width)

    column_of, width = np.empty_like(alignment.column_of), 0
    for residues, columns, own_width in resources.map(window, range(len(edges) - 1), "Refining"):
        column_of[residues] = columns + width
        width += own_width
    return Alignment(seqs, column_of, width)


def _edges(counts: I64, alignment: Alignment, pins: Pins) -> list[int]:
    """`counts[column, letter]` is of known residues."""
    agreement = np.append(0, np.cumsum((counts * (counts - 1)).sum(axis=1)))
    held = {0, alignment.width}
    for place, is_cut in zip(pins.in_columns(alignment).tolist(), pins.is_cut, strict=True):
        held |= set() if place == UNPINNED else {place, place + (not is_cut)}
    edges = [0]
    for _, stop in pairwise(sorted(held)):
        while stop - edges[-1] > WINDOW:
            places = np.arange(edges[-1] + WINDOW // 2, min(edges[-1] + WINDOW, stop - WINDOW // 4))
            before = agreement[places] - agreement[places - _SURROUNDINGS]
            after = agreement[places + _SURROUNDINGS] - agreement[places]
            edges.append(int(places[np.minimum(before, after).argmax()]))
        edges.append(stop)
    return edges
