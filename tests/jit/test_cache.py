"""The cache never serves stale code, keeps itself small, and is never needed."""

import os
import pkgutil
import platform
import shutil
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Annotated

import numpy as np
import pytest

import cmsa.kernels
from cmsa.core.arrays import I64
from cmsa.jit import cache, compiler, loader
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


def test_a_change_to_any_kernel_source_is_seen(tmp_path, folder):
    kernels = shutil.copytree(ROOT / "cmsa", tmp_path / "cmsa") / "kernels"
    (kernels / "probe.py").write_text(PROBE)
    code = "from cmsa.kernels.probe import probe; print(probe(1))"
    for answer in (5, 500):
        (kernels / "probed.py").write_text(f"ANSWER = {answer}")
        # NUMBA_DISABLE_JIT must make no difference.
        ending = process(sys.executable, "-c", code, cwd=tmp_path, env={"NUMBA_DISABLE_JIT": 1})
        assert ending.succeeded() == f"{answer + 1}\n"
    assert len(list(folder.iterdir())) == 2


@pytest.mark.parametrize(
    ("variable", "matters"),
    [("NUMBA_OPT", True), ("NUMBA_NUM_THREADS", False), ("NUMBA_CACHE_DIR", False)],
)
def test_only_variables_that_change_the_code_change_the_key(monkeypatch, variable, matters):
    before = cache._toolchain.__wrapped__()
    monkeypatch.setenv(variable, "1")
    assert (cache._toolchain.__wrapped__() != before) == matters


def test_another_system_on_the_same_cpu_has_another_key(monkeypatch):
    before = cache._toolchain.__wrapped__()
    monkeypatch.setattr(cache.llvm, "get_process_triple", lambda: "x86_64-unknown-freebsd")
    assert cache._toolchain.__wrapped__() != before


def test_only_entries_that_went_unused_for_long_are_pruned(folder):
    idle, used, recent, new = (f"kernel-{digit * 32}.o" for digit in "1234")
    left, foreign = f"{idle}.{'0' * 16}.part", "main.o"
    ages = {idle: 40, used: 40, left: 40, foreign: 40, recent: 20}
    for name in ages:
        cache.write(name, b"code")
    for name, days in ages.items():
        os.utime(folder / name, (0, time.time() - days * 24 * 3600))
    assert cache.read(used) == b"code"
    cache.write(new, b"code")
    assert {path.name for path in folder.iterdir()} == {used, recent, new, foreign}


def doubler():
    def double(values: Annotated[I64, "1"]) -> int:
        return 2 * values[0]

    return kernel(double)


def broken(*_):
    raise RuntimeError


@pytest.mark.parametrize("part", [(compiler, "_object_code"), (loader, "_engine")])
def test_a_kernel_runs_though_it_cannot_be_saved_or_linked(monkeypatch, folder, news, part):
    monkeypatch.setattr(*part, broken)
    assert doubler()(np.array([21])) == 42
    assert "the kernel double cannot be cached" in news
    assert not folder.exists()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names an x86 CPU")
def test_a_cpu_without_fma_calls_no_library_for_it(folder):
    code = "import tests.jit.test_vector as t; t.test_float_operations(t.np.float32)"
    process(sys.executable, "-c", code, cwd=ROOT, env={"NUMBA_CPU_NAME": "generic"}).succeeded()
    [entry] = map(Path.read_bytes, folder.iterdir())
    assert b"cmsa_float_operations\0" in entry
    assert b"fmaf\0" not in entry
