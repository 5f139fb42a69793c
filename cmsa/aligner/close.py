"""Close relatives are aligned with each other first, into clades.

Shared words link each row to its nearest relatives. The links of their spanning tree are tried from
the shortest, and each joins two clades if its pair proves to be close.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cmsa.aligner.clades import Clades
from cmsa.aligner.costs import suits_windows
from cmsa.aligner.job import Job
from cmsa.aligner.plan import rows_of
from cmsa.aligner.relatives import nearest_relatives
from cmsa.aligner.ties import leftmost
from cmsa.constraints.pins import UNPINNED, Pins
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F64, I32, I64, Bools, offsets_of, split_at
from cmsa.core.sequences import Sequences
from cmsa.kernels import banded_hmm as pair
from cmsa.kernels.banded_hmm import Cells, cells_for
from cmsa.kernels.banded_pairs import sure_identity
from cmsa.kernels.clades import (
    AT_START,
    END,
    NO_PIN,
    Forest,
    Links,
    Rules,
    join_clades,
    read_columns,
)
from cmsa.kernels.neighbours import NO_ROW, span_links
from cmsa.model.banded import SURE_HOMOLOGY, BandedHMM
from cmsa.model.library import Entries

_PAIRS, _POWER = 8, 2.0
"""See `Rules`. Both were chosen on simulated families."""
# These are guesses.
_COVERED, _WHOLLY_COVERED = 0.5, 0.95
_WIDEST = 16
"""A clade is at most about so many times as wide as the longest row."""
_UNMATCHED = 4
"""A row with more residues that its relative lacks has something to add."""
_MEASURED = 8000
"""Evenness is measured on the longest links, up to about so many residues of their rows."""
_BESIDE_EVIDENCE = 0.9
"""The identity from which structures have nothing to add."""
_OF_GENOMES = 0.68
"""Under this identity, long rows share too few words for a band to find all of their homology."""
_PART, _WORTH_PARTS = 256, 500_000
"""At most so many rows are joined on one thread, apart from the rest; from so many residues on,
at most an eighth of the rows."""
BYTES_PER_RESIDUE = 30


def find_clades(job: Job, pins: Pins) -> Clades:
    """A tree that the user gives decides every join, so each row then stays a clade of its own."""
    family, plan = job.sequences, job.plan
    if plan.guide_tree is not None:
        return rows_apart(family, pins, job.existing)
    joiner = _Joiner(job, pins)
    joiner.measure_evenness()
    close = max(joiner.hmm.identities.close, _BESIDE_EVIDENCE if plan.model.evidence else 0)
    close = max(close, _OF_GENOMES * plan.banded)
    # Stretches that stand apart in a clade can never both match a profile, which sees much further
    # in proteins. So while there may be one, only rows that match from end to end are joined.
    may_place = plan.backbone is not None and family.alphabet.is_protein
    may_place &= joiner.hmm.evenness < 0.5
    joiner.join(close, _WHOLLY_COVERED if may_place else _COVERED)
    if may_place and (job.existing or 2 * len(joiner.leaders()) <= (plan.backbone or 0)):
        joiner.join(close, _COVERED)
    if plan.banded and not suits_windows(family.lengths[joiner.leaders()], job.resources):
        joiner.join(0, 0)  # there is no better model to wait for
    joined = np.concatenate(joiner.joined)
    ends, facts = joiner.links.ends[joined], joiner.links.facts[joined]
    clades = _read(joiner.hmm, joiner.forest, ends, job.existing_rows)
    clades.is_redundant[ends[:, 0]] = _add_nothing(joiner.hmm, ends[:, 0], facts)
    return clades


class _Joiner:
    def __init__(self, job: Job, pins: Pins) -> None:
        family, self.hmm = job.sequences, BandedHMM(job.sequences, pins)
        self._longest, held = int(family.lengths.max()), BYTES_PER_RESIDUE * len(family.codes)
        needed = self.hmm.bytes_for(self._longest)
        job.resources.require(held + needed, f"aligning {len(family):,} sequences")
        self._resources = job.resources.sharing(needed, held)
        self._widest = min(len(family.codes), _WIDEST * self._longest + 50_000)
        self._widest += sum(block.width for block in job.existing)
        ends, self._parts = _spanning_links(job, pins)
        self.forest, count = _forest(family, pins, job.existing), len(ends)
        self.links = Links(
            count, ends, np.full(len(family), END, np.int32), np.empty(2 * count, np.int32),
            np.zeros(count, np.uint8), np.zeros((count, pair.FACTS)),
        )  # fmt: skip
        self._batch = max(_part_size(family), 1)
        self.joined: list[I64] = []
        """The links that joined two clades, in order."""

    def leaders(self) -> I64:
        """A row of each clade."""
        return np.flatnonzero(self.forest.leader == np.arange(len(self.forest.leader)))

    def measure_evenness(self) -> None:
        family = self.hmm.sequences
        longest = np.arange(self.links.size)[-1 - _MEASURED * len(family) // len(family.codes) :]
        self._try(Rules(2, 0, 0, 1, 0), longest)  # which no link meets, but its facts are noted
        self.hmm = self.hmm.measured(self.links.facts[longest])
        self.links.is_joined[longest] = 0
        self.links.first_end[:] = END

    def join(self, identity: float, covered: float) -> None:
        """By the links that have joined nothing yet, and reach this identity and this cover."""
        rules = Rules(identity, covered, SURE_HOMOLOGY, _PAIRS, _POWER)
        is_open = self.links.is_joined == 0
        if self.joined:
            is_open &= sure_identity(self.links.facts.T) >= identity
        order = np.flatnonzero(is_open)
        order = order[np.argsort(self._parts[order], kind="stable")]
        # At first, parts share no row. Threads take them, small ones several at a time.
        inner = 0 if self.joined else np.count_nonzero(self._parts < len(self.forest.leader))
        firsts = np.flatnonzero(np.diff(self._parts[order[:inner]], prepend=-1))
        tasks = np.split(order[:inner], firsts[np.flatnonzero(np.diff(firsts // self._batch)) + 1])
        rest = np.split(order[inner:], range(self._batch, len(order) - inner, self._batch))
        for resources, chosen in (
            (self._resources, tasks),
            (replace(self._resources, threads=1), rest),
        ):
            if sum(costs := [*map(len, chosen)]):
                resources.map(partial(self._try, rules), chosen, "Joining close relatives", costs)
        self.joined.append(order[self.links.is_joined[order] > 0])

    def _try(self, rules: Rules, chosen: I64) -> None:
        hmm, room = self.hmm, cells_for(self._longest)
        join_clades(
            hmm.family, hmm.model, self.forest, self.links, chosen, len(chosen), rules,
            hmm.space(self._longest), Cells(room, *Entries.empty(room)), self._widest, 2 * room,
        )  # fmt: skip


def rough_columns(job: Job, pins: Pins) -> I32:
    """[residue]: its column if every link joins its clades, however remote. Any clades that are
    left lie over each other from their starts."""
    joiner = _Joiner(job, pins)
    joiner.measure_evenness()
    joiner.join(0, 0)
    clades = _read(joiner.hmm, joiner.forest, np.empty((0, 2), np.int64), 0)
    starts = clades.offsets[clades.of_row].astype(np.int32)
    return clades.column_of - np.repeat(starts, job.sequences.lengths)


def rows_apart(family: Sequences, pins: Pins, existing: Sequence[Alignment] = ()) -> Clades:
    """Each existing alignment as a clade, and each other row too."""
    forest = _forest(family, pins, existing)
    return _read(BandedHMM(family, pins), forest, np.empty((0, 2), np.int64), len(family))


def _add_nothing(hmm: BandedHMM, rows: I64, facts: F64) -> Bools:
    same = facts[:, pair.SAME] + facts[:, pair.MATCHED] - facts[:, pair.COMPARED]
    lengths = hmm.sequences.lengths[rows]
    is_covered = facts[:, pair.MATCHED] >= lengths - _UNMATCHED
    return is_covered & (same >= hmm.identities.redundant * lengths)


def _part_size(family: Sequences) -> int:
    return _PART if len(family.codes) < _WORTH_PARTS else min(_PART, len(family) // 8)


def _spanning_links(job: Job, pins: Pins) -> tuple[I64, I32]:
    """[link, 2]: a row and a larger one, in the order of joining; and each link's part."""
    family, count = job.sequences, len(job.sequences)
    seen: dict[bytes, int] = {}
    keys = zip(split_at(family.codes, family.offsets), pins.positions, strict=True)
    originals = np.array(
        [seen.setdefault(a.tobytes() + b.tobytes(), row) for row, (a, b) in enumerate(keys)]
    )
    is_copy = originals != np.arange(count)
    others, distances, parents = nearest_relatives(family, np.flatnonzero(~is_copy))
    others[is_copy, 0], distances[is_copy, 0] = originals[is_copy], -1
    rows, ranks = np.nonzero(others != NO_ROW)
    others, distances, is_fragment = others[rows, ranks], distances[rows, ranks], parents != NO_ROW
    # Whole rows go first, so that each fragment finds its parent aligned and bridges no two.
    turn = np.where(others == parents[rows], 1, 2 * (is_fragment[rows] | is_fragment[others]))
    turn[is_copy[rows]] = -1
    if job.existing:
        block = np.repeat(np.arange(len(job.existing)), [*map(len, job.existing)])
        block = np.append(block, np.arange(len(job.existing), count))
        turn[block[rows] == block[others]] = -2
    ends = np.column_stack((rows, others)).astype(np.int64)[np.lexsort((distances, turn))]
    parts = np.empty(len(ends), np.int32)
    # The rows of an existing alignment are one clade, which threads cannot share.
    span_links(ends, len(ends), count, 0 if job.existing else _part_size(family), parts)
    return ends[parts >= 0], parts[parts >= 0]


