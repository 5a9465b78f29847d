"""Keeping the graph on this host, since anyone who can reach it can arm it."""

import os

from exogait._errors import ExogaitError

#: Jazzy's setup.bash sets ROS's own variable to SUBNET unasked, so that value is no sign of consent.
OPT_IN = "EXOGAIT_DISCOVERY"
_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
RANGES = ("localhost", "subnet", "system_default")


def limit_discovery() -> None:
    """Call before `rclpy.init`."""
    wanted = os.environ.get(OPT_IN, "").lower()
    if wanted and wanted not in RANGES:
        raise ExogaitError(f"{OPT_IN}={wanted} must be one of {', '.join(RANGES)}")
    if wanted or os.environ.get(_RANGE) != "OFF":
        os.environ[_RANGE] = (wanted or "localhost").upper()
