"""Runs the supervisor, and sends zeros when its input or its watchdog falls silent."""

import os
from math import inf
from time import monotonic, time
from typing import Literal

from diagnostic_msgs.msg import DiagnosticStatus
from exogait_msgs.srv import ConsoleArm
from pydantic import Field
from rclpy.utilities import get_rmw_implementation_identifier
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool

from exogait._chain import Command, DesiredTorque, Liveness, Supervisor, SupervisorSettings
from exogait._core import Config, Context, ExogaitError, Fault, describe
from exogait_ros._base import topics
from exogait_ros._base.applied import AppliedSettings
from exogait_ros._base.discovery import security_warning
from exogait_ros._base.effort import (
    EARLY_S,
    GRACE_S,
    HEARTBEAT_S,
    Actuators,
    EffortSettings,
    EffortSides,
    ignore_terminal_keys,
)
from exogait_ros._base.ending import LAUNCHER
from exogait_ros._base.member import (
    ANNOUNCE_S,
    CONSOLE_ARM,
    MEMBERS,
    PULSE,
    RECORD,
    REPLAY_END,
    LaunchSettings,
    NodeState,
)
from exogait_ros._base.node import LagSettings, Node
from exogait_ros._base.pairs import as_pairs, by_name
from exogait_ros._base.process import run
from exogait_ros._guards.console_heartbeat import ConsoleHeartbeat, ConsoleSettings
from exogait_ros._guards.deadman import Deadman, DeadmanSettings
from exogait_ros._guards.foreign_commands import ForeignCommands
from exogait_ros._guards.input_context import InputContext
from exogait_ros._guards.node_registry import NodeRegistry
from exogait_ros._guards.study_link import StudyLink, StudyLinkSettings
from exogait_ros._hardware.motor_link import DriverLink, MotorSettings

#: The parameters that may differ after a restart.
_MAY_DIFFER = ("armed", "expected", "launch_id", "max_lag_s")
#: After this long with neither torque nor a fault, it says why. A profile may rest for part of a stride.
_IDLE_S = 3.0
_DISARMED = "it is disarmed; arm it from the console, or call the service `arm`"
_WHILE_STARTING = {
    one.text for one in (Fault.STALE_INPUT, Fault.NO_WATCHDOG, Fault.DEADMAN, Fault.NO_MOTOR_DRIVER)
}


class StartSettings(Config):
    armed: bool = Field(default=False, description="Whether to start armed. A restart is always disarmed.")
    source: Literal["sim", "recording", "topics", "hardware"] = Field(
        default="topics", description="Where the input comes from, as in the launch."
    )
    real_time: bool = Field(
        default=False, description="Treat the input as live whatever its stamps, so that a delay is a fault."
    )
    expected: str = Field(
        default="", description="The joint and the settings that the controller must have, as `name=value`."
    )