def _forest(family: Sequences, pins: Pins, existing: Sequence[Alignment]) -> Forest:
    count, residues, starts = len(family), len(family.codes), family.offsets[:-1].astype(np.int32)
    nodes = residues + sum(block.width for block in existing)
    following = np.arange(1, nodes + 1, dtype=np.int32)
    parent = -following
    parent[:residues] += np.repeat(starts, family.lengths)
    before = pins.positions - pins.is_cut
    pinned = np.where(before < 0, AT_START, before + starts[:, None]).astype(np.int32, order="C")
    pinned[pins.positions == UNPINNED] = NO_PIN
    forest = Forest(
        nodes, parent, following, np.ones(nodes, np.float32), np.arange(count),
        np.ones(count, np.int32), starts, family.lengths.astype(np.int32), pinned,
    )  # fmt: skip
    spare = residues
    for block, rows in zip(existing, rows_of(existing), strict=True):
        row, places = rows.start, np.arange(block.width, dtype=np.int32)
        members, roots = np.arange(*family.offsets[[row, rows.stop]]), spare + places
        roots[block.column_of] = members
        parent[members] = roots[block.column_of]
        parent[roots], following[roots[:-1]] = -1 - places, roots[1:]
        found = pins.take(rows).in_columns(block)
        before = found - pins.is_cut
        pinned[row] = np.where(before < 0, AT_START, roots[before.clip(0)])
        pinned[row, found == UNPINNED] = NO_PIN
        forest.leader[rows], forest.size[row] = row, len(block)
        forest.first[row], forest.width[row] = roots[0], block.width
        spare += block.width
    return forest


