from pathlib import Path

import pytest

from tests.conftest import read_fasta


@pytest.fixture(scope="session")
def fault():
    """The records of a file in tests/data/faults, by name."""
    return lambda name: read_fasta(Path(__file__).parent.parent / "data" / "faults" / name)


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
