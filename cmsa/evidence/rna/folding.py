"""All that is asked of ViennaRNA (Lorenz et al. 2011), which the extra `rna` brings."""

from collections.abc import Sequence

import numpy as np

from cmsa.core.arrays import I32
from cmsa.core.brackets import partners_of
from cmsa.core.errors import UsageError
from cmsa.model.library import Entries

LEAST_CHANCE = 1e-3  # a guess
LONGEST_WHOLE = 600
"""Folding takes cubic time, so a longer RNA is folded in windows (Bernhart et al. 2006)."""
_WINDOW, _SPAN = 200, 150  # as Lange et al. (2012) advise


def vienna_version() -> str:
    try:
        import RNA
    except ImportError:
        raise UsageError(
            "--fold needs ViennaRNA, which has a licence of its own; install it with "
            "`pip install '.[rna]'`, or give structures as dot-bracket lines"
        ) from None
    return str(RNA.__version__)


def pair_chances(bases: str) -> Entries:
    """The chance that base `row` pairs with the later base `column`, in the Boltzmann ensemble."""
    import RNA

    if len(bases) > LONGEST_WHOLE:
        found = RNA.pfl_fold(bases, _WINDOW, _SPAN, LEAST_CHANCE)
    else:
        compound = RNA.fold_compound(bases)
        if len(bases) > LONGEST_WHOLE // 3:  # or a stable fold could overflow
            compound.exp_params_rescale(compound.mfe()[1])
        compound.pf()
        found = compound.plist_from_probs(LEAST_CHANCE)
    table = np.array([(pair.i - 1, pair.j - 1, pair.p) for pair in found]).reshape(-1, 3).T
    return Entries(
        table[0].astype(np.int32), table[1].astype(np.int32), table[2].astype(np.float32)
    )


def fold_alignment(rows: Sequence[str]) -> I32:
    """Each column's partner, by energy and covariation (RNAalifold; Bernhart et al. 2008)."""
    import RNA

    model = RNA.md()
    model.ribo, model.cv_fact, model.nc_fact = 1, 0.6, 0.5  # that paper's best
    model.noLP = 1
    if len(rows[0]) > 3 * LONGEST_WHOLE:
        model.max_bp_span = LONGEST_WHOLE
    structure, _ = RNA.fold_compound(list(rows), model).mfe()
    return partners_of(np.frombuffer(structure.encode(), np.uint8))
