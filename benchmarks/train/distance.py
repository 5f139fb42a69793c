"""Fits the odds and gap weights that depend on a pair's distance.

The pairs come from references, from simulated evolution of real sequences, and from edits that are
planted in them. The weights are searched one at a time, for the posteriors with the least squared
error.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import cmsa
from benchmarks.fasta import read_rows
from benchmarks.references import reference_set
from benchmarks.simulate import Simulated, Simulator
from benchmarks.train.examples import UNKNOWN, members_of
from cmsa.constraints.pins import Pins
from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import F64
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.kernels.banded_hmm import WEIGHTS as TRANSITIONS
from cmsa.model.banded import BandedHMM
from cmsa.model.distance import (
    DISTANCES,
    distance_model,
    substitutions,
    trained_model,
    trained_weights,
)
from cmsa.model.model import Weights, weights_name, write_weights

Pair = tuple[Simulated, Simulated]

_START = {
    "open_1": (0.002, 0.7), "open_2": (0.0002, 0.7), "open_3": (2e-6, -0.3), "extend_1": (0.35, 0),
    "extend_2": (0.88, 0), "adjacent": (0.5, 0), "replace": (4000, 0.3), "enter": (0.002, 1),
    "leave": (0.07, 0), "stay": (0.88, 0), "resume": (0.03, 0.8), "loose": (2.5, -0.3),
    "ragged": (0.01, 0), "ragged_extend": (0.9, 0), "overhang": (0.003, 0), "unrelated": (0.01, 0),
    "conserved": (0.16, 1), "variable": (1.3, 0.2), "shape": (1, 0),
}  # fmt: skip
"""Each weight at the usual distance, and its power of the distance: guesses to start from."""
_FITTED = (
    "open_1", "open_2", "extend_1", "extend_2", "enter", "leave", "resume", "loose", "ragged",
    "ragged_extend",
)  # fmt: skip
"""The others weigh events that these pairs have too few of, or none like the real ones."""
_WITH_POWER, _BELOW_ONE = ("open_2",), ("extend_1", "extend_2", "ragged_extend")
_LEAST_GAIN = 1e-3
_CODONS = {"codon": np.array([3, 0.2, 0.5, 0.02]), "codon_clock": np.array(3.0)}
"""Not fitted: transitions over transversions, and dN/dS, as is usual in genes; the power of the
amino acids' exchanges; the rate of each further change in a codon; changes per amino acid's."""
_PAIRS = 500
"""Of references, and as many simulated ones."""
_STEPS = (0.7, 0.5, 0.3)
_LOOSER = {True: 2, False: 1.2}
"""For proteins or not. Training fits single pairs. A join does better with looser gaps, since its
other pairs outvote their errors; this was chosen on simulated families."""


def train(data: Path, alphabet: Alphabet) -> None:
    name, weights = weights_name(alphabet), dict(fit(data, alphabet))
    for curve in (lambda: np.array([(0, 1), (0, 1)]), partial(_calibration, weights, alphabet)):
        write_weights(f"{name}_by_distance", weights | {"calibration": curve()})
        trained_weights.cache_clear()
        trained_model.cache_clear()


def _calibration(weights: Weights, alphabet: Alphabet) -> F64:
    """From simulated families of 8 to 100 rows, each of which descends from an earlier one."""
    simulator, found = Simulator(1, alphabet.is_protein), []
    for count in (8, 16, 32, 100) * 8:
        branch = simulator.random.uniform(0.02, 0.25 if alphabet.is_protein else 0.15)
        family = [simulator.unrelated(400)]
        while len(family) < count:
            parent, distance = family[simulator.random.integers(len(family))], branch * count**-0.2
            family.append(_evolved(parent, weights, alphabet, simulator, distance))
        result = cmsa.align([row.text for row in family], type=alphabet.name, threads=1)
        assert result.confidence is not None
        sites = np.concatenate([row.sites for row in family])
        cells = np.unique(
            sites * result.alignment.width + result.alignment.column_of, return_inverse=True
        )[1]
        together, homologues = np.bincount(cells)[cells] - 1, np.bincount(sites)[sites] - 1
        rated = np.array((np.concatenate(result.confidence), together / np.maximum(homologues, 1)))
        found.append(rated[:, (homologues > 0) & (rated[0] > 0) & (rated[0] < 0.95)])
    said, right = np.hstack(found)
    # Finer at the low end, where the curve is steep and few residues lie.
    group = np.digitize(said, np.quantile(said, np.linspace(0, 1, 25)[1:-1] ** 2))
    counts = np.bincount(group)
    means = (np.bincount(group, own)[counts > 0] / counts[counts > 0] for own in (said, right))
    # Sorting makes the shares rise.
    return np.array([np.r_[0, np.sort(own), 1] for own in means])


def fit(data: Path, alphabet: Alphabet) -> Weights:
    simulator = Simulator(0, alphabet.is_protein)
    names = ("balibase", "homstrad") if alphabet.is_protein else ("rfam", "bralibase", "rrna")
    sets = [list(map(members_of, reference_set(data / name, "fitting"))) for name in names]
    weights = _letters([family for own in sets for family in own], alphabet) | _CODONS
    roots = [row.text for family in sets[0] for row in family if len(row) > 200]
    if not alphabet.is_protein:
        files = ("mito_genomes_6.fasta", "cov_genomes_10.fasta")
        roots = [text for name in files for text in read_rows(data / "real" / name).values()]

    def root() -> Simulated:
        return simulator.piece(
            simulator.given(roots[simulator.random.integers(len(roots))]), 150, 500
        )

    def planted(change: Callable[[Simulated], Simulated], count: int) -> list[Pair]:
        pairs = ((row, change(row)) for row in (root() for _ in range(count)))
        return [_with_other_ends(pair, simulator) for pair in pairs]

    variants = planted(lambda row: _edited(row, simulator), _PAIRS // 2)
    evolved = planted(lambda row: _evolved(row, weights, alphabet, simulator), _PAIRS)
    related = [
        pair for few in sets for pair in _related(few, _PAIRS // len(sets), alphabet, simulator)
    ]
    even = _search(_Loss(evolved + variants, weights, alphabet), _FITTED)
    even[:2, 0] += np.log(_LOOSER[alphabet.is_protein])
    loss = _Loss(related + variants + evolved[: _PAIRS // 5], weights, alphabet)
    patchy = _search(loss, (*_FITTED, "conserved", "variable"))
    return weights | {"even": even, "patchy": patchy}


def _identity(pair: Pair) -> float:
    _, i, j = np.intersect1d(pair[0].sites, pair[1].sites, return_indices=True)
    same = [pair[0].text[x] == pair[1].text[y] for x, y in zip(i, j, strict=True)]
    return sum(same) / (len(same) + 1)


def _letters(families: Sequence[Sequence[Simulated]], alphabet: Alphabet) -> dict[str, F64]:
    """Exchanges, counted between neighbours in the references that are 60% identical."""
    if not alphabet.is_protein:
        # Transitions three to one, since the references are RNAs whose stems skew the counts.
        exchanges = 1 - np.eye(4) + 2 * np.roll(np.eye(4), 2, axis=0)
        return {"exchanges": exchanges, "background": np.full(4, 0.25)}
    counts = np.ones((len(alphabet.letters), len(alphabet.letters)))
    for family in families:
        for k, a in enumerate(family):
            for b in family[k + 1 : k + 4]:
                _, i, j = np.intersect1d(a.sites, b.sites, return_indices=True)
                x, y = alphabet.encode(a.text)[i], alphabet.encode(b.text)[j]
                if len(x) and (x == y).mean() > 0.6:
                    np.add.at(counts, (x, y), 1)
    counts = (counts + counts.T)[: alphabet.core, : alphabet.core]
    background = counts.sum(axis=1) / counts.sum()
    exchanges = counts / np.outer(background, background) * (1 - np.eye(alphabet.core))
    return {
        "exchanges": exchanges / (background @ exchanges @ background),
        "background": background,
    }


def _related(
    families: Sequence[Sequence[Simulated]], count: int, alphabet: Alphabet, simulator: Simulator
) -> Iterator[Pair]:
    """Pairs that are near enough for this model to have a say. Long ones count as several."""
    while count > 0:
        family = families[int(simulator.random.integers(len(families)))]
        a, b = (family[k] for k in simulator.random.permutation(len(family))[:2].tolist())
        if _identity((a, b)) > (0.55 if alphabet.is_protein else 0.78):
            count -= 1 + len(a) // 1000
            yield a, b


def _evolved(
    root: Simulated, weights: Weights, alphabet: Alphabet, simulator: Simulator,
    distance: float | None = None,
) -> Simulated:  # fmt: skip
    """Sites have rates from a gamma, and indels' lengths a power law (Cartwright 2009)."""
    random, core = simulator.random, alphabet.core
    distance, shape = distance or random.uniform(0.12, 1) ** 2, random.uniform(0.5, 1.5)
    odds = substitutions(weights["exchanges"], weights["background"], np.array([distance]), shape)
    chances = (odds[0] * weights["background"]).cumsum(axis=1)[alphabet.encode(root.text) % core]
    codes = (chances[:, :-1] < random.random((len(root), 1))).sum(axis=1)
    child = Simulated("".join(alphabet.letters[code] for code in codes), root.sites)
    ratio = random.uniform(0.03, 0.08) if alphabet.is_protein else random.uniform(0.06, 0.14)
    sizes = np.arange(1, 41) ** -random.uniform(1.5, 2)
    for _ in range(random.poisson(ratio * distance * len(root))):
        child = _with_indel(child, 1 + random.choice(40, p=sizes / sizes.sum()), simulator)
    return child


