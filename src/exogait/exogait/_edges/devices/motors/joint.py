"""One motor as its joint sees it: direction, gearing and zero, and whether the drive does as it is told."""

from collections import deque
from math import inf, isnan, nan
from typing import NamedTuple

from exogait._core.faults import Fault
from exogait._core.motor import JOINT_RANGES_RAD, Motor
from exogait._core.signals import clamp
from exogait._edges.devices.motors.drive import Feedback, make_drive
from exogait._edges.devices.motors.position import PositionTrack, Step

#: A joint that moves less than this is at rest.
_STILL_RAD = 0.05
#: Its zero is where it has rested for this long.
_ZEROING_S = 0.5
#: A drive that was away for this long has most likely been switched off, so its zero is found again.
_POWER_CYCLE_S = 1.0
#: `motor_hot` ends only this far under the temperature limit.
_HEAT_HYSTERESIS_C = 10.0
#: `motor_range` ends only this far inside the joint's range.
_RANGE_HYSTERESIS_RAD = 0.05
#: A report may answer any command of this long ago or less.
_ANSWER_S = 0.04
#: The time constant with which the reported torque is compared with the commanded one.
_DISAGREEMENT_MEAN_S = 0.3
#: It disagrees when it is off by this share of itself, as a wrong constant would make it.
_OFF_SHARE = 0.4
#: It must also be off by this share of the drive's range, which is above its noise.
_OFF_RANGE_SHARE = 0.03


class JointReading(NamedTuple):
    """At the joint, flexion positive."""

    angle_rad: float = nan
    velocity_rad_s: float = nan
    #: Its sign is the command's, for a drive that does not tell the direction.
    torque_nm: float = nan
    temperature_c: float = nan


