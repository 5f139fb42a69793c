"""`cmsa clustalw` writes what ClustalW 2.1 writes, where both find the same rows."""

import pytest

from tests.io.test_writers import needs
from tests.running import cmsa, process

PROTEIN = "MKVLHAGIVWDEKRPQRSTCYFNMQEDHGAWKLIPSTVRNDECYFHKMLQ" * 2
DNA = "ACGTTGCATGCCGATAGCTAGGATCCGTTAACGGCTATCGATTACGGATC"


@needs("clustalw")
@pytest.mark.parametrize(
    ("text", "flags", "written"),
    [
        (PROTEIN, "-infile=in.fa -output=phylip -batch -type=p", "in.phy"),
        (PROTEIN[:67], "in.fa -output=ph", "in.phy"),
        (PROTEIN, "/infile=in.fa /output=pir", "in.pir"),
        (DNA, "in.fa -output=pir -type=d", "in.pir"),
        (PROTEIN, "in.fa -output=gde", "in.gde"),
        (DNA, "in.fa -output=gde -case=u", "in.gde"),
        (PROTEIN, "in.fa -seqnos=on", "in.aln"),
    ],
)
def test_the_file_is_the_same(folder, text, flags, written):
    rows = {"a_long_first_name": text, "b": text[:12] + text[14:], "c": text[:45]}
    (folder / "in.fa").write_text("".join(f">{name}\n{row}\n" for name, row in rows.items()))
    files = []
    for run in (
        lambda *words: process("clustalw", *words),
        lambda *words: cmsa("clustalw", *words),
    ):
        run(*flags.split(), "-outorder=i").succeeded()
        files.append((folder / written).read_text())
        (folder / written).unlink()
    if written == "in.aln":  # the title and the margin differ
        files = [[line.split() for line in file.split("\n")[1:]] for file in files]
    assert files[0] == files[1]


def test_a_flag_with_no_effect_says_so(folder):
    assert "-SEQNOS has no effect" in cmsa("clustalw", "x.fa", "-seqnos=on", "-output=pir").err
    assert "'p' is not one of" in cmsa("clustalw", "x.fa", "-output=p").refused(2)
    cmsa("clustalw", folder / "x.fa", "-seqnos=on").succeeded()
    assert cmsa("view", "x.aln").succeeded().count(">") == 7
