"""A rig's motors, a cycle at a time.

1. Torque flows only while no motor has a fault, and commands keep coming.
2. A fault is latched until a command of zero has come, so that torque never resumes at its full height.
3. A bus that fails is opened again, and a drive that is silent is enabled again, for as long as it takes.
4. Frames that are not a drive's own, whole and plausible are ignored and counted.
"""

from collections import Counter
from collections.abc import Mapping
from math import inf, isfinite
from threading import Lock
from time import monotonic, sleep

from exogait._core.errors import ExogaitError
from exogait._core.faults import Fault, Reaction
from exogait._core.rig import Rig, Side
from exogait._edges.devices.motors.bus import check_interface, too_slow
from exogait._edges.devices.motors.drive import Feedback
from exogait._edges.devices.motors.joint import JointReading, MotorJoint
from exogait._edges.devices.motors.link import MotorLink
from exogait._edges.devices.packet import DeviceError

_REOPEN_S = 0.5
_ENABLE_AGAIN_S = 0.2
#: The share of a cycle for which the drives' reports are awaited.
_WAIT_SHARE = 0.6
#: However long this process was held up, it counts for no more than this of another's silence.
_MAX_STEP_S = 0.02
#: Commands are given this much longer than input, so that the supervisor names a fault upstream first.
_GRACE_S = 0.005


