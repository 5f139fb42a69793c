"""The settings of one alignment. Each is declared here, once, for `align`, `batch` and Python."""

from dataclasses import dataclass, field, fields
from functools import partial
from types import NoneType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

if TYPE_CHECKING:
    from cmsa.core.chain import Chain

MethodName = Literal[
    "auto", "consistency", "pairwise", "progressive", "center-star", "exact", "large", "genomes"
]
EngineName = Literal["auto", "full-table", "divide-and-conquer", "weighted"]
SiteChoice = Literal["homology", "score"]
EndGaps = Literal["free", "penalized"]
SequenceType = Literal["auto", "protein", "dna", "rna"]
Strand = Literal["clear", "auto", "given"]
RowOrder = Literal["input", "tree"]


@dataclass(frozen=True)
class Matrix:
    """A substitution matrix that was read from a file."""

    name: str
    letters: str
    scores: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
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
    is_file: bool = False
    """Whether its value is a file's content (`pipeline.options.loaded`): workers have no disk."""
    names: tuple[str, ...] = ()
    """For one that takes a file or a name, the usual names."""


def _option(section: str, metavar: str | None, text: str, default: Any = None, **more: Any) -> Any:
    declared = Option(section, metavar, text, **more)
    return field(default=default if metavar else False, metadata={"option": declared})


_constraint, _input, _method, _score, _run = (
    partial(_option, section) for section in ("constraints", "input", "method", "scores", "running")
)


@dataclass(frozen=True)
class Options:
    """Plain, picklable values. None means "not given", so that no option is ignored in silence.

    An option whose type is a tuple may be repeated.
    """

    mismatch_ratio: float | None = _constraint("R", "The share of a fragment that may differ (0).")
    unordered: bool = _constraint(None, "Allow any order that is the same in all sequences.")
    max_skipped: int | None = _constraint("D", "Let up to D constraints go unmet.", least=0)
    annotation: tuple[Any, ...] = _constraint(
        "FILE", "Features: UniProt, GenBank, EMBL, GFF3 or InterProScan.", (),
        is_file=True,
    )  # fmt: skip
    structures: tuple[Structures, ...] = _constraint(
        "PATH", "PDB or mmCIF files to align by, and for NAME:pdb195.", (), is_file=True
    )
    prosite_file: Any = _constraint(
        "FILE", "Your prosite.dat, for --prosite PS00134.",
        is_file=True,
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
    genetic_code: int | None = _input(
        "N", "With --codons: the NCBI table (the file's, or the best).", needs="codons"
    )
    like: Any = _input(
        "FILE", "With --codons: copy this alignment of the proteins.", needs="codons", is_file=True
    )
    strand: Strand = _input(
        "WHICH", "Turn reversed rows: if clear, on less evidence (auto), or never (given).", "clear"
    )
    circular: bool = _option("input", None, "Rotate each record to begin where the reference does.")
    reference: str | None = _option("input", "NAME", "The row that sets rulers, strand and origin.")

    method: MethodName = _method(
        "NAME", "Leave it at auto, which takes consistency for small families, large for many "
        "rows, and genomes for long ones. pairwise, progressive, center-star and exact (a few "
        "short rows) seek the best score instead.", "auto",
    )  # fmt: skip
    engine: EngineName = _method(
        "NAME", "Leave it at auto, unless you want one paper's algorithm: full-table, "
        "divide-and-conquer (least memory) or weighted (may skip constraints).", "auto",
    )  # fmt: skip
    guide_tree: str | None = _method(
        "TREE", "upgma, mst, or a Newick file.",
        is_file=True, names=("upgma", "mst"),
    )  # fmt: skip
    site_choice: SiteChoice | None = _method(
        "BY", "Choose among occurrences by homology, or by score."
    )
    occurrence_pairs: Any = _method(
        "FILE", "Scores for pairs of occurrences, in TSV.",
        is_file=True,
    )  # fmt: skip
    fold: bool = _method(None, "RNA: predict base pairs, and align by them.")
    plm: bool = _method(None, "Add a protein language model: slow, but accurate.")
    plm_model: str | None = _method("NAME|DIR", "With --plm: which ESM-2 model.", needs="plm")

    matrix: str | Matrix | None = _score(
        "NAME|FILE", "A name, or a file in NCBI format (BLOSUM62).",
        is_file=True,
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
        """The options that the user set, and that ask for something: `--strand given` does not."""
        changed = (each.name for each in fields(self) if getattr(self, each.name) != each.default)
        return [name for name in changed if (name, self.strand) != ("strand", "given")]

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
