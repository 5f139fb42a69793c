"""Tells rival candidates apart by how their surroundings fit the profile of the others' sites.

Pair posteriors waver between the copies of a repeated domain, since each pair has a favourite of
its own. The whole family's profile is a steadier judge.
"""

import numpy as np

from cmsa.core.arrays import F64, I32, I64, Bools, sums_by
from cmsa.msa.job import Job
from cmsa.msa.sites.graph import NO_NODE, SiteGraph

REACH = 40
WEIGHT = 0.5
"""What a nat of the profile's score adds to the log of a candidate's support."""
_LEAST_SUPPORT = 1e-3


def reweighted(job: Job, graph: SiteGraph, path: I32, support: F64, votes: Bools) -> F64:
    """`support`, shared anew among the candidates of each piece in each row. `votes` marks the
    rows that make up the profile."""
    slots = graph.pieces * graph.count + graph.owners
    is_likely = support > _LEAST_SUPPORT
    has_rival = is_likely & (np.bincount(slots[is_likely], minlength=graph.rivals.size)[slots] > 1)
    shares = np.zeros(len(support))
    for piece, chosen in enumerate(path):
        nodes = np.flatnonzero(has_rival & (graph.pieces == piece))
        voters = chosen[votes & (chosen != NO_NODE)].astype(np.int64)
        shares[nodes] = support[nodes] * np.exp(WEIGHT * _fit(job, graph, nodes, voters))
    wholes, parts = (
        sums_by(slots, own, graph.rivals.size)[slots] for own in (support * has_rival, shares)
    )
    return np.where(has_rival, shares * wholes / np.where(has_rival, parts, 1), support)


def _fit(job: Job, graph: SiteGraph, nodes: I64, voters: I64) -> F64:
    """Each node's best gap-free score outwards from its key, against the other rows' sites."""
    odds = np.pad(
        job.plain_model.code_odds, (0, 1), constant_values=1
    )  # for beyond a sequence's end
    own, theirs = _surroundings(job, graph, nodes), _surroundings(job, graph, voters)
    totals = odds[theirs].sum(axis=0)[np.arange(own.shape[1]), own]
    voter_of = np.full(graph.count, -1)
    voter_of[graph.owners[voters]] = np.arange(len(voters))
    voter = voter_of[graph.owners[nodes]]
    is_voter = voter >= 0
    totals[is_voter] -= odds[own[is_voter], theirs[voter[is_voter]]]
    scores = np.log((totals + 0.5) / (len(voters) - is_voter + 0.5)[:, None])
    sides = scores[:, REACH:], scores[:, REACH - 1 :: -1]
    return np.add(*(np.cumsum(side, axis=1).max(axis=1, initial=0) for side in sides)).round(4)


def _surroundings(job: Job, graph: SiteGraph, nodes: I64) -> I64:
    family, rows = job.family, graph.owners[nodes, None]
    places = graph.keys[nodes, None] + np.arange(-REACH, REACH + 1)
    inside = (family.offsets[rows] <= places) & (places < family.offsets[rows + 1])
    return np.where(inside, family.joined[places * inside], len(family.alphabet.letters))
