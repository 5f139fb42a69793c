"""Figures as SVG, PDF and PNG, read back as a journal's tools would read them."""

import re
import sys
from collections import defaultdict
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import cmsa as library
from cmsa.core import limits
from cmsa.core.errors import UsageError
from cmsa.display.colours import BLUE
from cmsa.display.figure.layout import sheets
from cmsa.display.figure.shapes import CELL, LINE, Box, Letters, Text, text_width
from cmsa.display.figure.strips import span_shapes
from cmsa.display.style import Style, page_size
from cmsa.display.tracks import Span
from cmsa.edit.view import view
from tests.running import cmsa, needs, process

TRIAD = (
    "--residues",
    "HKH",
    "--reference",
    "Seq1",
    "--columns",
    "Seq1:8..16,Seq1:37..45,Seq1:115..122",
)


@pytest.fixture(scope="module")
def aligned(data, tmp_path_factory):
    path = tmp_path_factory.mktemp("figures") / "rnases.sto"
    cmsa("align", data / "chin_set0.fasta", "--residues", "HKH", "-o", path).succeeded()
    return path


def svg_of(*arguments, stdin=""):
    return ElementTree.fromstring(cmsa("view", *arguments, "-f", "svg", stdin=stdin).succeeded())


def places(svg):
    """Each word's places, as (x, y)."""
    found = defaultdict(list)
    for text in svg.findall("{*}text[@y]"):
        found[text.text].append((float(text.get("x")), float(text.get("y"))))
    return found


def test_windows_stand_side_by_side_under_the_references_numbers(aligned):
    words = places(svg_of(aligned, *TRIAD))
    [first], [second], [third] = (words[name] for name in ("His12", "Lys41", "His119"))
    assert first[0] < second[0] < third[0]
    assert first[1] == second[1] == third[1]
    assert len(words["Seq2"]) == 1
    assert {"10", "40", "120", "37", "122", "bits", "confidence"} <= set(words)


def test_many_cuts_run_on_and_are_marked():
    ranges = ",".join(f"{start}..{start + 1}" for start in range(1, 60, 3))
    svg = svg_of("-", "--columns", ranges, stdin=">a\n" + "MKH" * 20 + "\n")
    assert ["".join(row.itertext()) for row in svg.findall("{*}g")] == ["MK" * 20]
    assert len(svg.findall("{*}polygon")) == 19


rows_of_one_length = st.integers(1, 150).flatmap(
    lambda width: st.lists(
        st.text("ACDW-", min_size=width, max_size=width), min_size=1, max_size=30
    )
)


@given(
    rows_of_one_length,
    st.sampled_from([None, "a5", "a4-landscape", "85mm", "60x70mm", "7x3in"]),
    st.integers(1, 60),
    st.data(),
)
def test_every_cell_is_drawn_once_and_inside_its_sheet(rows, size, name_length, data):
    named = {f"{n}_" + "x" * name_length: f"W{row}" for n, row in enumerate(rows)}
    cuts = data.draw(st.sets(st.integers(2, len(rows[0]) + 1), max_size=20))
    kept = [column for column in range(1, len(rows[0]) + 2) if column not in cuts]
    result = view(named, type="protein")
    result = replace(
        result,
        alignment=result.alignment.select(columns=np.isin(np.arange(len(rows[0]) + 1) + 1, kept)),
    )
    drawn = defaultdict(str)
    for sheet in sheets(result, Style(page=size and page_size(size)), may_be_several=True):
        shapes = list(sheet.shapes)
        names = {
            round(s.baseline): s.text.split("_")[0]
            for s in shapes
            if isinstance(s, Text) and s.size == 12
        }
        for shape in shapes:
            if isinstance(shape, Letters):
                drawn[names[min(names, key=lambda y: abs(y - shape.baseline))]] += shape.text
                right, bottom = shape.x + CELL * len(shape.text), shape.baseline
            elif isinstance(shape, Text):
                right, bottom = shape.x + text_width(shape.text, shape.size), shape.baseline
            elif isinstance(shape, Box):
                right, bottom = shape.x + shape.width, shape.y + shape.height
            else:
                continue
            assert shape.x >= 0
            assert right + sheet.margin <= sheet.width
            assert bottom + sheet.margin <= sheet.height
    assert list(drawn.values()) == [
        "".join(row[column - 1] for column in kept) for row in named.values()
    ]


@needs("pdftotext")
def test_a_pdf_has_its_page_size_embedded_text_and_no_date(aligned, tmp_path):
    paths = [tmp_path / "a.pdf", tmp_path / "b.pdf"]
    for path in paths:
        cmsa("view", aligned, *TRIAD, "--page-size", "a5-landscape", "-o", path).succeeded()
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert re.search(
        r"Pages: +1\n(.*\n)*Page size: +595.2\d+ x 419.5", process("pdfinfo", paths[0]).succeeded()
    )
    fonts = process("pdffonts", paths[0]).succeeded().splitlines()[2:]
    assert [bool(re.search("TrueType .* yes yes yes", font)) for font in fonts] == [True, True]
    assert {"His12", "Lys41", "His119", "Seq7"} <= set(
        process("pdftotext", paths[0], "-").out.split()
    )


