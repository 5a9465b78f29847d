"""Moving one motor at a time, slowly and under a bounded torque, and measuring what follows.

A leg that hangs from its joint is a pendulum. The motor pulls it through a soft spring whose far end creeps.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from math import cos, isfinite, nan
from typing import NamedTuple

import numpy as np

from exogait._core.errors import ExogaitError
from exogait._core.faults import Fault, describe
from exogait._core.rig import Rig, Side
from exogait._core.signals import GRAVITY, Floats, clamp
from exogait._edges.devices.motors.motors import Motors

#: The stiffness of the spring through which the motor pulls.
_SPRING_NM_RAD = 4.0
#: The speed of the spring's far end.
_CREEP_RAD_S = 0.2
#: How far a lift raises the leg.
_TOP_RAD = 0.45
#: The joint's range during the check, either way from its rest.
_MAX_RAD = 0.8
#: A leg that turns faster than this has run away.
_MAX_RAD_S = 3.0
#: The part of a lift in which the leg is neither starting nor turning back.
_STEADY_RAD = (0.1, 0.4)
#: A leg that has turned this far has clearly moved.
_MOVED_RAD = 0.15
#: A leg is at rest once it has stayed within this angle for `_STILL_S`.
_STILL_RAD = 0.01
_STILL_S = 0.6
#: A lift in which the leg strays this far from an even creep was disturbed, and is made again.
_UNEVEN_RAD = 0.09
_TRIES = 3
#: For each step of the check.
_TIMEOUT_S = 30.0
#: Long enough for any drive to report, and too short for a leg to fall far.
_ANSWER_S = 0.06
WITHHELD_S = 0.5


class Move(NamedTuple):
    #: By the motor's encoder, in the drive's own direction.
    angle_rad: float
    #: The rotation vector of each IMU.
    turns: dict[str, Floats]


def rig_for_check(rig: Rig) -> Rig:
    """The rig without what the check is to find, and with a range that keeps each joint near its rest."""
    unknown = {"torque_gain": 1.0, "zero_rad": "start", "joint_range_rad": (-_MAX_RAD, _MAX_RAD)}
    motors = {side: motor.model_copy(update=unknown) for side, motor in rig.motors.items()}
    return Rig(joint=rig.joint, motors=motors)


class Bench:
    """Between its calls nothing is commanded, so the guard holds the drives at zero."""

    def __init__(self, motors: Motors, gyros: Mapping[str, Sequence[float]], max_torque_nm: float) -> None:
        """`motors` are those of `rig_for_check`. The caller keeps each IMU's newest rate in `gyros`."""
        self._motors, self._gyros, self.max_torque_nm = motors, gyros, max_torque_nm
        self._angles: dict[Side, float] = {}
        self._speeds: dict[Side, float] = {}
        self._biases: dict[str, Floats] = {}
        self._turns: dict[str, Floats] = {}

    def nudge(self, side: Side) -> Move:
        """Turn the joint a little: the drive's positive way, or the other if it rests on an end stop."""
        for sign in (1, -1):
            self._rest()
            for _ in self._pull(side, sign, 2 * _MOVED_RAD):
                pass
            move = self._move(side)
            self._step()
            if abs(move.angle_rad) > _MOVED_RAD:
                return move
        raise ExogaitError(
            f"it does not move under {self.max_torque_nm:g} N·m; free it, or raise `bench_torque_nm`"
        )

    def await_hand(self, side: Side, prompt: Callable[[], None]) -> Move:
        self._rest()
        prompt()
        for _ in self._cycles(_TIMEOUT_S):
            self._step()
            if abs(self._angles[side]) > 2 * _MOVED_RAD:
                return self._move(side)
        raise ExogaitError("its encoder did not follow; was that this motor's leg?")

    def stiffness(self, side: Side, sign: int) -> float:
        """The torque that must be asked for each rad of lift. Friction is constant, and drops out."""
        for _ in range(_TRIES):
            self._rest()
            rising = self._lift(side, sign)
            falling = list(self._pull(side, sign, 0.0, rising[-1][1]))
            self._step()
            slope = (_slope(rising) + _slope(falling)) / 2
            if isfinite(slope):
                return slope
        raise ExogaitError("the leg does not move smoothly; it must swing freely, and be left alone")

    @staticmethod
    def stiffness_of(mass_kg: float, lever_m: float) -> float:
        """What a weight adds to `stiffness` if the motor gives what it is asked."""
        return mass_kg * GRAVITY * lever_m * cos(sum(_STEADY_RAD) / 2)

    def drops_without_commands(self, side: Side, sign: int) -> bool:
        self._rest()
        lifted_rad = self._lift(side, sign)[-1][0]
        for _ in self._cycles(WITHHELD_S):
            self._motors.withhold()
        self._angles.clear()
        for _ in self._cycles(_ANSWER_S):  # the first report may be one from before
            self._step()
        if side not in self._angles:
            raise ExogaitError("it stopped answering when its commands stopped")
        return sign * self._angles[side] < lifted_rad - _MOVED_RAD

    def _lift(self, side: Side, sign: int) -> list[tuple[float, float]]:
        path = list(self._pull(side, sign, _TOP_RAD))
        if sign * self._angles[side] < _TOP_RAD:
            for _ in self._pull(side, sign, 0.0, path[-1][1]):
                pass
            self._step()
            raise ExogaitError(
                f"{self.max_torque_nm:g} N·m does not lift it by {_TOP_RAD} rad; take a lighter weight, or"
                " raise `bench_torque_nm`"
            )
        return path

    def _pull(
        self, side: Side, sign: int, goal_rad: float, from_nm: float = 0.0
    ) -> Iterator[tuple[float, float]]:
        """Each angle and torque, up to the goal or to the bound on the torque. The torque stays on."""
        angle_rad = sign * self._angles[side]
        way = 1 if goal_rad > angle_rad else -1
        anchor_rad = angle_rad + from_nm / _SPRING_NM_RAD
        for dt_s in self._cycles(_TIMEOUT_S):
            anchor_rad += way * _CREEP_RAD_S * dt_s
            torque_nm = _SPRING_NM_RAD * (anchor_rad - angle_rad)
            if way * torque_nm > self.max_torque_nm or way * (goal_rad - angle_rad) <= 0:
                return
            torque_nm = clamp(torque_nm, -self.max_torque_nm, self.max_torque_nm)
            self._step({side: sign * torque_nm})
            angle_rad = sign * self._angles[side]
            if problem := self._faults() or self._runaway(side, angle_rad):
                self._step()
                raise ExogaitError(problem)
            yield angle_rad, torque_nm

    def _runaway(self, side: Side, angle_rad: float) -> str:
        if angle_rad < -_MOVED_RAD:
            return "it turned against its torque; it was pushed, or its encoder needs the maker's calibration"
        if abs(self._speeds[side]) > _MAX_RAD_S:
            return "it turned too fast; check its ranges, and that the leg is fitted to it"
        return ""

    def _rest(self) -> None:
        """Wait until everything hangs still, and count the angles and turns from there."""
        recent: deque[list[float]] = deque(maxlen=round(_STILL_S / self._motors.period_s))
        for _ in self._cycles(_TIMEOUT_S):
            self._step()
            if self._angles.keys() == self._motors.joints.keys():
                recent.append([self._angles[side] for side in self._motors.joints])
            started = Fault.MOTOR_STARTING.text not in self._motors.faults  # slow on a busy computer
            if started and len(recent) == recent.maxlen and np.ptp(recent, axis=0).max() < _STILL_RAD:
                break
        else:
            raise ExogaitError(self._faults() or "the legs do not come to rest; steady them")
        self._motors.find_zeros()
        self._biases, self._turns, self._angles, waited_s = {}, {}, {}, 0.0
        for dt_s in self._cycles(_TIMEOUT_S / 10):
            self._step()
            waited_s += dt_s
            if not self._motors.faults and self._angles.keys() == self._motors.joints.keys():
                self._biases, self._turns = {name: turn / waited_s for name, turn in self._turns.items()}, {}
                return
        raise ExogaitError(self._faults())

    def _cycles(self, seconds: float) -> Iterator[float]:
        """The length of each cycle, at its start."""
        while seconds > 0:
            dt_s = self._motors.await_cycle()
            for name, rate in list(self._gyros.items()):
                turn = (np.array(rate) - self._biases.get(name, 0.0)) * dt_s
                self._turns[name] = self._turns.get(name, 0.0) + turn
            yield dt_s
            seconds -= dt_s

    def _step(self, torques_nm: Mapping[Side, float] | None = None) -> None:
        self._motors.command(torques_nm or {})
        for side, reading in self._motors.cycle().items():
            self._angles[side], self._speeds[side] = reading.angle_rad, reading.velocity_rad_s

    def _move(self, side: Side) -> Move:
        return Move(self._angles[side], dict(self._turns))

    def _faults(self) -> str:
        return "; ".join(f"{describe(name)} ({words})" for name, words in self._motors.faults.items())


def _slope(path: list[tuple[float, float]]) -> float:
    """Of the torque over the angle. NaN unless the leg crept evenly through the steady part."""
    angles, torques = np.reshape(path, (-1, 2)).T
    steady = np.flatnonzero((angles > _STEADY_RAD[0]) & (angles < _STEADY_RAD[1]))
    if len(steady) < 10:
        return nan
    cycles = np.arange(steady[0], steady[-1] + 1)
    creep = np.polyval(np.polyfit(cycles, angles[cycles], 1), cycles)
    if np.abs(angles[cycles] - creep).max() > _UNEVEN_RAD:
        return nan
    return float(np.polyfit(angles[cycles], torques[cycles], 1)[0])
