"""The dead-man's switch: a button of a `sensor_msgs/Joy` topic."""

from math import inf
from time import monotonic
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from sensor_msgs.msg import Joy

from exogait._core import ExogaitError
from exogait_ros._base.button import DeadmanButton
from exogait_ros._base.node import Node
from exogait_ros._base.topics import NS, plain_topic


class DeadmanSettings(DeadmanButton):
    deadman_timeout_s: float = Field(
        default=0.25, ge=0.05, le=1.0, description="The age in seconds at which a Joy message is stale."
    )


class _Buttons(NamedTuple):
    buttons: NDArray[np.int32]


class Deadman:
    def __init__(self, node: Node) -> None:
        self._clock, self._settings = node.get_clock(), node.settings(DeadmanSettings)
        self._topic = topic = self._settings.deadman_topic
        self._reason, self._fresh_until, self._stamp_ns = "", -inf if topic else inf, 0
        if self._settings.deadman_button and not topic:
            raise ExogaitError("`deadman_button` guards nothing without a `deadman_topic`")
        if topic:
            self._topic = node.resolve_topic_name(topic)
            node.listen(
                plain_topic(topic, Joy, _Buttons), self._on_joy, fresh=False, required=False, watched=True
            )

    def fault_reason(self, now: float) -> str:
        """Empty while the button is held."""
        return self._reason if now < self._fresh_until else f"no fresh message has come on {self._topic}"

    def _on_joy(self, stamp_ns: int, joy: _Buttons) -> None:
        button, timeout_s = self._settings.deadman_button, self._settings.deadman_timeout_s
        age_s = (self._clock.now().nanoseconds - stamp_ns) / NS if stamp_ns else 0.0
        if button >= len(joy.buttons):
            self._reason = f"{self._topic} has {len(joy.buttons)} buttons, and so no button {button}"
        elif not joy.buttons[button]:
            self._reason = f"button {button} of {self._topic} is not held"
        elif age_s > timeout_s:
            self._reason, age_s = f"the stamps on {self._topic} are old; is its clock in step with ours?", 0.0
        elif stamp_ns and stamp_ns == self._stamp_ns:  # the same message again does not count
            return
        else:
            self._reason = ""
        self._stamp_ns = stamp_ns
        self._fresh_until = monotonic() + timeout_s - (0.0 if self._reason else max(age_s, 0.0))
