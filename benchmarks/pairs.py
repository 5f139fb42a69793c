"""The engines beside Biopython and parasail, on coronavirus genomes and pieces of them."""

import time
from collections.abc import Callable

import parasail
from Bio.Align import PairwiseAligner

import cmsa
from benchmarks import tools
from benchmarks.bench import Bench, header, row
from benchmarks.fasta import read_rows
from cmsa.constraints.candidates import ConstraintSet
from cmsa.core.alphabet import DNA
from cmsa.core.options import EngineName, Options
from cmsa.core.resources import Resources
from cmsa.core.units import SCALE
from cmsa.pairwise.problem import Problem
from cmsa.pairwise.solve import solve
from cmsa.scoring.scheme import build_scheme

_MATRIX = parasail.matrix_create("ACGT", 5, -4)
_SCHEME = build_scheme(Options(end_gaps="penalized"), DNA)
_RESOURCES = Resources()


def _best_times(*works: Callable[[], float]) -> list[float]:
    """The least seconds of each, taking turns so that a busy spell hits all alike."""
    times: list[list[float]] = [[] for _ in works]
    scores = set()
    for _ in range(7):
        for own, work in zip(times, works, strict=True):
            start = time.process_time()
            scores.add(work())
            own.append(time.process_time() - start)
    assert len(scores) == 1
    return list(map(min, times))


def _cmsa(a: str, b: str, divides: bool = False) -> float:
    engine: EngineName = "divide-and-conquer" if divides else "auto"
    result = cmsa.align([a, b], end_gaps="penalized", engine=engine, threads=1)
    assert len(result.rows) == 2
    return result.score or 0


def _engine(a: str, b: str) -> float:
    """What the peers do too: no type detection, strand check or verification."""
    problem = Problem.of_sequences(DNA.encode(a), DNA.encode(b), _SCHEME, ConstraintSet())
    return solve(problem, "auto", _RESOURCES).score / SCALE


def _with_traceback(a: str, b: str) -> list[float]:
    biopython = PairwiseAligner(
        match_score=5, mismatch_score=-4, open_gap_score=-11, extend_gap_score=-1
    )

    def by_parasail() -> float:
        found = parasail.nw_trace_scan_16(a, b, 11, 1, _MATRIX)
        assert found.traceback.query
        return found.score

    works = (
        lambda: _engine(a, b),
        lambda: _cmsa(a, b),
        lambda: biopython.align(a, b)[0].score,
        by_parasail,
    )
    return _best_times(*works)


def run(bench: Bench) -> None:
    genomes = bench.data / "real" / "cov_genomes_2.fasta"
    a, b = read_rows(genomes).values()
    header(
        "pair, with traceback",
        "engine ms",
        "all of align() / engine",
        "Biopython / engine",
        "parasail / engine",
    )
    for length in (1000, 2000, 5000):
        ours, *peers = _with_traceback(a[13000:][:length], b[13000:][:length])
        row(f"{length:,} nt", f"{1000 * ours:.1f}", *(f"{own / ours:.1f}" for own in peers))
    ours, theirs = _best_times(
        lambda: _cmsa(a, b, divides=True), lambda: parasail.nw_scan_32(a, b, 11, 1, _MATRIX).score
    )
    tool = tools.cmsa("--engine", "divide-and-conquer", "--fragment", "TTTAAAC")
    cost = min(tool.run(genomes, bench.scratch / "out") for _ in range(2))
    header("two genomes", "cmsa s", "cmsa / parasail's score alone", "MB, with a constraint")
    row("divide-and-conquer", f"{ours:.2f}", f"{ours / theirs:.2f}", f"{cost.megabytes:.0f}")
