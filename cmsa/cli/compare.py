"""`cmsa compare`."""

from typing import Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command
from cmsa.cli.messages import warn
from cmsa.cli.options import FILE
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import alignment_from, options_from
from cmsa.cli.writing import show
from cmsa.io.outfile import STDOUT, check_outputs
from cmsa.io.tsv import tsv_line

_EXAMPLES = """
cmsa compare kinases.afa kinases.curated.afa
cmsa compare rnases.aln --matrix PAM70
"""


@click.command("compare", cls=Command, examples=_EXAMPLES, sections={
    "Scores": options.SCORES, "Input": [*options.READING, options.QUIET],
})  # fmt: skip
@click.argument("test", type=FILE)
@click.argument("reference", type=FILE, required=False)
def command(test: str, reference: str | None, **given: Any) -> None:
    """Give the shares of the REFERENCE's residue pairs (SP) and columns (TC) that TEST has too,
    and the sum-of-pairs score of each. In a reference of mixed case, only upper case counts."""
    from cmsa.api.analysis import compare

    check_outputs({"the scores": STDOUT})
    alignment = alignment_from(test, given["input_format"])
    truth = alignment_from(reference) if reference else None
    with showing_work(given["quiet"]):
        found = compare(alignment, truth, **options_from(given))
    shares = [
        (name, f"{value:.4f}")
        for name, value in (("SP", found.sp), ("TC", found.tc))
        if value is not None
    ]
    scores = [("score", found.score), ("reference_score", found.reference_score)][
        : 2 if truth else 1
    ]
    show(map(tsv_line, [*shares, *scores]))
    warn(found.warnings)
