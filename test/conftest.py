"""What every test shares: loopback only, seeded Hypothesis, and the optional measured data."""

import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_DOMAIN_ID", None)  # each graph takes one of its own
os.environ.pop("ROS_STATIC_PEERS", None)
# A stop of the transmitter is kept there, and must not outlast the tests.
_ROS_HOME = tempfile.TemporaryDirectory(prefix="seaair-")
os.environ["ROS_HOME"] = _ROS_HOME.name
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# rosdep cannot supply these, so `colcon test` may run without them. `make test` installs them all.
OPTIONAL = ("filterpy", "joblib", "psutil", "pymap3d", "rosbags", "sigmf")


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    report = (yield).get_result()
    for name in OPTIONAL:
        if report.failed and f"No module named '{name}'" in str(report.longrepr):
            report.outcome, report.longrepr = "skipped", (collector.nodeid, 0, f"needs {name}")


@pytest.fixture(scope="session")
def measured_data():
    """The folder of measured logs, spectra and bags, which is not part of the repository."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("SEAAIR_TEST_DATA", beside))
    if not folder.is_dir():
        pytest.skip("no measured data: set SEAAIR_TEST_DATA to its folder")
    return folder


@pytest.fixture
def graph(tmp_path):
    from graphs import new_graph

    with new_graph(tmp_path) as made:
        yield made
