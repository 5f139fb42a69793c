"""The usual mistakes, each answered with its cause, its place and its fix."""

import codecs

import pytest

import cmsa
from tests.running import cmsa as command

FAMILY = {"a": "ATGGAAGAGCTTTAAACCC", "b": "ATGGAAGTGCTTTAAACCC", "c/5-23": "ATGGAAGAGCTTTAAAGGG"}

MISTAKES = [
    (2, "regex A(?=C)", "look-around"),
    (2, r"regex (A)\1", "back-references"),
    (2, "regex A*", "empty text"),
    (2, "regex [AC", "ends with ]"),
    (2, "regex C-x(2)-C", "--prosite"),
    (2, "prosite C.{2}C", "--regex"),
    (2, "residues H.K", "character 2"),
    (2, "regex DFG", "--type protein"),
    (2, "motif AC", "residues, fragment"),
    (2, "regex AC qourum=0.5", "did you mean quorum"),
    (2, "regex AC edits=1", "does not apply to regex"),
    (2, "regex AC+ mismatch=1", "all have one length"),
    (2, "prosite A-C mismatch=2", "would let it match anything"),
    (2, "residues A[CG", "character 2"),
    (2, "residues A[]", "character 2"),
    (3, "prosite G-G-A-A-G-A-G-C", "GGAAGTGC at 3 differs in 1 place, which mismatch=1"),
    (2, "fragment AC edits=2", "less than its length"),
    (2, "fragment AC quorum=0.5 gain=1", "does not combine"),
    (2, "fragment AC gain=-1", "from 0"),
    (2, "fragment AC within=9..3", "within=20..45"),
    (2, "residues ATG at=a:1", "one for each"),
    (2, "fragment AC except=A", "did you mean a"),
    (2, "anchor C:1,a:1", "did you mean c/5-23"),
    (2, "fragment AC strand=reverse", "minus"),
    (2, "anchor a:1-3,b:1-2", "differ in length"),
    (3, "anchor a:T1,b:1", "the nearest is at 2"),
    (3, "anchor a:20,b:1", "only 19 residues"),
    (3, "anchor a:1,b:5\nanchor a:9,b:9\nanchor a:2,b:4", "anchor1, anchor3 cross"),
    (3, "fragment TTTAAA\nanchor a:3,b:19", "anchor2 cannot be met together with TTTAAA"),
    (3, "fragment GGAAGAGC", "GGAAGTGC at 3 has 1 mismatch, which mismatch=1"),
    (3, "fragment GGAAGAGC", "except=b"),
    (3, "fragment TTTAAA\nfragment GGAAG", "in the order GGAAG, TTTAAA"),
    (3, "fragment CTTCCAT", "--strand auto"),
    (3, "regex GGRAG", "use --fragment for IUPAC codes"),
    (3, "residues HKH", "the input is DNA"),
    (3, "fragment TTTAAA within=1..10", "starts only at 11, which within="),
    (3, "fragment TTTAAA at=b:10", "nearest TTTAAA is at 11"),
    (3, "fragment AAACCC quorum=0.9", "quorum=0.66"),
    (4, "regex " + "(" * 60 + "A" + ")" * 60, "nest over 50"),
    (4, "regex (A{200}){200}", "over 10,000 letters"),
    (4, "regex (A|CC).{1,999999}", "100,000 edges"),
    (4, "residues " + "A" * 2001, "2,000 constraints"),
]


@pytest.mark.parametrize(("status", "constraints", "advice"), MISTAKES, ids=lambda x: str(x)[:30])
def test_a_mistake_is_explained(status, constraints, advice):
    with pytest.raises(cmsa.CmsaError) as caught:
        cmsa.align(FAMILY, constraints)
    assert advice in str(caught.value)
    assert caught.value.status == status


def test_a_name_that_suggests_other_numbers_draws_a_warning():
    [warning] = cmsa.align(FAMILY, "anchor a:4,c/5-23:4").warnings
    assert "not as 5" in warning


def test_names_number_letters_and_twins():
    family = [("x|1:2 first", "HKHK"), ("x|1:2 second", "HKHK"), ("p,q", "HKHK")]
    constraints = ["residues HK name=site", "residues H", 'anchor x|1:2#2:4,"p,q":K4 name="a b"']
    result = cmsa.align(family, constraints, type="protein")
    assert [each.name for each in result.constraints] == ["site1", "site2", "H3", "a b"]
    assert [site.sequence for site in result.constraints[3].sites] == ["x|1:2#2", "p,q"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_open_as_editors_and_spreadsheets_save_them(tmp_path, encoding):
    table = "Sequence;Constraint;Start;End;Score\r\na;stem;3;8;1,5\r\nb;stem;3.0;7e+00;\r\n;;;;\r\n"
    lines = "# motifs\r\n\r\nOccurrences\tstems.tsv\r\n"
    lines += "regex\u00a0TTTA{3} name=\u201cslippery site\u201d # note\r\n"
    (tmp_path / "stems.tsv").write_bytes(codecs.encode(table, encoding))
    (tmp_path / "motifs.txt").write_bytes(codecs.encode(lines, encoding))
    pair = {name: FAMILY[name] for name in "ab"}
    result = cmsa.align(pair, cmsa.read_constraints(tmp_path / "motifs.txt"))
    assert [(c.name, c.sites[0].text) for c in result.constraints] == [
        ("stem", "GGAAGA"),
        ("slippery site", "TTTAAA"),
    ]
    assert result.score % 1 == 0.5


def test_a_fault_in_a_file_names_its_line(tmp_path):
    (tmp_path / "motifs.txt").write_text("residues A\n\nregex A(C\n")
    with pytest.raises(cmsa.UsageError, match=r"motifs\.txt, line 3: .*left open"):
        cmsa.read_constraints(tmp_path / "motifs.txt")


def test_many_like_messages_are_cut_short(data, tmp_path):
    table = tmp_path / "sites.tsv"
    table.write_text(command("scan", data / "kinases.fasta", "--regex", "D.[GA]").out)
    said = command("align", data / "kinases.fasta", "--occurrences", table).err
    assert said.count("count from its first residue") == 1
    assert "and likewise in" in said
    notes = cmsa.align(data / "proteases.json", "pin disulfide").notes
    assert len(notes) == 11
    assert notes[-1].endswith("too; --report lists them")


def test_a_degenerate_primer_is_not_taken_for_a_protein_motif():
    def complaint(fragment):
        with pytest.raises(cmsa.InfeasibleError) as raised:
            cmsa.align(["A" * 40, "A" * 41], f"fragment {fragment}")
        return str(raised.value)

    assert "protein motif" in complaint("GDSGG")
    assert "protein motif" not in complaint("GGACTACNVGGGTWTCTAAT")


def test_a_tree_of_an_added_alignment_is_refused_at_once(data, tmp_path):
    old, tree = data / "chin_set1.published.afa", tmp_path / "tree"
    ending = command("align", data / "chin_set0.fasta", "--add-to", old, "--guide-tree-out", tree)
    assert (ending.status, "the old alignment has no tree" in ending.err) == (2, True)