def _with_indel(row: Simulated, size: int, simulator: Simulator) -> Simulated:
    place = int(simulator.random.integers(len(row)))
    if simulator.random.random() < 0.5 and 2 * size < len(row):
        return row[:place] + row[place + size :]
    return row[:place] + simulator.unrelated(size) + row[place:]


def _edited(row: Simulated, simulator: Simulator) -> Simulated:
    """A variant or an isoform: a few indels, skipped exons, and perhaps one that is exchanged."""
    random = simulator.random
    row = simulator.mutated(row, random.choice((0, 0.003, 0.02)))
    for _ in range(random.integers(1, 4)):
        row = _with_indel(row, int(random.integers(1, random.choice((13, 13, 60, 300)))), simulator)
    if random.random() < 0.3:
        place, removed, added = random.integers(len(row)), *random.integers(20, 200, 2)
        row = row[:place] + simulator.unrelated(added) + row[place + removed :]
    return row


def _with_other_ends(pair: Pair, simulator: Simulator) -> Pair:
    chance = simulator.random.random()
    if chance < 0.12:
        return simulator.piece(pair[0], 60, 300), simulator.piece(pair[1], 60, 500)
    if chance < 0.2:
        return pair[0], simulator.unrelated(len(pair[0]))
    if chance < 0.3:
        return simulator.flanked(pair[0], 60), simulator.flanked(pair[1], 60)
    return pair


