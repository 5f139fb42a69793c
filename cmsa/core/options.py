"""The settings of one alignment. Each is declared here, once, for `align`, `batch` and Python."""

from collections.abc import Collection, Mapping
from dataclasses import field, fields, is_dataclass
from functools import partial
from importlib import import_module
from numbers import Integral, Real
from pathlib import PurePath
from types import NoneType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args, get_origin

from cmsa.core.errors import UsageError
from cmsa.core.records import value_record
from cmsa.core.wording import suggestion

if TYPE_CHECKING:
    from cmsa.core.chain import Chain

MethodName = Literal[
    "auto", "consistency", "pairwise", "progressive", "center-star", "exact", "large", "genomes"
]
EngineName = Literal["auto", "full-table", "divide-and-conquer", "weighted"]
SiteChoice = Literal["homology", "score"]
EndGaps = Literal["free", "penalized"]
SequenceType = Literal["auto", "protein", "dna", "rna"]
Strand = Literal["given", "auto"]
RowOrder = Literal["input", "tree"]


@value_record
class Matrix:
    """A substitution matrix that was read from a file."""

    name: str
    letters: str
    scores: tuple[tuple[float, ...], ...]


@value_record
class Structures:
    """The protein chains of a file, or of a folder's files."""

    name: str
    sha256: str
    chains: tuple["Chain", ...] = field(repr=False)
    without_protein: tuple[str, ...]
    """The files that have none."""


class Option(NamedTuple):
    """What is known of an option beside its type and its default."""

    section: str
    """Of the help. `scan` and `check` take "constraints" too, and `compare` takes "scores"."""
    metavar: str | None
    """None for a flag."""
    help: str
    """`{}` stands for the list of its choices."""
    least: int | None = None
    needs: str | None = None
    """Another option, without which this one is refused."""
    reader: str | None = None
    """`module:function`, which turns a path into a picklable value: workers may have no disk."""
    names: tuple[str, ...] = ()
    """For one that takes a file or a name, the usual names."""


def _option(section: str, metavar: str | None, text: str, default: Any = None, **more: Any) -> Any:
    declared = Option(section, metavar, text, **more)
    return field(default=default if metavar else False, metadata={"option": declared})


_constraint, _input, _method, _score, _run = (
    partial(_option, section) for section in ("constraints", "input", "method", "scores", "running")
)


@value_record
class Options:
    """Plain, picklable values. None means "not given", so that no option is ignored in silence.

    An option whose type is a tuple may be repeated.
    """

    mismatch_ratio: float | None = _constraint("R", "The share of a fragment that may differ (0).")
    unordered: bool = _constraint(None, "Allow any order that is the same in all sequences.")
    max_skipped: int | None = _constraint("D", "Let up to D constraints go unmet.", least=0)
    annotation: tuple[Any, ...] = _constraint(
        "FILE", "Features: UniProt, GenBank, EMBL, GFF3 or InterProScan.", (),
        reader="io.textfile:read_text",
    )  # fmt: skip
    prosite_file: Any = _constraint(
        "FILE", "Your prosite.dat, for --prosite PS00134.",
        reader="constraints.prosite_file:read_prosite",
    )  # fmt: skip

    type: SequenceType = _option(
        "type", "TYPE", "In place of the guess: protein, dna or rna.", "auto"
    )
    input_format: str | None = _option(
        "type", "NAME", "In place of the guess, such as a3m.",
        names=("fasta", "a2m", "a3m", "phylip-interleaved", "phylip-sequential"),
    )  # fmt: skip
    keep_aligned: bool = _input(
        None, "With --add-to: the input is an alignment too.", needs="add_to"
    )
    keep_length: bool = _input(None, "With --add-to: open no new column.", needs="add_to")
    codons: bool = _input(None, "Align coding DNA as its translation.")
    genetic_code: int | None = _input("N", "With --codons: the NCBI table (1).", needs="codons")
    strand: Strand = _input(
        "WHICH", "given, or auto to turn those that fit better reversed.", "given"
    )
    circular: bool = _option("input", None, "Rotate each record to begin where the reference does.")
    reference: str | None = _option("input", "NAME", "The row that sets rulers, strand and origin.")

    method: MethodName = _method(
        "NAME", "Leave it at auto, which takes consistency for small families, large for many "
        "rows, and genomes for long ones. progressive, center-star and exact (a few short rows) "
        "seek the best score instead.", "auto",
    )  # fmt: skip
    engine: EngineName = _method(
        "NAME", "Leave it at auto, unless you want one paper's algorithm: full-table, "
        "divide-and-conquer (least memory) or weighted (may skip constraints).", "auto",
    )  # fmt: skip
    guide_tree: str | None = _method(
        "TREE", "upgma, mst, or a Newick file.",
        reader="aligner.trees.newick:read_newick", names=("upgma", "mst"),
    )  # fmt: skip
    site_choice: SiteChoice | None = _method(
        "BY", "Choose among occurrences by homology, or by score."
    )
    occurrence_pairs: Any = _method(
        "FILE", "Scores for pairs of occurrences, in TSV.",
        reader="constraints.pair_scores:read_pairs",
    )  # fmt: skip
    structures: tuple[Structures, ...] = _method(
        "PATH", "A PDB or mmCIF file, or a folder, to align by.", (),
        reader="io.structures:read_structures",
    )  # fmt: skip
    fold: bool = _method(None, "RNA: predict base pairs, and align by them.")
    plm: bool = _method(None, "Add a protein language model: slow, but accurate.")
    plm_model: str | None = _method("NAME|DIR", "With --plm: which ESM-2 model.", needs="plm")

    matrix: str | Matrix | None = _score(
        "NAME|FILE", "A name, or a file in NCBI format (BLOSUM62).",
        reader="scoring.matrices:read_matrix",
        names=("BLOSUM45", "BLOSUM62", "BLOSUM80", "PAM70", "PAM250"),
    )  # fmt: skip
    match_score: float | None = _score("X", "In place of a matrix (5 for nucleotides).")
    mismatch_score: float | None = _score("X", "In place of a matrix (-4 for nucleotides).")
    gap_open: float | None = _score("X", "A gap of L costs this (11; 10 for nucleotides),")
    gap_extend: float | None = _score("X", "plus L times this (1).")
    end_gaps: EndGaps | None = _score("COST", "free (the default), or penalized.")

    order: RowOrder = _option(
        "output", "ORDER", "The order of the rows: as in the input, or the tree.", "input"
    )
    position: tuple[str, ...] = _option(
        "output", "NAME:N,...", "For --site-table: the columns of these residues.", ()
    )

    threads: int | None = _run("N", "How many CPUs to use (all that are allowed).", least=1)
    max_memory: int | None = _run("SIZE", "Stay within this much, such as 4G.", least=1)

    @property
    def given(self) -> list[str]:
        """The options that the user set."""
        return [each.name for each in fields(self) if getattr(self, each.name) != each.default]

    @property
    def scoring_given(self) -> list[str]:
        return [name for name in self.given if name in SCORING_OPTIONS]


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Options)}


