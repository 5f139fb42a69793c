"""The command lines of cmsa and its peers, all on one thread."""

import shutil
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from benchmarks.measure import CMSA, Cost, measure


@dataclass(frozen=True)
class Tool:
    """IN and OUT stand for the files. Without OUT, the alignment is on standard output."""

    words: tuple[str, ...]
    module: str | None = None

    @property
    def installed(self) -> bool:
        return bool(find_spec(self.module) if self.module else shutil.which(self.words[0]))

    def run(self, source: Path, output: Path, *more: str | Path) -> Cost:
        files = {"IN": source, "OUT": output}
        command = [*(files.get(word, word) for word in self.words), *more]
        return measure(command, None if "OUT" in self.words else output)


def cmsa(*options: str) -> Tool:
    return Tool(
        (*CMSA, "align", "IN", "-o", "OUT", "-f", "fasta", "-q", "--threads", "1", *options)
    )


def program(line: str) -> Tool:
    return Tool(tuple(line.split()))


LANGUAGE_MODELS = {
    "8M": "esm2_t6_8M_UR50D",
    "35M": "esm2_t12_35M_UR50D",
    "150M": "esm2_t30_150M_UR50D",
    "650M": "esm2_t33_650M_UR50D",
}
_MAFFT = "mafft --quiet --anysymbol"
TOOLS = {
    "cmsa": cmsa(),
    "cmsa progressive": cmsa("--method", "progressive"),
    **{
        f"cmsa --plm, {size}": cmsa("--plm", "--plm-model", f"facebook/{name}")
        for size, name in LANGUAGE_MODELS.items()
    },
    "MUSCLE 5": program("muscle -align IN -output OUT -threads 1"),
    "MAFFT L-INS-i": program(f"{_MAFFT} --localpair --maxiterate 1000 IN"),
    "MAFFT G-INS-i": program(f"{_MAFFT} --globalpair --maxiterate 1000 IN"),
    "MAFFT": program("mafft --quiet IN"),
    "MAFFT auto": program(f"{_MAFFT} --auto IN"),
    "Clustal Omega": program("clustalo -i IN -o OUT --force --threads 1"),
    "Kalign 3": program("kalign -i IN -o OUT -n 1"),
    "Kalign 4": program("kalign-py -i IN -o OUT --mode fast -n 1"),
    "MUSTANG": program("mustang -F fasta -s OFF"),
    "cmalign": program("cmalign --cpu 0 --outformat afa"),
    "FAMSA": Tool(
        (sys.executable, str(Path(__file__).with_name("famsa.py")), "IN", "OUT"), "pyfamsa"
    ),
}