class _Loss:
    """The mean log of each pair's squared error, so that near copies count as much as the rest."""

    def __init__(self, pairs: Sequence[Pair], weights: Weights, alphabet: Alphabet) -> None:
        rows = [row for pair in pairs for row in pair]
        self.family = Sequences.of([""] * len(rows), [row.text for row in rows], alphabet)
        self.sites, self.weights = np.concatenate([row.sites for row in rows]), dict(weights)
        shared = (np.intersect1d(a.sites, b.sites) for a, b in pairs)
        self.true = np.array([np.count_nonzero(sites != UNKNOWN) for sites in shared])

    def __call__(self, lines: F64) -> float:
        hmm = BandedHMM(self.family, Pins.none(len(self.family)))
        vars(hmm)["model"] = distance_model(self.weights, lines, self.family.alphabet)
        pairs = np.arange(len(self.family)).reshape(-1, 2)
        (rows, columns, values), pair, _ = hmm.posteriors(pairs, Resources())
        a, b = self.sites[rows], self.sites[columns]
        errors = values * (values - 2 * (a == b)) * ((a != UNKNOWN) | (b != UNKNOWN))
        return float(
            np.log(1 + np.maximum(np.bincount(pair, errors, len(pairs)) + self.true, 0)).mean()
        )


def _search(loss: _Loss, fitted: Sequence[str]) -> F64:
    """[weight, 2]: its log at the usual distance, and its power."""
    assert tuple(_START)[: len(TRANSITIONS)] == TRANSITIONS
    lines, names = (
        np.array([(np.log(value), power) for value, power in _START.values()]),
        list(_START),
    )
    free = [(names.index(name), 0) for name in fitted]
    free += [(names.index(name), 1) for name in _WITH_POWER]
    least = loss(lines)
    for step in _STEPS:
        for index in free:
            # Scaled so that the weight changes alike in any case, and no chance passes one.
            scale = 4 / np.log(DISTANCES[-1] / DISTANCES[0]) if index[1] else 1
            scale *= -lines[index] / 2 if names[index[0]] in _BELOW_ONE else 1
            for sign in (1, -1):
                tried = lines.copy()
                tried[index] += sign * step * scale
                if (found := loss(tried)) < least - _LEAST_GAIN:
                    lines, least = tried, found
                    break
        print(f"loss {least:.4f} after steps of {step}", flush=True)
    return lines
