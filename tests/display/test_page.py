"""The HTML page, used as a person would use it, in Chromium and in Firefox."""

import random
import re
from dataclasses import replace
from html import escape
from itertools import count, groupby

import pytest

import cmsa as library
from tests.display import browser
from tests.display.viewer import Viewer
from tests.running import cmsa, needs, wait_until

FIRST_BAND, WHITE = (0xC2, 0x25, 0x5C), (255, 255, 255)
HYDROPHOBIC, LEAST_CONFIDENT = (0xB5, 0xD2, 0xF5), (0xF0, 0x8A, 0x7E)
DOMAIN = (0xC3, 0xBD, 0xF7)
BROWSERS = [
    pytest.param(start, id=start.__name__, marks=[needs(name), pytest.mark.xdist_group(name)])
    for start, name in ((browser.chromium, "chromedriver"), (browser.firefox, "firefox-esr"))
]


@pytest.fixture(scope="module", params=BROWSERS)
def tab(request, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("browser")) as running:
        yield running


@pytest.fixture
def show(tab, tmp_path):
    """Opens a page. No script may fail, and nothing but the file may be asked for."""
    paths = (tmp_path / f"page{n}.html" for n in count())

    def opened(html, width=1200, height=700):
        (path := next(paths)).write_text(html, "utf-8")
        tab.point((0, 0))
        tab.open(path, width, height)
        return Viewer(tab, tmp_path)

    yield opened
    assert tab.faults() == []


def page_of(rows, *options):
    text = rows if isinstance(rows, str) else "".join(f">{n}\n{row}\n" for n, row in rows.items())
    return cmsa("view", "-", "-f", "html", *options, stdin=text).succeeded()


def random_rows(count, width, name="row{}"):
    draw = random.Random(count).choices
    return {name.format(n + 1): "".join(draw("ADEFGHIKLMNPQRSTV--", k=width)) for n in range(count)}


def residue(row, column):
    letter = row[column - 1]
    return "gap" if letter == "-" else f"{letter}{len(row[:column].replace('-', ''))}"


LONG = "sp|Q{0:05}|a_name_of_far_more_than_thirty_six_letters_{0}_whose_middle_must_go_HUMAN"
ROWS = random_rows(200, 400)
STOCKHOLM = "# STOCKHOLM 1.0\na MKLV-W\n#=GR a PP **09.*\nb MKLVEW\n#=GR b PP ******\n//\n"


@pytest.fixture
def domains(tmp_path):
    """The arguments for a page on which `a` has two domains that touch, and `b` another."""
    features = (("a", 3, 22, "Kringle 1"), ("a", 23, 42, "Kringle 2"), ("b", 11, 60, "Sushi"))
    (tmp_path / "domains.gff").write_text(
        "##gff-version 3\n##sequence-region a 1 60\n##sequence-region b 1 60\n"
        + "".join("{}\t.\tDomain\t{}\t{}\t.\t.\t.\tNote={}\n".format(*each) for each in features)
    )
    return dict.fromkeys("abc", "MKHWCDEFGH" * 6), "--annotation", tmp_path / "domains.gff"


# Reading


def test_the_keyboard_reads_residues(show):
    viewer = show(page_of(ROWS))
    viewer.of("nav details:last-child summary", "focus()")
    viewer.press("Tab", "ArrowDown", "ArrowRight", "Control+ArrowRight")
    assert viewer.status == f"row2: {residue(ROWS['row2'], 12)}, column 12"
    viewer.press("Control+End")
    assert viewer.status == f"row200: {residue(ROWS['row200'], 400)}, column 400"
    assert (viewer.columns_in_view[-1], viewer.names[-1]) == (400, "row200")


