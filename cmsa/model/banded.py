"""Runs the pair HMM of `distance` in a band, and says for which pairs it is to be trusted.

Where changes fall evenly along the sequences, as the model has it, it serves far pairs too. In most
genes they cluster in loops and variable regions, and there the network, which reads a residue's
surroundings, is the better judge of all but near pairs. So a family's *evenness* is measured first.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cmsa.constraints.pins import Pins
from cmsa.core.alphabet import PROTEIN
from cmsa.core.arrays import F32, F64, I64, Floats
from cmsa.core.resources import Resources
from cmsa.core.sequences import CODON, UNKNOWN_CODON, Sequences
from cmsa.jit.vector import buffer
from cmsa.kernels import banded_hmm as layout
from cmsa.kernels.band import Band
from cmsa.kernels.banded_hmm import (
    Cells,
    Family,
    Model,
    Space,
    cells_for,
)
from cmsa.kernels.banded_pairs import WINDOW, banded_posteriors, sure_identity
from cmsa.model.confidence import along_curve
from cmsa.model.distance import trained_model, trained_weights
from cmsa.model.library import Entries

_MOST_CELLS = 1 << 22
"""Of a pair's table at once, at 8 bytes each."""
_CELLS_AT_ONCE = 1 << 19
_BYTES_PER_POSITION = 250
"""Of a pair, beside its table; measured on genomes."""
_STANDARD_CODE = "KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF"
_VARIANCES = 1.3, 1.45
"""The variance of windows' differences over that of chance. Most simulated families lie under the
first, and nine in ten references over the second."""
SURE_HOMOLOGY = 8.0
"""Log odds in nats: a guess."""


class Identities(NamedTuple):
    remote: float
    """Up to it, a pair goes by the network alone."""
    close: float
    """From it, a pair goes by its distance alone."""
    redundant: float
    """From it, one of the two can stand for both among remote rows."""


PATCHY = {
    "protein": Identities(0.45, 0.78, 0.85),
    "dna": Identities(0.77, 0.85, 0.9),
    "rna": Identities(0.9, 0.95, 0.99),
}
"""Chosen on the references' fitting halves. RNAs keep their stems in place through more changes."""
EVEN = {
    "protein": Identities(0.2, 0.37, 0.8),
    **dict.fromkeys(("dna", "rna"), Identities(0.5, 0.58, 0.9)),
}
"""Chosen on simulated families."""


