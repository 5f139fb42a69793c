"""The structure files that `--structures` names."""

import hashlib
from pathlib import Path

from cmsa.core.errors import InputError
from cmsa.core.options import Structures
from cmsa.io.coordinates import STRUCTURE_SUFFIX, read_chains, stem_of
from cmsa.io.textfile import read_text


def read_structures(path: str) -> Structures:
    """A file, or those of a folder and its subfolders that are named as structures."""
    chains, without_protein, digest = [], [], hashlib.sha256()
    for name in _files_in(path) if path and Path(path).is_dir() else [path]:
        if _is_binary(name):
            raise InputError(f"{name} is BinaryCIF; download the structure as mmCIF or PDB")
        file = read_text(name)
        digest.update(file.sha256.encode())
        own = read_chains(file)
        chains += own
        without_protein += [] if own else [file.name]
    return Structures(path, digest.hexdigest(), tuple(chains), tuple(without_protein))


def _files_in(folder: str) -> list[str]:
    # Hidden files, such as the Finder's ._1abc.pdb, hold no structures.
    found = [
        str(path)
        for path in sorted(Path(folder).rglob("*"))
        if STRUCTURE_SUFFIX.search(path.name)
        and not path.is_dir()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]
    if not found:
        raise InputError(
            f"{folder} holds no structures: no file's name ends in .pdb, .ent, .cif or .mmcif, "
            "perhaps followed by .gz; name the files one by one, or rename them"
        )
    # A download often has each structure in every format.
    readable = {stem_of(name) for name in found if not _is_binary(name)}
    return [name for name in found if not (_is_binary(name) and stem_of(name) in readable)]


def _is_binary(name: str) -> bool:
    suffix = STRUCTURE_SUFFIX.search(name)
    return suffix is not None and suffix[0].lower().startswith(".bcif")
