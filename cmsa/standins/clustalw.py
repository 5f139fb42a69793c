"""`cmsa clustalw`: the flags, file names and habits of ClustalW 2.1."""

import os
import re
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cmsa.cli.command import option_order
from cmsa.cli.messages import say
from cmsa.cli.options import FILE
from cmsa.cli.reading import options_from
from cmsa.core.errors import InputError, UsageError
from cmsa.core.log import Log
from cmsa.core.options import flag
from cmsa.io.textfile import TextFile, read_text
from cmsa.standins import run
from cmsa.standins.flags import Flag, Program, Settings, StandIn, completions, one_of, version
from cmsa.standins.run import Family, Output

if TYPE_CHECKING:
    from cmsa.core.result import Result

_TITLE = f"CLUSTAL {version('2.1')} Multiple Sequence Alignments"
_FORMATS = {
    "clustal": ("clustal", ".aln"),
    "fasta": ("fasta", ".fasta"),
    "gcg": ("msf", ".msf"),
    "gde": ("gde", ".gde"),
    "msf": ("msf", ".msf"),
    "nexus": ("nexus", ".nxs"),
    "phylip": ("phylip-strict", ".phy"),
    "pir": ("pir", ".pir"),
}
_SCORES: dict[str, dict[str, Any]] = {
    "BLOSUM": {"matrix": "BLOSUM62"},
    "PAM": {"matrix": "PAM250"},
    "GONNET": {"matrix": "GONNET1992"},
    "ID": {"match_score": 10, "mismatch_score": 0},
    "IUB": {"match_score": 1.9, "mismatch_score": 0},
    "CLUSTALW": {"match_score": 1, "mismatch_score": 0},
}
"""The middle of each of ClustalW's series of matrices, and the scores that its help gives."""
_ONLY_FOR_ALIGNING = {
    "tree_output": "-NEWTREE", "tree": "-USETREE", "first": "-PROFILE1", "aligns": "-ALIGN",
    "gap_open": "-GAPOPEN", "gap_extend": "-GAPEXT", "protein_matrix": "-MATRIX",
    "dna_matrix": "-DNAMATRIX",
}  # fmt: skip


def _spelled(word: str, known: Collection[str]) -> str:
    """A flag comes in any letter case, may be cut short, and may begin with `/` if no file does."""
    found = re.fullmatch(r"(?:--?|/)([A-Za-z]\w+)(=.*)?", word, re.DOTALL)
    if not found or word in known or (word.startswith("/") and os.path.lexists(word)):
        return word
    names = completions("-" + found[1].upper(), known)
    if len(names) > 1:
        raise UsageError(f"-{found[1]} may be any of {', '.join(names)}; write it out")
    return (names[0] if names else "-" + found[1]) + (found[2] or "")


