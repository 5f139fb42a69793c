"""How well single rows fit a table of scores by column and letter."""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import F32, F64, I32, I64, U8
from cmsa.jit.kernel import kernel
from cmsa.jit.signature import SCRATCH


class PlacedRows(NamedTuple):
    """The `chosen` rows of an alignment. Codes below `core` are standard letters."""

    size: int
    offsets: Annotated[I64, "size + 1"]
    codes: Annotated[U8, "offsets[size]"]
    column_of: Annotated[I32, "offsets[size]"]
    taken: int
    chosen: Annotated[I64, "taken"]
    width: int
    core: int


class ColumnScores(NamedTuple):
    scores: Annotated[F32, "rows.width * rows.core"]
    filled_before: Annotated[F64, "rows.width + 1"]
    """The running sum of the share of rows that fill each column."""


class LocalProfile(NamedTuple):
    width: int
    core: int
    odds: Annotated[F64, "(core + 1) * width"]
    """[letter, column]; the letter `core` stands for all that are not standard."""
    entries: Annotated[F64, "width"]
    """The chance that an alignment begins in each column; reversed, that it ends there."""
    gap_open: float
    gap_stay: float


@kernel
def best_stretches(
    rows: PlacedRows,
    table: ColumnScores,
    gap_open: float,
    gap_extend: float,
    best: Annotated[F64, "rows.taken"],
    known: Annotated[I64, "rows.taken"],
) -> int:
    """The best score of any stretch of each row as it lies, and the row's standard letters.

    A gap costs as much as the columns that it skips are filled. Other letters score nothing.
    """
    for k in range(rows.taken):
        score = top = 0.0
        following = letters = 0
        for at in range(rows.offsets[rows.chosen[k]], rows.offsets[rows.chosen[k] + 1]):
            column = rows.column_of[at]
            if column < 0:
                continue
            if column > following:
                skipped = table.filled_before[column] - table.filled_before[following]
                score = max(score - gap_open * min(skipped, 1.0) - gap_extend * skipped, 0.0)
            following = column + 1
            if rows.codes[at] < rows.core:
                score = max(score + table.scores[column * rows.core + rows.codes[at]], 0.0)
                top = max(top, score)
                letters += 1
        best[k], known[k] = top, letters
    return 1


@kernel
def local_odds(
    codes: Annotated[U8, "length"],
    begins: Annotated[F64, "length"],
    length: int,
    profile: LocalProfile,
    enough: float,
    total: Annotated[F64, "1"],
    above: Annotated[F64, "profile.width"] = SCRATCH,
    inserting: Annotated[F64, "profile.width"] = SCRATCH,
) -> int:
    """Forward: the summed odds of all local alignments of one sequence, until they are `enough`.

    `begins` holds the chance that an alignment begins at each position.
    """
    width, opens, stays = profile.width, profile.gap_open, profile.gap_stay
    total[0] = 0.0
    for at in range(length):
        first = min(codes[at], profile.core) * width
        diagonal = deleting = ended = 0.0
        for column in range(width):
            match = (diagonal + begins[at] * profile.entries[column]) * profile.odds[first + column]
            diagonal = above[column]
            above[column] = match * (1 - 2 * opens) + (inserting[column] + deleting) * (1 - stays)
            inserting[column] = inserting[column] * stays + match * opens
            deleting = deleting * stays + match * opens
            ended += match * profile.entries[width - 1 - column]
        total[0] += ended
        if total[0] >= enough:
            break
    return 1
