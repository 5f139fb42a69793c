"""Writes a run's output files all together or not at all.

A file is drafted beside its destination and renamed into place once every draft is whole. What
cannot be renamed onto (standard output, a FIFO, a device) is written directly, after the drafts.
"""

import errno
import io
import os
import re
import stat
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from cmsa.core.errors import InputError, UsageError
from cmsa.io.guard import claim_output

STDOUT = "-"
COMPRESSED = re.compile(r"(?i)\.(gz|bz2|xz|zst)$")
DRAFT_SUFFIX = ".cmsa-part"
_COMPRESSION_LEVEL = 6  # the default of gzip and of xz
_MAX_LINKS = 40  # as Linux follows

_drafts: set[Path] = set()
_drafts_lock = threading.Lock()


def encode(name: str, content: Iterable[str | bytes]) -> Iterator[bytes]:
    """The bytes of a file of this name: UTF-8, compressed if its extension says so."""
    chunks = (
        chunk if isinstance(chunk, bytes) else chunk.encode(errors="surrogateescape")
        for chunk in content
    )
    if not (extension := COMPRESSED.search(name)):
        yield from chunks
        return
    from xopen import xopen

    packed = io.BytesIO()
    with xopen(packed, "wb", _COMPRESSION_LEVEL, threads=0, format=extension[1].lower()) as packer:
        for chunk in chunks:
            packer.write(chunk)
            yield packed.getvalue()
            packed.seek(0)
            packed.truncate()
    yield packed.getvalue()


def check_outputs(outputs: Mapping[str, str]) -> None:
    """Refuse at once what could not be written later. `outputs` maps a role to a file's name."""
    roles: dict[object, str] = {}
    for role, name in outputs.items():
        if not name:
            raise UsageError(f"{role} needs a file name, or - for standard output")
        if name.lower().endswith(".zip"):
            raise UsageError(f"cannot write the archive {name}; end its name with .gz")
        with _blaming(name):
            _check_writable(name)
        claim_output(role, name)
        if (identity := _identity(name)) is not None and roles.setdefault(identity, role) != role:
            raise UsageError(
                f"{roles[identity]} and {role} would both go to {_shown(name)}; "
                "give each a file of its own"
            )


def write_outputs(contents: Iterable[tuple[str, Iterable[bytes]]]) -> None:
    """Write each (name, chunks); on any fault, older files stay as they were."""
    drafted: list[tuple[str, Path]] = []
    streamed = []
    try:
        for name, chunks in contents:
            claim_output("the output", name)
            if _is_stream(name):
                streamed.append((name, chunks))
                continue
            with _blaming(name), _new_draft(_target(name)) as (draft, file):
                drafted.append((name, draft))
                file.writelines(chunks)
        for name, chunks in streamed:
            with _blaming(name), suppress(BrokenPipeError):  # the reader has all that it wants
                _stream(name, chunks)
        with _drafts_lock:
            for name, draft in drafted:
                with _blaming(name):
                    _install(draft, _target(name))
    finally:
        with _drafts_lock:
            _discard([draft for _, draft in drafted])


def abandon_outputs() -> None:
    """Remove every draft and let no other thread write again: the process is about to end."""
    _drafts_lock.acquire()
    _discard(list(_drafts))


def drafts_in(folder: Path) -> Iterator[tuple[str, Path]]:
    """The drafts that killed runs left in a folder, each with its destination's name."""
    for draft in folder.glob(f".*{DRAFT_SUFFIX}"):
        yield draft.name[1:].rsplit(".", 2)[0], draft


def _shown(name: str) -> str:
    return "standard output" if name == STDOUT else name


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {_shown(name)}: {error.strerror or error}") from error


def _target(name: str) -> Path:
    """Where the bytes belong: a link is followed, never replaced."""
    return Path(os.path.realpath(name))


def _names_a_descriptor(path: Path) -> bool:
    """Whether this is `/dev/stdout` or the like, behind which the shell holds a file open."""
    for _ in range(_MAX_LINKS):
        folder = _target(str(path.parent))
        if folder.name == "fd" and folder.parts[1] in ("proc", "dev"):
            return True
        if not path.is_symlink():
            break
        path = folder / path.readlink()
    return False


def _is_stream(name: str) -> bool:
    path = Path(name)
    return name == STDOUT or (path.exists() and not path.is_file()) or _names_a_descriptor(path)


def _identity(name: str) -> object:
    """What is equal for two names of one file; None for /dev/null and the like, which any number
    of outputs may share."""
    try:
        facts = os.fstat(1) if name == STDOUT else Path(name).stat()
    except OSError:
        return _target(name)
    is_device = stat.S_ISCHR(facts.st_mode) and name != STDOUT
    return None if is_device else (facts.st_dev, facts.st_ino)


def _check_writable(name: str) -> None:
    if name == STDOUT:
        if sys.stdout is None:
            raise OSError("it is closed; name a file with -o")
        return
    path = Path(name)
    if path.is_dir() or name.endswith(os.sep):
        raise OSError("it is a folder; name a file in it")
    with suppress(FileNotFoundError):
        path.stat()  # fails for a loop of links or a name that is too long
        if not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    if not _is_stream(name):
        folder = _target(name).parent
        if not folder.is_dir():
            raise OSError(f"there is no folder {folder}; create it first")
        if not os.access(folder, os.W_OK):
            raise OSError(f"the folder {folder} is read-only")


@contextmanager
def _new_draft(target: Path) -> Iterator[tuple[Path, BinaryIO]]:
    short_name = os.fsdecode(os.fsencode(target.name)[:200])  # leaves room for the suffixes
    draft = target.with_name(f".{short_name}.{os.urandom(6).hex()}{DRAFT_SUFFIX}")
    with _drafts_lock:
        file = draft.open("xb")
        _drafts.add(draft)
    with file:
        with suppress(OSError):  # no older file, or a file system without modes
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        yield draft, file


def _stream(name: str, chunks: Iterable[bytes]) -> None:
    if name == STDOUT:
        sys.stdout.buffer.writelines(chunks)
        sys.stdout.buffer.flush()
    else:
        with Path(name).open("ab") as file:
            file.writelines(chunks)


def _install(draft: Path, target: Path) -> None:
    if not target.exists() or target.stat().st_nlink == 1:
        draft.replace(target)
        return
    import shutil

    # A rename would part the file from its hard links. Growing it first finds a full disk
    # while the old content is still whole.
    old_size = target.stat().st_size
    with draft.open("rb") as new:
        try:
            with target.open("ab") as old:
                new.seek(old_size)
                shutil.copyfileobj(new, old)
        except OSError:
            os.truncate(target, old_size)
            raise
        with target.open("r+b") as old:
            new.seek(0)
            shutil.copyfileobj(new, old)
            old.truncate()


def _discard(drafts: list[Path]) -> None:
    for draft in drafts:
        with suppress(OSError):
            draft.unlink()
        _drafts.discard(draft)
