"""The range in a name such as CDC15_YEAST/25-91 stays true."""

import pytest

from tests.io.test_dialects import FAULTS, rows_of, viewed
from tests.running import cmsa


@pytest.mark.parametrize("command", ["trim", "view"])
@pytest.mark.parametrize("format_name", ["fasta", "stockholm", "clustal"])
def test_the_range_follows_a_cut(command, format_name):
    cut = ("--columns", "11..50", "--regex", "GV[VY] quorum=0.5", "-f", format_name)
    text = cmsa(command, FAULTS / "ranged_names.afa", *cut).succeeded()
    names = ["CDC15_YEAST/35-66", "BYR2_SCHPO/404-443", "STE20_YEAST/630-661"]
    assert [name for name, _ in viewed(text)] == names


def test_only_a_true_range_moves():
    names = ["minus/20-13 note/1-8", "season/2019-2020", "whole/5-8", "gone/1-2"]
    rows = ["ACGTACGT", "ACGTACGT", "--GTAC--", "A------T"]
    text = "".join(f">{name}\n{row}\n" for name, row in zip(names, rows, strict=True))
    cut = [name for name, _ in viewed(text, "--columns", "2..6")]
    assert cut == ["minus/19-15 note/1-8", *names[1:]]


def test_the_range_follows_what_keep_length_leaves_out(tmp_path):
    (old := tmp_path / "old.fa").write_text(">ref\nMKHWCDEFGHLLIV\n")
    new = ">hit/11-29\nPPPMKHWCDEFGHLLIVPP\n"
    ending = cmsa("align", "-", "--add-to", old, "--keep-length", stdin=new)
    assert rows_of(ending.succeeded())[1] == ("hit/14-27", "MKHWCDEFGHLLIV")
