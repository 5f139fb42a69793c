"""Object code on disk: safe to share between processes and CPUs, and never required."""

import hashlib
import os
import re
import sys
import time
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import llvmlite

from cmsa.jit.loader import host

_PACKAGE = Path(__file__).parent.parent
_DIGEST_BYTES = hashlib.sha256().digest_size
_ENTRY = re.compile(r"\w+-[0-9a-f]{32}\.o(\.[0-9a-f]{16}\.part)?")
_DAY = 24 * 3600
_KEPT_DAYS = 30
"""Age decides what is pruned, since an entry with another key may be another node's or copy's."""
_CODE_SETTINGS = (
    "CPU_NAME CPU_FEATURES OPT LOOP_VECTORIZE SLP_VECTORIZE ENABLE_AVX DISABLE_INTEL_SVML "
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
    """A digest of the target, the compiler, and every source that a kernel may import."""
    numba = find_spec("numba")  # its version is read, since importing it takes half a second
    sources = sorted([*_PACKAGE.glob("jit/**/*.py"), *_PACKAGE.glob("kernels/**/*.py")])
    sources += Path(numba.origin).parent.glob("_version.py") if numba and numba.origin else []
    settings = [os.environ.get(f"NUMBA_{name}") for name in _CODE_SETTINGS]
    facts = host(), sys.version_info[:2], llvmlite.__version__, settings
    return hashlib.sha256(
        b"\0".join([repr(facts).encode(), *map(Path.read_bytes, sources)])
    ).digest()


def entry_name(kernel: str, source: Path, arguments: str) -> str:
    """A file name that changes with everything that could change the machine code."""
    key = hashlib.sha256(_toolchain() + arguments.encode() + source.read_bytes())
    return f"{kernel}-{key.hexdigest()[:32]}.o"


def read(name: str) -> bytes | None:
    for folder in folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            digest, object_code = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if _trusted(folder) and hashlib.sha256(object_code).digest() == digest:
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
                draft.write_bytes(hashlib.sha256(object_code).digest() + object_code)
                draft.replace(folder / name)
                _prune(folder)
                return True
        except OSError:
            with suppress(OSError):
                draft.unlink()
    return False


def _idle_days(entry: Path) -> float:
    return (time.time() - entry.stat().st_mtime) / _DAY


def _prune(folder: Path) -> None:
    for entry in folder.iterdir():
        with suppress(OSError):
            if _ENTRY.fullmatch(entry.name) and _idle_days(entry) > _KEPT_DAYS:
                entry.unlink()
