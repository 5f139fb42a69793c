"""The pair HMM with a language model's view added to its match odds."""

from dataclasses import replace

import numpy as np

from cmsa.alphabet import PROTEIN
from cmsa.arrays import F32
from cmsa.hmm.model import WITH_FEATURES, Model
from cmsa.plm.model import LanguageModel
from cmsa.resources import Resources
from cmsa.sequences import Family


def model_with(language_model: LanguageModel, resources: Resources) -> Model:
    states: dict[str, F32] = {}

    def features(family: Family) -> F32:
        texts = [record.residues for record in family.records]
        new = list(dict.fromkeys(text for text in texts if text not in states))
        states.update(zip(new, language_model.embed(new, resources), strict=True))
        return directions([states[text] for text in texts])

    return replace(Model(PROTEIN, WITH_FEATURES), features=features)


def directions(states: list[F32]) -> F32:
    """Unit vectors, after each sequence's mean is taken out and each dimension is scaled alike."""
    centred = np.concatenate([own - own.mean(axis=0) for own in states])
    centred /= centred.std(axis=0) + 1e-6
    centred /= np.linalg.norm(centred, axis=1, keepdims=True) + 1e-6
    return centred
