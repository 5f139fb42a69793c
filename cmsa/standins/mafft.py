"""`cmsa mafft`: the flags and habits of MAFFT 7."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from cmsa.cli.options import FILE
from cmsa.cli.writing import emit
from cmsa.core.errors import InputError, UsageError
from cmsa.io.textfile import TextFile, read_text
from cmsa.standins import run
from cmsa.standins.flags import (
    Flag,
    Program,
    Settings,
    StandIn,
    thread_count,
    version,
    whole_number,
)
from cmsa.standins.run import Family, Output

if TYPE_CHECKING:
    from cmsa.core.result import Result

_VERSION = version("v7.505")
_STRICT_NAME_LENGTH = 10
_NEWICK_TIP = r"(?<![^(,])(?:'((?:[^']|'')*)'|([^(),:;']+))"
"""A quoted or a bare name, at the start or after `(` or `,`."""

MAFFT = Program(
    "MAFFT",
    flags=[
        Flag("--out", "FILE", "Where to write (standard output).", "output"),
        Flag("--clustalout", None, "Write Clustal,", format="clustal"),
        Flag("--phylipout", None, "or PHYLIP.", format="phylip-strict"),
        Flag("--namelength", "N", "Over 10: whole names in PHYLIP.", "name_length", whole_number),
        Flag("--linelength", "N", "Of FASTA (60); -1 for no limit.", "line_length", whole_number),
        Flag("--reorder", None, "Write the rows in the guide tree's order,", order="tree"),
        Flag("--inputorder", None, "or in the input's, as is the default.", order="input"),
        Flag("--preservecase --anysymbol", None, "Keep the letters' case.", keeps_case=True),
        Flag("--nuc", None, "The input is nucleotides,", type="dna"),
        Flag("--amino", None, "or protein.", type="protein"),
        Flag("--adjustdirection --adjustdirectionaccurately", None,
             "Turn rows to the first one's strand, and put _R_ before their names.", turns=True),
        Flag("--add --addfull --addfragments --addlong", "FILE",
             "Add these sequences to the alignment INPUT,", "added"),
        Flag("--addprofile", "FILE", "or this alignment.", "added", keep_aligned=True),
        Flag("--keeplength", None, "Open no new column for them,", keep_length=True),
        Flag("--mapout", None, "and list where each residue went, in FILE.map.",
             keep_length=True, writes_map=True),
        Flag("--treeout", None, "Write the guide tree to INPUT.tree.", writes_tree=True),
        Flag("--treein", "FILE", "Follow this guide tree, in MAFFT's format.", "tree"),
        Flag("--thread", "N", "How many threads (1); -1 for all.", "threads", thread_count),
        Flag("--quiet", None, "Say only warnings and errors.", quiet=True),
    ],
    effort="""
        --auto --localpair --globalpair --genafpair --oldgenafpair --6merpair --10merpair
        --fastapair --multipair --6mermultipair --10mermultipair --maxiterate= --retree= --ep=
        --fft --nofft --noscore --memsave --nomemsave --large --parttree --dpparttree
        --fastaparttree --partsize= --groupsize= --memsavetree --averagelinkage --minimumlinkage
        --mixedlinkage= --weighti= --minimumweight= --bestfirst --oneiteration --randomseed=
        --threadtb= --threadit= --leavegappyregion --legacygappenalty --allowshift --unalignlevel=
        --nwildcard --nzero --fmodel
    """,
    refused={
        "--op=1.53 --lop=-2 --lep=0.1 --lexp=-0.1 --LOP=-6 --LEXP=0 --exp --gop --gep --gexp":
            "leave it out, or set gap costs with 'cmsa align --gap-open X --gap-extend X'",
        "--bl=62 --kimura=200 --jtt --tm --aamatrix":
            "leave it out, or choose the scores with 'cmsa align --matrix'",
        "--seed --seedtable --merge":
            "keep an alignment whole with --add or --addprofile, one at a time",
        "--anchors": "pin positions with --anchor, or in the file that CMSA_CONSTRAINTS names",
        "--dash --pdbidlist --pdbfilelist": "give the files to 'cmsa align --structures'",
        "--mccaskill --contrafold --rnaalifold --scarnapair --larapair --foldalignpair":
            "align RNA by its base pairs with 'cmsa align --fold'",
        "--codonpos --codonscore": "use 'cmsa align --codons'",
        "--compactmapout --mapoutfile": "use --mapout",
        "--maxambiguous": "drop such rows afterwards, with 'cmsa trim'",
        "--distout": "use 'cmsa stats --by pair' on the alignment",
        "--pileup --randomchain": "leave it out, or give a guide tree with --treein",
        "--text --textmatrix": "cmsa aligns only proteins and nucleotides",
        "--progress": "redirect standard error",
    },
    probes={"--version": _VERSION},
    help_flags=("-h", "--help", "--man"),
    answers_on_stderr=True,
)  # fmt: skip

_HELP = f"""MAFFT {_VERSION}

cmsa takes MAFFT's command line, and aligns in its own way. Nucleotides come out in lower case."""
_EXAMPLES = """
cmsa mafft --auto --thread -1 genes.fasta > genes.afa
cmsa mafft --addfragments reads.fasta --keeplength genes.afa > all.afa
"""


