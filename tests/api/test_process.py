"""`align()` inside other programs, and the compile cache on a shared disk."""

import multiprocessing
import pickle
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import cmsa
from cmsa.constraints.parse import as_constraints
from cmsa.constraints.pins import Sites
from cmsa.constraints.resolve import resolve
from cmsa.constraints.verify import site_faults
from cmsa.core.log import Log
from cmsa.core.options import Options
from cmsa.io.inputs import typed_alignment
from tests.running import PATIENCE_SECONDS, PROGRAM, process, program, started


def rows_of(family):
    return cmsa.align([*family.values()] * 2, "residues HKH", threads=2).rows


def test_threads_and_forks_give_the_same_rows(rnases):
    expected = rows_of(rnases)
    with ThreadPoolExecutor(4) as threads, multiprocessing.get_context("fork").Pool(2) as forks:
        assert list(threads.map(rows_of, [rnases] * 4)) == [expected] * 4
        assert forks.map(rows_of, [rnases] * 2) == [expected] * 2


def test_a_result_can_be_pickled(rnases):
    result = cmsa.align(rnases, "residues HKH")
    assert pickle.loads(pickle.dumps(result)).rows == result.rows


def test_the_public_names_exist():
    assert all(getattr(cmsa, name) for name in cmsa.__all__)


def test_a_warm_run_never_imports_numba_or_rich(data):
    arguments = ("align", data / "chin_set0.fasta", "--residues", "HKH")
    rows = program(*arguments).succeeded()
    warm = program(*arguments, env={"PYTHONPROFILEIMPORTTIME": 1})
    assert warm.succeeded() == rows
    imported = {line.split("|")[-1].strip() for line in warm.err.splitlines()}
    assert "numpy" in imported
    assert not imported & {"numba", "rich", "Bio", "numpy.ma"}


def test_cold_starts_share_one_cache_and_mend_it(data, tmp_path):
    command = (*PROGRAM, "compare", data / "kinases.curated.afa")
    cache = {"CMSA_CACHE_DIR": tmp_path}
    with ExitStack() as stack:
        runs = [
            stack.enter_context(started(*command, env=cache, stdout=subprocess.PIPE, text=True))
            for _ in range(8)
        ]
        [score] = {run.communicate(timeout=PATIENCE_SECONDS)[0] for run in runs}
    [entry] = tmp_path.iterdir()
    whole = entry.read_bytes()
    entry.write_bytes(whole[: len(whole) // 2])
    assert process(*command, env=cache).succeeded() == score != ""
    assert process(*command, env=cache).err == ""


def test_no_home_and_no_temporary_folder_only_cost_time(data):
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "TMPDIR"), "/dev/null/absent")
    ending = program(
        "compare", data / "kinases.curated.afa", env=nowhere | {"CMSA_CACHE_DIR": None}
    )
    assert ending.succeeded().startswith("score")
    assert "CMSA_CACHE_DIR" in ending.err


@pytest.mark.parametrize("method", ["consistency", "progressive"])
def test_the_rows_are_the_same_for_another_instruction_set(data, method):
    """Without FMA the posteriors differ in their last bit, which decides nothing in this family."""
    arguments = ("align", data / "chin_set3.fasta", "--residues", "HKH", "--method", method)
    arguments += ("-f", "stockholm")
    generic = {"NUMBA_CPU_NAME": "generic", "OPENBLAS_CORETYPE": "Nehalem"}
    assert program(*arguments, env=generic).succeeded() == program(*arguments).succeeded()


@pytest.mark.parametrize(
    ("rows", "constraint", "sites", "fault"),
    [
        (["AC-", "-AC"], "residues C", [(1,), (1,)], "do not share"),
        (["AC", "AC"], "residues C", [(0,), (0,)], "no occurrence"),
        (["AC", "AC"], "residues C", [(1,), None], "missing"),
        (["AC", "AC"], "residues C", [None, None], "not met"),
        (["AAC", "ACC"], "regex A+", [(0, 2), (0, 1)], "do not share"),
    ],
)
def test_verification_catches_false_claims(rows, constraint, sites, fault):
    alignment = typed_alignment(rows, "dna", Log())
    wanted = resolve(as_constraints(constraint), alignment.sequences, Options(), Log())
    [found] = site_faults(alignment, wanted, Sites.listed(wanted.bands, [sites], 2))
    assert fault in found
