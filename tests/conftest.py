from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Seeded, and without deadlines because a first call may compile a kernel.
settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", settings.get_profile("quick"), max_examples=20_000)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent.parent / "data"
