"""The command lines that pipelines use, carried out by cmsa and by the real programs.

The records differ so plainly that every aligner finds the same rows.
"""

import re
import shlex
from io import StringIO
from pathlib import Path

import pytest
from Bio import AlignIO, Phylo
from Bio.Seq import reverse_complement

from tests.running import cmsa, needs, process

GENE = (
    "ATGGCTAAGCTTGACCGTATCGGATCCTTAGCAGTTCACGAATGCAACTGGCCATTCAGGGTACTAGATCAGTCGAAACCTGGCTAT"
    "ACGCTGAATCGCTTGGAGCATAGTCCGATTACCGGTGAA"
)
FAR = GENE[:9] + "AGG" + GENE[12:33] + "CAC" + GENE[36:72] + "CGT" + GENE[75:99] + "A" + GENE[100:]
FAR = FAR[:49] + "--" + FAR[51:]
ROWS = {
    "a": GENE,
    "far": FAR,
    "c": GENE[:20].lower() + GENE[20:],
    "new": GENE[:60] + "T" + GENE[61:],
    "late": GENE[:110] + "A" + GENE[111:],
}
OLD, NEW = "a far c", "new late"


def write(name, rows):
    Path(name).write_text("".join(f">{key} of {key}\n{row}\n" for key, row in rows.items()))


@pytest.fixture(autouse=True)
def _files():
    write("in.fa", {name: ROWS[name].replace("-", "") for name in OLD.split()})
    write("old.afa", {name: ROWS[name] for name in OLD.split()})
    write("new.fa", {name: ROWS[name] for name in NEW.split()})
    write("turned.fa", {"new": reverse_complement(ROWS["new"]), "late": ROWS["late"]})
    write("inserted.fa", {"new": ROWS["new"][:30] + "CCCC" + ROWS["new"][30:]})
    write("one.fa", {"a": GENE})
    Path("three.fa").write_text(Path("one.fa").read_text() + Path("turned.fa").read_text())
    Path("empty.fa").touch()
    Path("tree.nwk").write_text("((a:0.1,far:0.1):0.1,c:0.2);\n")
    Path("tree.mafft").write_text("2 3 0.1 0.1\n1 2 0.2 0.1\n")


def real(line):
    return process(*shlex.split(line))


def stand_in(line):
    name, *words = shlex.split(line)
    return cmsa(name.removesuffix("3"), *words)


def by_both(program):
    """Tests so marked hold for the real program too, where it is installed."""
    return pytest.mark.parametrize("run", [stand_in, pytest.param(real, marks=needs(program))])


def rows_in(text, format_name="fasta"):
    return {row.id: str(row.seq) for row in AlignIO.read(StringIO(text), format_name)}


def expected(names, case=str):
    return {name: case(ROWS[name.removeprefix("_R_")]) for name in names.split()}


def assert_in_order(found, wanted):
    assert list(found.items()) == list(wanted.items())


def assert_in_tree_order(found, wanted):
    assert found == wanted
    assert list(found).index("far") != 1


@by_both("mafft")
@pytest.mark.parametrize(
    ("flags", "names", "case"),
    [
        ("--auto --quiet in.fa", OLD, str.lower),
        ("--auto --adjustdirection --thread 1 --nuc three.fa", "a _R_new late", str.lower),
        ("--preservecase --inputorder --thread -1 --parttree in.fa", OLD, str),
        ("--localpair --maxiterate 1000 --ep 0.123 --quiet --anysymbol in.fa", OLD, str),
        ("--op 1.53 --thread 0 in.fa", OLD, str.lower),
        ("--preservecase --keeplength --addfragments inserted.fa old.afa", f"{OLD} new", str),
        *((f"--{flag} new.fa old.afa", f"{OLD} {NEW}", str.lower)
          for flag in ("add", "addfull", "addlong")),
        ("--add new.fa empty.fa", NEW, str.lower),
        ("one.fa", "a", str.lower),
    ],
)  # fmt: skip
def test_mafft(run, flags, names, case):
    assert_in_order(rows_in(run(f"mafft {flags}").succeeded()), expected(names, case))


@by_both("mafft")
def test_mafft_as_augur_calls_it(run):
    start = "mafft --reorder --anysymbol --nomemsave --adjustdirection --thread 1"
    assert_in_tree_order(rows_in(run(f"{start} in.fa").succeeded()), expected(OLD))
    added = run(f"{start} --add turned.fa --keeplength old.afa").succeeded()
    assert rows_in(added) == expected(f"{OLD} _R_new late")
    assert ">_R_new of new\n" in added


