from pathlib import Path

import pytest
from Bio import SeqIO
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# Seeded, and without deadlines because a first call may compile a kernel.
settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("long", settings.get_profile("quick"), max_examples=3000)
settings.load_profile("quick")
# Hypothesis also draws constants from the modules loaded so far, which depends on the tests' order.
providers._get_local_constants = lambda: providers._local_constants


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent.parent / "data"


def read_fasta(path):
    return {record.id: str(record.seq) for record in SeqIO.parse(path, "fasta")}


@pytest.fixture(scope="session")
def read(data):
    """The records of a file in data/, by name."""
    return lambda name: read_fasta(data / name)


@pytest.fixture(scope="session")
def rnases(read):
    return read("chin_set0.fasta")


@pytest.fixture(scope="session")
def kinases(read):
    return read("kinases.fasta")
