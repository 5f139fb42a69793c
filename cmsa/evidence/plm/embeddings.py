"""The pair HMM with a language model's view added to its match odds."""

from dataclasses import replace

import numpy as np

from cmsa.core.alphabet import PROTEIN
from cmsa.core.arrays import F32
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.evidence.plm.model import LanguageModel
from cmsa.hmm.model import WITH_EMBEDDINGS, PairHMM


def model_with(language_model: LanguageModel, resources: Resources) -> PairHMM:
    states: dict[str, F32] = {}

    def embeddings(family: Sequences) -> F32:
        texts = [record.residues for record in family.records]
        new = list(dict.fromkeys(text for text in texts if text not in states))
        states.update(zip(new, language_model.embed(new, resources), strict=True))
        return directions([states[text] for text in texts])

    return replace(PairHMM(PROTEIN, WITH_EMBEDDINGS), embeddings=embeddings)


def directions(states: list[F32]) -> F32:
    """Unit vectors, after each sequence's mean is taken out and each dimension is scaled alike."""
    centred = np.concatenate([own - own.mean(axis=0) for own in states])
    centred /= centred.std(axis=0) + 1e-6
    centred /= np.linalg.norm(centred, axis=1, keepdims=True) + 1e-6
    return centred