@by_both("mafft")
def test_mafft_turns_rows_to_the_first_and_only_when_asked(run):
    write("in.fa", {"a": GENE} | {k: reverse_complement(ROWS[k]) for k in NEW.split()})
    turned = rows_in(run("mafft --adjustdirection in.fa").succeeded())
    assert turned == expected("a _R_new _R_late", str.lower)
    given = rows_in(run("mafft in.fa").succeeded())
    assert given["new"].replace("-", "") == reverse_complement(ROWS["new"]).lower()


@by_both("mafft")
def test_mafft_writes_proteins_in_upper_case_and_has_no_strand_for_them(run):
    write("in.fa", {"p": "MKvlHAGIVWDE", "q": "MKVLHAGIVWDE", "r": "MKVLHAGLVWDE"})
    for flags in ("", "--amino"):
        assert rows_in(run(f"mafft --adjustdirection {flags} in.fa").out)["p"] == "MKVLHAGIVWDE"


@by_both("mafft")
def test_mafft_formats(run):
    assert run("mafft --globalpair --out out.aln in.fa").succeeded() == ""
    assert rows_in(Path("out.aln").read_text()) == expected(OLD, str.lower)
    for flag, format_name in (("--clustalout", "clustal"), ("--phylipout", "phylip")):
        text = run(f"mafft {flag} in.fa").succeeded()
        assert rows_in(text, format_name) == expected(OLD, str.lower)


@by_both("mafft")
def test_mafft_trees_and_maps(run):
    run("mafft --treeout --treein tree.mafft in.fa").succeeded()
    tree = next(Phylo.parse("in.fa.tree", "newick"))
    assert len(tree.common_ancestor("2_far_of_far", "3_c_of_c").get_terminals()) == 2
    run("mafft --add inserted.fa --mapout old.afa").succeeded()
    lines = Path("inserted.fa.map").read_text().splitlines()
    assert lines[:3:2] == [">new of new", "a, 1, 1"]
    assert lines[31:37] == ["a, 30, 30", *(f"c, {at}, -" for at in range(31, 35)), "g, 35, 31"]


@by_both("mafft")
def test_mafft_of_an_empty_file_and_probes(run):
    assert run("mafft empty.fa").succeeded() == ""
    assert run("mafft --add empty.fa old.afa").status == run("mafft absent.fa").status == 1
    assert run("mafft --keeplength in.fa").status != 0
    assert re.fullmatch(r"v\d+\.\d+.*\n", run("mafft --version").err)
    assert re.search(r"MAFFT v\d+\.\d+", run("mafft --help").err)


def test_mafft_keeps_a_second_alignment_whole():
    shifted = {"new": ROWS["new"] + "---", "late": "---" + ROWS["late"]}
    write("new.afa", shifted)
    rows = rows_in(cmsa("mafft", "--addprofile", "new.afa", "old.afa").succeeded())
    assert list(rows) == f"{OLD} {NEW}".split()
    assert rows["late"].index("a") - rows["new"].index("a") == 3


def test_mafft_keeps_the_range_in_a_name_whose_ends_it_leaves_out():
    write("new.fa", {"new/1-131": "CCCCC" + ROWS["new"]})
    rows = rows_in(cmsa("mafft", "--keeplength", "--add", "new.fa", "old.afa").succeeded())
    assert rows["new/1-131"] == ROWS["new"].lower()


def test_mafft_turns_rows_and_writes_a_tree_though_the_first_record_is_empty():
    Path("in.fa").write_text(">none\n" + Path("three.fa").read_text())
    rows = rows_in(cmsa("mafft", "--adjustdirection", "--treeout", "in.fa").succeeded())
    assert rows == {"none": "-" * len(GENE)} | expected("a _R_new late", str.lower)
    tips = {tip.name for tip in Phylo.read("in.fa.tree", "newick").get_terminals()}
    assert tips == {"2_a_of_a", "3_new_of_new", "4_late_of_late"}


def test_mafft_numbers_tips_whatever_their_names_hold():
    write("in.fa", {"it's(1,2):3": GENE, "b": ROWS["new"], "4": ROWS["late"]})
    cmsa("mafft", "--treeout", "in.fa").succeeded()
    tips = {tip.name for tip in Phylo.read("in.fa.tree", "newick").get_terminals()}
    assert tips == {"1_it_s_1_2__3_of_it_s_1_2__3", "2_b_of_b", "3_4_of_4"}


def test_mafft_takes_memsave_with_localpair_which_the_real_one_refuses():
    rows = rows_in(cmsa("mafft", "--localpair", "--memsave", "--anysymbol", "in.fa").succeeded())
    assert rows == expected(OLD)


