"""The console that armed the robot, which must stay for as long as the robot is armed."""

from math import inf
from time import monotonic

from pydantic import Field

from exogait._core import Config, Fault
from exogait_ros._base.member import CONSOLES, NodeState
from exogait_ros._base.node import Node


class ConsoleSettings(Config):
    console_timeout_s: float = Field(
        default=0.5,
        ge=0.25,
        le=5.0,
        description="The robot disarms when the console that armed it is silent for this many seconds.",
    )


class ConsoleHeartbeat:
    def __init__(self, node: Node) -> None:
        self._timeout_s = node.settings(ConsoleSettings).console_timeout_s
        #: The instance of that console; empty when none armed the robot.
        self.holder = ""
        #: Says why the robot is disarmed, until it is armed again.
        self.warnings: tuple[str, ...] = ()
        self._alive_until: dict[str, float] = {}
        node.listen(CONSOLES, self._on_heartbeat, fresh=False, required=False)

    def armed_by(self, console: str) -> None:
        """A call of the public service, which names no console, does not free the robot of one."""
        self.holder, self.warnings = console or self.holder, ()
        self._alive_until.setdefault(console, monotonic() + self._timeout_s)

    def heartbeat_timed_out(self) -> bool:
        """True once, when the holder is lost."""
        if not self.holder or monotonic() < self._alive_until[self.holder]:
            return False
        self.holder, self.warnings = "", (Fault.CONSOLE_LOST.text,)
        return True

    def _on_heartbeat(self, _: int, console: NodeState) -> None:
        """A console that names a fault is leaving."""
        self._alive_until[console.instance] = -inf if console.faults else monotonic() + self._timeout_s
