"""Keyword arguments as `Options`, and the rules on which options go together."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import is_dataclass
from numbers import Integral, Real
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args, get_origin

from cmsa.core.errors import UsageError
from cmsa.core.options import OPTIONS, SCORING_OPTIONS, Matrix, Options, flag, type_of
from cmsa.core.wording import suggestion

if TYPE_CHECKING:
    from cmsa.aligner.job import Job
    from cmsa.constraints.candidates import ConstraintSet


class Method(NamedTuple):
    takes: tuple[str, ...]
    """Of the options that not every method takes."""
    site_choices: tuple[str, ...] = ("homology",)


BY_SCORE = ("engine", *SCORING_OPTIONS)
EVIDENCE = ("plm", "structures", "fold")
_BY_TREE = ("guide_tree", "order")
_METHODS = {
    "consistency": Method((*EVIDENCE, *_BY_TREE)),
    "pairwise": Method((*BY_SCORE, *_BY_TREE), ("score",)),
    "progressive": Method((*BY_SCORE, *_BY_TREE), ("homology", "score")),
    "center-star": Method(BY_SCORE, ("score",)),
    "exact": Method(SCORING_OPTIONS, ("score",)),
    "large": Method((*EVIDENCE, "order")),
    "genomes": Method((*BY_SCORE, *_BY_TREE)),
}
_CLASHES = (
    ("keep_aligned", "keep_length", "whole columns of the input would be lost"),
    ("keep_aligned", "strand", "an aligned row cannot be turned"),
    ("keep_aligned", "circular", "an aligned row cannot be rotated"),
    ("keep_length", "plm", "the profile of the old alignment has no use for the model"),
    ("add_to", "guide_tree", "the old alignment has no tree"),
    ("add_to", "order", "the old alignment has no tree"),
    *(("like", option, "the first gives all the columns")
      for option in ("add_to", "method", "site_choice", *EVIDENCE, *BY_SCORE, *_BY_TREE)),
    ("codons", "fold", "codons are aligned as protein, which forms no base pairs"),
    ("fold", "structures", "one is for RNA, and the other for proteins"),
    *((evidence, option, "the first informs the pair HMM, which has its own scores")
      for evidence in EVIDENCE for option in BY_SCORE),
)  # fmt: skip
_ADDING_METHODS = ("auto", "consistency", "progressive", "large", "genomes")


def loaded(option: str, path: str | PurePath) -> Any:
    """The content of the file that an option names."""
    read: Callable[[str], Any]
    match option:
        case "guide_tree":
            from cmsa.aligner.trees.newick import read_newick as read
        case "matrix":
            from cmsa.scoring.matrices import read_matrix as read
        case "occurrence_pairs":
            from cmsa.constraints.kinds.occurrences import read_pairs as read
        case "prosite_file":
            from cmsa.constraints.prosite_file import read_prosite as read
        case "structures":
            from cmsa.io.structures import read_structures as read
        case _:
            from cmsa.io.textfile import read_text as read
    return read(str(path))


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
        value = loaded(name, value) if option.is_file else str(value)
    if get_origin(kind) is Literal:
        fits, constraints = value in get_args(kind), f"one of {', '.join(get_args(kind))}"
    elif kind is bool:
        fits, constraints = (
            getattr(value, "ndim", 0) == 0 and value in (False, True),
            "True or False",
        )
    elif kind is int:
        fits = isinstance(value, Integral) and (option.least is None or int(value) >= option.least)
        constraints = "a whole number" + (
            "" if option.least is None else f" from {option.least} on"
        )
    elif kind is float:
        fits, constraints = isinstance(value, Real), "a number"
    else:
        # What a reader returns is a dataclass, and comes here again from the command line.
        fits = (
            is_dataclass(value)
            if kind is Any
            else isinstance(value, (kind, Matrix) if name == "matrix" else kind)
        )
        constraints = "a name or a Path"
    if not fits:
        raise UsageError(f"{flag(name)} takes {constraints}, not {value!r}")
    return kind(value) if kind in (bool, int) else value


def check_share(option: str, value: Any) -> None:
    if value is not None and not (isinstance(value, Real) and 0 <= float(value) <= 1):
        raise UsageError(f"{flag(option)} takes a share from 0 to 1, as in 0.5, not {value!r}")


def evidence_given(options: Options) -> list[str]:
    return [option for option in EVIDENCE if getattr(options, option)]


def check_input(job: "Job") -> None:
    options, reference = job.options, job.reference
    if job.sequences.alphabet.is_protein:
        for option in sorted({"circular", "codons", "strand"}.intersection(options.given)):
            words = flag(option) + " auto" * (option == "strand")
            raise UsageError(f"{words} is for nucleotides, but the input is protein; drop it")
    is_new = job.existing and len(job.existing[0]) <= (reference or 0)
    if is_new and (options.circular or options.strand == "auto"):
        raise UsageError(
            f"--reference {options.reference} is a new record, but the rows of --add-to cannot be "
            "turned or rotated to follow it; name one of them"
        )


def check_engine(constraints: "ConstraintSet", options: Options) -> None:
    if constraints.may_skip and options.engine not in ("auto", "weighted"):
        raise UsageError(
            f"--engine {options.engine} meets every constraint, so it takes no gain=, penalty=, "
            "level= or --max-skipped; use --engine weighted"
        )


def check_combination(options: Options, adds: bool) -> None:
    """Refuse options that make no sense together, which needs no input."""
    given = {*options.given, *["add_to"] * adds}
    for option in options.given:
        if (needed := OPTIONS[option].needs) and needed not in given:
            raise UsageError(
                f"{flag(option)} applies only with {flag(needed)}; add that, or drop it"
            )
    for one, other, reason in _CLASHES:
        if {one, other} <= given:
            raise UsageError(f"{flag(one)} does not combine with {flag(other)}: {reason}")
    if options.site_choice == "score" and (adds or evidence_given(options)):
        other = "--add-to" if adds else flag(evidence_given(options)[0])
        raise UsageError(
            f"--site-choice score does not combine with {other}, which goes by homology"
        )
    if options.type == "protein" and (nucleic := given & {"circular", "codons", "strand"}):
        raise UsageError(f"{flag(min(nucleic))} is for nucleotides; drop it, or --type protein")
    if options.method != "auto":
        _check_method(options, given)


def _check_method(options: Options, given: set[str]) -> None:
    name, method = options.method, _METHODS[options.method]
    for option in (*EVIDENCE, *BY_SCORE, *_BY_TREE):
        if option in given and option not in method.takes:
            takers = [other for other, known in _METHODS.items() if option in known.takes]
            raise UsageError(
                f"--method {name} has no use for {flag(option)}; drop one of them, or choose "
                f"among {', '.join(takers)}"
            )
    if options.site_choice not in (None, *method.site_choices):
        raise UsageError(
            f"--method {name} chooses sites by {method.site_choices[0]}; for --site-choice "
            f"{options.site_choice} use --method progressive"
        )
    if "add_to" in given and name not in _ADDING_METHODS:
        raise UsageError(f"--method {name} cannot keep an alignment whole; with --add-to, drop it")
    if name == "consistency" and options.keep_length:
        how, other = "aligns the new sequences with each other", "--keep-length"
    elif name == "large" and (options.keep_aligned or {"add_to", "plm"} <= given):
        how = "adds single sequences to a profile"
        other = "--keep-aligned" if options.keep_aligned else "--plm"
    else:
        return
    raise UsageError(f"--method {name} {how}, so it does not combine with {other}; drop one")