@by_both("muscle3")
@pytest.mark.parametrize(
    ("flags", "format_name"),
    [
        ("-quiet -maxiters 2 -out out", "fasta"),
        ("-FASTAout out", "fasta"),
        ("-clwout out", "clustal"),
        ("-clwstrict -out out", "clustal"),
        ("-msfout out", "msf"),
        ("-phyiout out", "phylip"),
        ("-physout out", "phylip-sequential"),
    ],
)
def test_muscle_3(run, flags, format_name):
    Path("in.fa").write_text(re.sub(" of .*", "", Path("in.fa").read_text()))
    assert run(f"muscle3 -in in.fa {flags}").succeeded() == ""
    text = Path("out").read_text()
    assert_in_tree_order(rows_in(text, format_name), expected(OLD, str.upper))
    assert text.startswith("CLUSTAL W (1.81)") == ("strict" in flags)


@by_both("muscle3")
def test_muscle_3_profiles_logs_and_few_sequences(run):
    merged = run("muscle3 -profile -in1 old.afa -in2 new.fa").succeeded()
    assert_in_order(rows_in(merged), expected(f"{OLD} {NEW}", str.upper))
    for flag, runs in (("-loga", 1), ("-loga", 2), ("-log", 1)):
        assert rows_in(run(f"muscle3 -in one.fa {flag} log").succeeded()) == expected("a")
        assert Path("log").read_text().count("-in one.fa") == runs
    assert run("muscle3 -in empty.fa").status == 2
    assert run("muscle3 -version").succeeded().startswith("MUSCLE v3.8")


@by_both("muscle")
@pytest.mark.parametrize("flag", ["-align", "-super5", "--align"])
def test_muscle_5(run, flag):
    run(f"muscle {flag} in.fa -output out -threads 1").succeeded()
    assert rows_in(Path("out").read_text().upper()) == {
        name.upper(): row for name, row in expected(OLD, str.upper).items()
    }


def test_muscle_reads_standard_input_and_does_not_crash_where_version_5_does():
    assert rows_in(cmsa("muscle", stdin=Path("one.fa").read_text()).succeeded()) == expected("a")
    assert rows_in(cmsa("muscle", "-align", "one.fa").succeeded()) == expected("a")
    assert "empty" in cmsa("muscle", "-align", "empty.fa", "-output", "out").refused(1)
    assert not Path("out").exists()


@by_both("clustalo")
@pytest.mark.parametrize(
    ("flags", "names", "format_name"),
    [
        ("-i in.fa -t DNA --threads 1 -o out", OLD, "fasta"),
        ("--threads=1 --in in.fa --out out --iter 0", OLD, "fasta"),
        ("--in new.fa --profile1 old.afa --out out", f"{NEW} {OLD}", "fasta"),
        ("--profile1=old.afa --profile2=new.fa --is-profile -o out", f"{OLD} {NEW}", "fasta"),
        ("-i in.fa --guidetree-in=tree.nwk --force -o out", OLD, "fasta"),
        ("--infile=in.fa --outfile=out --outfmt=clustal -v --log=log", OLD, "clustal"),
        ("-i in.fa -o out --outfm st", OLD, "stockholm"),
        ("-i in.fa -o out --outfmt phy", OLD, "phylip"),
    ],
)
def test_clustalo(run, flags, names, format_name):
    run(f"clustalo {flags}").succeeded()
    found, wanted = rows_in(Path("out").read_text(), format_name), expected(names)
    if run is real:  # which slides the gap off its place
        found["far"] = found["far"].replace("--T", "T--")
    assert_in_order(found, wanted)
    assert Path("log").exists() == ("log" in flags)


@by_both("clustalo")
@pytest.mark.parametrize(("flags", "width"), [("", 60), ("--wrap=7", 7), ("--outfmt=vie", 126)])
def test_clustalo_wraps_lines(run, flags, width):
    assert run(f"clustalo -i in.fa {flags}").succeeded().split("\n")[1] == GENE[:width]


@by_both("clustalo")
def test_clustalo_refusals_and_probes(run):
    for flags in ("-i one.fa", "-i empty.fa", "-i in.fa -o old.afa"):
        assert run(f"clustalo {flags}").status == 1
    assert rows_in(Path("old.afa").read_text()) == expected(OLD)
    run("clustalo -i new.fa -o old.afa --force").succeeded()
    assert rows_in(Path("old.afa").read_text()) == expected(NEW)
    assert re.search(r"Clustal Omega - \d+\.\d+\.\d+", run("clustalo --help").succeeded())
    assert run("clustalo --version").succeeded().startswith("1.2.4")
