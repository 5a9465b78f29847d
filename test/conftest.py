import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["OMP_NUM_THREADS"] = "1"  # the idle threads of numpy and torch spin on the other workers' cores

# A test that is starved of processor time is slow through no fault of its own.
settings.register_profile("untimed", deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("untimed")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "ros" in item.fixturenames:
            item.add_marker("graph")
        if item.get_closest_marker("graph") or {"cables", "i2c"} & set(item.fixturenames):
            item.add_marker("realtime")


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks torch and every test module


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = os.environ.get("EXOGAIT_DATA")
    if not folder:
        pytest.skip("needs real recordings: set EXOGAIT_DATA to their folder")
    assert Path(folder).is_dir(), f"EXOGAIT_DATA={folder} is not a folder"
    return Path(folder)


@pytest.fixture(scope="session")
def walkers_calibration_file(tmp_path_factory):
    """It spares a graph the calibration walk. The odd name must survive the quoting of a launch."""
    from exogait._lab import walkers_calibration

    path = tmp_path_factory.mktemp("calibration") / "a walker's.json"
    walkers_calibration().save(path)
    return path


@pytest.fixture
def ros(tmp_path_factory):
    """Real nodes on a DDS domain of their own; see ros_harness.py."""
    from ros_harness import Harness

    gc.freeze()  # a pass over every test module would hold up the emulated devices for half a second
    harness = Harness(tmp_path_factory.mktemp("ros"))
    yield harness
    harness.close()
