import os
from pathlib import Path

import pytest

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = os.environ.get("EXOGAIT_DATA")
    if not folder:
        pytest.skip("needs real recordings: set EXOGAIT_DATA to their folder")
    assert Path(folder).is_dir(), f"EXOGAIT_DATA={folder} is not a folder"
    return Path(folder)
