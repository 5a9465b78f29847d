"""What a kind of drive must say about its frames. It opens no bus and holds no clock."""

from importlib import import_module
from math import nan
from typing import NamedTuple, Protocol

from exogait._core.motor import Motor


class Frame(NamedTuple):
    identifier: int
    data: bytes
    extended: bool = False


class Feedback(NamedTuple):
    """At the actuator's output, in the drive's own direction. NaN where the drive does not say."""

    position_rad: float
    velocity_rad_s: float
    torque_nm: float
    temperature_c: float = nan
    #: The drive's own complaint, in words.
    error: str = ""


class Drive(Protocol):
    bitrate: int
    #: Whether it reports in answer to each command, and not at a rate of its own.
    answers: bool
    #: Whether the sign of the torque that it reports is the torque's direction.
    signs_its_torque: bool
    #: The position that it reports ends this far from its origin.
    reach_rad: float
    #: The largest torque that it can be asked.
    torque_range_nm: float
    #: Which of its figures is a guess, and what to state in the rig; empty if none is.
    assumed: str
    #: What to check when it does not answer.
    advice: str

    def enable(self) -> list[Frame]:
        """Leaves it ready for commands at zero torque, from any state."""

    def command(self, torque_nm: float) -> Frame:
        """Pure torque. The number is finite, and may be beyond the drive's range."""

    def disable(self) -> list[Frame]:
        """Leaves it without torque for good."""

    def feedback(self, frame: Frame) -> Feedback | None:
        """None for a frame that is not this drive's report."""


def make_drive(motor: Motor) -> Drive:
    """Refuses an entry that lacks what its drive needs."""
    return import_module(f"{__package__}.{motor.driver}").drive(motor)
