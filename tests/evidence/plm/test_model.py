import json
import math
import shutil
from itertools import pairwise

import numpy as np
import pytest

from cmsa.core.errors import InputError, LimitError, UsageError
from cmsa.core.resources import Resources
from cmsa.evidence.plm import files
from cmsa.evidence.plm.esm import double_gelu
from cmsa.evidence.plm.model import OVERLAP, WINDOW, _share, _windows, load_model
from tests.evidence.plm.reference import SEQUENCES, SMALL_MODEL, STORED, sample, transformers_states


@pytest.fixture(scope="module")
def folder():
    try:
        return files.find_model(SMALL_MODEL).folder
    except (InputError, UsageError) as error:
        pytest.skip(str(error))


@pytest.fixture(scope="module")
def model(folder):
    return load_model(SMALL_MODEL)


def protein(length, seed=0):
    return "".join(np.random.default_rng(seed).choice(list("ACDEFGHIKLMNPQRSTVWY"), length))


def test_equals_the_values_stored_from_transformers(model):
    states = model.embed(SEQUENCES, Resources())
    assert [(s.shape, s.dtype) for s in states] == [((len(s), 320), np.float32) for s in SEQUENCES]
    np.testing.assert_allclose(sample(states), json.loads(STORED.read_text()), atol=1e-4)


def test_equals_transformers(model):
    pytest.importorskip("torch")
    pytest.importorskip("transformers")
    sequences = [*SEQUENCES, protein(WINDOW)]
    expected = transformers_states(SMALL_MODEL, sequences)
    for ours, theirs in zip(model.embed(sequences, Resources()), expected, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-3)


def test_gelu_equals_its_definition():
    x = np.concatenate((np.linspace(-12, 12, 5001), [-900, 900])).astype(np.float32)
    expected = [value * (1 + math.erf(value / math.sqrt(2))) for value in x.tolist()]
    double_gelu(x)
    np.testing.assert_allclose(x, expected, atol=1e-5)


@pytest.mark.parametrize("length", [1, 256, 257, 1022, 1023, 1788, 1789, 35_000])
def test_windows_fit_the_model_and_their_shares_sum_to_one(length):
    windows, total = list(_windows(0, length)), np.zeros((length, 1))
    for window in windows:
        assert 0 <= window.start < window.end <= min(length, window.start + WINDOW)
        total[window.start : window.end] += _share(window, length)
    assert (total == 1).all()
    assert all(a.end - b.start == OVERLAP for a, b in pairwise(windows))
    assert (len(windows) == 1) == (length <= WINDOW)


def test_a_long_protein_is_seen_through_windows_on_any_number_of_threads(model):
    long, stages = protein(1100), []
    one = model.embed([long, "MKV"], Resources(progress=lambda *news: stages.append(news)))
    two = model.embed([long, "MKV"], Resources(threads=2))
    assert all(np.array_equal(a, b) for a, b in zip(one, two, strict=True))
    assert stages[-1][1] == stages[-1][2] > 1100
    last = list(_windows(0, len(long)))[-1]
    (alone,) = model.embed([long[last.start :]], Resources())
    np.testing.assert_allclose(one[0][last.start + OVERLAP :], alone[OVERLAP:], atol=1e-4)


def test_case_is_ignored_and_foreign_letters_are_unknown_residues(model):
    given, plain = model.embed(["mkJv*", "MKXVX"], Resources())
    np.testing.assert_allclose(given, plain, atol=1e-4)


def test_too_little_memory_is_refused(model):
    with pytest.raises(LimitError, match="--max-memory"):
        model.embed(["MKV"], Resources(memory=100 << 20))


def test_a_folder_gives_the_same_model_and_each_is_loaded_once(model, folder):
    local = load_model(str(folder))
    assert model.revision == files.PINNED_REVISIONS[SMALL_MODEL]
    assert local.revision.startswith("sha256:")
    assert np.array_equal(
        local.embed(["MKV"], Resources())[0], model.embed(["MKV"], Resources())[0]
    )
    assert load_model(SMALL_MODEL) is model


def test_bad_folders_are_explained(folder, tmp_path):
    with pytest.raises(InputError, match="is not a folder"):
        load_model(str(tmp_path / "absent"))
    for name in (files.CONFIG, files.VOCABULARY):
        shutil.copy(folder / name, tmp_path)
    (tmp_path / "pytorch_model.bin").write_bytes(b"")
    with pytest.raises(InputError, match=r"lacks model\.safetensors"):
        load_model(str(tmp_path))
    (tmp_path / files.WEIGHTS).write_bytes((folder / files.WEIGHTS).read_bytes()[:100_000])
    with pytest.raises(InputError, match="damaged"):
        load_model(str(tmp_path))
    (tmp_path / files.CONFIG).write_text('{"model_type": "bert"}')
    with pytest.raises(InputError, match="another architecture"):
        load_model(str(tmp_path))


def test_an_unreachable_hub_points_to_the_offline_route(monkeypatch):
    def offline(*_, local_files_only=False, **__):
        raise FileNotFoundError if local_files_only else ConnectionError("no route")

    monkeypatch.setattr(pytest.importorskip("huggingface_hub"), "hf_hub_download", offline)
    with pytest.raises(InputError, match=r"no route.*--plm-model FOLDER"):
        files.find_model("example/esm2")


def test_without_the_extra_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(files, "find_spec", lambda package: None)
    with pytest.raises(UsageError, match=r'pip install "\.\[plm\]"'):
        files.find_model(files.DEFAULT_MODEL)