class MotorJoint:
    def __init__(self, motor: Motor, joint: str, sign: int) -> None:
        self.motor, self.drive = motor, make_drive(motor)
        self._turns = sign * motor.transmission_ratio
        self.range_rad = motor.joint_range_rad or JOINT_RANGES_RAD[joint]
        self._zero_rad = 0.0 if motor.zero_rad == "start" else motor.zero_rad
        #: The positions from which the zero is being found; None when it is not.
        self._zeroing: list[float] | None = None
        self._commands: deque[tuple[float, float]] = deque([(-inf, 0.0)])
        self._position, self._zeroing_s = PositionTrack(), 0.0
        self._off_nm = self._size_nm = 0.0
        self.reading = JointReading()
        #: Reports that were ignored, as the joint cannot have moved so.
        self.implausible = 0
        #: The active faults and warnings, each with its details.
        self.problems: dict[Fault, str] = {}
        self._set_fault(Fault.MOTOR_ASSUMED, bool(self.drive.assumed), self.drive.assumed)

    def find_zero(self) -> None:
        self._zeroing, self._zeroing_s = [], 0.0
        self.problems.pop(Fault.MOTOR_RANGE, None)
        self.problems[Fault.MOTOR_STARTING] = "its zero is being found"

    def ask(self, time: float, torque_nm: float) -> float:
        """From the joint's torque to what the drive is to be sent."""
        limit_nm = self.drive.torque_range_nm
        asked_nm = clamp(torque_nm / (self._turns * self.motor.torque_gain), -limit_nm, limit_nm)
        self._commands.append((time, asked_nm))
        while self._commands[1][0] < time - _ANSWER_S:
            self._commands.popleft()
        return asked_nm

    def update(self, time: float, feedback: Feedback, silent_s: float) -> JointReading | None:
        """`silent_s` is how long the drive was asked in vain. None while the zero is being found, and for a
        report that is ignored.
        """
        position_rad, velocity_rad_s, _, temperature_c, error = feedback
        dt_s = time - self._position.time
        step = self._position.step(time, position_rad, velocity_rad_s, silent_s)
        if step is Step.IMPLAUSIBLE:
            self.implausible += 1
            return None
        if (dt_s == inf or silent_s > _POWER_CYCLE_S) and self.motor.zero_rad == "start":
            self.find_zero()
        elif self._zeroing is None:
            # For one cycle: the drive is then enabled again, and the torque fades in.
            self._set_fault(Fault.MOTOR_STARTING, step is Step.RESTARTED, "it may have restarted")
            if step is Step.RESTARTED and self.motor.zero_rad == "start":
                self._set_fault(Fault.MOTOR_UNZEROED, True, "it may have restarted, and lost its origin")
        self._set_fault(Fault.MOTOR_ASSUMED, bool(self.drive.assumed), self.drive.assumed)
        self._set_fault(Fault.MOTOR_ERROR, bool(error), f"the drive reports {error}")
        hot_c = self.motor.max_temperature_c - _HEAT_HYSTERESIS_C * (Fault.MOTOR_HOT in self.problems)
        self._set_fault(Fault.MOTOR_HOT, temperature_c >= hot_c, f"it is at {temperature_c:.0f} °C")
        torque_nm = self._check_torque(feedback.torque_nm, min(dt_s, _ANSWER_S))
        if self._zeroing is not None:
            self._continue_zeroing(self._zeroing, min(dt_s, _ANSWER_S))
            return None
        self.reading = JointReading(
            (position_rad - self._zero_rad) / self._turns,
            (self._position.slope_rad_s if isnan(velocity_rad_s) else velocity_rad_s) / self._turns,
            torque_nm * self._turns * self.motor.torque_gain,
            temperature_c,
        )
        self._check_range(self.reading.angle_rad)
        return self.reading

    def _continue_zeroing(self, positions: list[float], dt_s: float) -> None:
        positions.append(self._position.rad)
        self._zeroing_s += dt_s
        if self._zeroing_s >= _ZEROING_S:
            moved = max(positions) - min(positions) > _STILL_RAD * abs(self._turns)
            if not moved:
                self._zero_rad = sum(positions) / len(positions)
            self._set_fault(Fault.MOTOR_UNZEROED, moved, "it moved while its zero was being found")
            self._zeroing = None
            del self.problems[Fault.MOTOR_STARTING]

    def _check_range(self, angle_rad: float) -> None:
        margin_rad = _RANGE_HYSTERESIS_RAD * (Fault.MOTOR_RANGE in self.problems)
        low, high = self.range_rad
        if abs(self._position.rad) > 0.999 * self.drive.reach_rad:
            self._set_fault(
                Fault.MOTOR_RANGE, True, "its position is at the end of what the drive can report"
            )
        else:
            beyond = not low + margin_rad <= angle_rad <= high - margin_rad
            self._set_fault(
                Fault.MOTOR_RANGE, beyond, f"it is at {angle_rad:.2f} rad, outside {low:g} to {high:g}"
            )

    def _check_torque(self, measured_nm: float, dt_s: float) -> float:
        """Returns the measured torque with its direction."""
        if isnan(measured_nm):
            return nan
        asked = [torque_nm for _, torque_nm in self._commands]
        signed = self.drive.signs_its_torque
        candidates = (measured_nm,) if signed else (measured_nm, -measured_nm)
        low, high = min(asked), max(asked)
        off_nm, measured_nm = min((max(low - each, each - high, 0.0), each) for each in candidates)
        share = dt_s / (_DISAGREEMENT_MEAN_S + dt_s)
        self._off_nm += share * (off_nm - self._off_nm)
        self._size_nm += share * (max(abs(asked[-1]), abs(measured_nm)) - self._size_nm)
        allowed_nm = max(_OFF_SHARE * self._size_nm, _OFF_RANGE_SHARE * self.drive.torque_range_nm)
        details = f"it reports {measured_nm:.1f} N·m when asked for {asked[-1]:.1f}"
        self._set_fault(Fault.MOTOR_TORQUE, self._off_nm > allowed_nm, details)
        return measured_nm

    def _set_fault(self, fault: Fault, active: bool, details: str) -> None:
        if active:
            self.problems.setdefault(fault, details)
        else:
            self.problems.pop(fault, None)
