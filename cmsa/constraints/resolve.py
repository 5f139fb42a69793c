"""Applies constraints to one family: names become rows, and patterns become candidates."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from cmsa.constraints.candidates import Band, ConstraintSet
from cmsa.constraints.keys import Keys, located
from cmsa.constraints.kinds import anchor
from cmsa.constraints.model import AnchoredRange, Anchoring, Constraint, Motif, Named, Pinning
from cmsa.constraints.search import BYTES_PER_CANDIDATE, Matches, Search
from cmsa.core.arrays import I64
from cmsa.core.errors import LimitError, UsageError
from cmsa.core.limits import MAX_CANDIDATES, MAX_PINNED_RESIDUES
from cmsa.core.log import Kind, Log
from cmsa.core.names import Names
from cmsa.core.options import Options
from cmsa.core.positions import Number, Numbering
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences


def search_of(family: Sequences, options: Options, log: Log | None = None) -> Search:
    ratio = options.mismatch_ratio or 0
    if not 0 <= ratio <= 1:
        raise UsageError(f"--mismatch-ratio {ratio} is not a share from 0 to 1; for a count, "
                         "write mismatch=N after the fragment")  # fmt: skip
    # By way of its digits, so that 0.29 of 100 is 29.
    return Search(family, Fraction(str(ratio)), log or Log(), Resources.within(options.max_memory))


def in_record_positions(
    rules: Sequence[Constraint], family: Sequences, options: Options
) -> tuple[Constraint, ...]:
    """With each `NAME:pdb195` as the position in that record. It comes before `resolve`."""
    numbering, names = Numbering(family, options.structures), Names(family.names)

    def counted(name: str, numbers: Sequence[Number]) -> tuple[Number, ...]:
        if all(isinstance(number, int) for number in numbers):
            return tuple(numbers)
        return tuple(numbering.position(names.row(name), number) for number in numbers)

    def counted_range(each: AnchoredRange) -> AnchoredRange:
        first, last = counted(each.sequence, (each.first, each.last))
        if int(first) > int(last):
            raise UsageError(f"pdb{each.last} lies before pdb{each.first}; swap them")
        return replace(each, first=first, last=last)

    rewritten = []
    for constraint in rules:
        pattern, keys = constraint.pattern, constraint.keys
        with located(constraint.place):
            if isinstance(pattern, Anchoring):
                pattern = Anchoring(tuple(map(counted_range, pattern.ranges)))
            keys = replace(keys, at=tuple((name, counted(name, at)) for name, at in keys.at))
        rewritten.append(replace(constraint, pattern=pattern, keys=keys))
    return tuple(rewritten)


def idle_structures(
    given: Sequence[Constraint], counted: Sequence[Constraint], options: Options
) -> list[str]:
    """The warning for a command that uses them only for their numbers."""
    has_label = any("pdb" in text.rpartition(":")[2].lower() for text in options.position)
    is_idle = options.structures and not has_label and tuple(given) == tuple(counted)
    return ["--structures has no effect here without a position such as NAME:pdb195"] * bool(
        is_idle
    )


def resolve(
    rules: Sequence[Constraint], family: Sequences, options: Options, log: Log
) -> ConstraintSet:
    search = search_of(family, options, log)
    bands, anchors, count = [], [], 0
    for constraint in without_empty_rows(rules, family):
        with located(constraint.place):
            if isinstance(constraint.pattern, Anchoring):
                anchors.append(anchor.find(constraint.name, constraint.pattern, search))
            if isinstance(constraint.pattern, Anchoring | Pinning | Named):
                continue
            matches = _filtered(constraint.pattern, constraint.keys, search)
            bands.append(_band(constraint, matches, search, options))
        count += matches.candidates.size + len(family)
        search.resources.require(
            BYTES_PER_CANDIDATE * count, f"holding {count:,} occurrences", "use fewer patterns"
        )
        if count > 3 * MAX_CANDIDATES:
            raise LimitError(
                f"the constraints have over {3 * MAX_CANDIDATES:,} occurrences in all, which is "
                "the limit; use fewer or more specific ones"
            )
    if (
        sum(sum(band.widths) for band in bands) + sum(a.width for a in anchors)
        > MAX_PINNED_RESIDUES
    ):
        raise LimitError(f"the constraints may pin at most {MAX_PINNED_RESIDUES:,} columns")
    if options.occurrence_pairs is not None:
        from cmsa.constraints.kinds.occurrences import with_pair_scores

        bands = with_pair_scores(bands, options.occurrence_pairs, search)
    constraints = ConstraintSet(
        tuple(bands), tuple(anchors), options.unordered, options.max_skipped
    )
    log.warn(*_idle(rules, constraints, options), kind=Kind.IDLE_OPTION)
    return constraints


def without_empty_rows(rules: Sequence[Constraint], family: Sequences) -> list[Constraint]:
    """Without what they say of records that have no residues, unless that is all that they say."""
    if family.lengths.all():
        return list(rules)
    from cmsa.constraints.kinds.occurrences import Occurrences

    names = Names(family.names)

    def is_bound(name: str) -> bool:
        row = names.find(name)
        return row is None or family.lengths[row] > 0

    def bound(items: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(item for item in items if is_bound(item.sequence)) or items

    def freed(constraint: Constraint) -> Constraint:
        pattern, keys = constraint.pattern, constraint.keys
        if isinstance(pattern, Anchoring):
            pattern = replace(pattern, ranges=bound(pattern.ranges))
        elif isinstance(pattern, Occurrences):
            pattern = replace(pattern, intervals=bound(pattern.intervals))
        at = tuple(start for start in keys.at if is_bound(start[0]))
        keys = replace(keys, at=at, excepted=tuple(filter(is_bound, keys.excepted)))
        return replace(constraint, pattern=pattern, keys=keys)

    return list(map(freed, rules))


def _band(constraint: Constraint, matches: Matches, search: Search, options: Options) -> Band:
    keys = constraint.keys
    empty = np.flatnonzero(search.family.lengths == 0).tolist()
    excepted = frozenset([*map(search.row, keys.excepted), *empty])
    stated = frozenset(search.row(name) for name, _ in keys.at)
    if len(stated) < len(keys.at):
        raise UsageError("at= names one sequence twice; keep one")
    if both := excepted & stated:
        raise UsageError(f"{search.family.names[min(both)]} is in both at= and except=; keep one")
    if len(excepted) == len(search.family):
        raise UsageError("except= frees every sequence; remove the constraint instead")
    is_hard = keys.level is None and not keys.weighted and keys.quorum is None
    met_if_possible = is_hard and options.engine == "weighted" and options.max_skipped is None
    return Band(
        constraint.name, matches.widths, search.by_row(matches.candidates), len(search.family),
        excepted, stated, keys.quorum, keys.weighted, keys.gain or 0, keys.penalty or 0,
        0 if met_if_possible else keys.level, keys.inside == "free",
    )  # fmt: skip


def _filtered(motif: Motif, keys: Keys, search: Search) -> Matches:
    """The occurrences that `within=`, `at=` and `except=` leave."""
    if keys.strand == "minus" and search.family.alphabet.is_protein:
        raise UsageError(
            "strand=minus is for nucleotides, but patterns match proteins here, as they do under "
            "--codons; drop it"
        )
    matches = motif.find(search)
    if not (keys.within or keys.at or keys.excepted):
        return matches
    lengths = search.family.lengths
    first, last = (_boundary(edge, lengths) for edge in keys.within or (1, -1))
    latest_start = lengths.copy()
    for name, (number,) in keys.at:
        row, position = search.numbered_row(name), int(number)
        first[row], latest_start[row] = max(first[row], position), position
    latest_start[[search.row(name) for name in keys.excepted]] = 0
    whole = matches.candidates
    owners = search.owners(whole.starts[0])
    start = whole.starts[0] - search.firsts[owners] + 1
    whole = whole.keeping({0: (first[owners] <= start) & (start <= latest_start[owners])})
    ends = whole.starts[-1] + matches.widths[-1]
    end_owners = search.owners(ends)
    inside = ends - search.firsts[end_owners] <= last[end_owners]
    return Matches(matches.widths, whole.keeping({len(whole.starts) - 1: inside}))


def _boundary(position: int, lengths: I64) -> I64:
    """In each sequence, a 1-based position that may count from the end."""
    return lengths + 1 + position if position < 0 else np.full_like(lengths, position)


def _idle(rules: Sequence[Constraint], constraints: ConstraintSet, options: Options) -> list[str]:
    """Warnings for what has nothing to act on: no error, since a constraint file may be empty."""
    has_fragment = any(getattr(each.pattern, "takes_default_ratio", False) for each in rules)
    has_accession = any(getattr(each.pattern, "accession", "") for each in rules)
    idle = (
        (options.prosite_file is not None and not has_accession,
         "--prosite-file has no effect without a --prosite accession or ID"),
        (options.mismatch_ratio is not None and not has_fragment,
         "--mismatch-ratio has no effect: it applies to a --fragment without mismatch= or edits="),
        (options.unordered and len(constraints.bands) < 2,
         "--unordered has no effect with fewer than two motifs"),
        (options.max_skipped is not None and not any(band.hard for band in constraints.bands),
         "--max-skipped has no effect without hard motifs"),
    )  # fmt: skip
    return [warning for applies, warning in idle if applies]