@needs("pdftotext")
def test_a_tall_pdf_goes_on_over_pages_with_its_ruler(tmp_path):
    rows = "".join(f">row{n}\nMKHWCDEFGHIKLMNPQRST\n" for n in range(120))
    cmsa("view", "-", "-o", tmp_path / "a.pdf", stdin=rows).succeeded()
    pages = process("pdftotext", "-layout", tmp_path / "a.pdf", "-").out.split("\f")[:-1]
    assert [bool(re.search(r"^ +10 +20$", page, re.MULTILINE)) for page in pages] == [True, True]
    assert re.findall(r"row\d+", "".join(pages)) == [f"row{n}" for n in range(120)]


def test_a_png_has_its_size_and_its_letters_in_their_cells(tmp_path):
    rows = ">a\n" + "I" * 99 + "W\n"
    options = (
        "--tracks",
        "none",
        "--page-size",
        "8in",
        "--dpi",
        200,
        "--type",
        "protein",
        "--regex",
        "W",
    )
    cmsa("view", "-", *options, "-o", tmp_path / "a.png", stdin=rows).succeeded()
    with Image.open(tmp_path / "a.png") as picture:
        assert (picture.width, round(picture.info["dpi"][0])) == (1600, 200)
        pixels = np.asarray(picture.convert("RGB"), int)
    tinted = (pixels == (0xB5, 0xD2, 0xF5)).all(axis=2)
    row = np.flatnonzero(tinted.sum(axis=1) > 500)
    left, right = np.flatnonzero(tinted[row[0]])[[0, -1]]
    is_stem = pixels[(row[0] + row[-1]) // 2, left:right].sum(axis=1) < 300
    stems = (np.flatnonzero(np.diff(is_stem.astype(int)) > 0) + 1) / (right - left) * 99
    assert stems.astype(int).tolist() == list(range(99))
    assert np.ptp(stems % 1) < 0.2


def test_a_doubtful_site_is_hollow_and_has_a_key(rnases):
    result = library.align(rnases, "residues H at=Seq1:12")
    [constraint] = result.constraints
    sites = (replace(constraint.sites[0], confidence=0.2), *constraint.sites[1:])
    [sheet] = sheets(replace(result, constraints=(replace(constraint, sites=sites),)), Style())
    shapes = list(sheet.shapes)
    inks = [shape.fill for shape in shapes if isinstance(shape, Letters) and shape.is_bold]
    assert inks == ["#ffffff"] * 6
    solid = [
        s for s in shapes if isinstance(s, Box) and (s.fill, s[2:4]) == ("#c2255c", (CELL, LINE))
    ]
    assert len(solid) == 6
    assert "doubtful site" in [shape.text for shape in shapes if isinstance(shape, Text)]


def test_view_knows_the_doubts_of_a_stockholm_file(rnases, tmp_path):
    def doubts(path):
        [constraint] = view(path, "residues H at=Seq1:12").constraints
        return {site.sequence: site.confidence for site in constraint.sites if site.confidence}

    whole, part = tmp_path / "whole.sto", tmp_path / "part.sto"
    result = library.align(rnases, "residues H at=Seq1:12")
    [constraint] = result.constraints
    sites = (*constraint.sites[:-1], replace(constraint.sites[-1], confidence=0.125))
    replace(result, constraints=(replace(constraint, sites=sites),)).write(whole)
    assert doubts(whole) == {"Seq7": 0.125}
    site = ("--residues", "H at=Seq1:12")
    assert cmsa("view", whole, *site, "-f", "stockholm").succeeded().count("doubtful") == 1
    column = constraint.columns[0]
    for named in (site, ()):
        cmsa("view", whole, *named, "--columns", f"{column - 2}..60", "-o", part).succeeded()
        assert re.findall("doubtful.*", part.read_text()) == [
            "doubtful site of H1 in column 3: confidence 0.1250"
        ]
    trimmed = cmsa("trim", whole, *site, "--min-occupancy", 1, "-f", "svg").succeeded()
    assert "doubtful site" in trimmed
    assert "doubtful" not in cmsa("align", whole, "-f", "stockholm").succeeded()
    whole.write_text(
        "# STOCKHOLM 1.0\nSeq1 AAAAAAAAAAAH\n#=GR Seq1 PP ***********2\n"
        "Seq2 AAAAAAAAAAAH\n#=GR Seq2 PP 222222222228\n//\n"
    )
    assert doubts(whole) == {"Seq1": pytest.approx(0.2)}


ANNOTATED = (
    "# STOCKHOLM 1.0\na MKH-DWLLAV\n#=GR a AS ....*.....\nb MKHEDWLLAV\nc MKHEDWLLAV\n"
    "#=GC SS_cons EEE.CHHHHC\n//\n"
)


@pytest.mark.parametrize(
    ("tracks", "titles"),
    [
        ((), {"bits", "structure", "active-site", "Asp4"}),
        (("--tracks", "features"), {"active-site", "Asp4"}),
        (("--tracks", "Logo, structure"), {"bits", "structure"}),
        (("--tracks", "none"), set()),
    ],
)
def test_tracks_are_chosen_by_name(tracks, titles):
    words = places(svg_of("-", "--reference", "a", *tracks, stdin=ANNOTATED))
    assert {"bits", "structure", "active-site", "Asp4"} & set(words) == titles


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            "-o a.docx",
            "a.docx: cmsa writes no .docx alignment; for a figure use .pdf",
        ),
        ("-o a.JPG.gz", "cmsa writes no .jpg"),
        ("-o a.svg --tracks helix", "no helix; choose from logo, structure, features"),
        ("-o a.svg --tracks lgoo", "did you mean logo?"),
        ("-o a.svg --tracks none,logo", "none stands alone"),
        ("-o a.svg --page-size b4", "give a width (85mm)"),
        ("-o a.svg --page-size 0mm", "above 0"),
        ("-o a.svg --page-size 20mm", "needs a width of at least"),
        ("-o a.png --page-size 85x20mm", "needs a height of"),
        ("-o a.pdf --page-size 85x20mm", "no room for a row"),
        ("-o a.svg --dpi 600", "--dpi is for png, not svg"),
        ("-o a.html --page-size a4", "--page-size is for svg, pdf, png, not html"),
    ],
)
def test_what_cannot_be_drawn_is_refused(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert message in cmsa("view", "-", *options.split(), stdin=ANNOTATED).refused(2)
    assert list(tmp_path.iterdir()) == []


def test_the_size_that_a_refusal_names_is_enough(aligned):
    for size, better in {"20mm": "{}mm", "85x20mm": "85x{}mm"}.items():
        needed = re.search(
            r"(\d+)mm", cmsa("view", aligned, "-f", "svg", "--page-size", size).refused(2)
        )
        assert (
            f"{needed[1]}mm"
            in svg_of(aligned, "--page-size", better.format(needed[1])).attrib.values()
        )


def test_huge_figures_are_refused(aligned, tmp_path, monkeypatch):
    assert "lower --dpi" in cmsa("view", aligned, "--dpi", 9000, "-o", tmp_path / "a.png").refused(
        4
    )
    monkeypatch.setattr(limits, "MAX_FIGURE_CELLS", 100)
    for name in ("a.pdf", "a.svg"):
        assert "--columns" in cmsa("view", aligned, "-o", tmp_path / name).refused(4)


def test_letters_that_the_font_lacks_draw_a_warning(tmp_path, recwarn):
    ending = cmsa("view", "-", "-o", tmp_path / "a.pdf", stdin=">\u4eba$x^$\nMKHW\n>\u03b2\nMKHW\n")
    assert "font lacks some letters of \u4eba$x^$; -f svg keeps them" in " ".join(
        ending.err.split()
    )
    assert (ending.status, len(recwarn)) == (0, 0)


def test_without_the_extra_svg_works_and_pdf_says_what_to_install(aligned, tmp_path):
    code = "import sys; sys.modules['matplotlib'] = None; import cmsa.__main__ as m; m.main()"
    assert "</svg>" in process(sys.executable, "-c", code, "view", aligned, "-f", "svg").succeeded()
    ending = process(
        sys.executable, "-c", code, "align", tmp_path / "unread", "-o", tmp_path / "a.pdf"
    )
    assert "pip install '.[figures]'" in ending.refused(2)


def test_batch_and_python_write_figures_too(data, rnases, tmp_path):
    cmsa("batch", data / "chin_set0.fasta", "--out-dir", tmp_path, "-f", "pdf").succeeded()
    result = library.align(rnases)
    result.write(tmp_path / "own.pdf")
    assert (tmp_path / "chin_set0.pdf").read_bytes() == (tmp_path / "own.pdf").read_bytes()
    assert (tmp_path / "own.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(UsageError, match=r"no \.xlsx"):
        result.write(tmp_path / "own.xlsx")


def test_two_domains_that_touch_are_two_bars():
    [west], [east] = (span_shapes(Span(0, 5, "bar", BLUE), x, x + 50, 0) for x in (0, 50))
    assert max(x for x, _ in west.points) + 1 < min(x for x, _ in east.points)
