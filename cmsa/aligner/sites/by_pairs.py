"""Chooses, among each sequence's candidates, the sites that are homologous to each other.

Every sequence is compared with a few reference sequences by the pair HMM. A candidate's support is
its mean posterior with the references' present sites. From each of a few starts, all sequences
take their best-supported ordered sites until nothing changes.
"""

from dataclasses import replace

import numpy as np

from cmsa.aligner.sites.graph import FAINTEST, NO_NODE, SiteGraph
from cmsa.aligner.trees.sample import representatives
from cmsa.constraints.pins import Pins
from cmsa.core.arrays import F64, I32, I64, Bools, sums_by
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.model.evidence import TABLES
from cmsa.model.informed import informed_with
from cmsa.model.library import Entries
from cmsa.model.model import PairHMM
from cmsa.model.posteriors import table_bytes
from cmsa.model.profile import NEVER, Queries

_REFERENCES = 6, 40
"""The fewest and the most rows that all others are compared with; guesses."""
_CELLS = 3e9
"""Between those bounds, there are as many references as this many cells allow. A guess."""
_STARTS = 5
"""References from whose sites the search sets out; a guess."""
_SWEEPS = 4
"""From each of those; a guess."""
_OUTLIER = 0.1
"""The least support that a whole row counts for, however wrong its sites; a guess."""
_MOST_KEY_PAIRS, _DENSE_FLOOR = 1e7, 1e-3
"""Past so many pairs of candidates, posteriors under this floor are dropped; guesses."""
_BYTES_PER_KEY_PAIR = 6
"""Measured on random proteins with a pattern that matches nearly everywhere."""
REACH = 40
"""Residues on each side of a site that the family's profile scores; a guess."""
WEIGHT = 0.5
"""What a nat of the profile's score adds to the log of a candidate's support. A guess."""
_LEAST_SUPPORT = 1e-3
"""Below this a candidate is no rival; a guess."""


def by_pairs(
    family: Sequences, anchors: Pins, model: PairHMM, resources: Resources, graph: SiteGraph
) -> tuple[I32, F64]:
    references = _references(family, graph, resources)
    found = _key_posteriors(Queries.of(family, model, anchors), graph, references, resources)
    votes = _Votes(graph, references, found)
    opening, _ = graph.best_path(votes.from_any_candidate())
    best = (-np.inf, opening, np.zeros(len(graph.starts)))
    for seed in votes.seeds(opening):
        path, trust = opening, votes.first_trust(seed)
        for _ in range(_SWEEPS):
            support = votes.support(path, trust)
            before, (path, _) = path, graph.best_path(support)
            trust = votes.trust(path, support)
            if np.array_equal(path, before):
                break
        support = votes.support(path, votes.trust(path, votes.support(path, trust)))
        score = _worth(graph.best_path(support)[1])
        if score > best[0]:
            best = score, path, support
    _, path, support = best
    for _ in range(2):
        support = votes.support(path, votes.trust(path, support))
        support = reweighted(family, model, graph, path, support, votes.is_reference)
        path, _ = graph.best_path(support)
    return path, support


def _worth(log_supports: F64) -> float:
    """A sequence that has lost a function loses its sites together, so a row counts as wrong
    about once, however many of its sites are and however badly."""
    return float(np.logaddexp(log_supports, np.log(_OUTLIER)).sum() + log_supports.sum() / 20)


def _references(family: Sequences, graph: SiteGraph, resources: Resources) -> I64:
    """A spread of the family, which has each band's stated sites and some of its candidates."""
    lengths = family.lengths
    count = int(np.clip(_CELLS / (lengths.sum() * lengths.mean()), *_REFERENCES))
    chosen = set(representatives(family, count, resources).members.tolist())
    for band, rivals in zip(graph.bands, graph.rivals[graph.first_segment[:-1]], strict=True):
        chosen.update(sorted(band.stated)[: _REFERENCES[1]])
        if np.count_nonzero(rivals[list(chosen)]) < _REFERENCES[0]:
            chosen.update(np.flatnonzero(rivals)[: _REFERENCES[0]].tolist())
    return np.array(sorted(chosen))


class _Votes:
    """Each vote is the posterior of two nodes of one segment; the voter is a reference's."""

    def __init__(self, graph: SiteGraph, references: I64, found: Entries) -> None:
        self.graph, self.references = graph, references
        self.stated = graph.by_segment(graph.stated)
        node_at = np.empty(graph.offsets[-1], np.int64)
        votes = []
        for segment in range(len(graph.rivals)):
            nodes = np.flatnonzero(graph.segments == segment)
            node_at[:] = NO_NODE
            node_at[graph.keys[nodes]] = nodes
            node, voter = node_at[found.rows], node_at[found.columns]
            both = (node != NO_NODE) & (voter != NO_NODE)
            votes.append((node[both], voter[both], found.values[both]))
        self.nodes, self.voters, self.values = map(np.concatenate, zip(*votes, strict=True))
        self.is_reference = np.isin(np.arange(graph.count), references)

    def from_any_candidate(self) -> F64:
        """Support before anything is chosen: how conserved each candidate is."""
        sums = np.bincount(self.nodes, self.values, len(self.graph.starts))
        voters = ((self.graph.rivals > 0) & self.is_reference).sum(axis=1) - 1
        return sums / np.maximum(voters, 1)[self.graph.segments]

    def seeds(self, opening: I32) -> list[int]:
        """The references whose opening sites are the most conserved."""
        worth = self.graph.along(opening, self.from_any_candidate()).sum(axis=0)[self.references]
        return self.references[np.argsort(-worth, kind="stable")[:_STARTS]].tolist()

    def first_trust(self, seed: int) -> F64:
        """Follow the stated sites where there are any, and else the seed, as far as it goes."""
        trust = np.full(self.stated.shape, 1e-3)
        trust[:, seed] = 1
        return np.where(self.stated.any(axis=1, keepdims=True), self.stated, trust)

    def trust(self, path: I32, support: F64) -> F64:
        """How much each site's vote counts: the stated ones as much as all the others."""
        share = len(self.references) / np.maximum(self.stated.sum(axis=1, keepdims=True), 1)
        return np.where(self.stated, np.maximum(share, 1), self.graph.along(path, support) + 1e-3)

    def support(self, path: I32, trust: F64) -> F64:
        """Each node's weighted mean posterior with the other references' sites."""
        graph = self.graph
        trust = trust * (self.is_reference & (path != NO_NODE))
        weights = np.zeros(len(graph.starts) + 1)
        weights[path] = trust
        sums = np.bincount(self.nodes, self.values * weights[self.voters], len(graph.starts))
        others = (trust.sum(axis=1, keepdims=True) - trust)[graph.segments, graph.owners]
        # With nobody to ask, all of a sequence's candidates are equally likely.
        alone = 1 / graph.rivals[graph.segments, graph.owners]
        return np.where(others > 1e-9, sums / np.maximum(others, 1e-9), alone)


