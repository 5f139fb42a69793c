"""Finds a model's files, in a folder or on the Hugging Face hub, and reads its weights."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from cmsa.core.arrays import F32
from cmsa.core.errors import InputError, UsageError
from cmsa.io.guard import claim_input

DEFAULT_MODEL = "facebook/esm2_t30_150M_UR50D"
PINNED_REVISIONS = {
    DEFAULT_MODEL: "a695f6045e2e32885fa60af20c13cb35398ce30c",
    "facebook/esm2_t33_650M_UR50D": "08e4846e537177426273712802403f7ba8261b6c",
    "facebook/esm2_t12_35M_UR50D": "6fbf070e65b0b7291e7bbcd451118c216cff79d8",
    "facebook/esm2_t6_8M_UR50D": "c731040fcd8d73dceaa04b0a8e6329b345b0f5df",
}
CONFIG, VOCABULARY, WEIGHTS = FILES = ("config.json", "vocab.txt", "model.safetensors")
_EXTRA = ("huggingface_hub", "safetensors", "threadpoolctl")


@dataclass(frozen=True)
class ModelFiles:
    name: str
    revision: str
    """The hub's commit, or for a folder a digest of the weights."""
    folder: Path

    def __post_init__(self) -> None:
        for file in FILES:
            claim_input(self.folder / file)

    def config(self) -> dict[str, Any]:
        return dict(json.loads((self.folder / CONFIG).read_text("utf-8")))

    def vocabulary(self) -> list[str]:
        return (self.folder / VOCABULARY).read_text("utf-8").split()


class Tensors(Mapping[str, F32]):
    """A safetensors file, read one tensor at a time so that no second copy is ever held."""

    def __init__(self, path: Path) -> None:
        from safetensors import safe_open

        self._file: Any = safe_open(path, framework="numpy")
        stored = self._file.keys()
        self._names = {name.removeprefix("esm."): name for name in stored}

    def __getitem__(self, name: str) -> F32:
        return np.asarray(self._file.get_tensor(self._names[name]), np.float32)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def find_model(name_or_folder: str) -> ModelFiles:
    if missing := [package for package in _EXTRA if find_spec(package) is None]:
        raise UsageError(
            f"--plm needs the extra 'plm' ({', '.join(missing)} not found); "
            'run pip install ".[plm]" in a clone of cmsa'
        )
    path = Path(name_or_folder).expanduser()
    if path.is_dir():
        return _in_folder(name_or_folder, path)
    if path.exists() or name_or_folder.count("/") != 1 or name_or_folder[0] in "./~":
        raise InputError(
            f"--plm-model {name_or_folder} is not a folder; give one that holds "
            f"{', '.join(FILES)}, or a model's name such as {DEFAULT_MODEL}"
        )
    return _from_hub(name_or_folder)


def _in_folder(name: str, folder: Path) -> ModelFiles:
    import hashlib

    if missing := [file for file in FILES if not (folder / file).is_file()]:
        raise InputError(
            f"the model folder {name} lacks {', '.join(missing)}; it must hold {', '.join(FILES)} "
            "(weights are read from safetensors only, since other formats can run code)"
        )
    try:
        with (folder / WEIGHTS).open("rb") as weights:
            digest = hashlib.file_digest(weights, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {folder / WEIGHTS}: {error.strerror}") from error
    return ModelFiles(name, f"sha256:{digest}", folder)


def _from_hub(name: str) -> ModelFiles:
    """The local cache is tried first, so that a node without a network never waits for one."""
    from huggingface_hub import hf_hub_download

    def fetch(file: str, revision: str | None) -> Path:
        with suppress(FileNotFoundError):
            return Path(hf_hub_download(name, file, revision=revision, local_files_only=True))
        return Path(hf_hub_download(name, file, revision=revision))

    try:
        folder = fetch(CONFIG, PINNED_REVISIONS.get(name)).parent
        for file in (VOCABULARY, WEIGHTS):
            fetch(file, folder.name)  # a snapshot's folder is named for its commit
    except Exception as error:  # the hub's client lets its HTTP library's errors through
        reason = next(iter(str(error).strip().splitlines()), type(error).__name__)
        raise InputError(
            f"cannot fetch the model {name} from the Hugging Face hub ({reason}); check the name, "
            f"or copy its {', '.join(FILES)} into a folder and pass --plm-model FOLDER"
        ) from error
    return ModelFiles(name, folder.name, folder)