def test_the_keys_work_as_the_help_shows_them_and_esc_closes_it(show):
    viewer = show(page_of({"a": "MK", "b": "AK", "c": "CK"}))
    viewer.pick(3, 1)
    viewer.click("nav details:last-child summary")
    assert {"R", "S", "G", "+"} <= set(viewer.of("details[open] kbd", "textContent"))
    viewer.press("S", "R", "+")
    assert (viewer.names, viewer.tracks[-1]) == (["b", "c", "a"], "c")
    assert viewer.run("view.zoom - USUAL_ZOOM") == 1
    viewer.press("Escape")
    assert viewer.of("nav details[open]", "id") == []
    viewer.press("ArrowDown")
    assert viewer.status.startswith("a: M1")
    viewer.press("G", "2", "Enter")
    assert viewer.status == "3 rows \u00d7 1 column: column 2"


def test_the_tooltip_follows_a_wheel_scroll(show):
    viewer = show(page_of(ROWS))
    assert viewer.tip(3, 30).startswith("row3:")
    viewer.tab.wheel(*viewer.middle(3, 30), 20 * viewer.run("view.line"))
    wait_until(lambda: not viewer.text("#tip").startswith("row3:"))
    assert viewer.text("#tip") == f"row23: {residue(ROWS['row23'], 30)}, column 30"


def test_windows_keep_their_numbers_and_count_by_the_reference(show):
    viewer = show(page_of(ROWS, "--columns", "101..110,301..320", "--reference", "row7"))
    own, reference = residue(ROWS["row2"], 303), residue(ROWS["row7"], 303)
    assert viewer.tip(2, 13) == f"row2: {own}, column 303\n{reference} in row7"
    sought = residue(ROWS["row7"], 305)
    assert viewer.enter("go", f":{sought[1:]}") == f"row7: {sought}, column 305"


def test_a_range_in_a_name_is_told_apart_from_the_positions(show):
    rows = {"up/25-30": "MK-HWCD", "down/91-85": "MKEHWCD", "odd/5-99": "MKEHWCD"}
    viewer = show(page_of(rows))
    assert "position 1 of up/25-30 is 25 there" in viewer.text("#notes")
    assert [viewer.tip(line, 4) for line in (1, 2, 3)] == [
        "up/25-30: H3, column 4\n27 by the range in its name",
        "down/91-85: H4, column 4\n88 by the range in its name",
        "odd/5-99: H4, column 4",
    ]
    assert "H3, column 4\n27 by the range" in show(page_of(rows, "--columns", "4..6")).tip(1, 1)
    assert show(page_of({"a": "MK", "b": "MK"})).text("#notes") == ""


def test_the_title_names_the_input_and_names_stay_text(show, tmp_path):
    names = ["<b>x", "</script>", "<!--<script", "$links", "\u00e9t\u00e9"]
    source = tmp_path / "<i>mine.fa"
    source.write_text("".join(f">{name}\nMKHWCDEFGH\n" for name in names), "utf-8")
    for command in ("align", "view"):
        viewer = show(cmsa(command, source, "--regex", "HW name=<b>y", "-f", "html").succeeded())
        assert viewer.run("document.title") == "<i>mine.fa: alignment of 5 protein sequences"
        assert viewer.names == names
        assert viewer.of("b, i", "id") == []


@needs("pdftotext")
def test_without_scripts_the_rows_still_show(show):
    page = escape(page_of({"first": "MKH-DW", "second": "MKHEDW"}))
    printed = show(f'<iframe sandbox width="600" height="400" srcdoc="{page}"></iframe>').printed()
    assert re.search(r"second +MKHEDW", printed)


# Confidence and constraints


def test_a_doubtful_site_is_hollow_and_listed(show, rnases, tmp_path):
    result = library.align(rnases, "residues H at=Seq1:12")
    [constraint] = result.constraints
    sites = [replace(s, confidence=0.2 if s.sequence == "Seq3" else 0.9) for s in constraint.sites]
    replace(result, constraints=(replace(constraint, sites=tuple(sites)),)).write(
        tmp_path / "a.html"
    )
    viewer, column = show((tmp_path / "a.html").read_text("utf-8")), constraint.columns[0]
    line = list(rnases).index("Seq3") + 1
    assert (viewer.colour(line, column), viewer.colour(line + 1, column)) == (WHITE, FIRST_BAND)
    assert "doubtful site" in viewer.text("#key")
    viewer.click("#constraints a[data-row]")
    assert re.match("Seq3: H.*doubtful site of H1, confidence 0.20", viewer.status)


