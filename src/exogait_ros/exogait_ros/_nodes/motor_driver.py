"""Sends the supervisor's torque to the rig's motors, and publishes their encoders as joint states."""

from collections import deque
from time import monotonic

from diagnostic_msgs.msg import DiagnosticStatus
from std_srvs.srv import Trigger

from exogait._chain import WatchdogSettings
from exogait._core import ExogaitError, Fault, Rig, describe
from exogait._edges import Motors
from exogait_ros._base.effort import HEARTBEAT_S, ignore_terminal_keys
from exogait_ros._base.member import Member
from exogait_ros._base.node import Node
from exogait_ros._base.process import run
from exogait_ros._base.topics import JOINT_STATES
from exogait_ros._hardware.device_node import SystemTime
from exogait_ros._hardware.motor_link import MOTOR_COMMANDS, MOTORS, MotorCommand, MotorsState
from exogait_ros._hardware.rig_settings import RigSettings, of_side


class MotorDriver(Node):
    """All is done on one thread, so whatever holds the node up also brings in the guard."""

    def __init__(self) -> None:
        super().__init__("motor_driver")
        ignore_terminal_keys()
        path = self.settings(RigSettings).rig
        self._timeout_s = self.settings(WatchdogSettings).input_timeout_s
        self._rig = Rig.load(path)
        if not self._rig.motors:
            raise ExogaitError(f"{path} has no `motors`")
        self._motors, self._joints = Motors(self._rig, self._timeout_s), self._rig.motor_joints()
        self._system_time = SystemTime()
        self._send_joints, self._send_state = self.sender(JOINT_STATES), self.sender(MOTORS)
        #: The time and the stamp of each recent state.
        self._sent: deque[tuple[float, int]] = deque(maxlen=64)
        self._reported: dict[str, str] = {}
        self._asked = MotorCommand(0.0, 0.0)
        self._member = Member(self, settings=self._fixed_settings)
        self.listen(MOTOR_COMMANDS, self._on_command, fresh=False)
        self.create_service(Trigger, "zero_motors", self._serve_zero)
        self.every(self._motors.period_s, self._cycle)

    def close(self) -> None:
        self._motors.close()

    def diagnose(self) -> list[DiagnosticStatus]:
        statuses, ignored = [], {kind: str(count) for kind, count in self._motors.ignored().items()}
        for side, joint in self._motors.joints.items():
            own = of_side(self._reported, side)
            level = DiagnosticStatus.WARN if own else DiagnosticStatus.OK
            if own.keys() & self._motors.faults.keys():
                level = DiagnosticStatus.ERROR
            values = {name: f"{value:.2f}" for name, value in joint.reading._asdict().items()}
            statuses.append(self.status(level, " ".join(own) or "ok", values | own | ignored, side))
        return statuses

    def _fixed_settings(self) -> dict[str, object]:
        """How a command becomes torque. A port may have another name after a restart."""
        return {
            f"motors.{side}.{name}": value
            for side, motor in self._rig.motors.items()
            for name, value in [
                *motor,
                ("sign", getattr(self._rig.motor_signs, side)),
                ("joint", self._rig.joint),
            ]
            if name != "can"
        }

    def _on_command(self, stamp_ns: int, command: MotorCommand) -> None:
        oldest = monotonic() - self._timeout_s - 2 * HEARTBEAT_S
        if any(stamp_ns == sent_ns and at > oldest for at, sent_ns in reversed(self._sent)):
            self._asked = command
            self._motors.command({"left": command.left, "right": command.right})

    def _cycle(self) -> None:
        readings = self._motors.cycle()
        now = monotonic()
        stamp_ns = self._system_time.stamp_ns(now)
        active = self._motors.faults | self._motors.warnings
        changed = active.keys() != self._reported.keys()
        if changed or not self._sent or now - self._sent[-1][0] > HEARTBEAT_S - self._motors.period_s / 2:
            self._sent.append((now, stamp_ns))
            self._send_state(stamp_ns, self._state())
        if joints := {name: readings[side][:2] for side, name in self._joints.items() if side in readings}:
            self._send_joints(stamp_ns, dict(joints))
        if active != self._reported:
            self._report(active)

    def _state(self) -> MotorsState:
        motors = self._motors
        numbers = {}
        for side, joint in motors.joints.items():
            if Fault.MOTOR_SILENT.of(side) not in motors.faults:
                numbers[f"torque_{side}"], numbers[f"temperature_{side}"] = joint.reading[2:]
        return MotorsState(**numbers, faults=tuple(motors.faults), warnings=tuple(motors.warnings))

    def _report(self, active: dict[str, str]) -> None:
        before, self._reported = self._reported, active
        for name, details in active.items():
            if before.get(name) != details and not name.startswith(Fault.MOTOR_STARTING.text):
                self.get_logger().warning(f"{describe(name)} ({details})")
        if not self._motors.faults and before.keys() - self._motors.warnings.keys():
            self.get_logger().info("the motors are ready")
        self.publish_diagnostics()

    def _serve_zero(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if any(self._asked) and not self._motors.faults:
            return Trigger.Response(success=False, message="the motors are pushing; stand still first")
        self._motors.find_zeros()
        return Trigger.Response(success=True, message="stay upright and still for a second")


SETTINGS = (RigSettings, WatchdogSettings)


def main() -> None:
    run(MotorDriver)
