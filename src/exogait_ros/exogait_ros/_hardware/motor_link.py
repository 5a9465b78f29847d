"""What passes between the supervisor and motor_driver, and the supervisor's end of it.

The driver heeds neither `torque` nor `effort_commands`, on which a simulation or a played bag also sends.
"""

from math import inf, nan
from time import monotonic
from typing import NamedTuple

from exogait_msgs import msg
from pydantic import Field

from exogait._chain import Command
from exogait._core import Config, ExogaitError, Fault
from exogait_ros._base.node import Node
from exogait_ros._base.topics import plain_topic


class MotorsState(NamedTuple):
    torque_left: float = nan
    torque_right: float = nan
    temperature_left: float = nan
    temperature_right: float = nan
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class MotorCommand(NamedTuple):
    left: float
    right: float


MOTORS = plain_topic("motors", msg.Motors, MotorsState)
MOTOR_COMMANDS = plain_topic("_motor_commands", msg.MotorCommand, MotorCommand)


class MotorSettings(Config):
    motors: bool = Field(default=False, description="Command motor_driver, and stop for its faults.")


class DriverLink:
    """It does nothing unless the parameter `motors` is set."""

    def __init__(self, node: Node, on_hardware: bool) -> None:
        self._in_use = node.settings(MotorSettings).motors
        self._state, self._stamp_ns, self._heard_at = MotorsState(), 0, -inf
        #: Faults that no sample has met yet, however short they were, and those latched until arming.
        self._unreported: dict[str, None] = {}
        self._latched: dict[str, None] = {}
        if self._in_use and not on_hardware:
            raise ExogaitError(
                "parameter `motors` needs `source` to be hardware: nothing else may drive a motor"
            )
        if self._in_use:
            self._send = node.sender(MOTOR_COMMANDS)
            node.listen(MOTORS, self._on_state, fresh=False, required=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._state.warnings

    def faults(self, silent_since: float) -> tuple[str, ...]:
        """The driver counts as gone if it has not been heard after this time, by the steady clock."""
        if not self._in_use:
            return ()
        if self._heard_at < silent_since:
            return (Fault.NO_MOTOR_DRIVER.text, *self._latched)
        unreported, self._unreported = self._unreported, {}
        return tuple(unreported | dict.fromkeys(self._state.faults) | self._latched)

    def send(self, command: Command) -> None:
        if self._in_use:
            self._send(self._stamp_ns, MotorCommand(*command.torque_nm))

    def rearm(self) -> None:
        self._latched = {}

    def _on_state(self, stamp_ns: int, state: MotorsState) -> None:
        self._state, self._stamp_ns, self._heard_at = state, stamp_ns, monotonic()
        self._unreported |= dict.fromkeys(state.faults)
        for fault in state.faults:
            if fault.startswith(Fault.MOTOR_TORQUE.text):  # at zero torque nothing could show that it is over
                self._latched[fault] = None