@dataclass(eq=False, repr=False)
class BandedHMM:
    sequences: Sequences
    pins: Pins
    evenness: float = 0

    def measured(self, facts: F64) -> "BandedHMM":
        """With the evenness that these `facts` [pair, fact] show. Few pairs or few changes cannot
        show any, since the variance is taken at one and a half errors above its estimate."""
        facts = facts[(facts[:, layout.LOG_ODDS] > SURE_HOMOLOGY) & (facts[:, layout.WINDOWS] > 1)]
        windows, changes, squares = facts[:, layout.WINDOWS : layout.SQUARES + 1].T
        by_chance = changes / windows * (1 - changes / windows / WINDOW)
        if not (expected := (windows - 1) @ by_chance):
            return self
        error = np.sqrt(2 * (windows - 1) @ by_chance**2)
        variance = ((squares - changes**2 / windows).sum() + 1.5 * error) / expected
        evenness = np.interp(variance, _VARIANCES, (1, 0))
        return replace(self, evenness=round(float(evenness), 1))

    @cached_property
    def identities(self) -> Identities:
        even, patchy = EVEN[self.sequences.alphabet.name], PATCHY[self.sequences.alphabet.name]
        return Identities(*(self.evenness * np.subtract(even, patchy) + patchy).tolist())

    @cached_property
    def model(self) -> Model:
        code = _code_of(self.sequences) if CODON in self.sequences.per_residue else None
        return trained_model(self.sequences.alphabet, self.evenness, code)

    @cached_property
    def family(self) -> Family:
        sequences, pins = self.sequences, self.pins
        letters = sequences.per_residue.get(CODON, sequences.codes).view(np.uint8)
        return Family(
            len(sequences), sequences.offsets, sequences.codes, letters, sequences.alphabet.unknown,
            len(pins), np.ascontiguousarray(pins.positions), pins.is_cut.view(np.uint8),
        )  # fmt: skip

    def take(self, rows: I64) -> "BandedHMM":
        return BandedHMM(self.sequences.take(rows), self.pins.take(rows.tolist()), self.evenness)

    def trust(self, facts: F64, matches: F64) -> F64:
        """[pair]: this model's share in the posteriors, beside a network that finds `matches`."""
        remote, close, _ = self.identities
        by_identity = ((sure_identity(facts.T) - remote) / (close - remote)).clip(0, 1)
        return by_identity * np.minimum(facts[:, layout.MATCHED] / (matches + 1e-9), 1) ** 2

    def calibrated(self, support: Floats) -> F32:
        """The share of a residue's homologues that it lies with. Where changes fall evenly, errors
        often cancel; the references need no curve."""
        support_at, shares = trained_weights(self.sequences.alphabet)["calibration"]
        curve = np.array((support_at, support_at + self.evenness * (shares - support_at)))
        return along_curve(support, curve)

    def bytes_for(self, longest: int) -> int:
        """What one thread takes at most."""
        return 8 * _room(longest) + _BYTES_PER_POSITION * longest

    def space(self, longest: int) -> Space:
        """For one thread. Most of it is never touched."""
        size, room = longest + 2 * layout.LANES, _room(longest)

        def floats(count: int) -> np.ndarray:
            return buffer(count, np.float32, np.empty)

        band = Band(
            longest, np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int64),
            np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size),
            np.empty(size, np.int32), np.empty(size), np.empty(size, np.int32),
            np.empty(2 * size, np.int32), np.empty(7 * size, np.int32),
        )  # fmt: skip
        return Space(
            band, room, floats(2 * room), floats(5 * size), floats(3 * size), floats(3 * size),
            floats(2 * self.model.letters * size), np.empty(self.model.letters, np.uint8),
            np.empty(size, np.int32), floats(4 * layout.LANES), np.empty(layout.FACTS),
        )  # fmt: skip

    def posteriors(self, pairs: I64, resources: Resources) -> tuple[Entries, I64, F64]:
        """For `pairs` [n, 2] of rows: their entries, the pair that each is of, and their facts."""
        lengths, pairs = np.diff(self.family.offsets), np.ascontiguousarray(pairs)
        rooms = cells_for(lengths[pairs[:, 0]])
        batch = np.cumsum(rooms) // _CELLS_AT_ONCE
        batches = np.split(np.arange(len(pairs)), np.flatnonzero(np.diff(batch)) + 1)
        ends, facts = np.zeros(len(pairs), np.int64), np.empty((len(pairs), layout.FACTS))

        def run(chosen: I64) -> Entries:
            span, room = slice(chosen[0], chosen[-1] + 1), int(rooms[chosen].sum())
            entries, space = Entries.empty(room), self.space(int(lengths[pairs[span]].max()))
            banded_posteriors(
                self.family, self.model, pairs[span], len(chosen), space, Cells(room, *entries),
                ends[span], facts[span],
            )  # fmt: skip
            entries = entries.head(ends[span][-1])
            ends[span] = np.diff(ends[span], prepend=0)
            return entries

        entries = Entries.joined(resources.map(run, batches if len(pairs) else []))
        return entries, np.repeat(np.arange(len(pairs)), ends), facts


def _code_of(proteins: Sequences) -> str:
    """What the 64 codons mostly stand for in these translations."""
    letters = len(PROTEIN.letters)
    cells = proteins.per_residue[CODON].astype(np.int16) * letters + proteins.codes
    counts = np.bincount(cells, minlength=(UNKNOWN_CODON + 1) * letters).reshape(-1, letters)
    seen = zip(counts[:UNKNOWN_CODON], _STANDARD_CODE, strict=True)
    return "".join(PROTEIN.letters[row.argmax()] if row.any() else usual for row, usual in seen)


def _room(longest: int) -> int:
    return min(4 * (longest + 2 * layout.LANES) ** 2, _MOST_CELLS)
