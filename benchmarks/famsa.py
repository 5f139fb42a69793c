"""FAMSA as a command: `python famsa.py IN OUT`. It imports nothing that would add to its time."""

import sys
from pathlib import Path

import pyfamsa

source, output = map(Path, sys.argv[1:])
records = (text.split(b"\n", 1) for text in source.read_bytes()[1:].split(b"\n>"))
family = [pyfamsa.Sequence(title.split()[0], text.replace(b"\n", b"")) for title, text in records]
with output.open("wb") as file:
    for row in pyfamsa.Aligner(threads=1).align(family):
        file.write(b">" + row.id + b"\n" + row.sequence + b"\n")
