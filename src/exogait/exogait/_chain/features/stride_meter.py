"""Each stride's run and rise, by integrating a shank's IMU from one mid-stance to the next.

In mid-stance the ankle is at rest, so what the velocity has gained between two of them is gravity, and that
says which way is up. Only the sagittal plane is used, which mirrored axes leave alone. A vector in it is a
complex number: forward + i upward.
"""

from cmath import phase, rect
from functools import reduce
from math import exp, hypot, inf, isfinite, nan
from operator import add

import numpy as np

from exogait._chain.calibration.frames import Calibration, Mounting
from exogait._chain.calibration.motion import RATE_HZ as WALK_RATE_HZ
from exogait._core.signals import GRAVITY, SIDES, SLOTS, TIME_SLACK_S, Floats, Sample, Stride

#: The readings of a faster rig are averaged over this long.
_STEP_S = 0.009
#: From the ankle to a typical IMU.
_LEVER_M = 0.22
#: How often the stance's motion is stored.
_NOTE_S = 0.015
#: A mid-stance is the quietest run of this many stored readings, about 0.1 s.
_STANCE_NOTES = 7
#: A first stance that is less quiet than this, in (rad/s)², was joined too late to show its middle.
_MOST_FIRST_UNREST = 3.0
#: A forward turn must pass this to be a swing; a weak leg's swing still does.
_LEAST_SWING_RAD = 0.15
#: It must also pass this share of the recent swings, since the shank turns forward in stance on stairs.
_SWING_SHARE = 0.55
#: The time constant with which those swings are forgotten: about two strides.
_SWING_MEMORY_S = 2.0
#: A stride that is shorter or quicker than these is joined to the next.
_SHORTEST_M = 0.18
_SHORTEST_S = 0.6
#: After this long without a stride, the wearer has stopped.
LONGEST_STRIDE_S = 3.2
#: A calibration's offset is mostly the gait's own, unless it is larger than this. An accelerometer that is
#: so far off still gives the length, but not which way is up.
_REAL_OFFSET_M_S2 = 2.5
#: The slope of a shorter stride is mostly noise.
_SLOPE_MIN_LENGTH_M = 0.3
#: An older stride says nothing of the present ground.
_SLOPE_MAX_AGE_S = 2.2
_NONE = Stride()


