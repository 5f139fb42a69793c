"""The cache never serves stale code, keeps itself small, and is never needed."""

import ast
import ctypes
import math
import os
import pkgutil
import platform
import shutil
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Annotated

import numpy as np
import pytest

import cmsa.kernels
from cmsa.core.arrays import I64
from cmsa.jit import cache, llvm
from cmsa.jit.kernel import Kernel, _machine_code, compile_listeners, kernel
from cmsa.jit.signature import Signature
from tests.running import ROOT, process

KERNELS = {
    value
    for found in pkgutil.walk_packages(cmsa.kernels.__path__, "cmsa.kernels.")
    for value in vars(import_module(found.name)).values()
    if isinstance(value, Kernel)
}


@pytest.fixture
def news():
    heard = []
    compile_listeners.append(heard.append)
    yield heard
    compile_listeners.remove(heard.append)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CMSA_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.mark.parametrize(
    "each", sorted(KERNELS, key=lambda k: k.__name__), ids=lambda k: k.__name__
)
def test_every_kernel_can_be_cached(each, news):
    signature, usual = Signature(each.function), {np.signedinteger: "i4", np.floating: "f4"}
    dtypes = tuple(np.dtype(usual.get(a.element, a.element)) for a in signature.arrays)
    assert _machine_code.__wrapped__(signature, signature.kinds(dtypes))
    assert [line for line in news if "cannot be cached" in line] == []


PROBE = """
from cmsa.jit.kernel import kernel
from cmsa.kernels import probed

@kernel
def probe(step: int) -> int:
    return probed.ANSWER + step
"""


def test_a_kernel_is_compiled_again_only_when_what_it_imports_changes(tmp_path, folder):
    kernels = shutil.copytree(ROOT / "cmsa", tmp_path / "cmsa") / "kernels"
    (kernels / "probe.py").write_text(PROBE)
    (kernels / "probed.py").write_text("from cmsa.kernels.answer import ANSWER")
    code = "from cmsa.kernels.probe import probe; print(probe(1))"
    for run, answer in enumerate((5, 500, 500)):
        (kernels / "answer.py").write_text(f"ANSWER = {answer}")
        (kernels / "unrelated.py").write_text(f"RUN = {run}")
        # NUMBA_DISABLE_JIT must make no difference.
        ending = process(sys.executable, "-c", code, cwd=tmp_path, env={"NUMBA_DISABLE_JIT": 1})
        assert ending.succeeded() == f"{answer + 1}\n"
    assert len(list(folder.iterdir())) == 2


def test_the_key_follows_every_import_that_the_parser_finds():
    for path in (ROOT / "cmsa" / "kernels").rglob("*.py"):
        modules = set()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                modules |= {node.module, *(f"{node.module}.{each.name}" for each in node.names)}
        files = {
            ROOT / f"{m.replace('.', '/')}.py" for m in modules if m.startswith("cmsa.kernels")
        }
        assert set(filter(Path.exists, files)) <= set(cache.imported_kernels(path.read_bytes()))


DOUBLE = """
import sys
from cmsa.jit.kernel import kernel

@kernel
def double(value: int) -> int:
    return 2 * value

print(double(21), "numba" in sys.modules)
"""


def python(*arguments):
    return subprocess.Popen(
        [sys.executable, *arguments],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        text=True,
    )


def test_of_processes_that_meet_a_cold_cache_only_one_compiles(tmp_path, folder):
    (tmp_path / "double.py").write_text(DOUBLE)
    started = [python(tmp_path / "double.py") for _ in range(3)]
    printed = sorted(each.communicate()[0] for each in started)
    assert printed == ["42 False\n", "42 False\n", "42 True\n"]
    assert [path.suffix for path in folder.iterdir()] == [".o"]


def test_a_killed_process_leaves_no_lock(folder, monkeypatch):
    holder = python(
        "-uc",
        "import time; from cmsa.jit.cache import locked\n"
        "with locked('entry'): print(); time.sleep(60)",
    )
    holder.stdout.readline()
    waits = []

    def kill_the_holder(seconds):
        waits.append(seconds)
        holder.kill()
        holder.communicate()

    monkeypatch.setattr(cache.time, "sleep", kill_the_holder)
    with cache.locked("entry"):
        assert len(waits) == 1