def in_sections(*sections: str) -> tuple[str, ...]:
    return tuple(name for name, option in OPTIONS.items() if option.section in sections)


SCORING_OPTIONS = in_sections("scores")


def flag(option: str) -> str:
    """An option's name on the command line."""
    return "--" + option.replace("_", "-")


def as_reported(value: Any) -> Any:
    """An option's value, with a file's name in the place of its content."""
    return [*map(as_reported, value)] if type(value) is tuple else getattr(value, "name", value)


def type_of(option: str) -> Any:
    """The first of the types that an option takes."""
    kind = Options.__annotations__[option]
    return get_args(kind)[0] if NoneType in get_args(kind) else kind


def loaded(option: str, path: str | PurePath) -> Any:
    """The content of the file that an option names."""
    module, _, function = str(OPTIONS[option].reader).partition(":")
    return getattr(import_module(f"cmsa.{module}"), function)(str(path))


def options_of(keywords: Mapping[str, Any], known: Collection[str] = OPTIONS) -> Options:
    """Keyword arguments, checked against their types; `known` are those that the caller takes."""
    for name in keywords:
        if name not in known:
            raise UsageError(f"there is no option {name}{suggestion(name, known)}")
    given = {name: value for name, value in keywords.items() if value is not None}
    return Options(**{name: _checked(name, value) for name, value in given.items()})


def _checked(name: str, value: Any, kind: Any = None) -> Any:
    option, kind = OPTIONS[name], kind or type_of(name)
    if get_origin(kind) is tuple:
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(_checked(name, item, get_args(kind)[0]) for item in items)
    if isinstance(value, PurePath) or (isinstance(value, str) and not option.names):
        value = loaded(name, value) if option.reader else str(value)
    if get_origin(kind) is Literal:
        fits, wanted = value in get_args(kind), f"one of {', '.join(get_args(kind))}"
    elif kind is bool:
        fits, wanted = getattr(value, "ndim", 0) == 0 and value in (False, True), "True or False"
    elif kind is int:
        fits = isinstance(value, Integral) and (option.least is None or int(value) >= option.least)
        wanted = "a whole number" + ("" if option.least is None else f" from {option.least} on")
    elif kind is float:
        fits, wanted = isinstance(value, Real), "a number"
    else:
        # What a reader returns is a dataclass, and comes here again from the command line.
        fits = (
            is_dataclass(value)
            if kind is Any
            else isinstance(value, (kind, Matrix) if name == "matrix" else kind)
        )
        wanted = "a name or a Path"
    if not fits:
        raise UsageError(f"{flag(name)} takes {wanted}, not {value!r}")
    return kind(value) if kind in (bool, int) else value
