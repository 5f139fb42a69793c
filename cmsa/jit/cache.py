"""Object code on disk: safe to share between processes and CPUs, and never required."""

import hashlib
import os
import re
import sys
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import llvmlite

from cmsa.jit.loader import cpu

_PACKAGE = Path(__file__).parent.parent
_PROJECT_IMPORT = re.compile(rb"^from cmsa\.([\w.]+) import", re.MULTILINE)
_DIGEST_BYTES = hashlib.sha256().digest_size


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
def _source_digest(path: Path) -> bytes:
    """A digest of a module, and of the project's modules that it imports."""
    source = path.read_bytes()
    names = (name.decode().replace(".", "/") for name in _PROJECT_IMPORT.findall(source))
    imported = (file for name in names if (file := _PACKAGE / f"{name}.py").exists())
    return hashlib.sha256(source + b"".join(map(_source_digest, imported))).digest()


@cache
def _toolchain() -> str:
    numba = find_spec("numba")
    numba_version = Path(numba.origin).with_name("_version.py") if numba and numba.origin else None
    return repr((
        cpu(),
        sys.version_info[:2],
        llvmlite.__version__,
        numba_version.read_bytes() if numba_version and numba_version.exists() else None,
        sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_")),
        [(_PACKAGE / "jit" / name).read_bytes() for name in ("compiler.py", "lowering.py")],
    ))  # fmt: skip


def entry_name(kernel: str, source: Path, kinds: tuple[str, ...]) -> str:
    """A file name that changes with everything that could change the machine code."""
    key = hashlib.sha256(f"{_toolchain()}{kinds}".encode() + _source_digest(source))
    return f"{kernel}-{key.hexdigest()[:32]}.o"


def read(name: str) -> bytes | None:
    for folder in folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            digest, object_code = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if _trusted(folder) and hashlib.sha256(object_code).digest() == digest:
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
                return True
        except OSError:
            with suppress(OSError):
                draft.unlink()
    return False
