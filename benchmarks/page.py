"""How long the HTML page takes to open, and to draw a frame while it scrolls."""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.bench import Bench, header, row
from benchmarks.fasta import write_rows
from benchmarks.measure import CMSA, measure
from benchmarks.threads import simulated_genomes

if TYPE_CHECKING:
    from playwright.sync_api import Browser, CDPSession, Playwright

_FRAMES = 200
_FLAGS = (
    "--disable-gpu", "--disable-quic", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
)  # fmt: skip
_SCROLL = """async frames => {
    const scroller = document.querySelector("main");
    for (let frame = 0; frame < frames; frame++) {
        scroller.scrollBy(23, 5);
        await new Promise(requestAnimationFrame);
    }
}"""


def launch(playwright: "Playwright", chromium: str) -> "Browser":
    return playwright.chromium.launch(executable_path=chromium, args=_FLAGS)


def _seconds(session: "CDPSession") -> tuple[float, float]:
    """The CPU time of the page's main thread, which holds frames up; and of all its threads."""
    metrics = session.send("Performance.getMetrics")["metrics"]
    values = {each["name"]: each["value"] for each in metrics}
    return values["ThreadTime"], values["ProcessTime"]


def _line(browser: "Browser", title: str, path: Path) -> None:
    page = browser.new_page(viewport={"width": 1920, "height": 1080})
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})
    page.goto(path.as_uri())
    page.evaluate(_SCROLL, 1)
    before, opening = _seconds(session)
    page.evaluate(_SCROLL, _FRAMES)
    frame = (_seconds(session)[0] - before) / _FRAMES
    row(title, f"{path.stat().st_size / 1e6:.1f}", f"{opening:.2f}", f"{1000 * frame:.1f}")
    page.close()


def run(bench: Bench) -> None:
    from playwright.sync_api import sync_playwright

    if (chromium := shutil.which("chromium")) is None:
        print("chromium is not installed, and the page is left out")
        return
    largest = max((bench.data / "balifam10000/in").iterdir(), key=lambda path: path.stat().st_size)
    genomes = write_rows(bench.scratch / "genomes.fa", simulated_genomes(100, 30_000))
    header("page", "MB", "CPU s to open", "CPU ms a frame")
    with sync_playwright() as playwright, launch(playwright, chromium) as browser:
        for title, source in {largest.name: largest, "100 genomes": genomes}.items():
            path = bench.scratch / "page.html"
            measure((*CMSA, "align", source, "-f", "html"), path)
            _line(browser, title, path)