def _key_posteriors(
    queries: Queries, graph: SiteGraph, references: I64, resources: Resources
) -> Entries:
    """Between the candidates of all sequences and the references', given only the anchors."""
    # Evidence builds on all the likely matches of a pair, and not on the keys' alone.
    evidence = queries.model.evidence
    floors = queries.floors.copy() if evidence else np.full_like(queries.floors, NEVER)
    floors[graph.keys] = 0
    keys = np.add.reduceat(floors == 0, queries.offsets[:-1], dtype=np.int64)
    # Where nearly every residue is a candidate, the faintest posteriors would fill the memory.
    pairs = float(keys.sum()) * float(keys[references].sum())
    is_dense = pairs > _MOST_KEY_PAIRS or not resources.fits(_BYTES_PER_KEY_PAIR * pairs)
    floors[graph.keys] = _DENSE_FLOOR if is_dense else FAINTEST
    queries = replace(queries, floors=floors)
    has_candidates = graph.rivals.sum(axis=0) > 0
    is_reference = np.isin(np.arange(len(queries)), references)

    def against(target: int) -> Entries:
        is_later_reference = is_reference & (np.arange(len(queries)) >= target)
        found = informed_with(queries, target, np.flatnonzero(has_candidates & ~is_later_reference))
        mutual = is_reference[np.searchsorted(queries.offsets, found.rows, "right") - 1]
        mirrored = Entries(found.columns[mutual], found.rows[mutual], found.values[mutual])
        return Entries.joined([found, mirrored])

    longest = int(queries.lengths.max())
    resources = resources.sharing(table_bytes(longest, longest) * (TABLES if evidence else 1))
    targets = references[has_candidates[references]].tolist()
    return Entries.joined(resources.map(against, targets, "Choosing sites"))


def reweighted(
    family: Sequences, model: PairHMM, graph: SiteGraph, path: I32, support: F64, votes: Bools
) -> F64:
    """`support`, shared anew among the candidates of each segment in each row. `votes` marks the
    rows that make up the profile.

    Pair posteriors waver between the copies of a repeated domain, since each pair has a favourite
    of its own. The whole family's profile around the site is a steadier judge.
    """
    slots = graph.segments * graph.count + graph.owners
    is_likely = support > _LEAST_SUPPORT
    has_rival = is_likely & (np.bincount(slots[is_likely], minlength=graph.rivals.size)[slots] > 1)
    shares = np.zeros(len(support))
    for segment, chosen in enumerate(path):
        nodes = np.flatnonzero(has_rival & (graph.segments == segment))
        voters = chosen[votes & (chosen != NO_NODE)].astype(np.int64)
        shares[nodes] = support[nodes] * np.exp(WEIGHT * _fit(family, model, graph, nodes, voters))
    wholes, parts = (
        sums_by(slots, weights, graph.rivals.size)[slots]
        for weights in (support * has_rival, shares)
    )
    return np.where(has_rival, shares * wholes / np.where(has_rival, parts, 1), support)


def _fit(family: Sequences, model: PairHMM, graph: SiteGraph, nodes: I64, voters: I64) -> F64:
    """Each node's best gap-free score outwards from its key, against the other rows' sites."""
    odds = np.pad(model.code_odds, (0, 1), constant_values=1)  # for beyond a sequence's end
    flanks, theirs = _surroundings(family, graph, nodes), _surroundings(family, graph, voters)
    totals = odds[theirs].sum(axis=0)[np.arange(flanks.shape[1]), flanks]
    voter_of = np.full(graph.count, -1)
    voter_of[graph.owners[voters]] = np.arange(len(voters))
    voter = voter_of[graph.owners[nodes]]
    is_voter = voter >= 0
    totals[is_voter] -= odds[flanks[is_voter], theirs[voter[is_voter]]]
    scores = np.log((totals + 0.5) / (len(voters) - is_voter + 0.5)[:, None])
    sides = scores[:, REACH:], scores[:, REACH - 1 :: -1]
    return np.add(*(np.cumsum(side, axis=1).max(axis=1, initial=0) for side in sides)).round(4)


def _surroundings(family: Sequences, graph: SiteGraph, nodes: I64) -> I64:
    rows = graph.owners[nodes, None]
    places = graph.keys[nodes, None] + np.arange(-REACH, REACH + 1)
    inside = (family.offsets[rows] <= places) & (places < family.offsets[rows + 1])
    return np.where(inside, family.codes[places * inside], len(family.alphabet.letters))