def test_view_shows_the_confidence_of_a_stockholm_file(show):
    viewer = show(page_of(STOCKHOLM))
    viewer.choose("scheme", "confidence")
    assert viewer.colour(1, 3) == LEAST_CONFIDENT != viewer.colour(2, 3)
    assert viewer.tip(1, 4) == "a: V4, column 4\nconfidence 0.9"
    assert viewer.tip(2, 4) == "b: V4, column 4\nconfidence 0.95 or more"


def test_the_table_claims_no_confidence_that_a_stockholm_file_lacks(show):
    """Only `a` is annotated, which makes its site certain; nothing is known of that of `b`."""
    rows = "# STOCKHOLM 1.0\na MKHEDW\n#=GR a AS ..*...\nb MKHEDW\n//\n"
    viewer = show(page_of(rows, "--pin", "active-site"))
    assert viewer.of("#constraints td", "textContent")[3:5] == ["2", ""]


def test_the_table_has_every_constraint_and_every_absent_row(show):
    motifs = [f"WC{letter}" for letter in "ADEFGHIKL"]
    rows = {f"has{n}": "".join(motifs) for n in range(3)} | {
        f"lacks{n}": "P" * 27 for n in range(20)
    }
    viewer = show(page_of(rows, *(word for m in motifs for word in ("--regex", f"{m} quorum=0.1"))))
    assert viewer.of("#constraints td:first-child", "innerText") == motifs
    assert viewer.of("#constraints", "scrollHeight") == viewer.of("#constraints", "clientHeight")
    viewer.click("tr:last-child summary")
    assert viewer.of("tr:last-child details[open] a", "innerText") == list(rows)[3:]


# Tracks and colours


def test_base_pairs_and_features_are_drawn_and_named(show):
    stem = "# STOCKHOLM 1.0\na GGGAAACCC\nb GCGAAACGC\n#=GC SS_cons <<<___>>>\n//\n"
    assert "pairs with G8, column 8" in show(page_of(stem, "--type", "rna")).tip(2, 2)
    viewer = show(page_of("# STOCKHOLM 1.0\na MKH-DW\n#=GR a AS ....*.\nb MKHEDW\n//\n"))
    viewer.choose("scheme", "feature")
    assert viewer.colour(1, 5) != viewer.colour(2, 5) == WHITE
    assert "active-site" in viewer.tip(1, 5)


@needs("pdftotext")
def test_the_tracks_follow_the_reference_on_screen_and_in_print(show, domains):
    viewer = show(page_of(*domains, "--reference", "a"))
    for line, labels, whose in (
        (2, {"Sushi"}, "b"),
        (1, {"Kringle"}, "a"),
        (3, {"Kringle", "Sushi"}, "all rows together"),
    ):
        viewer.pick(line, 1)
        viewer.press("r")
        assert set(re.findall("Kringle|Sushi", viewer.tip("domain", 15))) == labels
        assert viewer.text("#notes") == f"The tracks show the features of {whose}."
        assert set(re.findall("Kringle|Sushi", viewer.printed())) == labels


def test_the_structure_follows_the_reference(show):
    rows = "a GGGAAACCC\n#=GR a SS <<<___>>>\nb GCGCAACGC\n#=GR b SS <<>>_____\n"
    viewer = show(page_of(f"# STOCKHOLM 1.0\n{rows}//\n", "--type", "rna"))
    assert viewer.tip(2, 2).endswith("pairs with G8, column 8")
    viewer.pick(2, 2)
    viewer.press("r")
    assert viewer.tip(2, 2).endswith("pairs with G3, column 3")