CLUSTALW = Program(
    "ClustalW",
    flags=[
        Flag("-INFILE", "FILE", "The sequences; a bare file name does the same.", "source"),
        Flag("-OUTFILE", "FILE", "The alignment (x.aln beside x.fa).", "output"),
        Flag("-OUTPUT", "FORMAT", f"{', '.join(_FORMATS)} (clustal).", "format", one_of(_FORMATS)),
        Flag("-OUTORDER", "ORDER", "input or aligned (aligned).", "order",
             one_of({"input": "input", "aligned": "tree"})),
        Flag("-TYPE", "TYPE", "protein, dna or rna.", "type",
             one_of({name: name for name in ("protein", "dna", "rna")})),
        Flag("-SEQNOS", "ON|OFF", "End Clustal's lines with positions (off).", "numbered",
             one_of({"on": True, "off": False})),
        Flag("-CASE", "CASE", "GDE's letters: lower or upper (lower).", "case",
             one_of({"lower": str.lower, "upper": str.upper})),
        Flag("-NEWTREE", "FILE", "Write only the guide tree, unless -ALIGN too.", "tree_output"),
        Flag("-USETREE", "FILE", "Follow this guide tree.", "tree"),
        Flag("-PROFILE1", "FILE", "An alignment, whose columns stay whole,", "first"),
        Flag("-PROFILE2", "FILE", "and the alignment to merge with it.", "second"),
        Flag("-ALIGN", None, "Align, as is done anyway.", aligns=True),
        Flag("-BATCH", None, "Ask no questions, as is done anyway."),
        Flag("-PROFILE", None, "Merge the two profiles, as is done anyway.", merges=True),
        Flag("-SEQUENCES", None, "Add the rows of -PROFILE2 one by one instead.", adds=True),
        Flag("-CONVERT", None, "Only write the input in another format.", converts=True),
        Flag("-QUIET", None, "Say only warnings and errors.", quiet=True),
        Flag("-GAPOPEN", "X", "A gap of L costs this,", "gap_open", float),
        Flag("-GAPEXT", "X", "plus L times this.", "gap_extend", float),
        Flag("-MATRIX", "NAME", "BLOSUM, PAM, GONNET, ID or a file.", "protein_matrix"),
        Flag("-DNAMATRIX", "NAME", "IUB, CLUSTALW or a file.", "dna_matrix"),
    ],
    effort="-QUICKTREE -ITERATION= -NUMITER= -CLUSTERING=",
    refused={
        "-TREE -BOOTSTRAP -OUTPUTTREE -SEED -KIMURA -TOSSGAPS -BOOTLABELS":
            "cmsa infers no phylogeny; give the alignment to a program such as FastTree or IQ-TREE",
        "-PIM": "use 'cmsa stats --by pair --matrix' on the alignment",
        "-KTUPLE -TOPDIAGS -WINDOW -PAIRGAP -SCORE -PWMATRIX -PWDNAMATRIX -PWGAPOPEN -PWGAPEXT "
        "-MAXDIV":
            "leave it out, or bring your own guide tree with -USETREE",
        "-NEWTREE1 -NEWTREE2 -USETREE1 -USETREE2":
            "leave it out; profiles are merged without a guide tree",
        "-GAPDIST -NOPGAP -NOHGAP -HGAPRESIDUES -NOVGAP":
            "set the gap costs with -GAPOPEN and -GAPEXT",
        "-ENDGAPS": "use 'cmsa align --end-gaps'",
        "-NEGATIVE -TRANSWEIGHT":
            "give the scores that you want in a file, with -MATRIX or -DNAMATRIX",
        "-NOSECSTR1 -NOSECSTR2 -SECSTROUT -HELIXGAP -STRANDGAP -LOOPGAP -TERMINALGAP -HELIXENDIN "
        "-HELIXENDOUT -STRANDENDIN -STRANDENDOUT":
            "pin what the structure tells you with --anchor",
        "-RANGE": "cut the alignment with 'cmsa view --columns'",
        "-SEQNO_RANGE": "find positions with 'cmsa view --position'",
        "-DEBUG -NOWEIGHTS": "leave it out",
        "-STATS": "use 'cmsa align --report'",
        "-MAXSEQLEN": "limit the job with --max-memory",
        "-INTERACTIVE": "cmsa has no menus; give the flags on the command line",
    },
    probes={"-VERSION": _TITLE},
    help_flags=("-h", "--help", "-HELP", "-CHECK", "-OPTIONS", "-FULLHELP"),
    spelled=_spelled,
)  # fmt: skip

_HELP = f"""{_TITLE}

cmsa takes ClustalW's command line, as -FLAG=value in any letter case, and aligns in its own way."""
_EXAMPLES = """
cmsa clustalw rnases.fa --residues HKH    # writes rnases.aln and rnases.dnd
cmsa clustalw -infile=utr.fa -type=dna -output=fasta -outfile=utr.afa
cmsa clustalw -profile1=curated.aln -profile2=new.fa -sequences
"""


@click.command("clustalw", cls=StandIn, program=CLUSTALW, help=_HELP, examples=_EXAMPLES)
@click.argument("bare", metavar="[FILE]", required=False, type=FILE)
def command(**settings: Any) -> None:
    source = _source(settings)
    outputs = _outputs(settings, source)
    run.check(settings, outputs)
    result = (_convert if settings.get("converts") else _align)(settings, read_text(source))
    if result.guide_tree is None and outputs[-1].format is None and "tree_output" not in settings:
        name = outputs.pop().name
        say("warning", f"the method {result.method} built no guide tree, so there is no {name}")
    written = "wrote " + " and ".join(output.name for output in outputs)
    run.deliver(settings, replace(result, notes=(*result.notes, written)), outputs)


