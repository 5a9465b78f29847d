"""Sends zeros while the supervisor is silent: dead, stopped or hung. It can send nothing else."""

from math import nan
from time import monotonic

from diagnostic_msgs.msg import DiagnosticStatus
from std_msgs.msg import Bool

from exogait._chain import Command, WatchdogSettings
from exogait._core import Fault, describe
from exogait_ros._base.effort import (
    EARLY_S,
    GRACE_S,
    HEARTBEAT_S,
    Actuators,
    EffortSides,
    ignore_terminal_keys,
)
from exogait_ros._base.member import PULSE, LaunchSettings, Member, NodeState
from exogait_ros._base.node import RELIABLE_QOS, Node
from exogait_ros._base.process import run

_SILENT = Fault.SUPERVISOR_SILENT.text
_ZERO = Command(nan, "fault", faults=(_SILENT,))


class SafetyWatchdog(Node):
    def __init__(self) -> None:
        super().__init__("safety_watchdog")
        ignore_terminal_keys()
        self._timeout_s = self.settings(WatchdogSettings).input_timeout_s + GRACE_S
        self._actuators = Actuators(self)
        sides = {name: self.values[name] for name in EffortSides.model_fields}
        self._member = Member(self, "watchdog", "effort_commands", lambda: sides)
        self._heartbeat = self.create_publisher(Bool, "watchdog", RELIABLE_QOS)
        self._count_listeners = self.loop.subscriber_counter(self._heartbeat)
        #: The last pulse of its supervisor; None while that is silent.
        self._heard: NodeState | None = None
        self._silence = self.every(HEARTBEAT_S, self._send_zero)
        self._member.timer.callback, self._member.timer.period_s = self._send_heartbeat, HEARTBEAT_S + EARLY_S
        self.listen(PULSE, self._on_pulse, fresh=False)
        self.get_logger().info("sending zeros until the supervisor is heard")

    def close(self) -> None:
        self._heard = None
        self._send_heartbeat()
        self._actuators.send_last(_ZERO._replace(faults=(Fault.SHUTDOWN.text,)))

    def diagnose(self) -> list[DiagnosticStatus]:
        if self._heard:
            return [self.status(DiagnosticStatus.OK, "hearing the supervisor", {})]
        return [self.status(DiagnosticStatus.ERROR, describe(_SILENT), {})]

    def _on_pulse(self, stamp_ns: int, pulse: NodeState) -> None:
        """Its own supervisor is of the same launch and commands the same topic."""
        own = self._member.state
        if not own.works_with(pulse) or (self._heard and pulse.instance != self._heard.instance):
            return
        if pulse.output != own.output:
            message = f"a supervisor commands {pulse.output}, but this watchdog guards {own.output}"
            self.get_logger().warning(message, once=True)
            return
        self._heard = pulse
        self._member.keep(stamp_ns, pulse)
        now, timer = monotonic(), self._member.timer
        self._silence.due = now + self._timeout_s
        if now > timer.due - 2 * EARLY_S:
            timer.due = now + timer.period_s
            self._send_heartbeat()

    def _send_heartbeat(self) -> None:
        self._member.announce(guarding=self._heard.instance if self._heard else "")
        if self._count_listeners():
            self._heartbeat.publish(Bool(data=self._heard is not None))

    def _send_zero(self) -> None:
        self._actuators.send(_ZERO)
        last, self._heard = self._heard, None
        if last:
            self._send_heartbeat()
        if last and Fault.SHUTDOWN.text not in last.faults:
            self.publish_diagnostics()
            if Fault.STALE_INPUT.text not in last.faults:  # or a slow start fills the log
                self.get_logger().error(describe(_SILENT))


SETTINGS = (WatchdogSettings, EffortSides, LaunchSettings)


def main() -> None:
    run(SafetyWatchdog)