def test_two_domains_that_touch_are_two_bars(show, domains):
    viewer = show(page_of(*domains, "--reference", "a"))

    def bars(line):
        picture = viewer.picture(line, 1, 50)
        pixels = (picture.getpixel((x, 2)) for x in range(picture.width))
        return sum(colour == DOMAIN for colour, _ in groupby(pixels))

    viewer.choose("scheme", "feature")
    assert (bars("domain"), bars(1)) == (2, 2)


def test_the_page_opens_in_the_colours_and_with_the_tracks_asked_for(show):
    rows = {"a": "MKLVXW", "b": "MKIVXW", "c": "MKIV-W"}
    assert show(page_of(rows)).tracks == ["column", "logo"]
    viewer = show(page_of(rows, "--colour", "none", "--tracks", "consensus,conservation"))
    assert (viewer.chosen("scheme"), viewer.colour(1, 3)) == ("none", WHITE)
    assert viewer.tracks == ["column", "consensus", "conservation"]
    full, part = (len(set(viewer.picture("conservation", at).tobytes())) for at in (1, 5))
    assert full > part


@needs("pdftotext")
def test_differences_leave_a_dot_where_a_row_equals_the_reference(show):
    rows = {"a": "MKLVXW", "b": "MKIVXW", "c": "MKIV-W"}
    viewer = show(
        page_of(rows, "--colour", "difference", "--reference", "a", "--tracks", "consensus")
    )
    assert (viewer.colour(2, 3), viewer.colour(2, 4)) == (HYDROPHOBIC, WHITE)
    lines = set(viewer.printed().replace(" ", "").splitlines())
    assert {"consensusMKIV-W", "aMKLVXW6", "b..I.X.6"} <= lines


# Going and finding


def test_it_goes_to_a_column_or_a_position(show):
    rows = random_rows(200, 400, LONG)
    viewer, name = show(page_of(rows)), LONG.format(150)
    assert viewer.enter("go", "333") == "200 rows \u00d7 1 column: column 333"
    assert 333 in viewer.columns_in_view
    column = [at for at, letter in enumerate(rows[name], 1) if letter != "-"][194]
    status = viewer.enter("go", "Q00150:195")
    assert status == f"{name}: {rows[name][column - 1]}195, column {column}"
    assert viewer.tip(150, column) == status
    for wrong, message in {
        "401": "There is no column 401 here; they run from 1 to 400",
        "Q00150:999": "has no position 999",
        "Q00150:W195": "195, not W195",
        "Q00150:pdb195": "positions count along the row",
        "Q0015:9": "Q0015 fits 10 rows",
        "nobody": "No row or constraint is named nobody",
    }.items():
        assert message in viewer.enter("go", wrong)


def test_it_takes_places_as_people_and_the_command_line_write_them(show):
    row = "M" + "L" * 1099 + "WCY" + "A" * 10 + "DFG"
    rows = {"MN908947.3 Wuhan seafood market": row, "chr1:5-9": row, "4479946": row}
    viewer = show(page_of(rows, "--regex", "WCY name=P-loop", "--regex", "DFG"))
    for text, ending in {
        "1,101": "column 1101",
        "1,001..1 010": "columns 1001 to 1010",
        "p-loop": "columns 1101 to 1103",
        "P-loop..dfg": "columns 1101 to 1116",
        "1..P-LOOP": "columns 1 to 1103",
        "mn908947:1,102": "MN908947.3: C1102, column 1102; site of P-loop",
        "Wuhan:M1-Leu3": "MN908947.3: M1 to L3, columns 1 to 3",
        "chr1:5-9": "chr1:5-9: M1, column 1",
        "seafood market": "MN908947.3: M1, column 1",
        "4479946": "4479946: M1, column 1",
        "chr1:5-9:7": "chr1:5-9: L7, column 7",
    }.items():
        assert viewer.enter("go", text).endswith(ending), text