class SafetySupervisor(Node):
    def __init__(self) -> None:
        super().__init__("safety_supervisor")
        ignore_terminal_keys()
        start, launch = self.settings(StartSettings), self.settings(LaunchSettings).launch_id
        armed = start.armed and (LAUNCHER in os.environ or not launch)  # or it is a launch's, run again
        self._supervisor, self._applied = Supervisor(armed=armed), AppliedSettings(self)
        self._change_settings(self.settings(SupervisorSettings, self._change_settings))
        self._send_record, self._send_pulse = self.sender(RECORD), self.sender(PULSE)
        self._actuators = Actuators(self, self.settings(EffortSettings))
        self._motors = DriverLink(self, on_hardware=start.source == "hardware")
        self._liveness = Liveness(start.real_time, hardware=start.source == "hardware")
        self._liveness.replayed = start.source in ("sim", "recording")
        if start.source == "topics" and self.get_parameter("use_sim_time").value:
            self.every(0.2, self._look_for_a_clock)
        self._input_context = InputContext(self)
        self._deadman, self._foreign_commands, self._console = (
            Deadman(self),
            ForeignCommands(),
            ConsoleHeartbeat(self),
        )
        self._study = StudyLink(self)
        self._send_settings = self.sender(topics.SETTINGS)
        self._settings_sent: tuple[tuple[str, ...], float] = (), -inf
        self._input, self._output = map(self.resolve_topic_name, (topics.DESIRED.name, "effort_commands"))
        own = NodeState("supervisor", self.instance, launch, self._output)
        self._registry = NodeRegistry(own, start.expected.split(), alone=start.source == "hardware")
        self._joint, self._idle, self._busy_at = "", "it is disarmed, or has had no input", inf
        self._command = self._supervisor.interrupt()
        self._logged_faults: set[str] = {Fault.STARTING.text}
        self._logged_warnings: set[str] = set()
        self._input_deadline = self._watchdog_deadline = self._unguarded_at = -inf
        self._starting_until, self._watchdog, self._deadman_reason = inf, "", ""
        self._deadline = self.every(HEARTBEAT_S, self._check_deadlines)
        self._pulse = self.every(2 * HEARTBEAT_S, self._send_heartbeat)
        self.every(ANNOUNCE_S, self._share_record, punctual=False)
        self.every(ANNOUNCE_S, self._check_heartbeats, punctual=False)
        self.listen(MEMBERS, self._on_member, fresh=False)
        self.listen(RECORD, self._on_member, fresh=False, required=False)
        self.listen(topics.DESIRED, self._step)
        #: The stamps of the latest sample, and of the last one that the replay will send.
        self._stamp_ns, self._final_stamp_ns = 0, -1
        if self._liveness.replayed:
            self.listen(REPLAY_END, self._on_end, fresh=False, required=False, urgency="later")
        self.listen_raw(Float64MultiArray, "effort_commands", self._on_effort, urgency="later")
        self.create_service(SetBool, "arm", self._serve_arm)
        self.create_service(ConsoleArm, CONSOLE_ARM, self._serve_console)
        self.create_service(SetBool, "estop", self._serve_estop)
        self.after_tuning.append(self._note_settings)
        self._note_settings()
        self.get_logger().info(f"settings: {' '.join(self._registry.own.settings)}")
        self.get_logger().info(f"{'armed' if armed else 'disarmed'}; waiting for input")
        if warning := security_warning(get_rmw_implementation_identifier()):
            self.get_logger().warning(warning)

    def close(self) -> None:
        self._shut_down()
        self._actuators.send_last(self._command)

    def diagnose(self) -> list[DiagnosticStatus]:
        command = self._command
        level = DiagnosticStatus.WARN if command.faults or command.warnings else DiagnosticStatus.OK
        if command.state in ("fault", "estop"):
            level = DiagnosticStatus.ERROR
        names = (*command.faults, *command.warnings)
        values = {"state": command.state} | {name: self._explain(name) for name in names}
        if self._idle:
            values["no torque"] = self._idle
        return [self.status(level, " ".join((command.state, *names)), values)]

    def _look_for_a_clock(self) -> None:
        self._liveness.replayed = self.count_publishers("/clock") > 0

    def _change_settings(self, settings: SupervisorSettings) -> None:
        self._supervisor.settings = settings
        self._applied.change(dict(settings))

    def _note_settings(self) -> None:
        held = {name: value for name, value in self.values.items() if name not in _MAY_DIFFER}
        held |= {"effort_commands": self._output} | ({"joint": self._joint} if self._joint else {})
        self._registry.update(self._registry.own._replace(settings=as_pairs(held), tuned=tuple(self.tuned)))
        self._share_record()

    def _share_record(self) -> None:
        self._registry.drop_timed_out(monotonic())
        self._send_record(0, self._registry.own._replace(guarding=self._console.holder))
        in_force, (sent, sent_at) = self._registry.own.in_force, self._settings_sent
        if in_force != sent or monotonic() - sent_at > 1.0:
            self._settings_sent, values = (in_force, monotonic()), by_name(in_force)
            now_ns = self.get_clock().now().nanoseconds
            self._send_settings(now_ns, topics.InForce(tuple(values), tuple(values.values())))

    def _check_heartbeats(self) -> None:
        for guard in (self._console, self._study):
            if guard.heartbeat_timed_out():
                self._logged_warnings.difference_update(guard.warnings)
                self._send(self._supervisor.disarm())

    def _step(self, stamp_ns: int, value: tuple[Context, DesiredTorque]) -> None:
        context, desired = value
        now, self._stamp_ns = monotonic(), stamp_ns
        self._check_heartbeats()
        if desired.joint != self._joint:
            self._joint = desired.joint
            self._note_settings()
        faults, timeout_s = self._graph_faults(now), self._supervisor.settings.input_timeout_s
        if -inf < self._input_deadline < now:  # this process was held up, so no timer could run
            faults += (Fault.STALE_INPUT.text,)
        if self._watchdog_deadline < now:
            faults += (Fault.NO_WATCHDOG.text,)
        if now < self._starting_until:  # a controller of a lab's own is never heard, and is not waited for
            self._starting_until = min(self._starting_until, now + 3 * ANNOUNCE_S)
            faults += (Fault.STARTING.text,)
        context = self._input_context.completed(stamp_ns, context, now - timeout_s)
        context = context.adding(faults, self._registry.warnings + self._motors.warnings + self.warnings)
        context = self._liveness.step(context, now, time())
        if context.time != self._command.time:  # the same sample again does not count as input
            self._input_deadline = self._deadline.due = now + timeout_s
        if now < self._watchdog_deadline < self._deadline.due:
            self._deadline.due = self._watchdog_deadline
        self._send(self._supervisor.step(context, desired), stamp_ns)
        self._applied.note_sample(stamp_ns)
        self._study.send_readiness(stamp_ns, desired, self._command)
        self._note_idleness(now)

    def _note_idleness(self, now: float) -> None:
        if self._command.state in ("fault", "estop") or any(self._command.torque_nm) or now < self._busy_at:
            self._idle, self._busy_at = "", now
        elif now - self._busy_at > _IDLE_S:
            self._idle = _DISARMED if self._command.state == "disarmed" else self._supervisor.why_idle()
            if self._idle not in self._logged_warnings:
                self._logged_warnings.add(self._idle)
                self.get_logger().info(f"no torque: {self._idle}")

    def _graph_faults(self, now: float) -> tuple[str, ...]:
        """Those that no sample reports."""
        faults = self._registry.faults + self.inputs.faults
        faults += self._motors.faults(now - self._supervisor.settings.input_timeout_s - GRACE_S)
        if now < self._foreign_commands.fault_until:
            faults += (Fault.SECOND_PUBLISHER.of(self._output),)
        if self._deadman.fault_reason(now):
            faults += (Fault.DEADMAN.text,)
        return faults

    def _on_member(self, _: int, member: NodeState) -> None:
        now = monotonic()
        if member.role == "controller":
            if member.output != self._input:  # it is only compared
                return
            self._starting_until = -inf
        elif member.role == "study":
            self._study.note_heartbeat()
        inherits, estop = self._registry.receive(member, now)
        if inherits:
            self.get_logger().warning("another supervisor ran before this one, which therefore is disarmed")
        if inherits or estop:
            self._send(self._supervisor.estop() if estop else self._supervisor.disarm())
        if self._watchdog_deadline < now:
            self._unguarded_at = now
        if member.guarding == self.instance:
            self._watchdog = member.instance
            self._watchdog_deadline = now + self._supervisor.settings.input_timeout_s + GRACE_S
        elif member.instance == self._watchdog:
            self._watchdog_deadline = -inf

    def _on_end(self, stamp_ns: int, _: NodeState) -> None:
        self._final_stamp_ns = stamp_ns

    def _on_effort(self, data: bytes) -> None:
        now = monotonic()
        self._foreign_commands.receive(
            data, now, now if self._watchdog_deadline < now else self._unguarded_at
        )

    def _check_deadlines(self) -> None:
        now = monotonic()
        deadlines = {
            Fault.STALE_INPUT.text: self._input_deadline,
            Fault.NO_WATCHDOG.text: self._watchdog_deadline,
        }
        missed = [fault for fault, deadline in deadlines.items() if deadline <= now]
        if not missed:
            self._deadline.due = min(deadlines.values())
        elif self._stamp_ns == self._final_stamp_ns:  # no more input is due, and the launch is about to end
            self._shut_down()
        else:
            self._send(self._supervisor.interrupt(*missed, *self._graph_faults(now)))

    def _shut_down(self) -> None:
        self._supervisor.disarm()
        self._send(self._supervisor.interrupt(Fault.SHUTDOWN.text))

    def _serve_arm(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        response.success, response.message = self._arm(request.data)
        return response

    def _serve_console(self, request: ConsoleArm.Request, _: ConsoleArm.Response) -> ConsoleArm.Response:
        success, message = self._arm(request.arm, request.console)
        return ConsoleArm.Response(success=success, message=message)

    def _arm(self, wanted: bool, console: str = "") -> tuple[bool, str]:
        try:
            if wanted:
                self._study.allow_arming()
                self._supervisor.arm()
                self._motors.rearm()
                self._console.armed_by(console)
            else:
                self._send(self._supervisor.disarm())
        except ExogaitError as error:
            return False, str(error)
        waiting = f"; waiting on {', '.join(self._command.faults)}" if self._command.faults else ""
        return True, f"armed{waiting}" if wanted else "disarmed"

    def _serve_estop(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        try:
            self._send(self._supervisor.estop() if request.data else self._supervisor.reset_estop())
        except ExogaitError as error:
            return SetBool.Response(success=False, message=f"{error}; to stop, send `data: true`")
        return SetBool.Response(
            success=True, message="e-stop latched" if request.data else "reset, and disarmed"
        )

    def _send(self, command: Command, stamp_ns: int | None = None) -> None:
        if command.state in ("disarmed", "estop"):
            self._console.holder = ""
            command = command._replace(
                warnings=command.warnings + self._console.warnings + self._study.warnings
            )
        self._motors.send(command)
        self._actuators.send(command, stamp_ns)
        self._foreign_commands.sent(self._actuators.pushing)
        before, self._command = self._command, command
        if command.state != before.state:
            self._registry.update(self._registry.own._replace(estop=command.state == "estop"))
            self._share_record()
        changed = command.state != before.state or command.faults != before.faults
        if changed or monotonic() > self._pulse.due - HEARTBEAT_S - EARLY_S:
            self._send_heartbeat()
        if changed:
            self.publish_diagnostics()
        if changed and stamp_ns is None:  # a stop that no sample brought is dated by the last
            self._study.send_readiness(self._stamp_ns, DesiredTorque(), command)
        if changed or command.faults or command.warnings != before.warnings:
            self._log(command)
        if command.state != before.state:
            self.get_logger().info(f"state: {command.state}")

    def _send_heartbeat(self) -> None:
        """With a command, about every HEARTBEAT_S; or alone, when none has come for twice as long."""
        self._pulse.due = monotonic() + self._pulse.period_s
        self._send_pulse(0, self._registry.own._replace(faults=self._command.faults))

    def _log(self, command: Command) -> None:
        """A fault each time that it arises, and a warning the first time only."""
        faults = command.faults
        if self._input_deadline == -inf:  # until the first input, silence is only the graph starting
            faults = tuple(set(faults) - _WHILE_STARTING)
        if (
            Fault.DEADMAN.text in faults
            and (reason := self._deadman.fault_reason(monotonic())) != self._deadman_reason
        ):
            self._deadman_reason = reason
            self._logged_faults.discard(Fault.DEADMAN.text)
        unlogged = [fault for fault in faults if fault not in self._logged_faults]
        unlogged += [warning for warning in command.warnings if warning not in self._logged_warnings]
        if Fault.STALE_INPUT.text not in command.faults:  # without input, nothing shows that a fault is over
            self._logged_faults &= {Fault.STARTING.text}
        self._logged_faults.update(faults)
        self._logged_warnings.update(command.warnings)
        for name in unlogged:
            if name == Fault.SHUTDOWN.text:
                self.get_logger().info(self._explain(name))
            else:
                self.get_logger().warning(self._explain(name))

    def _explain(self, name: str) -> str:
        details = {
            **self._liveness.details(),
            Fault.DEADMAN.text: self._deadman.fault_reason(monotonic()),
            **self._registry.details,
        }
        return f"{describe(name)} ({details[name]})" if details.get(name) else describe(name)


SETTINGS = (
    StartSettings,
    EffortSettings,
    EffortSides,
    MotorSettings,
    SupervisorSettings,
    DeadmanSettings,
    ConsoleSettings,
    StudyLinkSettings,
    LaunchSettings,
    LagSettings,
)


def main() -> None:
    run(SafetySupervisor)
