"""The cache never serves stale code, keeps itself small, and is never needed."""

import ctypes
import math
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
from cmsa.core.arrays import F64, I64
from cmsa.jit import cache, compiler, elf, llvm, loader
from cmsa.jit.kernel import Kernel, _machine_code, compile_listeners, kernel
from cmsa.jit.signature import Signature
from tests.running import ROOT, process

KERNELS = {
    value
    for found in pkgutil.walk_packages(cmsa.kernels.__path__, "cmsa.kernels.")
    for value in vars(import_module(found.name)).values()
    if isinstance(value, Kernel)
}
IS_ELF_X86 = (sys.platform, platform.machine()) == ("linux", "x86_64")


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
def test_every_kernel_can_be_cached(each, news, monkeypatch):
    if IS_ELF_X86:
        monkeypatch.setattr(llvm, "link", broken)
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


CPU = (
    "processor : 0\nvendor_id : A\ncpu family : 25\nmodel : 1\ncpu MHz : 2400\nflags : sse avx2\n\n"
)


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [(" avx2", "", True), ("model : 1", "model : 2", True), ("2400", "1800", False)],
)
def test_another_cpu_has_another_key(tmp_path, monkeypatch, old, new, matters):
    monkeypatch.setattr(loader, "CPU_INFO", tmp_path / "cpuinfo")
    keys = set()
    for text in (CPU, CPU.replace(old, new)):
        loader.CPU_INFO.write_text(text)
        keys.add(cache._toolchain.__wrapped__())
    assert len(keys) == 1 + matters


def test_llvm_names_a_cpu_that_the_system_does_not_describe(tmp_path, monkeypatch):
    monkeypatch.setattr(loader, "CPU_INFO", tmp_path / "absent")
    before = cache._toolchain.__wrapped__()
    monkeypatch.setattr(llvm.llvm, "get_process_triple", lambda: "x86_64-unknown-freebsd")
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


@pytest.mark.parametrize("part", [(compiler, "_object_code"), (llvm, "_engine")])
def test_a_kernel_runs_though_it_cannot_be_saved_or_linked(monkeypatch, folder, news, part):
    monkeypatch.setattr(elf, "link", lambda *_: 0)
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


def waves(values: Annotated[F64, "count"], count: int) -> int:
    """It needs constants of its own, and the C library."""
    for k in range(count):
        values[k] = math.log(values[k] * 1.25 + 0.75) + 2.0 ** values[k]
    return count


@pytest.mark.skipif(not IS_ELF_X86, reason="elsewhere LLVM links")
def test_both_linkers_give_the_same_function():
    code = compiler.standalone(compiler.compile_kernel(waves, ("float64*", "int64"), []), "waves")
    expected = np.arange(9.0)
    waves(expected, 9)
    for link in (elf.link, llvm.link):
        values = np.arange(9.0)
        function = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)
        assert function(link(code, "waves"))(values.ctypes.data, 9) == 9
        assert values == pytest.approx(expected)
    assert not elf.link(code, "absent")
    assert not elf.link(code.replace(b"log\0", b"l0g\0"), "waves")
    assert not elf.link(code[:18] + bytes([183]) + code[19:], "waves")  # for ARM


@pytest.mark.skipif(not IS_ELF_X86, reason="elsewhere LLVM links")
def test_a_warm_run_loads_no_compiler():
    code = (
        "import sys, cmsa; cmsa.align(['MKHWC', 'MRHWC', 'MKHC']); "
        "print({'numba', 'llvmlite.binding'} & set(sys.modules))"
    )
    said = [process(sys.executable, "-c", code, cwd=ROOT).succeeded() for _ in range(2)]
    assert said[1] == "set()\n"
