"""Families of remote homologues in Swiss-Prot, found with MMseqs2 (Steinegger and Soding 2017)."""

import subprocess
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.fasta import Rows, read_rows, write_rows

_QUERIES, _QUERY_LENGTHS, _LONGEST_TARGET = 9000, range(50, 331), 800
_MOST_IDENTITY, _LEAST_COVER = 0.35, 0.6
_LEAST_MEMBERS, _MOST_MEMBERS = 3, 14
_MOST_USES = 3
"""A query that so many families found is passed over, or superfamilies would fill the set."""


class Hit(NamedTuple):
    target: str
    identity: float
    span: slice
    """The target's residues, with as many more at each end as the query has there."""
    cover: float


def families(swiss_prot: Path, held_out: Iterable[str], scratch: Path) -> list[list[str]]:
    """Each begins with its query. None has a member that a `held_out` sequence finds."""
    _mmseqs("easy-linclust", swiss_prot, scratch / "set", scratch, "--min-seq-id", 0.45, "-c", 0.7)
    proteins = {
        str(number): text
        for number, text in enumerate(sorted(read_rows(scratch / "set_rep_seq.fasta").values()))
        if _QUERY_LENGTHS.start <= len(text) <= _LONGEST_TARGET
    }
    found = _search({str(k): text for k, text in enumerate(held_out)}, proteins, scratch, 1)
    barred = {hit.target for hits in found.values() for hit in hits}
    random = np.random.default_rng(0)
    names = [name for name, text in proteins.items() if len(text) in _QUERY_LENGTHS]
    names = [name for name in random.permutation(names).tolist() if name not in barred][:_QUERIES]
    found = _search({name: proteins[name] for name in names}, proteins, scratch, 2)
    chosen, uses = [], Counter[str]()
    for name in names:
        hits = [
            hit for hit in found[name]
            if hit.identity < _MOST_IDENTITY and hit.cover > _LEAST_COVER
            and hit.target not in barred
        ]  # fmt: skip
        if uses[name] < _MOST_USES and len(hits) + 1 >= _LEAST_MEMBERS:
            uses.update({hit.target for hit in found[name]})
            few = [hits[k] for k in random.permutation(len(hits))[: _MOST_MEMBERS - 1]]
            chosen.append([proteins[name], *(proteins[hit.target][hit.span] for hit in few)])
    return chosen


def _search(queries: Rows, targets: Rows, scratch: Path, rounds: int) -> dict[str, list[Hit]]:
    _mmseqs(
        "easy-search", write_rows(scratch / "queries.fa", queries),
        write_rows(scratch / "targets.fa", targets), scratch / "hits", scratch, "-s", 5.7,
        "-e", 0.001, "--num-iterations", rounds, "--max-seqs", 200 if rounds > 1 else 2000,
        "--format-output", "query,target,fident,qstart,qend,qlen,tstart,tend",
    )  # fmt: skip
    found: dict[str, dict[str, Hit]] = defaultdict(dict)
    for line in (scratch / "hits").read_text().splitlines():
        query, target, identity, *places = line.split()
        first, last, length, start, end = map(int, places)
        span = slice(max(start - first, 0), end + length - last)
        found[query][target] = Hit(target, float(identity), span, (last - first + 1) / length)
    return {query: list(found[query].values()) for query in queries}


def _mmseqs(*words: object) -> None:
    subprocess.run(["mmseqs", *map(str, words)], check=True, stdout=subprocess.DEVNULL)
