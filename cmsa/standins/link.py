"""`cmsa link`: executables with other aligners' names, which run cmsa."""

import os
import shlex
import sys
from pathlib import Path

import click

from cmsa.cli.command import Command
from cmsa.cli.messages import say
from cmsa.cli.options import QUIET
from cmsa.cli.writing import emit
from cmsa.core.errors import InputError, UsageError

LINKS = {
    "mafft": "mafft",
    "linsi": "mafft --localpair",
    "ginsi": "mafft --globalpair",
    "einsi": "mafft --genafpair",
    "muscle": "muscle",
    "clustalo": "clustalo",
    "clustalw": "clustalw",
    "clustalw2": "clustalw",
}
_OPENING = "#!/bin/sh\n# Written by 'cmsa link'.\n"
"""By which a later run knows that it may replace the file."""

_EXAMPLES = """
cmsa link ~/stand-ins
PATH=~/stand-ins:$PATH ./pipeline.sh
"""


@click.command("link", cls=Command, examples=_EXAMPLES, sections={"Running": [QUIET]})
@click.argument("folder", metavar="DIR", type=Path)
def command(folder: Path, quiet: bool) -> None:
    """Put executables that run cmsa into DIR, under the names of MAFFT, MUSCLE and Clustal."""
    if foreign := [name for name in LINKS if _is_foreign(folder / name)]:
        raise UsageError(
            f"{folder} already has {', '.join(foreign)}, which 'cmsa link' did not write; "
            "name another folder"
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error
    # -P keeps a pipeline's own Python files, in its working folder, from shadowing cmsa's imports.
    start = f"{_OPENING}exec {shlex.quote(sys.executable)} -P -m cmsa"
    emit((str(folder / name), [f'{start} {words} "$@"\n']) for name, words in LINKS.items())
    for name in LINKS:
        mode = (folder / name).stat().st_mode
        (folder / name).chmod(mode | (mode & 0o444) >> 2)  # whoever may read it may run it
    if not quiet:
        path = shlex.quote(str(folder.absolute()))
        say("note", f'wrote {", ".join(LINKS)}; to use them: export PATH={path}:"$PATH"')


def _is_foreign(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return os.path.lexists(path)
    with path.open("rb") as file:
        return file.read(len(_OPENING)) != _OPENING.encode()