def test_residues_that_keep_length_left_out_still_count(show, tmp_path):
    old = tmp_path / "old.afa"
    old.write_text(">a\nMKHWCDEFGHIKLMNPQRST\n>b\nMKHWCDEFGHIKLMNPQRST\n")
    new = ">c\nMKHWCDEFGHGGGIKLMNPQRST\n"
    viewer = show(
        cmsa("align", "-", "--add-to", old, "--keep-length", "-f", "html", stdin=new).succeeded()
    )
    assert viewer.enter("go", "c:23").startswith("c: T23, column 20")
    assert viewer.enter("find", "CDEFGHIKLM").startswith("1 of 2.")


@pytest.mark.parametrize("width", [1200, 390])
def test_a_constraints_link_shows_all_of_its_motif(show, width):
    rows = {name: row[:200] + "WCYWCYWCYWCYWCYWCY" + row[200:] for name, row in ROWS.items()}
    viewer = show(page_of(rows, "--regex", "(WCY){6} name=loop"), width)
    viewer.click("#constraints a")
    assert {200, 219} <= set(viewer.columns_in_view)
    viewer.press("Escape")
    assert viewer.colour(2, 217) == FIRST_BAND


def test_a_search_finds_a_long_name_and_keeps_the_column(show):
    viewer = show(page_of(random_rows(200, 400, LONG)))
    viewer.enter("go", "250")
    before = viewer.columns_in_view
    viewer.press("Control+f", *"s_177_w", "Enter")
    assert viewer.status == f"1 of 1. {LONG.format(177)}"
    assert viewer.columns_in_view == before
    assert any("177" in name for name in viewer.names)


def test_a_search_finds_a_motif_across_gaps(show):
    rows = {"a": "AAGG--UCAA", "b": "GGUCAGGTC-", "c": "AAAAAAAAAA"}
    viewer = show(page_of(rows, "--type", "rna"))
    assert viewer.enter("find", "ggt.") == "1 of 3. a: G3 to C6, columns 3 to 8"
    viewer.press("Shift+Enter")
    assert viewer.status == "3 of 3. b: G6 to C9, columns 6 to 9"


def hits(viewer, *queries):
    found = (re.match(r"1 of (\d+)|No ", viewer.enter("find", query)) for query in queries)
    return [int(each[1] or 0) for each in found]


def test_a_search_knows_wildcards_codes_and_prosite(show):
    viewer = show(page_of({"p": "MGKGSFGKVD*", "q": "MGEGTYGKVN-"}))
    queries = ("GxGxxG", "KVB", "G-x(2)-G-{P}", "[ST][FY]", "^M", "^G", "VB$", "G[^K]G", "PP")
    assert hits(viewer, *queries) == [2, 2, 2, 2, 2, 0, 2, 1, 0]
    viewer = show(page_of({"p": "CCAGTTTC", "q": "CCGGUTNC"}, "--type", "dna"))
    assert hits(viewer, "CRG", "c[rt]gu", "TTN", "TT", "TTTC") == [2, 2, 3, 3, 1]


def test_a_search_finds_a_feature(show, domains):
    viewer = show(page_of(*domains))
    assert viewer.enter("find", "kringle") == (
        "1 of 2. domain: Kringle 1. a: H3 to K22, columns 3 to 22"
    )
    assert hits(viewer, "Domain", "kringle 2", "ingle") == [3, 1, 0]


def test_no_match_spans_a_cut(show):
    rows = {"p": "MKHWCDEFGH", "q": "MKH---EFGH"}
    viewer = show(page_of(rows, "--columns", "2..3,7..9"))
    assert viewer.enter("find", "KHEF") == "1 of 1. q: K2 to F5, columns 2 to 8"
    assert hits(viewer, "K.*G", "^K", "^E", "H$", "G$", "EFG") == [1, 0, 0, 0, 0, 2]


