"""Object code on disk: safe to share between processes and CPUs, and never required."""

import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib.util import find_spec, source_hash
from pathlib import Path

import llvmlite

from cmsa.jit.llvm import target

_PACKAGE = Path(__file__).parent.parent
_CODE_SHAPERS = ("compiler", "lowering", "signature", "vector")
"""The modules of `jit` whose source decides the machine code."""
_KERNEL_IMPORT = re.compile(rb"\nfrom cmsa\.(kernels[\w.]*) import (\([^)]*|.*)")
_HASH_BYTES = len(source_hash(b""))
_CACHE_FILE = re.compile(r"\w+-[0-9a-f]{16,}\.o(\.lock|\.[0-9a-f]{16}\.part)?")
_DAY = 24 * 3600
_KEPT_DAYS = 30
"""A guess. Age decides what is pruned, since an entry with another key may be another node's."""
_LONGEST_WAIT = 120
"""Seconds; a guess at thirty times the slowest kernel. The lock's holder may be suspended."""
_CODE_SETTINGS = (
    "OPT LOOP_VECTORIZE SLP_VECTORIZE ENABLE_AVX DISABLE_INTEL_SVML "
    "BOUNDSCHECK DEBUGINFO ENABLE_PROFILING EXTEND_VARIABLE_LIFETIMES"
).split()
"""The `NUMBA_` variables that change the machine code."""


def folders() -> list[Path]:
    """Where to keep kernels, best first. The last serves accounts with a read-only home."""
    if chosen := os.environ.get("CMSA_CACHE_DIR"):
        return [Path(chosen)]
    found = []
    with suppress(RuntimeError):  # no home at all
        found.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "cmsa"))
    if hasattr(os, "getuid"):
        found.append(Path(os.environ.get("TMPDIR") or "/tmp", f"cmsa-{os.getuid()}"))
    return found


def _trusted(folder: Path) -> bool:
    """Anyone may create a folder under /tmp, and what is read from it will be run."""
    if folder != folders()[-1] or os.environ.get("CMSA_CACHE_DIR") or not hasattr(os, "getuid"):
        return True
    facts = folder.lstat()
    return facts.st_uid == os.getuid() and not facts.st_mode & 0o022


@cache
def _toolchain() -> bytes:
    """A hash of the target and of the compiler, ours and numba."""
    numba = find_spec("numba")  # its version is read, since importing it takes half a second
    sources = [_PACKAGE / "jit" / f"{name}.py" for name in _CODE_SHAPERS]
    sources += [Path(numba.origin).with_name("_version.py")] if numba and numba.origin else []
    settings = [os.environ.get(f"NUMBA_{name}") for name in _CODE_SETTINGS]
    facts = target(), sys.version_info[:2], llvmlite.__version__, settings
    return source_hash(b"\0".join([repr(facts).encode(), *map(Path.read_bytes, sources)]))


def imported_kernels(source: bytes) -> Iterator[Path]:
    """The files of `kernels` that this source imports. Parsing it would cost milliseconds."""
    for module, names in _KERNEL_IMPORT.findall(b"\n" + source):
        path = _PACKAGE.joinpath(*module.decode().split("."))
        if not path.is_dir():
            yield path.with_suffix(".py")
        else:
            members = (path / f"{name}.py" for name in re.findall(r"\w+", names.decode()))
            yield from filter(Path.exists, [path / "__init__.py", *members])


@cache
def _hash_with_imports(path: Path) -> bytes:
    source = path.read_bytes()
    return source_hash(b"".join([source, *map(_hash_with_imports, imported_kernels(source))]))


def entry_name(kernel: str, source: Path, arguments: str) -> str:
    """A file name that changes with everything that could change the machine code."""
    key = source_hash(_toolchain() + _hash_with_imports(source) + arguments.encode())
    return f"{kernel}-{key.hex()}.o"


def read(name: str) -> bytes | None:
    for folder in folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            checksum, object_code = stored[:_HASH_BYTES], stored[_HASH_BYTES:]
            if _trusted(folder) and source_hash(object_code) == checksum:
                with suppress(OSError):  # many file systems keep no time of access
                    if _idle_days(folder / name) > 1:
                        os.utime(folder / name)
                return object_code
    return None


def write(name: str, object_code: bytes) -> bool:
    """Store an entry whole or not at all; False if no folder would take it."""
    for folder in folders():
        draft = folder / f"{name}.{os.urandom(8).hex()}.part"
        try:
            folder.mkdir(mode=0o755, parents=True, exist_ok=True)
            if _trusted(folder):
                draft.write_bytes(source_hash(object_code) + object_code)
                draft.replace(folder / name)
                _prune(folder)
                return True
        except OSError:
            _remove(draft)
    return False


@contextmanager
def locked(name: str) -> Iterator[None]:
    """Wait while another process compiles this entry. The system frees a dead process's lock.

    Without locks (Windows, some network file systems) each process compiles, which is safe too.
    """
    with ExitStack() as held:
        for folder in folders():
            with suppress(OSError, ImportError):
                folder.mkdir(mode=0o755, parents=True, exist_ok=True)
                if _trusted(folder):
                    lock = folder / f"{name}.lock"
                    descriptor = held.enter_context(lock.open("ab")).fileno()
                    held.callback(_remove, lock)
                    _acquire(descriptor)
                    break
        yield


def _acquire(descriptor: int) -> None:
    import fcntl

    deadline = time.monotonic() + _LONGEST_WAIT
    while time.monotonic() < deadline:
        with suppress(BlockingIOError):
            return fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        time.sleep(0.05)
    return None


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _idle_days(entry: Path) -> float:
    return (time.time() - entry.stat().st_mtime) / _DAY


def _prune(folder: Path) -> None:
    for entry in folder.iterdir():
        with suppress(OSError):
            if _CACHE_FILE.fullmatch(entry.name) and _idle_days(entry) > _KEPT_DAYS:
                entry.unlink()
