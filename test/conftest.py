"""What every test shares: loopback only, seeded Hypothesis, and the optional measured data."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_LOCALHOST_ONLY"] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def measured_data():
    """The folder of measured logs, spectra and bags, which is not part of the repository."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("SEAAIR_TEST_DATA", beside))
    if not folder.is_dir():
        pytest.skip("no measured data: set SEAAIR_TEST_DATA to its folder")
    return folder
