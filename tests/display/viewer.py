"""The HTML page as a person uses it. Cells are addressed by their line and column, from 1."""

import io
import json
import math

from PIL import Image

from tests.running import process, wait_until


class Viewer:
    def __init__(self, tab, folder):
        self.tab, self.folder = tab, folder
        self.run, self.press = tab.run, tab.press

    def of(self, selector, attribute):
        """An attribute of every element that the selector finds."""
        found = f"document.querySelectorAll({json.dumps(selector)})"
        return self.run(f"Array.from({found}, (element) => element.{attribute})")

    def text(self, selector):
        [text] = self.of(selector, "innerText")
        return text

    @property
    def status(self):
        return self.text("#status")

    @property
    def names(self):
        return self.of("#names div div", "textContent")

    @property
    def tracks(self):
        """The titles of all that stands above the rows."""
        return self.run("view.heads.map((head) => head.title)")

    @property
    def columns_in_view(self):
        left, right = self.run("[view.x / view.cell, (view.x + view.width) / view.cell]")
        return range(math.ceil(left) + 1, int(right) + 1)

    def box(self, line, column):
        """A cell's left, top, right and bottom in the window. A line may be a track's title."""
        top = f"view.top + {line} * view.line - view.line - view.y"
        if isinstance(line, str):
            top = f"heightOf(view.heads.slice(0, {self.tracks.index(line)})) - 2"
        corner, x, y, width, height = self.run(
            f"[port.getBoundingClientRect(), view.left + {column - 1} * view.cell - view.x, {top},"
            " view.cell, view.line]"
        )
        x, y = corner["left"] + x, corner["top"] + y
        return x, y, x + width, y + height

    def middle(self, line, column):
        left, top, right, bottom = self.box(line, column)
        return (left + right) / 2, (top + bottom) / 2

    def picture(self, line, first, last=None):
        """Of some cells of one line."""
        box = (*self.box(line, first)[:2], *self.box(line, last or first)[2:])
        return Image.open(io.BytesIO(self.tab.png(*map(round, box)))).convert("RGB")

    def colour(self, line, column):
        """The commonest colour in a cell."""
        return max(self.picture(line, column).getcolors())[1]

    def tip(self, line, column):
        self.tab.point(self.middle(line, column))
        return self.text("#tip")

    def pick(self, line, column):
        self.tab.point(self.middle(line, column), is_pressed=True)

    def click(self, selector):
        self.of(selector, "scrollIntoView({ block: 'nearest' })")
        box = self.of(selector, "getClientRects()[0]")[0]
        middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.tab.point(middle, is_pressed=True)

    def enter(self, field, text):
        self.run(f"Object.assign(byId('{field}'), {json.dumps({'value': text})}).focus()")
        self.press("Enter")
        return self.status

    def choose(self, menu, entry):
        """A menu's list is no part of the page, so this does what the browser does with it."""
        self.run(
            f"""((menu) => {{
                const entry = [...menu.options].find(({{ text }}) => text === {json.dumps(entry)});
                if (entry.selected) return;
                entry.selected = true;
                menu.dispatchEvent(new Event("change"));
            }})(byId("{menu}"))"""
        )

    def chosen(self, menu):
        return self.run(f"byId('{menu}').selectedOptions[0].text")

    def back(self):
        """Within the page."""
        self.run("new Promise((done) => { onpopstate = done; history.back(); })")

    def clipboard(self):
        self.run("byId('sheets').before(document.createElement('textarea'))")
        self.of("textarea", "focus()")
        self.press("Control+v")
        [pasted] = self.of("textarea", "value")
        self.of("textarea", "remove()")
        return pasted

    def saved(self):
        self.tab.download_into(self.folder)
        self.click("#save")
        path = self.folder / "alignment.fasta"
        return wait_until(lambda: path.exists() and path.read_text())

    def printed(self):
        (self.folder / "print.pdf").write_bytes(self.tab.pdf())
        return process("pdftotext", "-layout", self.folder / "print.pdf", "-").succeeded()
