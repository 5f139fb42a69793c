"""The small side files: the table of pinned sites, and the guide tree."""

from collections.abc import Iterator

from cmsa.core.errors import UsageError
from cmsa.core.result import Result
from cmsa.io.tsv import tsv_line

HEADER = (
    "constraint", "sequence", "start", "end", "text", "first_column", "last_column", "confidence",
)  # fmt: skip


def sites(result: Result) -> Iterator[str]:
    yield tsv_line(HEADER)
    for constraint in result.constraints:
        for site in constraint.sites:
            where = (site.start, site.end, site.text, site.first_column, site.last_column)
            yield tsv_line((constraint.name, site.sequence, *where, rounded(site.confidence)))


def rounded(confidence: float | None) -> float | None:
    """A confidence as the side files give it."""
    return None if confidence is None else round(float(confidence), 4)


def guide_tree(result: Result) -> list[str]:
    if result.guide_tree is None:
        raise UsageError(
            f"--guide-tree-out: the method {result.method} built no guide tree for this "
            "input; leave the option out, or use --method progressive"
        )
    return [result.guide_tree + "\n"]


def site_table(result: Result) -> Iterator[str]:
    assert result.site_table is not None
    return map(tsv_line, result.site_table)
