"""A run frees its arrays as it ends. The command collects cycles rarely, so what one held would
pile up over the parts of a stream, or the families of a batch."""

import gc
import random

import numpy as np
import pytest

import cmsa

GENOME = "".join(random.Random(0).choices("ACGT", k=6000))
COPIES = [GENOME[: 900 * k] + "N" * 40 + GENOME[900 * k + 43 :] for k in range(1, 5)]
GENES = ["ATG" + GENOME[k : k + 90].replace("T", "C") for k in (0, 3, 6)]


def arrays_in_cycles(work):
    work()  # imports and compiles
    gc.collect()
    gc.disable()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        work()
        gc.collect()
        holders = [o for o in gc.garbage if np.ndarray in map(type, gc.get_referents(o))]
        return [type(o).__qualname__ for o in gc.garbage] if holders else []
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
        gc.enable()


@pytest.mark.parametrize("method", ["consistency", "large", "progressive", "center-star"])
@pytest.mark.parametrize(
    ("lines", "options"),
    [([], {}), (["residues HKH"], {}), (["regex H.K gain=5", "regex C"], {"unordered": True})],
)
def test_proteins(rnases, method, lines, options):
    assert not arrays_in_cycles(lambda: cmsa.align(rnases, lines, method=method, **options))


@pytest.mark.parametrize(
    ("sequences", "options"),
    [
        (COPIES, {"add_to": {"reference": GENOME}, "keep_length": True}),
        (COPIES, {"add_to": {"reference": GENOME}, "strand": "auto", "circular": True}),
        (COPIES, {}),
        (COPIES[:2], {}),
        (GENES, {"codons": True}),
        (GENES[:2], {}),
    ],
)
def test_nucleotides(sequences, options):
    assert not arrays_in_cycles(lambda: cmsa.align(sequences, **options))


def test_a_cycle_would_be_seen():
    def work():
        cycle = [np.zeros(1)]
        cycle.append(cycle)

    assert arrays_in_cycles(work)
