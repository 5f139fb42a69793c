import shutil

import pytest


@pytest.fixture(autouse=True)
def folder(tmp_path, data, monkeypatch):
    """Each test runs in a folder of its own that holds x.fa, seven ribonucleases."""
    here = tmp_path / "work"
    here.mkdir()
    shutil.copy(data / "chin_set0.fasta", here / "x.fa")
    monkeypatch.chdir(here)
    return here