def test_a_suspended_holder_is_not_waited_for_without_end(folder, monkeypatch):
    monkeypatch.setattr(cache, "_LONGEST_WAIT", 0.01)
    with cache.locked("entry"), cache.locked("entry"):
        assert cache.write("entry", b"code")


@pytest.mark.parametrize(
    ("variable", "matters"),
    [("NUMBA_OPT", True), ("NUMBA_NUM_THREADS", False), ("NUMBA_CACHE_DIR", False)],
)
def test_only_variables_that_change_the_code_change_the_key(monkeypatch, variable, matters):
    before = cache._toolchain.__wrapped__()
    monkeypatch.setenv(variable, "1")
    assert (cache._toolchain.__wrapped__() != before) == matters


def test_another_cpu_has_another_key(monkeypatch):
    before = cache._toolchain.__wrapped__()
    triple, name, features = llvm.target()
    monkeypatch.setattr(cache, "target", lambda: (triple, name, features + ",-fma"))
    assert cache._toolchain.__wrapped__() != before


def test_only_entries_that_went_unused_for_long_are_pruned(folder):
    idle, used, recent, new = (f"kernel-{digit * 16}.o" for digit in "1234")
    left, foreign = f"{idle}.{'0' * 16}.part", "main.o"
    ages = {idle: 40, used: 40, left: 40, foreign: 40, recent: 20}
    for name in ages:
        cache.write(name, b"code")
    for name, days in ages.items():
        os.utime(folder / name, (0, time.time() - days * 24 * 3600))
    assert cache.read(used) == b"code"
    cache.write(new, b"code")
    assert {path.name for path in folder.iterdir()} == {used, recent, new, foreign}


def test_a_kernel_fails_where_python_would():
    @kernel
    def stepped(values: Annotated[I64, "1"]) -> int:
        for value in range(1, 9, values[0]):
            values[0] += value
        return values[0]

    assert stepped(np.array([4])) == 10
    with pytest.raises(ArithmeticError, match="stepped"):
        stepped(np.array([0]))


def test_a_kernel_that_needs_numba_runs_but_is_not_cached(folder, news):
    @kernel
    def factorial(number: float) -> int:
        return int(math.gamma(number + 1) + 0.5)

    assert factorial(5.0) == 120
    assert "the kernel factorial cannot be cached" in news
    assert list(folder.iterdir()) == []


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names an x86 CPU")
def test_a_cpu_without_fma_calls_no_library_for_it(folder):
    code = "import tests.jit.test_vector as t; t.test_float_operations(t.np.float32)"
    process(sys.executable, "-c", code, cwd=ROOT, env={"NUMBA_CPU_NAME": "generic"}).succeeded()
    [entry] = map(Path.read_bytes, folder.iterdir())
    assert b"float_operations-" in entry
    assert b"fmaf\0" not in entry


def test_a_warm_run_loads_no_compiler():
    code = "import sys, cmsa; cmsa.align(['MKHWC', 'MRHWC', 'MKHC']); print('numba' in sys.modules)"
    printed = [process(sys.executable, "-c", code, cwd=ROOT).succeeded() for _ in range(2)]
    assert printed[1] == "False\n"


PR_SET_MDWE, PR_GET_MDWE = 65, 66


@pytest.mark.skipif(
    sys.platform != "linux" or ctypes.CDLL(None).prctl(PR_GET_MDWE, 0, 0, 0, 0) < 0,
    reason="needs Linux 6.3",
)
def test_a_system_that_forbids_executable_memory_gets_a_message(tmp_path):
    (tmp_path / "in.fa").write_text(">a\nMKHWC\n>b\nMRHWC\n>c\nMKHC\n")
    code = (
        f"import ctypes; ctypes.CDLL(None).prctl({PR_SET_MDWE}, 1, 0, 0, 0); "
        "from cmsa.__main__ import main; main()"
    )
    ending = process(sys.executable, "-c", code, "align", tmp_path / "in.fa", cwd=ROOT)
    assert ending.status == 4
    assert "forbids new executable memory" in ending.err
