"""The pair HMM with a language model's view added to its match odds."""

from dataclasses import replace

import numpy as np

from cmsa.aligner.job import Job
from cmsa.core.arrays import F32
from cmsa.core.errors import UsageError
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.evidence.plm.model import LanguageModel, load_model
from cmsa.model.model import WEIGHTS, Embedder, PairHMM, Weights, read_weights
from cmsa.model.network import CONTEXT, layer

_POWERS = 0.5, 1.1
"""Of the network's odds and a head's; chosen on the remote families of the fitting parts."""
# For raw cosines; fitted on the fitting half of BAliBASE.
_COSINE_WEIGHT, _SHARPNESS, _SHIFT = 3.5, 0.95, 0.25
_TRANSITIONS = 0.02, 0.5, 0.008, 0.9, 0.303, 0.97, 0.3, 0.03, 1e-4


def with_language_model(model: PairHMM, job: Job) -> PairHMM:
    family = job.sequences
    if not family.alphabet.is_protein:
        raise UsageError(
            f"--plm is for proteins, but the input is {family.alphabet.name.upper()}; "
            "drop it, or add --codons if this is coding DNA"
        )
    loaded = load_model(job.options.plm_model)
    job.parameters |= {"plm_model": loaded.name, "plm_revision": loaded.revision}
    return model_with(model, loaded, job.resources)


def model_with(model: PairHMM, language_model: LanguageModel, resources: Resources) -> PairHMM:
    """With the head that was trained for this language model, or else with raw cosines."""
    (name, head), states = _head_of(language_model), dict[str, F32]()

    def embed(family: Sequences) -> F32:
        texts = list(map(family.residues, range(len(family))))
        new = list(dict.fromkeys(text for text in texts if text not in states))
        found = language_model.embed(new, resources)
        states.update(
            zip(new, (outputs(head, each) if head else each for each in found), strict=True)
        )
        if head:
            return np.concatenate([states[text] for text in texts])
        context = directions([states[text] for text in texts]) * np.float32(_COSINE_WEIGHT**0.5)
        return np.pad(context, ((0, 0), (CONTEXT.start, 0)))

    odds = np.exp(_SHARPNESS * model.scores + _SHIFT)
    raw = {**model.weights, "second.odds": odds, "second.transitions": np.array(_TRANSITIONS)}
    embedder = Embedder(embed, name, head, _POWERS) if head else Embedder(embed, model.name, raw)
    return replace(model, embedder=embedder)


def _head_of(language_model: LanguageModel) -> tuple[str, Weights | None]:
    for path in sorted(WEIGHTS.glob("esm2_*.npy")):
        if np.array_equal((head := read_weights(path.stem))["signature"], language_model.signature):
            return path.stem, head
    return "", None


def outputs(head: Weights, states: F32) -> F32:
    """[residue, outputs], as the network gives them. The context vectors have one length."""
    found = layer(head, "head", states, len(states))
    context = found[:, CONTEXT]
    context *= head["head.length"] / (np.linalg.norm(context, axis=1, keepdims=True) + 1e-6)
    return found


def directions(states: list[F32]) -> F32:
    """Unit vectors, after each sequence's mean is taken out and each dimension is scaled alike."""
    centred = np.concatenate([each - each.mean(axis=0) for each in states])
    centred /= centred.std(axis=0) + 1e-6
    centred /= np.linalg.norm(centred, axis=1, keepdims=True) + 1e-6
    return centred