class _Shank:
    def __init__(self, mounting: Mounting) -> None:
        self.stride = _NONE
        self._slot = SLOTS[mounting.source]
        self._sound = hypot(*mounting.acc_offset) < _REAL_OFFSET_M_S2
        forward, self._left, up = mounting.rotation
        self._plane = [complex(*pair) for pair in zip(forward, up, strict=True)]
        self._offset = 0j if self._sound else complex(np.dot(self._plane, mounting.acc_offset))
        self._bias = float(np.dot(self._left, mounting.gyro_bias))
        self._restart(nan)

    def _restart(self, time: float) -> None:
        self._time, self._noted = time, -inf
        self._pitch = self._rate = self._swing = self._recent_swing = 0.0
        self._acceleration = self._velocity = self._position = 0j
        self._swinging = False
        #: Since the last swing: time, unrest, and the ankle's velocity and position, with gravity's part.
        self._notes: list[tuple[float, float, complex, complex]] = []
        self._stance: tuple[float, complex, complex] | None = None

    def step(self, time: float, row: list[float]) -> Stride:
        ax, ay, az, gx, gy, gz = row[self._slot]
        (px, py, pz), (lx, ly, lz) = self._plane, self._left
        felt, rate = px * ax + py * ay + pz * az - self._offset, self._bias - lx * gx - ly * gy - lz * gz
        if time - self.stride.time > LONGEST_STRIDE_S:
            self.stride = _NONE
        dt_s = time - self._time
        if not isfinite(dt_s + rate + felt.real):
            self._restart(time)
            return self.stride
        turned = 0.5 * (rate + self._rate) * dt_s
        self._time, self._rate, self._pitch = time, rate, self._pitch + turned
        axis = rect(1.0, self._pitch)
        gained = 0.5 * (felt * axis + self._acceleration) * dt_s
        self._position += (self._velocity + 0.5 * gained) * dt_s
        self._acceleration, self._velocity = felt * axis, self._velocity + gained
        self._follow_swing(turned, dt_s)
        if not self._swinging and time - self._noted + TIME_SLACK_S >= _NOTE_S:
            self._noted, lever = time, 1j * _LEVER_M * axis
            unrest = rate**2 + 0.2 * (abs(felt) - GRAVITY) ** 2
            self._notes.append((time, unrest, self._velocity - 1j * rate * lever, self._position - lever))
            if time - self._notes[0][0] > 2 * LONGEST_STRIDE_S:  # the wearer has stopped
                self._take_stance()
        return self.stride

    def _follow_swing(self, turned: float, dt_s: float) -> None:
        self._swing = swing = self._swing + turned if turned > 0.0 else 0.0
        recent = self._recent_swing * exp(-dt_s / _SWING_MEMORY_S)
        self._recent_swing = swing if swing > recent else recent
        swinging = swing > _LEAST_SWING_RAD and swing > _SWING_SHARE * recent
        if swinging and not self._swinging:
            self._take_stance()
        self._swinging = swinging

    def _take_stance(self) -> None:
        """Its quietest moment, leaving out the turn from push-off to swing at its end."""
        notes, self._notes = np.array(self._notes[: len(self._notes) * 2 // 3]), []
        if len(notes) < _STANCE_NOTES:
            return
        first = int(np.convolve(notes[:, 1].real, np.ones(_STANCE_NOTES), "valid").argmin())
        around = notes[first : first + _STANCE_NOTES]
        time, unrest, velocity, position = around.mean(axis=0).tolist()
        if self._stance is None and unrest.real > _MOST_FIRST_UNREST:
            return
        before, self._stance = self._stance, (time.real, velocity, position)
        if before is None or (seconds := time.real - before[0]) > LONGEST_STRIDE_S:
            return
        gravity = velocity - before[1]
        travel = (position - before[2] - (before[1] + gravity / 2) * seconds) * rect(
            1.0, np.pi / 2 - phase(gravity)
        )
        if (
            seconds < _SHORTEST_S or abs(travel) < _SHORTEST_M
        ):  # up stairs, the shank turns forward in stance too
            self._stance = before
            return
        slope_rad = phase(complex(abs(travel.real), travel.imag)) if self._sound else nan
        rise_m = travel.imag if self._sound else nan
        self.stride = Stride(self._time, abs(travel), abs(travel) / seconds, rise_m, slope_rad)


class StrideMeter:
    def __init__(self) -> None:
        self._calibration: Calibration | None = None
        self._shanks: list[_Shank | None] = [None, None]
        self._strides, self._time = (_NONE, _NONE), -inf
        #: Of the ground that the wearer has just covered; NaN when no stride tells.
        self.slope_rad = nan
        self._rows: list[Floats] = []

    def step(self, sample: Sample, calibration: Calibration) -> tuple[Stride, Stride]:
        """The last stride of each leg that has a calibrated shank IMU, while it is recent."""
        if calibration is not self._calibration:
            found = (calibration.mountings.get(f"shank_{side}") for side in SIDES)
            self._calibration, self._shanks = calibration, [_Shank(each) if each else None for each in found]
            self._strides, self.slope_rad = (_NONE, _NONE), nan
        left, right = self._shanks
        if left or right:
            rows = self._rows
            rows.append(sample.values)
            if sample.time - self._time >= _STEP_S:
                row = (reduce(add, rows) / len(rows) if len(rows) > 1 else rows[0]).tolist()
                self._time, self._rows = sample.time, []
                self._strides = (
                    left.step(sample.time, row) if left else _NONE,
                    right.step(sample.time, row) if right else _NONE,
                )
                self.slope_rad = _ground_slope(sample.time, self._strides)
        return self._strides


def _ground_slope(time: float, strides: tuple[Stride, Stride]) -> float:
    total_rad, count = 0.0, 0
    for known_at, length_m, _, _, slope_rad in strides:
        if length_m > _SLOPE_MIN_LENGTH_M and time - known_at < _SLOPE_MAX_AGE_S and isfinite(slope_rad):
            total_rad, count = total_rad + slope_rad, count + 1
    return total_rad / count if count else nan


def walk_slopes(calibration: Calibration) -> list[float]:
    """Each value that `StrideMeter.slope_rad` takes along the calibration's own walk."""
    meter = StrideMeter()
    slopes: list[float] = []
    for i, values in enumerate(calibration.walk_values()):
        meter.step(Sample(i / WALK_RATE_HZ, values), calibration)
        if isfinite(meter.slope_rad) and [meter.slope_rad] != slopes[-1:]:
            slopes.append(meter.slope_rad)
    return slopes
