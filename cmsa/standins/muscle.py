"""`cmsa muscle`: the flags and habits of both MUSCLE 3 and MUSCLE 5."""

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Any

import click

from cmsa.core.errors import UsageError
from cmsa.io.textfile import read_text
from cmsa.standins import run
from cmsa.standins.flags import Flag, Program, StandIn, one_of, thread_count, version
from cmsa.standins.run import Family, Output

if TYPE_CHECKING:
    from cmsa.core.result import Result

_VERSION_3 = f"MUSCLE {version('v3.8.1551')}"


def _clustal_1_81(result: "Result") -> Iterator[str]:
    from cmsa.io.formats import clustal

    return clustal.write(result, program="CLUSTAL W (1.81)")


def _sequential_phylip(result: "Result") -> Iterator[str]:
    from cmsa.io.formats import phylip

    return phylip.write_strict_sequential(result)


_FORMATS: dict[str, tuple[str, run.Writer | None, str]] = {
    "fasta": ("fasta", None, "FASTA (the default)"),
    "clw": ("clustal", None, "Clustal"),
    "clwstrict": ("clustal", _clustal_1_81, "Clustal with ClustalW 1.81's title"),
    "msf": ("msf", None, "MSF"),
    "phyi": ("phylip-strict", None, "interleaved PHYLIP"),
    "phys": ("phylip-strict", _sequential_phylip, "sequential PHYLIP"),
    "html": ("html", None, "a web page"),
}
_TYPES = {"protein": "protein", "nucleo": "dna", "dna": "dna", "rna": "rna", "auto": "auto"}


def _spelled(word: str, known: Collection[str]) -> str:
    """MUSCLE 3 takes any letter case, and MUSCLE 5 two dashes too."""
    plain = "-" + word.lower().lstrip("-")
    return plain if word.startswith("-") and word not in known and plain in known else word


MUSCLE = Program(
    "MUSCLE",
    flags=[
        Flag("-align -super5", "FILE", "The sequences, as MUSCLE 5 names them,", "source",
             is_version_5=True),
        Flag("-in", "FILE", "or as MUSCLE 3 does (standard input).", "source"),
        Flag("-out -output", "FILE", "Where to write (standard output).", "output"),
        *(Flag(f"-{name}", None, f"Write {words}.", format=name)
          for name, (_, _, words) in _FORMATS.items()),
        *(Flag(f"-{name}out", "FILE", f"Write -{name} to this file.", f"{name}_output")
          for name in _FORMATS),
        Flag("-group", None, "Write the rows in the guide tree's order, as is the default,",
             order="tree"),
        Flag("-stable", None, "or in the input's.", order="input"),
        Flag("-seqtype", "TYPE", "protein, nucleo, dna, rna or auto.", "type", one_of(_TYPES)),
        Flag("-nt", None, "The input is nucleotides,", type="dna"),
        Flag("-amino", None, "or protein.", type="protein"),
        Flag("-profile", None, "Merge two alignments:", keep_aligned=True),
        Flag("-in1", "FILE", "this one", "first"),
        Flag("-in2", "FILE", "and this one.", "second"),
        Flag("-usetree -usetree_nowarn -guidetreein", "FILE", "Follow this guide tree.", "tree"),
        Flag("-tree1", "FILE", "Write the guide tree. cmsa builds only one,", "tree_1"),
        Flag("-tree2 -guidetreeout", "FILE", "so this is the same.", "tree_2"),
        Flag("-log", "FILE", "Write the messages to this file too,", "log", appends_log=False),
        Flag("-loga", "FILE", "or append them.", "log", appends_log=True),
        Flag("-threads", "N", "How many (1 with -in, else all).", "threads", thread_count),
        Flag("-quiet", None, "Say only warnings and errors,", quiet=True),
        Flag("-verbose", None, "or notes too, as is the default."),
    ],
    effort="""
        -maxiters= -maxhours= -maxmb= -maxtrees= -refine -diags -diags1 -diags2 -diaglength=
        -diagmargin= -diagbreak= -anchors -noanchors -anchorspacing= -le -sp -sv -spn -dimer
        -brenner -objscore= -distance1= -distance2= -cluster1= -cluster2= -root1= -root2= -weight1=
        -weight2= -sueff= -core -nocore -consiters= -refineiters= -randseed=
    """,
    refused={
        "-gapopen -gapextend -center -hydro -hydrofactor":
            "leave it out, or set gap costs with 'cmsa align --gap-open X --gap-extend X'",
        "-matrix": "use 'cmsa align --matrix'",
        "-termgaps -termgapsfull -termgapshalf -termgapshalflonger": "use 'cmsa align --end-gaps'",
        "-refinew": "use 'cmsa realign'",
        "-spscore": "use 'cmsa compare'",
        "-maketree -clusteronly":
            "give the alignment to a program such as FastTree or IQ-TREE",
        "-perturb=0 -perm -stratified -diversified -replicates -resample -disperse -maxcc "
        "-efa_explode -fa2efa -addconfseq -letterconf -scorefile":
            "cmsa makes no ensembles; 'cmsa align -f stockholm' gives each residue's confidence",
    },
    probes={"-version": _VERSION_3, "--version": f"muscle {version('5.1')}"},
    help_flags=("-h", "-help", "--help"),
    spelled=_spelled,
)  # fmt: skip

_HELP = f"""{_VERSION_3}

cmsa takes the command lines of MUSCLE 3 and MUSCLE 5, and aligns in its own way."""
_EXAMPLES = """
cmsa muscle -align genes.fasta -output genes.afa
cmsa muscle -in genes.fasta -clwout genes.aln
cmsa muscle -profile -in1 one.afa -in2 other.afa -out both.afa
"""


@click.command("muscle", cls=StandIn, program=MUSCLE, help=_HELP, examples=_EXAMPLES)
def command(**settings: Any) -> None:
    profile = [settings.get(name) for name in ("keep_aligned", "first", "second")]
    if any(profile) and (not all(profile) or "source" in settings):
        raise UsageError("to merge two alignments write -profile -in1 FILE -in2 FILE, without -in")
    if any(profile) and {"tree", "tree_1", "tree_2"} & set(settings):
        raise UsageError("profiles are merged without a guide tree; drop the flags for one")
    outputs = _outputs(settings)
    run.check(settings, outputs)
    is_version_5 = settings.get("is_version_5")
    source = read_text(settings.get("second", settings.get("source", "-")))
    if run.is_empty(source) and not is_version_5:
        raise UsageError(f"{source.name} holds no sequences")  # status 2, as from MUSCLE 3
    usual = {"threads": settings["threads"] or (None if is_version_5 else 1)}
    if not any(profile):
        usual["order"] = settings.get("order", "tree")
    result = Family(settings | usual, source, settings.get("first")).align()
    if not is_version_5:
        result = run.with_sequences(result, text=result.alignment.sequences.text.upper())
    run.deliver(settings, result, outputs)


def _outputs(settings: dict[str, Any]) -> list[Output]:
    outputs = [
        Output(f"-{name}out", settings[f"{name}_output"], format_name, write)
        for name, (format_name, write, _) in _FORMATS.items()
        if f"{name}_output" in settings
    ]
    if "output" in settings or not outputs:
        format_name, write, _ = _FORMATS[settings.get("format", "fasta")]
        outputs.append(Output("the alignment", settings.get("output", "-"), format_name, write))
    trees = {"-tree1": settings.get("tree_1"), "-tree2": settings.get("tree_2")}
    return outputs + [Output(flag, to, None, run.guide_tree) for flag, to in trees.items() if to]