def _source(settings: Settings) -> str:
    """The one file of sequences to align."""
    given = set(settings)
    if given & {"first", "second", "merges", "adds"} and not given >= {"first", "second"}:
        raise UsageError("a profile alignment needs both -PROFILE1=FILE and -PROFILE2=FILE")
    if given >= {"merges", "adds"}:
        raise UsageError("-PROFILE keeps -PROFILE2 aligned and -SEQUENCES does not; choose one")
    if "tree_output" in given and given & {"tree", "first"}:
        raise UsageError("-NEWTREE: no new guide tree is built with -USETREE or with profiles")
    sources: list[str] = [
        settings[key] for key in ("bare", "source", "second") if settings.get(key)
    ]
    if len(sources) != 1:
        raise UsageError("give the sequences once: as a bare file name, -INFILE or -PROFILE2")
    return sources[0]


def _outputs(settings: Settings, source: str) -> list[Output]:
    """The alignment, and then the tree."""

    def beside_source(ending: str) -> str:
        if source == "-" or not Path(source).name:
            raise UsageError(f"no output can be named after {source}; use 'cmsa align'")
        return str(Path(source.removesuffix(".gz")).with_suffix(ending))

    outputs, given = [], set(settings)
    if given & {"aligns", "output", "format"} or "tree_output" not in given:
        format_name, extension = settings.get("format", _FORMATS["clustal"])
        name = settings.get("output") or beside_source(extension)
        outputs.append(Output("-OUTFILE", name, format_name, _writer(settings, format_name)))
    if "tree_output" in given or not given & {"tree", "converts", "first"}:
        name = settings.get("tree_output") or beside_source(".dnd")
        outputs.append(Output("-NEWTREE", name, None, run.guide_tree))
    return outputs


def _writer(settings: Settings, format_name: str) -> run.Writer | None:
    from cmsa.io.formats import clustal, gde

    if settings.get("numbered") and format_name != "clustal":
        say("warning", "-SEQNOS has no effect: it numbers the lines of -OUTPUT=clustal")
    if "case" in settings and format_name != "gde":
        say("warning", "-CASE has no effect: except in -OUTPUT=gde, letters keep the input's case")
    if format_name == "gde":
        return lambda result: gde.write(result, settings.get("case", str.lower))
    if format_name == "clustal":
        return partial(clustal.write, numbered=settings.get("numbered", False))
    return None


def _align(settings: Settings, file: TextFile) -> "Result":
    first = settings.get("first")
    usual = {"keep_aligned": "adds" not in settings} if first else {"order": "tree"}
    family = Family(usual | settings, file, first)
    matrices = {"-MATRIX": settings.get("protein_matrix"), "-DNAMATRIX": settings.get("dna_matrix")}
    if not any(matrices.values()):
        return family.align()
    # Scripts often give both matrices, and leave it to the sequences to choose.
    alphabet = family.alphabet()
    chosen = matrices.pop("-MATRIX" if alphabet.is_protein else "-DNAMATRIX")
    for name in filter(matrices.get, matrices):
        say("warning", f"{name} is not used for {alphabet.name}")
    scores = _SCORES.get(chosen.upper(), {"matrix": chosen}) if chosen else {}
    return family.align(**options_from(scores))


def _convert(settings: Settings, file: TextFile) -> "Result":
    from cmsa.edit.view import view
    from cmsa.io.read import read_alignment, read_sequences

    idle = [name for setting, name in _ONLY_FOR_ALIGNING.items() if setting in settings]
    idle += [flag(name) for name in option_order() if name not in ("bare", "quiet")]
    if idle:
        raise UsageError(f"-CONVERT does not align, so {idle[0]} has no effect")
    if settings.get("order") == "tree":
        raise UsageError("-CONVERT builds no tree, so the rows keep the input's order")
    log, sequence_type = Log(), settings.get("type", "auto")
    try:
        result = view(read_alignment(file, log), type=sequence_type)
    except InputError:
        family = read_sequences(file, log)
        rows = [family.residues(row).ljust(family.lengths.max(), "-") for row in range(len(family))]
        result = view(zip(family.headers, rows, strict=True), type=sequence_type)
        say("warning", f"{file.name} is not aligned; its sequences are only padded to one length")
    return replace(result, warnings=(*log.warnings, *result.warnings))
