import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("BOUNDCUT_EXAMPLES", 60)),
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public graphs."""
    folder = os.environ.get("BOUNDCUT_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set BOUNDCUT_DATA to the folder of public graphs (see docs/benchmarks.md)")
    return Path(folder)