def test_back_undoes_each_kind_of_jump(show):
    rows = {name: row[:300] + "WCYW" + row[300:] for name, row in ROWS.items()}
    viewer = show(page_of(rows, "--regex", "WCYW"))
    viewer.enter("go", "150")
    before = viewer.columns_in_view, viewer.names
    for jump in (
        lambda: viewer.enter("go", "row150:300"),
        lambda: (viewer.enter("find", "WCYW"), viewer.press("Enter")),
        lambda: viewer.enter("find", "row177"),
        lambda: viewer.click("#links a"),
        lambda: viewer.click("#overview"),
        lambda: viewer.press("ArrowRight", "End"),
    ):
        jump()
        assert (viewer.columns_in_view, viewer.names) != before
        viewer.back()
        assert (viewer.columns_in_view[0], viewer.names) == (before[0][0], before[1])


def test_after_back_from_another_page_the_menu_agrees_with_the_colours(show):
    viewer = show(page_of(STOCKHOLM))
    assert viewer.colour(1, 3) == HYDROPHOBIC
    viewer.choose("scheme", "confidence")
    show("elsewhere").tab.back()
    assert (viewer.chosen("scheme"), viewer.colour(1, 3)) == ("confidence", LEAST_CONFIDENT)


# Sorting, filtering and saving


def test_sorting_and_hiding_columns_reach_the_saved_file(show):
    viewer = show(page_of({"c10": "MK-WD", "c9": "MKEWA", "a": "MR-WD"}))
    viewer.choose("order", "by name")
    viewer.choose("columns", "half full")
    assert viewer.saved() == ">a\nMRWD\n>c9\nMKWA\n>c10\nMKWD\n"
    viewer.choose("columns", "variable")
    viewer.pick(1, 2)
    assert viewer.status == "a: D4, column 5"
    viewer.press("s")
    assert viewer.names == ["c9", "c10", "a"]
    viewer.choose("scheme", "difference")
    assert (viewer.colour(1, 2), viewer.colour(2, 2)) == (HYDROPHOBIC, WHITE)


def test_a_filter_stays_when_a_hidden_column_is_sought(show):
    viewer = show(page_of({"p": "MK--WD", "q": "MKEYWA", "r": "MR--WD"}))
    viewer.choose("columns", "half full")
    assert viewer.enter("go", "3") == "column 3. Hidden by Columns: half full"
    assert viewer.enter("find", "KEY").endswith("2 to 4. 2 columns hidden by Columns: half full")
    assert viewer.enter("find", "Y") == "1 of 1. q: Y4, column 4. Hidden by Columns: half full"
    assert viewer.saved() == ">p\nMKWD\n>q\nMKWA\n>r\nMRWD\n"
    assert viewer.status.endswith("without 2 hidden columns")
    viewer.choose("columns", "all")
    assert viewer.status == "Showing 6 of 6 columns. q: Y4, column 4"
    viewer.back()
    assert viewer.status.startswith("Showing 4 of 6 columns")


def test_a_sort_keeps_the_found_row_in_view_and_takes_any_column(show):
    viewer = show(page_of(ROWS))
    viewer.enter("find", "row17")
    for column in (1, 2):
        viewer.choose("order", "by a column")
        own = f"row17: {residue(ROWS['row17'], column)}, column {column}"
        assert viewer.status == f"Sorted by column {column}. {own}"
        assert viewer.chosen("order") == f"column {column}"
        letters = [ROWS[name][column - 1].replace("-", "~") for name in viewer.names]
        assert "row17" in viewer.names
        assert letters == sorted(letters)
        viewer.run("scroller.focus()")
        viewer.press("ArrowRight")
    viewer.choose("order", "by name")
    assert viewer.enter("find", "row17") == "2 of 11. row170"