class Motors:
    """It opens nothing until its first cycle."""

    def __init__(self, rig: Rig, timeout_s: float = 0.07) -> None:
        self.joints = {side: _joint(rig, side) for side in rig.motors}
        self.period_s = 1 / next(iter(rig.motors.values())).rate_hz
        self._timeout_s = timeout_s
        self._link: MotorLink | None = None
        self._lock = Lock()
        self._failure = ""
        self._slow_buses: dict[str, str] = {}
        self._open_at = self._enable_at = self._awaited_at = -inf
        self._silent_s = dict.fromkeys(self.joints, 0.0)
        self._never_answered = set(self.joints)
        self._unguarded_s = 0.0
        self._asked_nm: Mapping[Side, float] = {}
        self._commanded_at = self._cycled_at = inf
        #: The text of each active fault and warning, with its details.
        self.faults = {Fault.MOTOR_STARTING.text: "the bus is not open yet"}
        self.warnings: dict[str, str] = {}

    def command(self, torques_nm: Mapping[Side, float]) -> None:
        """At the joints, flexion positive. It holds for one time-out."""
        self._asked_nm = {side: torques_nm.get(side, 0.0) for side in self.joints}
        self._commanded_at = monotonic()

    def cycle(self) -> dict[Side, JointReading]:
        """Send the torque, and return the new readings."""
        with self._lock:
            return self._cycle(monotonic())

    def ignored(self) -> dict[str, int]:
        """How many frames of each kind have been ignored on the buses as they are now open."""
        link = self._link
        foreign = sorted(link.foreign.items()) if link else []
        counts = {
            f"frames of another device, 0x{identifier:X} on {bus}": n for (bus, identifier), n in foreign
        }
        counts["damaged lines"] = link.damaged_lines if link else 0
        counts |= {f"implausible reports, {side}": joint.implausible for side, joint in self.joints.items()}
        return {kind: count for kind, count in counts.items() if count}

    def await_cycle(self) -> float:
        """For a caller without a timer: sleep until a cycle is due. Returns the seconds since the last."""
        sleep(max(self._awaited_at + self.period_s - monotonic(), 0.0))
        before, self._awaited_at = self._awaited_at, monotonic()
        return min(self._awaited_at - before, self._timeout_s)

    def find_zeros(self) -> None:
        """Take the present pose for upright. There is no reading and no torque until that is done."""
        for joint in self.joints.values():
            joint.find_zero()

    def withhold(self) -> None:
        """In place of a cycle: send nothing, and let the guard send nothing, to try the drives' time-out."""
        with self._lock:
            if self._link:
                self._link.heartbeat()

    def close(self) -> None:
        """Disable the drives for good. Another thread than the one that cycles may do so."""
        with self._lock:
            self._disconnect()
            self._open_at = inf

    def _cycle(self, now: float) -> dict[Side, JointReading]:
        gap_s, self._cycled_at = max(now - self._cycled_at, 0.0), now
        step_s = min(gap_s, _MAX_STEP_S)
        self._connect(now)
        guarded = self._link is not None and self._link.heartbeat()
        self._unguarded_s = 0.0 if guarded else self._unguarded_s + step_s
        self._update_faults(self._command_faults(now, gap_s))
        reports = self._exchange(now)
        readings, now = {}, monotonic()
        for side, joint in self.joints.items():
            if side in reports and (reading := joint.update(now, reports[side], self._silent_s[side])):
                readings[side] = reading
            self._silent_s[side] = 0.0 if side in reports else self._silent_s[side] + step_s
        self._never_answered -= reports.keys()
        return readings

    def _disconnect(self) -> None:
        link, self._link = self._link, None
        if link:
            link.close()

    def _connect(self, now: float) -> None:
        if self._link is None and now >= self._open_at:
            drives = {side: (joint.motor.can, joint.drive) for side, joint in self.joints.items()}
            try:
                self._link = MotorLink(drives, self._timeout_s)
                self._failure, self._never_answered = "", set(self.joints)
                frames = Counter(name for name, _ in drives.values())
                slow = "; ".join(
                    filter(None, (too_slow(name, n / self.period_s) for name, n in frames.items()))
                )
                self._slow_buses = {Fault.SLOW_BUS.text: slow} if slow else {}
            except DeviceError as error:
                self._fail(error)

    def _fail(self, error: DeviceError) -> None:
        self._disconnect()
        self._failure, self._open_at = str(error), monotonic() + _REOPEN_S

    def _exchange(self, now: float) -> dict[Side, Feedback]:
        asked_nm = {} if self.faults else self._asked_nm
        torques_nm = {side: joint.ask(now, asked_nm.get(side, 0.0)) for side, joint in self.joints.items()}
        if self._link is None:
            return {}
        if self.faults and now >= self._enable_at:  # a drive comes back disabled from a loss of power
            self._link.enable(side for side in self.joints if self._silent_s[side] > self._timeout_s)
            self._enable_at = now + _ENABLE_AGAIN_S
        try:
            return self._link.exchange(torques_nm, _WAIT_SHARE * self.period_s)
        except DeviceError as error:
            self._fail(error)
            return {}

    def _command_faults(self, now: float, gap_s: float) -> dict[str, str]:
        if not all(map(isfinite, self._asked_nm.values())):
            return {Fault.INVALID_TORQUE.text: "a command is not a finite number"}
        if gap_s > self._timeout_s and any(self._asked_nm.values()):  # so the guard has stepped in
            return {Fault.MOTOR_TIMEOUT.text: "the driver was held up"}
        if now - self._commanded_at > self._timeout_s + _GRACE_S:
            return {Fault.MOTOR_TIMEOUT.text: "commands have stopped"}
        return {}

    def _update_faults(self, faults: dict[str, str]) -> None:
        link, self.warnings = self._link, self._slow_buses.copy()
        if link and link.guard_is_starting:
            faults[Fault.MOTOR_STARTING.text] = "the guard is starting"
        elif link and (link.guard_problem or self._unguarded_s > self._timeout_s):
            faults[Fault.NO_MOTOR_GUARD.text] = link.guard_problem or "it does not answer"
        for side, joint in self.joints.items():
            if link is None or self._silent_s[side] > self._timeout_s:
                faults[Fault.MOTOR_SILENT.of(side)] = link.why_silent(side) if link else self._failure
                continue
            if side in self._never_answered:
                faults[Fault.MOTOR_STARTING.of(side)] = "it has not answered yet"
            for fault, details in joint.problems.items():
                (self.warnings if fault.reaction is Reaction.WARN else faults)[fault.of(side)] = details
        if faults or not any(self._asked_nm.values()):
            if link and self.faults and not faults:
                link.enable(self.joints)
            self.faults = faults


def _joint(rig: Rig, side: Side) -> MotorJoint:
    motor = rig.motors[side]
    try:
        check_interface(motor.can)
        joint = MotorJoint(motor, rig.joint, getattr(rig.motor_signs, side))
        travel_rad = max(map(abs, joint.range_rad))
        if travel_rad * motor.transmission_ratio > joint.drive.reach_rad:
            raise ExogaitError(
                f"the joint's range takes it beyond the {joint.drive.reach_rad:.3g} rad it reports; narrow"
                " `joint_range_rad`, or correct `transmission_ratio` (it leaves out the built-in gear)"
            )
    except ExogaitError as error:
        raise ExogaitError(f"the {side} motor: {error}") from error
    return joint
