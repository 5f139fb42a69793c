"""`cmsa clustalo`: the flags and habits of Clustal Omega 1.2."""

import re
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from cmsa.cli.messages import say
from cmsa.core.errors import InputError, UsageError
from cmsa.io.textfile import read_text
from cmsa.standins import run
from cmsa.standins.flags import (
    Flag,
    Program,
    StandIn,
    completions,
    one_of,
    thread_count,
    version,
    whole_number,
)
from cmsa.standins.run import Family, Output

_VERSION = version("1.2.4")
_FORMATS = {
    "fasta": "fasta", "a2m": "fasta", "clustal": "clustal", "msf": "msf",
    "phylip": "phylip-strict", "stockholm": "stockholm", "vienna": "vienna",
}  # fmt: skip
_TYPES = {name: name for name in ("protein", "dna", "rna", "auto")}
_ORDERS = {"input-order": "input", "tree-order": "tree"}


def _spelled(word: str, known: Collection[str]) -> str:
    """A long flag may be cut short, and -vv is -v twice."""
    name, equals, value = word.partition("=")
    if name.startswith("--") and len(found := completions(name, known)) == 1:
        return found[0] + equals + value
    return "-v" if re.fullmatch("-v+", word) else word


CLUSTALO = Program(
    "Clustal Omega",
    flags=[
        Flag("-i --in --infile", "FILE", "The sequences; - is standard input.", "source"),
        Flag("--profile1 --p1", "FILE", "An alignment to add them to,", "first"),
        Flag("--profile2 --p2", "FILE", "or to merge with this one.", "second", keep_aligned=True),
        Flag("--dealign", None, "Take the gaps out of the sequences, as is done anyway."),
        Flag("--is-profile", None, "Take a profile for aligned, as is done anyway."),
        Flag("-t --seqtype", "TYPE", "Protein, DNA or RNA.", "type", one_of(_TYPES)),
        Flag("--infmt", "FORMAT", "cmsa finds the input's format by itself.", "stated_format"),
        Flag("-o --out --outfile", "FILE", "Where to write (standard output).", "output"),
        Flag("--outfmt", "FORMAT", "fa, clu, msf, phy, st or vie.", "format", one_of(_FORMATS)),
        Flag("--residuenumber --resno", None, "End Clustal's lines with positions.", numbered=True),
        Flag("--wrap", "N", "Columns in a line of FASTA or Clustal (60).", "width", whole_number),
        Flag("--output-order", "ORDER", "input-order or tree-order.", "order", one_of(_ORDERS)),
        Flag("--guidetree-in", "FILE", "Follow this guide tree.", "tree"),
        Flag("--guidetree-out", "FILE", "Write the guide tree.", "tree_output"),
        Flag("--force", None, "Replace files that exist.", replaces=True),
        Flag("--threads", "N", "How many (all).", "threads", thread_count),
        Flag("-l --log", "FILE", "Write the messages to this file too.", "log"),
        Flag("-v --verbose", None, "Say notes, as is done anyway."),
    ],
    effort="""
        --auto --iter= --iterations= --max-guidetree-iterations= --max-hmm-iterations= --full
        --full-iter --cluster-size= --use-kimura --trans= --MAC-RAM=
    """,
    refused={
        "--hmm-in --hmm-batch": "give the alignment that the HMM was built from, with --profile1",
        "--distmat-in --pileup": "leave it out, or give a guide tree with --guidetree-in",
        "--distmat-out --percent-id": "use 'cmsa stats --by pair --matrix' on the alignment",
        "--clustering-out": "write the guide tree with --guidetree-out",
        "--posterior-out": "--outfmt=st gives each residue's confidence",
        "--maxnumseq --maxseqlen": "limit the job with --max-memory",
        "--pseudo": "leave it out, or choose the scores with 'cmsa align --matrix'",
    },
    probes={"--version": _VERSION, "--long-version": f"version {_VERSION}"},
    spelled=_spelled,
)  # fmt: skip

_HELP = f"""Clustal Omega - {_VERSION}

cmsa takes Clustal Omega's command line, and aligns in its own way."""
_EXAMPLES = """
cmsa clustalo -i genes.fasta -o genes.aln --outfmt=clu
cmsa clustalo -i new.fasta --profile1 curated.afa -o all.afa --force
"""


@click.command("clustalo", cls=StandIn, program=CLUSTALO, help=_HELP, examples=_EXAMPLES)
def command(**settings: Any) -> None:
    source, first, second = (settings.get(name) for name in ("source", "first", "second"))
    if bool(source) == bool(second) or (second and not first):
        raise UsageError("give -i FILE, with or without --profile1; or --profile1 and --profile2")
    if first and "tree_output" in settings:
        raise UsageError("--guidetree-out: an existing alignment has no guide tree; drop it")
    outputs = [_alignment_output(settings)]
    if "tree_output" in settings:
        outputs.append(Output("--guidetree-out", settings["tree_output"], None, run.guide_tree))
    for output in outputs:
        if output.name != "-" and Path(output.name).is_file() and not settings.get("replaces"):
            raise InputError(f"{output.name} exists; add --force to replace it")
    run.check(settings, outputs)
    file = read_text(source or str(second))
    family = Family(settings, file, first)
    if len(family.new) == 1 and not first:
        raise InputError(f"{file.name} holds one sequence, so there is nothing to align")
    result = family.align()
    if family.existing and source:  # Clustal Omega writes the new rows first
        old, rows = len(family.existing), len(result.alignment)
        result = replace(result, order=(*range(old, rows), *range(old)))
    run.deliver(settings, result, outputs)


def _alignment_output(settings: dict[str, Any]) -> Output:
    format_name, width = settings.get("format", "fasta"), settings.get("width")
    write: run.Writer | None = None
    if width is not None and (width < 1 or format_name not in ("fasta", "clustal")):
        raise UsageError("--wrap takes a number from 1 on, and applies to FASTA and Clustal")
    if format_name == "clustal":
        from cmsa.io.formats import clustal

        numbered = settings.get("numbered", False)
        write = partial(clustal.write, numbered=numbered, width=width or clustal.BLOCK_WIDTH)
    elif format_name == "vienna" or width:
        format_name, write = "fasta", run.fasta_in_lines(width or 0)
    if settings.get("numbered") and format_name != "clustal":
        say("warning", "--residuenumber has no effect: it numbers the lines of --outfmt=clu")
    return Output("the alignment", settings.get("output", "-"), format_name, write)
