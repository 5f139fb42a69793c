"""`cmsa lcs`."""

import click

from cmsa.cli import options
from cmsa.cli.command import Command
from cmsa.cli.messages import warn
from cmsa.cli.options import option
from cmsa.cli.progress import showing_work
from cmsa.cli.writing import show
from cmsa.io.outfile import STDOUT, check_outputs
from cmsa.io.textfile import read_text

_CONSTRAINTS = [
    option("--residues", "TEXT", "Letters to include, in order; may end with level=N. Repeats.",
           multiple=True),
    options.MAX_SKIPPED,
    option("--longest-first", None, "Put length before the constraints."),
]  # fmt: skip
_TEXTS = [
    option("--words", None, "Compare words, not letters."),
    option("--files", None, "A and B name files."),
    options.QUIET,
]
_EXAMPLES = """
cmsa lcs problem algorithm --residues l
cmsa lcs gataca tgcata --residues 'gc level=1' --residues 'a level=2'
cmsa lcs --files --words draft.txt final.txt --residues 'aims results'
"""


@click.command("lcs", cls=Command, examples=_EXAMPLES, sections={
    "Constraints": _CONSTRAINTS, "Texts": _TEXTS,
})  # fmt: skip
@click.argument("texts", metavar="A B", nargs=2)
def command(
    texts: tuple[str, str],
    residues: tuple[str, ...],
    max_skipped: int | None,
    longest_first: bool,
    words: bool,
    files: bool,
    quiet: bool,
) -> None:
    """Print the longest common subsequence of two literal, case-sensitive texts that includes the
    constraints, and then its length and the constraints that it meets and skips."""
    from cmsa.api.aligning import lcs

    check_outputs({"the subsequence": STDOUT})
    a, b = map(_read, texts) if files else texts
    with showing_work(quiet):
        found = lcs(
            a, b, residues, max_skipped=max_skipped, longest_first=longest_first, words=words
        )
    lines = [found.text.replace("\n", "\\n"), f"length: {found.length}"]
    for state, labels in (("met", found.met), ("skipped", found.skipped)):
        if labels:
            lines.append(f"{state}: {' '.join(labels)}")
    show(line + "\n" for line in lines)


def _read(name: str) -> str:
    file = read_text(name)
    warn(file.warnings)
    return file.text.removesuffix("\n")
