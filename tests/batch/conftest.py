from pathlib import Path

import pytest
from Bio import SeqIO


@pytest.fixture(autouse=True)
def families(tmp_path, data, monkeypatch):
    """Eight files of three kinases each, in the current folder."""
    monkeypatch.chdir(tmp_path)
    kinases = list(SeqIO.parse(data / "kinases.fasta", "fasta"))
    files = [Path(f"f{index}.fa") for index in range(8)]
    for index, file in enumerate(files):
        SeqIO.write(kinases[3 * index : 3 * index + 3], file, "fasta")
    return files