@click.command("mafft", cls=StandIn, program=MAFFT, help=_HELP, examples=_EXAMPLES)
@click.argument("source", metavar="INPUT", type=FILE)
def command(source: str, **settings: Any) -> None:
    added, tree = settings.get("added"), settings.get("tree")
    if settings.get("keep_length") and (not added or settings.get("keep_aligned")):
        raise UsageError("--keeplength and --mapout apply only with --add or --addfragments")
    if added and settings.get("writes_tree"):
        raise UsageError("--treeout: an existing alignment has no guide tree; drop it")
    outputs = _outputs(settings, source)
    run.check(settings, outputs)
    file = read_text(source)
    if not run.is_empty(file):
        new, existing = (read_text(added), file) if added else (file, None)
    elif added:
        new, existing = read_text(added), None
        settings |= {"keep_length": False, "keep_aligned": False}
    else:
        emit([(outputs[0].name, [])])  # as MAFFT does
        return
    family = Family(settings, new, existing)
    keywords: dict[str, Any] = {"threads": settings["threads"] or 1}
    if tree and not existing:
        keywords["guide_tree"] = _newick(read_text(tree), family.new.names)
    if settings.get("turns") and not family.alphabet().is_protein:
        keywords |= {"strand": "auto", "reference": None if existing else _first_name(family)}
    result = family.align(**keywords)
    styled = _in_mafft_style(result, settings.get("keeps_case", False))
    sides: dict[str, run.Writer] = {
        "--treeout": lambda _: _numbered_tree(result),
        "--mapout": lambda _: _map(styled, len(family.new)),
    }
    outputs = [each._replace(write=sides.get(each.flag, each.write)) for each in outputs]
    # Callers find rows by name, so the range in NAME/10-120 must not follow what was left out.
    shown = replace(styled, alignment=styled.alignment.shown())
    run.deliver(settings, shown, outputs)


def _outputs(settings: Settings, source: str) -> list[Output]:
    """The alignment comes first. The tree and the map get their writers once there is a result."""
    format_name, write = settings.get("format", "fasta"), None
    if format_name == "phylip-strict" and settings.get("name_length", 0) > _STRICT_NAME_LENGTH:
        format_name = "phylip"
    if "line_length" in settings:
        if format_name != "fasta":
            raise UsageError("--linelength applies only to FASTA; drop it")
        write = run.fasta_in_lines(settings["line_length"])
    outputs = [Output("the alignment", settings.get("output", "-"), format_name, write)]
    if settings.get("writes_tree"):
        outputs.append(Output("--treeout", source + ".tree", None))
    if settings.get("writes_map"):
        outputs.append(Output("--mapout", settings["added"] + ".map", None))
    return outputs


def _first_name(family: Family) -> str:
    """Of the first record that has residues."""
    sequences = family.sequences()
    return sequences.names[int((sequences.lengths > 0).argmax())]


def _in_mafft_style(result: "Result", keeps_case: bool) -> "Result":
    sequences, turned = result.alignment.sequences, set(result.reversed)
    text = sequences.text
    if not keeps_case:
        text = text.upper() if sequences.alphabet.is_protein else text.lower()
    pairs = zip(sequences.names, sequences.headers, strict=True)
    headers = ["_R_" + header if name in turned else header for name, header in pairs]
    return run.with_sequences(result, headers=headers, text=text)


def _numbered_tree(result: "Result") -> list[str]:
    """MAFFT's tips are the row's number and its whole header, as in `3_name_and_more`."""
    sequences = result.alignment.sequences
    row_of = {name: row for row, name in enumerate(sequences.names)}

    def numbered(tip: re.Match[str]) -> str:
        row = row_of[tip[2] or tip[1].replace("''", "'")]
        return re.sub(r"[^\w.+-]", "_", f"{row + 1}_{sequences.headers[row]}")

    return [re.sub(_NEWICK_TIP, numbered, line) for line in run.guide_tree(result)]


def _newick(file: TextFile, names: Sequence[str]) -> str:
    """Each line has two clades to join, by the numbers of their first rows, and their branches."""
    from cmsa.aligner.trees.newick import to_newick
    from cmsa.aligner.trees.tree import Tree

    clades = {row + 1: (row, 0.0) for row in range(len(names))}  # each one's node and height
    merges: list[tuple[int, int]] = []
    heights = [0.0] * len(names)
    try:
        for first, second, branch, _ in filter(None, map(str.split, file.text.split("\n"))):
            (left, height), (right, _) = clades.pop(int(first)), clades.pop(int(second))
            merges.append((left, right))
            heights.append(height + float(branch))
            clades[min(int(first), int(second))] = len(names) + len(merges) - 1, heights[-1]
        [_] = clades
    except (KeyError, ValueError):
        raise InputError(
            f"{file.name}: join {len(merges) + 1} of {len(names) - 1} is missing, or not of the "
            "form '1 2 0.1 0.1' that MAFFT takes; 'cmsa align --guide-tree' takes Newick"
        ) from None
    return to_newick(Tree(tuple(merges)), names, heights)


def _map(result: "Result", added: int) -> Iterator[str]:
    alignment = result.alignment
    for row in range(len(alignment) - added, len(alignment)):
        yield f">{alignment.sequences.headers[row]}\n"
        yield "# letter, position in the original sequence, position in the reference alignment\n"
        residues = zip(alignment.sequences.residues(row), alignment.columns[row], strict=True)
        for position, (letter, column) in enumerate(residues, 1):
            yield f"{letter}, {position}, {column + 1 or '-'}\n"
