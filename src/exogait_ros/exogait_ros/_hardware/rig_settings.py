"""What the nodes that read a rig's devices share."""

from collections.abc import Mapping

from pydantic import Field

from exogait._core import Config, parse

#: A check has nobody in the robot or no torque at stake, so a busy computer need not count as a silent drive.
CHECK_TIMEOUT_S = 0.25


class RigSettings(Config):
    rig: str = Field(description="The rig file.")


def of_side(faults: Mapping[str, str], side: str) -> dict[str, str]:
    """Those of one motor, and those of both."""
    return {name: words for name, words in faults.items() if parse(name)[1] in ("", side)}
