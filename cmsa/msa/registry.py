"""Every method, by its name, with the options that it takes. Importing this costs nothing."""

from dataclasses import dataclass

from cmsa.core.options import SCORING_OPTIONS

_BY_SCORE = ("engine", *SCORING_OPTIONS)
_BY_TREE = ("guide_tree", "order")


@dataclass(frozen=True)
class Method:
    module: str
    """It has `align(job) -> Draft`, which is given settled demands."""
    takes: tuple[str, ...]
    site_choices: tuple[str, ...]


METHODS = {
    "consistency": Method("consistency", ("plm", *_BY_TREE), ("homology",)),
    "progressive": Method("progressive", (*_BY_SCORE, *_BY_TREE), ("homology", "score")),
    "center-star": Method("center_star", _BY_SCORE, ("score",)),
    "exact": Method("exact", SCORING_OPTIONS, ("score",)),
    "large": Method("large", ("plm", "order"), ("homology",)),
    "genomes": Method("genomes", (*_BY_SCORE, *_BY_TREE), ("homology",)),
}

METHOD_OPTIONS = ("plm", *_BY_SCORE, *_BY_TREE)
"""The options that not every method takes."""
