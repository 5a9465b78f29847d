"""What the supervisor and its watchdog share: the way to the actuators, and each other's heartbeat."""

import signal
from struct import Struct
from time import sleep
from typing import Literal

from pydantic import Field
from rclpy.serialization import serialize_message
from std_msgs.msg import Float64MultiArray

from exogait._chain import Command
from exogait._core import SIDES, Config
from exogait_ros._base import topics
from exogait_ros._base.node import RELIABLE_QOS, Node

#: The period of heartbeats, and of zeros while there is no input.
HEARTBEAT_S = 0.02
#: A heartbeat comes up to this much early, if that spares its process a waking.
EARLY_S = 0.003
#: Each of the two waits this much longer for the other than for input, since heartbeats are less frequent.
GRACE_S = 0.012
_LAST_ZEROS = 3
#: Where the numbers begin in a serialised `Float64MultiArray` that describes no layout.
NUMBERS_AT = 20


def ignore_terminal_keys() -> None:
    """Ctrl-Z would stop, and Ctrl-\\ would kill, every node at once, and leave nobody to send a zero."""
    signal.signal(signal.SIGTSTP, signal.SIG_IGN)
    signal.signal(signal.SIGQUIT, signal.getsignal(signal.SIGINT))


class EffortSides(Config):
    effort_sides: Literal["left right", "left", "right"] = Field(
        default="left right", description="The sides that have a value in effort_commands."
    )


class EffortSettings(Config):
    motor_sign_left: Literal[-1, 1] = Field(
        default=1, description="-1 if positive effort extends the left joint."
    )
    motor_sign_right: Literal[-1, 1] = Field(
        default=1, description="-1 if positive effort extends the right joint."
    )
    effort_scale_left: float = Field(
        default=1.0, ge=0.001, le=1000.0, description="The left effort for each N·m at the joint."
    )
    effort_scale_right: float = Field(
        default=1.0, ge=0.001, le=1000.0, description="The right effort for each N·m at the joint."
    )


class Actuators:
    def __init__(self, node: Node, settings: EffortSettings | None = None) -> None:
        """A node that sends only zeros needs no settings."""
        given = (settings or EffortSettings()).model_dump()
        self._factors = [
            (SIDES.index(side), given[f"motor_sign_{side}"] * given[f"effort_scale_{side}"])
            for side in node.settings(EffortSides).effort_sides.split()
        ]
        self._clock = node.get_clock()
        self._send_effort = node.loop.raw_sender(
            node.create_publisher(Float64MultiArray, "effort_commands", RELIABLE_QOS)
        )
        self._head = serialize_message(Float64MultiArray(data=[0.0] * len(self._factors)))[:NUMBERS_AT]
        self._pack = Struct(f"={len(self._factors)}d").pack
        self.pushing = False
        self._send_torque = node.sender(topics.TORQUE)

    def send(self, command: Command, stamp_ns: int | None = None) -> None:
        """A command that no sample caused is stamped with the present time."""
        efforts = [factor * command.torque_nm[leg] or 0.0 for leg, factor in self._factors]
        self._send_effort(self._head + self._pack(*efforts))
        self.pushing = any(efforts)
        self._send_torque(self._clock.now().nanoseconds if stamp_ns is None else stamp_ns, command)

    def send_last(self, command: Command) -> None:
        """Repeat it: a message is lost if its publisher goes before a subscriber has read it."""
        for _ in range(_LAST_ZEROS):
            self.send(command)
            sleep(HEARTBEAT_S)
