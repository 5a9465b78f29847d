"""The supervisor's side of a study, whose node must stay for as long as the robot is armed."""

from math import inf
from time import monotonic
from typing import Literal

from pydantic import Field

from exogait._chain import Command, DesiredTorque
from exogait._core import Config, ExogaitError, Fault
from exogait._lab import Readiness, readiness
from exogait_ros._base import topics
from exogait_ros._base.node import Node

#: The study hears of every change at once, and otherwise this often. It is spared the samples between.
_PERIOD_NS = 100_000_000
#: How long a study's node may take to start. Until it has, a launch asks for no torque.
_START_S = 60.0
#: Of a longer time between two checks, the rest is the supervisor's own delay and not the study's silence.
_LONGEST_STEP_S = 0.2


class StudyLinkSettings(Config):
    study_mode: Literal["none", "open", "blind"] = Field(
        default="none", description="Set by the launch: whether a study runs, and whether consoles hide it."
    )
    study_timeout_s: float = Field(
        default=1.0,
        ge=0.5,
        le=5.0,
        description="The robot disarms when the study's node is silent for this many seconds.",
    )


class StudyLink:
    def __init__(self, node: Node) -> None:
        settings = node.settings(StudyLinkSettings)
        self._timeout_s = settings.study_timeout_s
        #: For how much longer the study may be silent, and when that was last worked out.
        self._time_left_s, self._checked_at = inf if settings.study_mode == "none" else _START_S, monotonic()
        #: Says why the robot is disarmed, until it is armed again.
        self.warnings: tuple[str, ...] = ()
        self._send = node.sender(topics.READINESS)
        self._sent: tuple[int, Readiness | None] = 0, None

    def note_heartbeat(self) -> None:
        self._time_left_s, self._checked_at = self._timeout_s, monotonic()

    def heartbeat_timed_out(self) -> bool:
        """True once, when the study is lost."""
        before_s, before, self._checked_at = self._time_left_s, self._checked_at, monotonic()
        self._time_left_s -= min(self._checked_at - before, _LONGEST_STEP_S)
        if not self._time_left_s <= 0.0 < before_s:
            return False
        self.warnings = (Fault.STUDY_LOST.text,)
        return True

    def allow_arming(self) -> None:
        """The last condition's torque would go on with nothing to end it."""
        if self._time_left_s <= 0.0:
            raise ExogaitError("the study's node is silent; launch again, and the study goes on")
        self.warnings = ()

    def send_readiness(self, stamp_ns: int, desired: DesiredTorque, command: Command) -> None:
        if self._time_left_s < inf and stamp_ns:
            now, (sent_ns, sent) = readiness(command, desired), self._sent
            if now != sent or not 0 <= stamp_ns - sent_ns < _PERIOD_NS:
                self._sent = stamp_ns, now
                self._send(stamp_ns, now)
