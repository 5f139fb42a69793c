"""ESM-2 as `transformers` runs it. As a script, this writes reference.json for test_model.py.

pip install torch transformers && python -m tests.evidence.plm.reference
"""

import json
from pathlib import Path

import numpy as np

from cmsa.evidence.plm.files import find_model

SMALL_MODEL = "facebook/esm2_t6_8M_UR50D"
STORED = Path(__file__).with_name("reference.json")
SEQUENCES = ["M", "KETAAAKFERQHMDSSTSAASSSNYCNQMMKSRNLTKDRCKPVNTFVHESLADVQAVCSQK", "ACXBZUOWY"]


def transformers_states(model_name, sequences):
    import torch
    from transformers import EsmModel, EsmTokenizer

    folder = find_model(model_name).folder
    tokenizer = EsmTokenizer(str(folder / "vocab.txt"))
    model = EsmModel.from_pretrained(folder, add_pooling_layer=False).eval()
    with torch.no_grad():
        outputs = [model(**tokenizer(sequence, return_tensors="pt")) for sequence in sequences]
    return [output.last_hidden_state[0, 1:-1].numpy() for output in outputs]


def sample(states):
    """A few features of every fourth residue."""
    return np.concatenate(states)[::4, ::64]


if __name__ == "__main__":
    rows = sample(transformers_states(SMALL_MODEL, SEQUENCES)).astype(float).round(6).tolist()
    STORED.write_text("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n")
