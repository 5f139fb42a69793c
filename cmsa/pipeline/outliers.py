"""The warning of rows that are not of the family."""

from cmsa.core.alignment import Alignment
from cmsa.core.log import Log
from cmsa.core.wording import listed

_MOST_NAMED = 8


def strays(alignment: Alignment, may_be_turned: bool, log: Log) -> tuple[str, ...]:
    """The names of the rows that are not of this family, of which it warns."""
    if len(alignment) < 3:
        return ()
    from cmsa.scoring.outliers import find_outliers

    names = tuple(alignment.names[row] for row in find_outliers(alignment).tolist())
    if names:
        are, them = ("is", "it") if len(names) == 1 else ("are", "them")
        strand = " (or on its other strand: try --strand auto)" if may_be_turned else ""
        log.warn(
            f"{listed(names, _MOST_NAMED)} {are} probably not of this family{strand}: nothing "
            f"shared with the other rows is above chance. Remove {them}, or use "
            "'cmsa trim --drop-outliers'"
        )
    return names
