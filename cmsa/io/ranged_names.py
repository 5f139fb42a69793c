"""Names such as CDC15_YEAST/25-91, whose range must follow a cut of the row's ends."""

import re
from collections.abc import Container
from dataclasses import replace

import numpy as np

from cmsa.core.alignment import Alignment
from cmsa.core.arrays import Bools
from cmsa.core.result import Result

RANGED = re.compile(r"(\S*)/([0-9]{1,12})-([0-9]{1,12})(?!\S)")


def with_cut_ranges(result: Result, kept: Bools | None = None) -> Result:
    """With the names that its rows have in the `kept` columns, or else as they are written."""
    old = result.alignment
    if kept is None and not old.leaves_out:
        return result
    headers = cut_headers(old, kept, result.reversed, result.rotated)
    if headers == list(old.sequences.headers):
        return result
    new = replace(old, sequences=replace(old.sequences, headers=headers))
    renamed = dict(zip(old.names, new.names, strict=True))
    constraints = tuple(
        replace(
            each,
            sites=tuple(replace(site, sequence=renamed[site.sequence]) for site in each.sites),
            missing=tuple(renamed[name] for name in each.missing),
        )
        for each in result.constraints
    )
    return replace(result, alignment=new, constraints=constraints)


def cut_headers(
    alignment: Alignment, kept: Bools | None, turned: Container[str], rotated: Container[str]
) -> list[str]:
    """Numbers that do not span exactly the row's residues are no range, and stay.

    A range may fall, as on a minus strand.
    """
    headers = list(alignment.sequences.headers)
    # The spare cell answers LEFT_OUT.
    is_kept = np.append(np.ones(alignment.width, bool) if kept is None else kept, False)
    for row, found in enumerate(map(RANGED.match, headers)):
        if not found or alignment.sequences.has_whole_name(row) or alignment.names[row] in rotated:
            continue
        first, last, columns = int(found[2]), int(found[3]), alignment.columns[row]
        left = np.flatnonzero(is_kept[columns[::-1] if alignment.names[row] in turned else columns])
        if abs(last - first) + 1 == len(columns) and 0 < len(left) < len(columns):
            start, end = first + left[[0, -1]] * (1 if first <= last else -1)
            headers[row] = f"{found[1]}/{start}-{end}{headers[row][found.end() :]}"
    return headers
