"""How the nodes find each other: soon, and on this host alone, since anyone who can reach them can arm."""

import os
from pathlib import Path

from exogait._core import ExogaitError

NAMESPACE = "/exogait"
#: Jazzy's setup.bash sets ROS's own variable to SUBNET unasked, so that value is no sign of consent.
OPT_IN = "EXOGAIT_DISCOVERY"
_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
RANGES = ("localhost", "subnet", "system_default")
#: The variable that names a Fast DDS profile, up to Jazzy and after it.
_PROFILES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_PROFILES_IN_THE_FOLDER = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")
#: ROS 2's releases are named in the order of the alphabet.
_OLDEST = "jazzy"


def refuse_an_old_ros(has_jazzys_rclpy: bool = True) -> None:
    name = _release()
    if name < _OLDEST or not has_jazzys_rclpy:
        raise ExogaitError(
            f"needs ROS 2 Jazzy or later, and this is {name if name < _OLDEST else 'older, such as Humble'}; "
            "run it in a Jazzy container, or see docs/install.md"
        )


def security_warning(middleware: str) -> str:
    """A warning, if this middleware lets other computers in whatever the range of discovery."""
    if "zenoh" not in middleware:
        return ""
    return (
        "Zenoh ignores the range of discovery, and its router listens on every interface, so anyone who can "
        "reach that router can arm the robot; bind it to 127.0.0.1 as docs/launch.md shows"
    )


def _release() -> str:
    return os.environ.get("ROS_DISTRO", "").lower() or _OLDEST


def set_up_discovery() -> None:
    """Call before `rclpy.init`. A Fast DDS profile of the user's own stays in force."""
    wanted = os.environ.get(OPT_IN, "").lower()
    if wanted and wanted not in RANGES:
        raise ExogaitError(f"{OPT_IN}={wanted} must be one of {', '.join(RANGES)}")
    if wanted or os.environ.get(_RANGE) != "OFF":
        os.environ[_RANGE] = (wanted or "localhost").upper()
    if not (
        any(map(os.environ.get, _PROFILES)) or any(Path(one).exists() for one in _PROFILES_IN_THE_FOLDER)
    ):
        os.environ[_PROFILES[_release() > _OLDEST]] = str(Path(__file__).with_name("fastdds.xml"))
