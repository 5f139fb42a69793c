"""Embeds proteins of any length, in batches whose make-up does not depend on the threads."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from cmsa.core.arrays import F32, I64
from cmsa.core.errors import InputError
from cmsa.core.resources import Resources
from cmsa.evidence.plm.esm import Network
from cmsa.evidence.plm.files import DEFAULT_MODEL, WEIGHTS, ModelFiles, Tensors, find_model

WINDOW = 1022
"""The most residues that ESM-2 was trained on."""
OVERLAP = 256  # a guess
BATCH_TOKENS = WINDOW + 2

_loading = threading.Lock()


@dataclass(frozen=True)
class Window:
    """Residues `start` to `end` of one sequence, which the model sees on their own."""

    sequence: int
    start: int
    end: int

    @property
    def tokens(self) -> int:
        return self.end - self.start + 2


class LanguageModel:
    def __init__(self, files: ModelFiles) -> None:
        self.name, self.revision = files.name, files.revision
        config = files.config()
        kind = config.get("model_type"), config.get("position_embedding_type")
        if kind != ("esm", "rotary") or config.get("emb_layer_norm_before"):
            raise ValueError("config.json describes another architecture")
        self._network = Network(Tensors(files.folder / WEIGHTS), config)
        self._weight_bytes = (files.folder / WEIGHTS).stat().st_size
        self._token_of = {word: token for token, word in enumerate(files.vocabulary())}
        self._first, self._last, self._unknown = (
            self._token_of[w] for w in ("<cls>", "<eos>", "X")
        )

    @property
    def signature(self) -> F32:
        """A few weights that tell this model from any other, wherever its files lie."""
        return self._network.final_gain

    def embed(self, sequences: Sequence[str], resources: Resources) -> list[F32]:
        """For each sequence, [residue, width]: its last states."""
        from threadpoolctl import threadpool_limits

        distinct = list(dict.fromkeys(sequence.upper() for sequence in sequences))
        width = self._network.width
        working_bytes = self._network.working_bytes(BATCH_TOKENS)
        held_bytes = self._weight_bytes + 4 * width * sum(map(len, distinct))
        resources.require(held_bytes + working_bytes, f"the model {self.name}", "leave out --plm")
        states = [np.zeros((len(sequence), width), np.float32) for sequence in distinct]

        def run(batch: list[Window]) -> None:
            texts = [distinct[window.sequence][window.start : window.end] for window in batch]
            encoded = self._network.encode([self._tokens(text) for text in texts])
            for window, rows in zip(batch, encoded, strict=True):
                share = _share(window, len(distinct[window.sequence]))
                # At most two windows hold a residue, so the order of these sums cannot matter.
                with adding:
                    states[window.sequence][window.start : window.end] += rows[1:-1] * share

        adding = threading.Lock()
        batches = _batches([w for i, text in enumerate(distinct) for w in _windows(i, len(text))])
        costs = [sum(window.tokens for window in batch) for batch in batches]
        with threadpool_limits(1, "blas"):
            resources.sharing(working_bytes, held_bytes).map(run, batches, "embedding", costs)
        state_of = dict(zip(distinct, states, strict=True))
        return [state_of[sequence.upper()] for sequence in sequences]

    def _tokens(self, residues: str) -> I64:
        inner = (self._token_of.get(residue, self._unknown) for residue in residues)
        return np.array([self._first, *inner, self._last], np.int64)


def _windows(sequence: int, length: int) -> Iterator[Window]:
    """The fewest windows of even length that overlap their neighbours by `OVERLAP`."""
    count = max(1, -(-(length - OVERLAP) // (WINDOW - OVERLAP)))
    for index in range(count):
        start, following = ((length - OVERLAP) * i // count for i in (index, index + 1))
        yield Window(sequence, start, following + OVERLAP)


def _share(window: Window, length: int) -> F32:
    """A window's weight for each of its residues: across an overlap, one fades into the next."""
    share = np.ones((window.end - window.start, 1), np.float32)
    rising = (np.arange(OVERLAP)[:, None] + 0.5) / OVERLAP
    if window.start > 0:
        share[:OVERLAP] = rising
    if window.end < length:
        share[-OVERLAP:] = rising[::-1]
    return share


def _batches(windows: Sequence[Window]) -> list[list[Window]]:
    batches: list[list[Window]] = []
    room = 0
    for window in windows:
        if window.tokens > room:
            batches.append([])
            room = BATCH_TOKENS
        batches[-1].append(window)
        room -= window.tokens
    return batches


def load_model(name_or_folder: str | None = None) -> LanguageModel:
    """An ESM-2 model, by its name on the hub or from a folder. Each is loaded once a process."""
    with _loading:
        return _load(name_or_folder or DEFAULT_MODEL)


@cache
def _load(name_or_folder: str) -> LanguageModel:
    files = find_model(name_or_folder)
    from safetensors import SafetensorError

    try:
        return LanguageModel(files)
    except (OSError, ValueError, TypeError, KeyError, SafetensorError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(
            f"the files in {files.folder} are damaged or are not an ESM-2 model ({reason}); "
            f"fetch them again, or use a model such as {DEFAULT_MODEL}"
        ) from error
