"""`cmsa clustalw`: ClustalW's flags, file names and habits, for scripts that already use them."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cmsa.cli import options
from cmsa.cli.command import Command, option_order
from cmsa.cli.messages import Notes, say, warn
from cmsa.cli.options import FILE, choice, option
from cmsa.cli.progress import showing_work
from cmsa.cli.reading import Given, align_command_from, check_files
from cmsa.cli.writing import alignment_text, emit
from cmsa.core.errors import InputError, UsageError
from cmsa.core.log import Log
from cmsa.io.textfile import TextFile, read_text
from cmsa.outputs import FORMATS
from cmsa.standins import clustalw_flags

if TYPE_CHECKING:
    from cmsa.core.result import Result

_OUTPUTS = {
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

_FILES = [
    option("-INFILE infile", "FILE", "The sequences; a bare file name does the same.", type=FILE),
    option("-OUTFILE outfile", "FILE", "The alignment (x.aln beside x.fa).", type=FILE),
    choice("-OUTPUT output", "FORMAT", _OUTPUTS, "{} (clustal)."),
    choice("-OUTORDER outorder", "ORDER", ["input", "aligned"], "{} (aligned)."),
    choice("-TYPE type", "TYPE", ["protein", "dna", "rna"], "{}."),
    choice("-SEQNOS seqnos", "ON|OFF", ["on", "off"], "End Clustal's lines with positions (off)."),
    choice("-CASE case", "CASE", ["lower", "upper"], "GDE's letters: {} (lower)."),
    option("-NEWTREE newtree", "FILE", "Write only the guide tree, unless -ALIGN too.", type=FILE),
    option("-USETREE usetree", "FILE", "Follow this guide tree.", type=FILE),
    option("-PROFILE1 add_to", "FILE", "An alignment, whose columns stay whole,", type=FILE),
    option("-PROFILE2 profile2", "FILE", "and the alignment to merge with it.", type=FILE),
]
_VERBS = [
    option("-ALIGN align", None, "Align, as is done anyway."),
    option("-BATCH batch", None, "Ask no questions, as is done anyway."),
    option("-PROFILE profile", None, "Merge the two profiles, as is done anyway."),
    option("-SEQUENCES sequences", None, "Add the rows of -PROFILE2 one by one instead."),
    option("-CONVERT convert", None, "Only write the input in another format."),
    option("-QUIET --quiet quiet", None, "Say only warnings and errors."),
]
_SCORING = [
    option("-GAPOPEN gap_open", "X", "A gap of L costs this,", type=float),
    option("-GAPEXT gap_extend", "X", "plus L times this.", type=float),
    option("-MATRIX protein_matrix", "NAME", "BLOSUM, PAM, GONNET, ID or a file."),
    option("-DNAMATRIX dna_matrix", "NAME", "IUB, CLUSTALW or a file."),
]
_WITH_CONVERT = {
    "bare", "infile", "outfile", "output", "outorder", "type", "seqnos", "case", "convert", "batch",
    "quiet",
}  # fmt: skip
_EXAMPLES = """
cmsa clustalw rnases.fa --residues HKH                  # writes rnases.aln and rnases.dnd
cmsa clustalw -infile=utr.fa -type=dna -output=fasta -outorder=input -outfile=utr.afa
cmsa clustalw -profile1=curated.aln -profile2=new.fa -sequences -outfile=all.aln
"""


class _AnyCase(Command):
    def translate(self, ctx: click.Context, args: list[str]) -> list[str]:
        """As in ClustalW, flags and their values may come in any letter case, and be cut short."""
        return [_whole_value(_spell_out(_with_dash(word))) for word in args]


def _with_dash(word: str) -> str:
    """`/infile=x` is `-infile=x`, but `/data` may be a file."""
    is_flag = re.match(r"/[A-Za-z]\w+(=|$)", word) and not os.path.lexists(word)
    return "-" + word[1:] if is_flag else word


def _whole_value(word: str) -> str:
    flag, _, typed = word.partition("=")
    for known in _FILES:
        if flag in known.opts and isinstance(known.type, click.Choice):
            values = [value for value in known.type.choices if value.startswith(typed.lower())]
            if len(values) == 1:
                return f"{flag}={values[0]}"
    return word


def _spell_out(word: str) -> str:
    found = re.fullmatch(r"-([A-Za-z]\w+)(=.*)?", word, re.DOTALL)
    if not found:
        return word
    typed = found[1].upper()
    known = {*clustalw_flags.HONOURED, *clustalw_flags.HELP, *clustalw_flags.REFUSED}
    names = [typed] if typed in known else sorted(n for n in known if n.startswith(typed))
    if len(names) != 1:
        fault = f"may be any of -{', -'.join(names)}" if names else "is not a flag of ClustalW"
        raise UsageError(f"-{found[1]} {fault}; see 'cmsa clustalw --help'")
    if advice := clustalw_flags.REFUSED.get(names[0]):
        raise UsageError(f"-{names[0]} is not supported: {advice}")
    return "--help" if names[0] in clustalw_flags.HELP else f"-{names[0]}{found[2] or ''}"


@click.command("clustalw", cls=_AnyCase, examples=_EXAMPLES, sections={
    "Files, as -FLAG=value in any letter case": _FILES, "What to do": _VERBS, "Scores": _SCORING,
    options.CONSTRAINTS_TITLE: options.CONSTRAINTS, "Running": options.RESOURCES,
})  # fmt: skip
@click.argument("bare", metavar="[FILE]", required=False, type=FILE)
def command(**given: Any) -> None:
    """Align as ClustalW is told to: x.aln and x.dnd beside the input, rows in tree order."""
    source = _source(given)
    format_name, extension = _OUTPUTS[given["output"] or "clustal"]
    outputs = _outputs(given, source, extension)
    matrices = [name for name in (given["protein_matrix"], given["dna_matrix"]) if name]
    check_files(given, [source, *matrices, *filter(None, [given["usetree"]])], outputs)
    file = read_text(source)
    result = (_convert if given["convert"] else _align)(given, file, format_name)
    texts = []
    if name := outputs.get("-OUTFILE"):
        texts.append((name, _text(given, result, name, format_name)))
    if name := outputs.get("-NEWTREE"):
        if result.guide_tree is not None:
            texts.append((name, [result.guide_tree.rstrip("\n") + "\n"]))
        elif given["newtree"]:
            raise UsageError(f"-NEWTREE: the method {result.method} built no guide tree here")
        else:
            say("warning", f"the method {result.method} built no guide tree, so there is no {name}")
    emit(texts)
    warn(result.warnings)
    for note in (*result.notes, "wrote " + " and ".join(name for name, _ in texts)):
        Notes(given["quiet"])(note)


def _text(given: Given, result: "Result", output: str, format_name: str) -> Iterable[str | bytes]:
    from cmsa.io.formats import clustal, gde

    if given["seqnos"] == "on" and format_name != "clustal":
        say("warning", "-SEQNOS has no effect: it numbers the lines of -OUTPUT=clustal")
    if given["case"] and format_name != "gde":
        say("warning", "-CASE has no effect: except in -OUTPUT=gde, letters keep the input's case")
    if format_name == "gde":
        return gde.write(result, str.upper if given["case"] == "upper" else str.lower)
    if format_name == "clustal" and given["seqnos"] == "on":
        return clustal.write(result, numbered=True)
    return alignment_text(result, output, format_name)


def _source(given: Given) -> str:
    """The one file of sequences to align."""
    merging = given["add_to"] or given["profile2"] or given["profile"] or given["sequences"]
    if merging and not (given["add_to"] and given["profile2"]):
        raise UsageError("a profile alignment needs both -PROFILE1=FILE and -PROFILE2=FILE")
    if given["profile"] and given["sequences"]:
        raise UsageError("-PROFILE keeps -PROFILE2 aligned and -SEQUENCES does not; choose one")
    if given["newtree"] and (given["usetree"] or merging):
        raise UsageError("-NEWTREE: no new guide tree is built with -USETREE or with profiles")
    sources: list[str] = [given[key] for key in ("bare", "infile", "profile2") if given[key]]
    if len(sources) != 1:
        raise UsageError("give the sequences once: as a bare file name, -INFILE or -PROFILE2")
    return sources[0]


def _outputs(given: Given, source: str, extension: str) -> dict[str, str]:
    def beside_source(ending: str) -> str:
        if source == "-" or not Path(source).name:
            raise UsageError(f"no output can be named after {source}; use 'cmsa align'")
        return str(Path(source.removesuffix(".gz")).with_suffix(ending))

    outputs = {}
    if given["align"] or given["outfile"] or given["output"] or not given["newtree"]:
        outputs["-OUTFILE"] = given["outfile"] or beside_source(extension)
    if given["newtree"]:
        outputs["-NEWTREE"] = given["newtree"]
    elif not (given["usetree"] or given["convert"] or given["add_to"]):
        outputs["-NEWTREE"] = beside_source(".dnd")
    return outputs


def _align(given: Given, file: TextFile, format_name: str) -> "Result":
    in_tree_order = (given["outorder"] or ("input" if given["add_to"] else "aligned")) == "aligned"
    settings = {
        **given,
        **_scores(given, file),
        "order": "tree" if in_tree_order else "input",
        "keep_aligned": bool(given["add_to"]) and not given["sequences"],
        "guide_tree": given["usetree"] and str(Path(given["usetree"]).absolute()),
    }
    with showing_work(given["quiet"]) as progress:
        return align_command_from(settings, format_name).align([file], progress)


def _scores(given: Given, file: TextFile) -> dict[str, Any]:
    """Scripts often give both matrices, and leave it to the sequences to choose."""
    from cmsa.io.inputs import typed
    from cmsa.io.read import read_sequences

    matrices = {"-MATRIX": given["protein_matrix"], "-DNAMATRIX": given["dna_matrix"]}
    if not any(matrices.values()):
        return {}
    alphabet = typed(read_sequences(file, Log()), given["type"] or "auto", Log()).alphabet
    chosen = matrices.pop("-MATRIX" if alphabet.is_protein else "-DNAMATRIX")
    warn(f"{flag} is not used for {alphabet.name}" for flag, name in matrices.items() if name)
    return _SCORES.get(chosen.upper(), {"matrix": chosen}) if chosen else {}


def _convert(given: Given, file: TextFile, format_name: str) -> "Result":
    from cmsa.edit.view import view
    from cmsa.io.read import read_alignment, read_sequences

    parameters = click.get_current_context().command.params
    for parameter in parameters:
        if parameter.name in option_order() and parameter.name not in _WITH_CONVERT:
            raise UsageError(f"-CONVERT does not align, so {parameter.opts[0]} has no effect")
    if given["outorder"] == "aligned":
        raise UsageError("-CONVERT builds no tree, so the rows keep the input's order")
    log = Log()
    try:
        result = view(read_alignment(file, log), type=given["type"] or "auto")
    except InputError:
        family = read_sequences(file, log)
        rows = [family.residues(row).ljust(family.lengths.max(), "-") for row in range(len(family))]
        result = view(zip(family.headers, rows, strict=True), type=given["type"] or "auto")
        log.warn(f"{file.name} is not aligned; its sequences are only padded to one length")
    log.warn(*result.warnings, *FORMATS[format_name].warnings(result))
    return replace(result, warnings=tuple(log.warnings))
