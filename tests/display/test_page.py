"""The HTML page, used as a person would use it, in Chromium."""

import io
import random
import re
import shutil
from dataclasses import replace

import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

import cmsa as library
from benchmarks.page import launch
from tests.running import PATIENCE_SECONDS, cmsa, needs, process

pytestmark = needs("chromium")
expect.set_options(timeout=60_000)

FIRST_BAND, WHITE = (0xC2, 0x25, 0x5C), (255, 255, 255)
HYDROPHOBIC, LEAST_CONFIDENT = (0xB5, 0xD2, 0xF5), (0xF0, 0x8A, 0x7E)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright, launch(playwright, shutil.which("chromium")) as running:
        yield running


class Viewer:
    """A page, with the cells addressed by their line and column, from 1."""

    def __init__(self, page):
        self.page = page
        self.status, self.tip = page.get_by_role("status"), page.get_by_role("tooltip")

    def settle(self):
        self.page.evaluate(
            "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )

    def box(self, line, column):
        """A cell's left, top, width and height in the window."""
        self.settle()
        return self.page.evaluate(
            """([line, column]) => {
                const { left, top } = document.getElementById("port").getBoundingClientRect();
                const x = left + view.left + column * view.cell - view.x;
                return [x, top + view.top + line * view.line - view.y, view.cell, view.line];
            }""",
            [line - 1, column - 1],
        )

    def middle(self, line, column):
        x, y, width, height = self.box(line, column)
        return x + width / 2, y + height / 2

    def picture(self, line, column):
        clip = dict(zip(("x", "y", "width", "height"), self.box(line, column), strict=True))
        return Image.open(io.BytesIO(self.page.screenshot(clip=clip))).convert("RGB")

    def colour(self, line, column):
        """The commonest colour in a cell."""
        return max(self.picture(line, column).getcolors())[1]

    def columns_in_view(self):
        self.settle()
        left, right = self.page.evaluate("[view.x / view.cell, (view.x + view.width) / view.cell]")
        return range(-int(-left // 1) + 1, int(right) + 1)

    def names(self):
        self.settle()
        return self.page.locator("#names").inner_text().splitlines()

    def enter(self, field, text):
        self.page.get_by_label(field).fill(text)
        self.page.keyboard.press("Enter")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def clipboard(self):
        return self.page.evaluate("navigator.clipboard.readText()")

    def printed(self, path):
        self.page.pdf(path=path, format="A4")
        return process("pdftotext", "-layout", path, "-").succeeded()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page. No script may fail, and nothing but the file may be asked for."""
    contexts, faults = [], []

    def opened(html, width=1200, **settings):
        path = tmp_path / f"page{len(contexts)}.html"
        path.write_text(html, "utf-8")
        contexts.append(browser.new_context(viewport={"width": width, "height": 700}, **settings))
        contexts[-1].grant_permissions(["clipboard-read", "clipboard-write"])
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_SECONDS * 100)
        page.on("pageerror", faults.append)
        page.on(
            "request",
            lambda it: it.url.startswith(("file:", "blob:", "about:")) or faults.append(it),
        )
        page.goto(path.as_uri())
        return Viewer(page)

    yield opened
    for context in contexts:
        context.close()
    assert faults == []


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


@needs("pdftotext")
def test_printing_wraps_every_row_and_column(show, tmp_path):
    rows = random_rows(130, 170)
    sheets = show(page_of(rows)).printed(tmp_path / "print.pdf").split("\f")[:-1]
    printed = dict.fromkeys(rows, "")
    for name, text in re.findall(
        r"^ *(row\d+) +([A-Z -]+?) +\d+$", "\n".join(sheets), re.MULTILINE
    ):
        printed[name] += re.sub("[ -]", "", text)
    assert printed == {name: row.replace("-", "") for name, row in rows.items()}
    assert len(sheets) > 3
    assert all("column" in sheet for sheet in sheets)


@needs("pdftotext")
def test_printing_says_when_it_leaves_something_out(show, tmp_path):
    viewer = show(page_of({f"row{n}": "ACGT" * 5500 for n in range(100)}))
    assert "100 rows \u00d7 22,000 columns are too many to print" in viewer.printed(
        tmp_path / "a.pdf"
    )
    viewer.enter("Go to", "21001..21020")
    text = " ".join(viewer.printed(tmp_path / "b.pdf").split())
    assert "the selection: 100 rows \u00d7 20 columns: columns 21001 to 21020" in text
    assert "row99" in text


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
    expect(viewer.page.locator("#key")).to_contain_text("doubtful site")
    viewer.page.locator("#constraints").get_by_role("link", name="Seq3").click()
    expect(viewer.status).to_contain_text(
        re.compile("Seq3: H.*doubtful site of H1, confidence 0.20")
    )


STOCKHOLM = "# STOCKHOLM 1.0\na MKLV-W\n#=GR a PP **09.*\nb MKLVEW\n#=GR b PP ******\n//\n"


def test_view_shows_the_confidence_of_a_stockholm_file(show):
    viewer = show(page_of(STOCKHOLM))
    viewer.page.get_by_label("Colour").select_option("confidence")
    assert viewer.colour(1, 3) == LEAST_CONFIDENT != viewer.colour(2, 3)
    viewer.page.mouse.move(*viewer.middle(1, 4))
    expect(viewer.tip).to_have_text("a: V4, column 4\nconfidence 0.9")


def test_after_back_the_menu_agrees_with_the_colours(show, tmp_path):
    viewer = show(page_of(STOCKHOLM))
    assert viewer.colour(1, 3) == HYDROPHOBIC
    viewer.page.get_by_label("Colour").select_option("confidence")
    (tmp_path / "other.html").write_text("elsewhere")
    viewer.page.goto((tmp_path / "other.html").as_uri())
    viewer.page.go_back()
    expect(viewer.page.get_by_label("Colour")).to_have_value("confidence")
    assert viewer.colour(1, 3) == LEAST_CONFIDENT


def test_it_goes_to_a_column_or_a_position_and_back(show):
    rows = random_rows(200, 400, LONG)
    viewer, name = show(page_of(rows)), LONG.format(150)
    viewer.enter("Go to", "333")
    expect(viewer.status).to_have_text("200 rows \u00d7 1 column: column 333")
    assert 333 in viewer.columns_in_view()
    column = [at for at, letter in enumerate(rows[name], 1) if letter != "-"][194]
    viewer.enter("Go to", "Q00150:195")
    expect(viewer.status).to_have_text(f"{name}: {rows[name][column - 1]}195, column {column}")
    viewer.page.mouse.move(*viewer.middle(150, column))
    expect(viewer.tip).to_have_text(viewer.status.inner_text())
    viewer.page.go_back()
    assert 333 in viewer.columns_in_view()
    for wrong, message in {
        "401": "There is no column 401 here; they run from 1 to 400",
        "Q00150:999": "has no position 999",
        "Q0015:9": "Q0015 fits 10 rows",
        "nobody": "No row or constraint is named nobody",
    }.items():
        viewer.enter("Go to", wrong)
        expect(viewer.status).to_contain_text(message)


@pytest.mark.parametrize("width", [1200, 390])
def test_a_constraints_link_shows_all_of_its_motif(show, width):
    rows = {name: row[:200] + "WCYWCYWCYWCYWCYWCY" + row[200:] for name, row in ROWS.items()}
    viewer = show(page_of(rows, "--regex", "(WCY){6} name=loop"), width)
    viewer.page.locator("#constraints").get_by_role("link", name="loop").click()
    assert {200, 219} <= set(viewer.columns_in_view())
    viewer.press("Escape")
    assert viewer.colour(2, 217) == FIRST_BAND


def test_a_search_finds_a_long_name_and_keeps_the_column(show):
    viewer = show(page_of(random_rows(200, 400, LONG)))
    viewer.enter("Go to", "250")
    before = viewer.columns_in_view()
    viewer.press("Control+f")
    viewer.page.keyboard.type("letters_177_whose\n")
    expect(viewer.status).to_have_text(f"1 of 1. {LONG.format(177)}")
    assert viewer.columns_in_view() == before
    assert any("177" in name for name in viewer.names())


def test_a_search_finds_a_motif_across_gaps(show):
    viewer = show(
        page_of({"a": "AAGG--UCAA", "b": "GGUCAGGTC-", "c": "AAAAAAAAAA"}, "--type", "rna")
    )
    viewer.enter("Find", "ggt.")
    expect(viewer.status).to_have_text("1 of 3. a: G3, column 3")
    viewer.press("Shift+Enter")
    expect(viewer.status).to_have_text("3 of 3. b: G6, column 6")


def test_a_dragged_block_is_copied_as_fasta(show):
    viewer = show(page_of(ROWS))
    viewer.page.mouse.move(*viewer.middle(6, 22))
    viewer.page.mouse.down()
    viewer.page.mouse.move(*viewer.middle(3, 11))
    viewer.page.mouse.up()
    viewer.press("Control+c")
    assert viewer.clipboard() == "".join(
        f">row{n}\n{ROWS[f'row{n}'][10:22]}\n" for n in (3, 4, 5, 6)
    )
    viewer.press("Shift+ArrowDown", "Shift+ArrowRight")
    viewer.page.get_by_role("button", name="Copy").click()
    assert viewer.clipboard() == "".join(f">row{n}\n{ROWS[f'row{n}'][11:22]}\n" for n in (4, 5, 6))


def test_the_keyboard_reads_residues(show):
    viewer = show(page_of(ROWS))
    viewer.page.get_by_text("Help").focus()
    viewer.press("Tab", "ArrowDown", "ArrowRight", "Control+ArrowRight")
    expect(viewer.status).to_have_text(f"row2: {residue(ROWS['row2'], 12)}, column 12")
    viewer.press("Control+End")
    expect(viewer.status).to_have_text(f"row200: {residue(ROWS['row200'], 400)}, column 400")
    assert (viewer.columns_in_view()[-1], viewer.names()[-1]) == (400, "row200")


def test_the_tooltip_follows_a_wheel_scroll(show):
    viewer = show(page_of(ROWS))
    viewer.page.mouse.move(*viewer.middle(3, 30))
    expect(viewer.tip).to_contain_text("row3:")
    viewer.page.mouse.wheel(0, 20 * viewer.box(1, 1)[3])
    expect(viewer.tip).to_have_text(f"row23: {residue(ROWS['row23'], 30)}, column 30")


def test_the_table_has_every_constraint_and_every_absent_row(show):
    motifs = [f"WC{letter}" for letter in "ADEFGHIKL"]
    rows = {f"has{n}": "".join(motifs) for n in range(3)} | {
        f"lacks{n}": "P" * 27 for n in range(20)
    }
    viewer = show(page_of(rows, *(word for m in motifs for word in ("--regex", f"{m} quorum=0.1"))))
    table = viewer.page.locator("#constraints")
    assert table.locator("td:first-child").all_inner_texts() == motifs
    assert table.evaluate("table => table.scrollHeight <= table.clientHeight")
    last = table.locator("tr").last
    last.get_by_text("20 rows").click()
    assert last.locator("td").last.get_by_role("link").all_inner_texts() == list(rows)[3:]


def test_a_phone_shows_many_columns_and_tells_long_names_apart(show):
    viewer = show(page_of(random_rows(40, 100, LONG)), 390, is_mobile=True, has_touch=True)
    assert len(viewer.columns_in_view()) >= 30
    assert len(set(viewer.names())) == len(viewer.names()) > 20
    assert viewer.page.evaluate("document.documentElement.scrollWidth") == 390
    viewer.page.touchscreen.tap(*viewer.middle(4, 9))
    expect(viewer.status).to_contain_text(f"{LONG.format(4)}: ")


def test_the_title_names_the_input_and_names_stay_text(show, tmp_path):
    names = ["<b>x", "</script>", "<!--<script", "$links", "\u00e9t\u00e9"]
    source = tmp_path / "<i>mine.fa"
    source.write_text("".join(f">{name}\nMKHWCDEFGH\n" for name in names), "utf-8")
    for command in ("align", "view"):
        viewer = show(cmsa(command, source, "--regex", "HW name=<b>y", "-f", "html").succeeded())
        assert viewer.page.title() == "<i>mine.fa: alignment of 5 protein sequences"
        assert viewer.names() == names
        assert viewer.page.locator("b, i").count() == 0


def test_windows_keep_their_numbers_and_count_by_the_reference(show):
    viewer = show(page_of(ROWS, "--columns", "101..110,301..320", "--reference", "row7"))
    viewer.page.mouse.move(*viewer.middle(2, 13))
    own, reference = residue(ROWS["row2"], 303), residue(ROWS["row7"], 303)
    expect(viewer.tip).to_have_text(f"row2: {own}, column 303\n{reference} in row7")
    viewer.enter("Go to", f":{residue(ROWS['row7'], 305)[1:]}")
    expect(viewer.status).to_have_text(f"row7: {residue(ROWS['row7'], 305)}, column 305")


def test_residues_that_keep_length_left_out_still_count(show, tmp_path):
    old = tmp_path / "old.afa"
    old.write_text(">a\nMKHWCDEFGHIKLMNPQRST\n>b\nMKHWCDEFGHIKLMNPQRST\n")
    new = ">c\nMKHWCDEFGHGGGIKLMNPQRST\n"
    viewer = show(
        cmsa("align", "-", "--add-to", old, "--keep-length", "-f", "html", stdin=new).succeeded()
    )
    viewer.enter("Go to", "c:23")
    expect(viewer.status).to_contain_text("c: T23, column 20")


def test_sorting_and_hiding_columns_reach_the_saved_file(show):
    viewer = show(page_of({"c10": "MK-WD", "c9": "MKEWA", "a": "MR-WD"}))
    viewer.page.get_by_label("Sort").select_option("name")
    viewer.page.locator("#columns").select_option("half")
    with viewer.page.expect_download() as saved:
        viewer.page.get_by_role("button", name="Save").click()
    assert saved.value.path().read_text() == ">a\nMRWD\n>c9\nMKWA\n>c10\nMKWD\n"
    viewer.page.locator("#columns").select_option("variable")
    viewer.page.mouse.click(*viewer.middle(1, 2))
    expect(viewer.status).to_have_text("a: D4, column 5")
    viewer.press("s")
    assert viewer.names() == ["c9", "c10", "a"]
    viewer.page.get_by_label("Colour").select_option("difference")
    assert (viewer.colour(1, 2), viewer.colour(2, 2)) == (HYDROPHOBIC, WHITE)


def test_base_pairs_and_features_are_drawn_and_named(show):
    stem = "# STOCKHOLM 1.0\na GGGAAACCC\nb GCGAAACGC\n#=GC SS_cons <<<___>>>\n//\n"
    viewer = show(page_of(stem, "--type", "rna"))
    viewer.page.mouse.move(*viewer.middle(2, 2))
    expect(viewer.tip).to_contain_text("pairs with G8, column 8")
    site = "# STOCKHOLM 1.0\na MKH-DW\n#=GR a AS ....*.\nb MKHEDW\n//\n"
    viewer = show(page_of(site))
    viewer.page.mouse.move(*viewer.middle(1, 5))
    expect(viewer.tip).to_contain_text("active-site")
    viewer.page.get_by_label("Colour").select_option("feature")
    viewer.page.mouse.move(0, 0)
    assert viewer.colour(1, 5) != viewer.colour(2, 5) == WHITE


def test_the_page_opens_past_one_rows_overhang(show):
    viewer = show(
        page_of({"a": "K" * 300 + "MHW" * 99} | dict.fromkeys("bc", "-" * 300 + "MHW" * 99))
    )
    assert viewer.columns_in_view()[0] == 296


def test_a_large_page_holds_only_what_is_in_view(show):
    viewer = show(page_of(random_rows(10_000, 20)))
    viewer.page.locator("main").evaluate("main => main.scrollTo(0, main.scrollHeight)")
    expect(viewer.page.locator("#names")).to_contain_text("row10000")
    assert viewer.page.locator("*").count() < 300


def test_the_scroll_bar_reaches_the_end_of_a_chromosome(show):
    viewer = show(page_of(dict.fromkeys("ab", "ACGT" * 200_000)))
    viewer.page.locator("main").evaluate("main => main.scrollTo(main.scrollWidth, 0)")
    assert 800_000 in viewer.columns_in_view()


def test_without_scripts_the_rows_still_show(show):
    viewer = show(page_of({"first": "MKH-DW", "second": "MKHEDW"}), java_script_enabled=False)
    assert re.search(r"first +MKH-DW", viewer.page.inner_text("body"))