def _read(hmm: BandedHMM, forest: Forest, links: I64, first_free: int) -> Clades:
    family, pins = hmm.sequences, hmm.pins
    column_of, together = (
        np.empty(len(family.codes), np.int32),
        np.empty(len(family.codes), np.float32),
    )
    read_columns(hmm.family, forest, column_of, together)
    leaders = forest.leader
    while not np.array_equal(above := leaders[leaders], leaders):
        leaders = above
    firsts = np.full(len(family), len(family))
    np.minimum.at(firsts, leaders, np.arange(len(family)))
    is_first = firsts[leaders] == np.arange(len(family))
    of_row, leaders = (np.cumsum(is_first) - 1)[firsts[leaders]], leaders[is_first]
    offsets = offsets_of(forest.width[leaders])
    column_of += np.repeat(offsets[of_row].astype(np.int32), family.lengths)
    if len(links):
        # Posteriors spread a gap over the places that are equally good.
        slid = leftmost(Alignment(family, column_of, int(offsets[-1])), pins, first_free, True)
        is_kept = np.bincount(column_of, minlength=offsets[-1]) == 0  # an existing alignment's
        is_kept[slid.column_of] = True
        before = offsets_of(is_kept)
        offsets, column_of = before[offsets], before.astype(np.int32)[slid.column_of]
    # A cut lies just after the last residue before it.
    rows, held = np.nonzero(pins.positions != UNPINNED)
    residues = pins.positions[rows, held] - pins.is_cut[held]
    places = column_of[family.offsets[rows] + residues] - offsets[of_row[rows]] + pins.is_cut[held]
    positions = np.full((len(leaders), len(pins)), UNPINNED, np.int32)
    np.maximum.at(
        positions, (of_row[rows], held), np.where(residues < 0, 0, places).astype(np.int32)
    )
    is_redundant = np.zeros(len(family), bool)
    return Clades(
        of_row, offsets, column_of, Pins(positions, pins.is_cut), hmm, together, links, is_redundant
    )
