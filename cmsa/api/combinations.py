"""Turns keywords into options, and refuses those that make no sense together."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, get_args

from cmsa.core.errors import UsageError
from cmsa.core.options import (
    EngineName,
    OptionKeywords,
    Options,
    RowOrder,
    SiteChoice,
    Strand,
    flag,
)
from cmsa.core.wording import suggestion
from cmsa.msa.registry import METHOD_OPTIONS, METHODS

_CHOICES = {
    "method": ("auto", *METHODS),
    "engine": get_args(EngineName),
    "site_choice": (None, *get_args(SiteChoice)),
    "order": get_args(RowOrder),
    "strand": get_args(Strand),
}
_LEAST = {"threads": 1, "max_skipped": 0, "max_memory": 1}
_NEEDS = {
    "keep_aligned": "add_to",
    "keep_length": "add_to",
    "genetic_code": "codons",
    "plm_model": "plm",
}
_CLASHES = (
    ("keep_aligned", "keep_length", "whole columns of the input would be lost"),
    ("keep_aligned", "strand", "an aligned row cannot be turned"),
    ("keep_length", "plm", "the profile of the old alignment has no use for the model"),
    ("add_to", "guide_tree", "the old alignment has no tree"),
    ("add_to", "order", "the old alignment has no tree"),
    *(("plm", option, "the model informs the pair HMM, which has its own scores")
      for option in METHODS["center-star"].takes),
)  # fmt: skip
_ADDING_METHODS = ("auto", "consistency", "progressive", "large", "genomes")


def options_of(keywords: Mapping[str, Any], kind: type = OptionKeywords) -> Options:
    """`kind` lists the keywords that the caller takes."""
    known = kind.__annotations__
    for name, value in keywords.items():
        if name not in known:
            raise UsageError(f"there is no option {name}{suggestion(name, known)}")
        if value not in _CHOICES.get(name, (value,)):
            allowed = ", ".join(filter(None, _CHOICES[name]))
            raise UsageError(f"{flag(name)} takes one of {allowed}, not {value!r}")
        if (
            name in _LEAST
            and value is not None
            and not (isinstance(value, int) and value >= _LEAST[name])
        ):
            raise UsageError(
                f"{flag(name)} takes a whole number from {_LEAST[name]} on, not {value!r}"
            )
    return Options(**keywords)


def check_combination(options: Options, adds: bool) -> None:
    given = {f.name for f in fields(Options) if getattr(options, f.name) != f.default}
    given |= {"add_to"} if adds else set()
    for option, needed in _NEEDS.items():
        if option in given and needed not in given:
            raise UsageError(
                f"{flag(option)} applies only with {flag(needed)}; add that, or drop it"
            )
    for one, other, reason in _CLASHES:
        if {one, other} <= given:
            raise UsageError(f"{flag(one)} does not combine with {flag(other)}: {reason}")
    if options.site_choice == "score" and (adds or options.plm):
        other = "--add-to" if adds else "--plm"
        raise UsageError(
            f"--site-choice score does not combine with {other}, which goes by homology"
        )
    if options.type == "protein" and (nucleic := given & {"codons", "strand"}):
        raise UsageError(f"{flag(min(nucleic))} is for nucleotides; drop it, or --type protein")
    if options.method != "auto":
        _check_method(options, given)


def _check_method(options: Options, given: set[str]) -> None:
    name, method = options.method, METHODS[options.method]
    for option in METHOD_OPTIONS:
        if option in given and option not in method.takes:
            takers = [other for other, known in METHODS.items() if option in known.takes]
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
    unfit = "consistency" if options.keep_length else "large" if options.keep_aligned else None
    if name == unfit or ("add_to" in given and options.plm and name == "large"):
        other = (
            "--keep-length"
            if options.keep_length
            else "--keep-aligned"
            if options.keep_aligned
            else "--plm"
        )
        how = (
            "aligns the new sequences with each other"
            if name == "consistency"
            else "adds single sequences to a profile"
        )
        raise UsageError(f"--method {name} {how}, so it does not combine with {other}; drop one")