def test_a_dragged_block_is_copied_as_fasta(show):
    viewer = show(page_of(ROWS))
    viewer.tab.point(viewer.middle(6, 22), viewer.middle(3, 11), is_pressed=True)
    viewer.press("Control+c")
    assert viewer.clipboard() == "".join(
        f">row{n}\n{ROWS[f'row{n}'][10:22]}\n" for n in (3, 4, 5, 6)
    )
    viewer.press("Shift+ArrowDown", "Shift+ArrowRight")
    viewer.click("#copy")
    assert viewer.clipboard() == "".join(f">row{n}\n{ROWS[f'row{n}'][11:22]}\n" for n in (4, 5, 6))


# Sizes


def test_a_phone_shows_many_columns_and_tells_long_names_apart(show):
    viewer = show(page_of(random_rows(40, 100, LONG)), 390)
    assert len(viewer.columns_in_view) >= 28
    assert len(set(viewer.names)) == len(viewer.names) > 20
    assert viewer.of("html", "scrollWidth") == viewer.of("html", "clientWidth")
    viewer.tab.point(viewer.middle(4, 9), is_pressed=True, by="touch")
    assert viewer.status.startswith(f"{LONG.format(4)}: ")


def test_a_phone_shows_the_whole_table_of_constraints(show):
    rows = {"a": "MKHWCD", "b": "MKHWCD", "WEE1_HUMAN/299-569": "MKPPPP"}
    viewer = show(page_of(rows, "--regex", "HWC quorum=0.5 name=the-catalytic-loop"), 390)
    assert viewer.of("#constraints", "scrollWidth") == viewer.of("#constraints", "clientWidth")
    assert viewer.of("#constraints a", "getClientRects().length") == [1, 1]
    assert viewer.of("#constraints td:last-child", "dataset.title") == ["absent from"]


@pytest.mark.parametrize("size", [(390, 700), (844, 300)], ids=str)
def test_a_small_window_keeps_the_domains(show, domains, size):
    rows, *options = domains
    viewer = show(page_of(rows | random_rows(40, 60), *options), *size)
    assert viewer.colour("domain", 4) == DOMAIN
    assert len(viewer.names) > 4


def test_the_page_opens_past_one_rows_overhang(show):
    rows = {"a": "K" * 300 + "MHW" * 99} | dict.fromkeys("bc", "-" * 300 + "MHW" * 99)
    assert show(page_of(rows)).columns_in_view[0] == 296


def test_a_large_page_holds_only_what_is_in_view(show):
    viewer = show(page_of(random_rows(10_000, 20)))
    viewer.run("scroller.scrollTo(0, scroller.scrollHeight)")
    assert "row10000" in viewer.names
    assert len(viewer.of("*", "id")) < 300


def test_the_scroll_bar_reaches_the_end_of_a_chromosome(show):
    viewer = show(page_of(dict.fromkeys("ab", "ACGT" * 200_000)))
    viewer.run("scroller.scrollTo(scroller.scrollWidth, 0)")
    assert 800_000 in viewer.columns_in_view
    assert hits(viewer, "C.*G") == [2]


# Printing


@needs("pdftotext")
def test_printing_wraps_every_row_and_column(show):
    rows = random_rows(130, 170)
    sheets = show(page_of(rows)).printed().split("\f")[:-1]
    printed = dict.fromkeys(rows, "")
    for name, text in re.findall(r"^ *(row\d+) +([A-Z -]+?) +\d+$", "\n".join(sheets), re.M):
        printed[name] += re.sub("[ -]", "", text)
    assert printed == {name: row.replace("-", "") for name, row in rows.items()}
    assert len(sheets) > 3
    assert all("column" in sheet for sheet in sheets)


@needs("pdftotext")
def test_printing_says_when_it_leaves_something_out(show):
    viewer = show(page_of({f"row{n}": "ACGT" * 5500 for n in range(100)}))
    assert "100 rows \u00d7 22,000 columns are too many to print" in viewer.printed()
    viewer.enter("go", "21001..21020")
    text = " ".join(viewer.printed().split())
    assert "the selection: 100 rows \u00d7 20 columns: columns 21001 to 21020" in text
    assert "row99" in text
