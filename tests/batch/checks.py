"""What the tests ask of a batch's folder, which they all call `out`."""

import csv
from pathlib import Path

from tests.running import cmsa

MOTIF = ("--prosite", "[HY]-x-D-[LIVM]-K-x(2)-N")


def summary():
    with Path("out/summary.tsv").open() as table:
        return {row["name"]: row for row in csv.DictReader(table, delimiter="\t")}


def assert_same_as_single_runs(families, *options):
    assert [(name, row["status"]) for name, row in summary().items()] == [
        (family.stem, "0") for family in families
    ]
    for family in families:
        alone = cmsa("align", family, *options).succeeded()
        assert Path("out", f"{family.stem}.fasta").read_text() == alone
    assert list(Path("out").rglob("*.cmsa-part")) == []
