"""Has `--plm` align thousands of Swiss-Prot families, for the network to learn from.

The references are too few: a network that is trained on them for long learns them by heart.
"""

import tempfile
from pathlib import Path

import cmsa
from benchmarks.fasta import Rows, write_rows
from benchmarks.references import reference_set
from benchmarks.tools import LANGUAGE_MODELS
from benchmarks.train import confidence, fitting, homologues

_TEACHER = LANGUAGE_MODELS["35M"]
_ROWS = 4
"""So many of a family are aligned, since embedding takes most of the time."""
_SURE = 0.3
"""A residue with less support teaches nothing."""


def teach(data: Path, swiss_prot: Path, taught: Path) -> None:
    """The teacher knows the references alone. `taught` is laid out as a set of those."""
    fitting.train(data, fitting.UNTAUGHT)
    confidence.reset()
    held_out = [
        text
        for name in ("balibase", "homstrad")
        for family in reference_set(data / name, "held-out")
        for text in list(family.sequences.values())[:: max(1, len(family.sequences) // 4)]
    ]
    with tempfile.TemporaryDirectory() as scratch:
        families = homologues.families(swiss_prot, held_out, Path(scratch))
    (taught / "ref").mkdir(parents=True, exist_ok=True)
    for number, family in enumerate(families):
        write_rows(taught / "ref" / f"{number:05}", labelled(family))


def labelled(family: list[str]) -> Rows:
    """The first rows are aligned, with their sure residues in upper case. The others are not."""
    result = cmsa.align(
        family[:_ROWS], type="protein", method="consistency", plm=True,
        plm_model=f"facebook/{_TEACHER}",
    )  # fmt: skip
    assert result.confidence is not None
    rows = {str(number): text.lower() for number, text in enumerate(family)}
    for number, (row, support) in enumerate(zip(result.rows, result.confidence, strict=True)):
        is_sure = iter(support >= _SURE)
        rows[str(number)] = "".join(c if c == "-" or next(is_sure) else c.lower() for c in row)
    return rows
