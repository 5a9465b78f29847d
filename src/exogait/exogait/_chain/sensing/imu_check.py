"""The health of one IMU, from its raw readings. The limits lie beyond walking, stairs and running."""

from collections import deque
from math import dist, hypot, inf, nan

from exogait._chain.sensing.debounce import CumulativeSum, FaultLatch
from exogait._chain.sensing.plausibility import Plausibility
from exogait._core.faults import Fault
from exogait._core.signals import GRAVITY, TIME_SLACK_S

FROZEN_S = 0.15

#: The statistics are updated at about 100 Hz at most, whatever the sensor's rate.
_UPDATE_S = 0.009
_MEAN_S = 0.3
_SATURATED_S = 5.0
#: No accelerometer saturates under this, in m/s².
_LEAST_ACC_RANGE = 15.0
#: No gyro saturates under this, in rad/s.
_LEAST_GYRO_RANGE = 3.0
_MAX_GYRO_RMS = {"leg": 12.5, "trunk": 6.0}
_ACC_RANGE = (3.0, 45.0)
#: Noise is judged between readings this far apart, so that resampling cannot smooth it away.
_NOISE_LAG_S = 0.014
#: Jumps of the gyro whose mean cosine is over this keep to one axis: the IMU rings on its strap.
_ONE_AXIS_COSINE = 0.75
#: Such jumps count this much towards `noise`.
_RINGING_WEIGHT = 0.4
#: The time constant of that mean.
_LINE_MEAN_S = 0.1
_SLOW_READING_S = 0.036
#: A leg is moving when its acceleration strays this far from the mean, in m/s².
_MOVING_M_S2 = 1.5
#: Its gyro is dead if it then reads less than this, in rad/s.
_DEAD_RAD_S = 0.12


class ImuCheck:
    def __init__(self, on_leg: bool) -> None:
        self.fault: Fault | None = None
        self.warning: Fault | None = None
        #: The magnitude of the angular rate, rad/s.
        self.speed = 0.0
        self._on_leg = on_leg
        self._max_gyro_square = _MAX_GYRO_RMS["leg" if on_leg else "trunk"] ** 2
        self._latch = FaultLatch()
        self._saturated_time = -inf
        self._changed_time = self._updated_time = -inf
        self._reading = [nan] * 6
        self._extremes = [_LEAST_ACC_RANGE] * 3 + [_LEAST_GYRO_RANGE] * 3
        self._recent: deque[tuple[float, list[float], float]] = deque()
        self._gyro_square, self._acc = 0.0, GRAVITY
        self._plausibility = Plausibility(on_leg)
        self._jump = (0.0, 0.0, 0.0)
        self._in_line = 1.0
        self._slow, self._dead = CumulativeSum(0.5), CumulativeSum(0.4)
        self._white, self._violent = CumulativeSum(0.1), CumulativeSum(0.14)

    def step(self, time: float, reading: list[float]) -> None:
        """Take six finite values: acceleration, then angular rate."""
        if reading == self._reading:
            frozen = time - self._changed_time + TIME_SLACK_S >= FROZEN_S
            fault = Fault.FROZEN if frozen else None
        else:
            fault = self._judge_new(time, reading)
        if fault and not any(reading):
            fault = Fault.ALL_ZERO
        if fault or self.fault:
            self.fault = self._latch.step(time, fault)
            if self.fault is Fault.ACC_SCALE and self._plausibility.weightless:  # which takes longer to show
                self.fault = Fault.NO_GRAVITY

    def _judge_new(self, time: float, reading: list[float]) -> Fault | None:
        before, self._reading = self._reading, reading
        interval_s, self._changed_time = time - self._changed_time, time
        late = interval_s > _SLOW_READING_S and dist(reading, before) > 0.5
        if (late or self._slow.sum_s) and self._slow.add(min(interval_s, FROZEN_S) if late else -interval_s):
            return Fault.SLOW_SENSOR
        dt_s = time - self._updated_time + TIME_SLACK_S
        if dt_s < _UPDATE_S:
            return None
        self._updated_time = time
        dt_s = dt_s if dt_s < _SLOW_READING_S else _SLOW_READING_S
        felt, gyro = reading[:3], reading[3:]
        self.speed = speed = hypot(*gyro)
        acc = hypot(*felt)
        # One corrupt reading must not decide the means.
        self._gyro_square += (
            ((speed * speed if speed < 40.0 else 1600.0) - self._gyro_square) * dt_s / _MEAN_S
        )
        self._acc += ((acc if acc < 120.0 else 120.0) - self._acc) * dt_s / _MEAN_S
        self._plausibility.step(felt, acc, speed, dt_s)
        if acc >= _LEAST_ACC_RANGE or speed >= _LEAST_GYRO_RANGE:
            self._note_saturation(time, reading, before)
        offset = Fault.ACC_OFFSET if self._plausibility.offset else None
        self.warning = Fault.SATURATION if time - self._saturated_time < _SATURATED_S else offset
        noisy = self._is_noise(time, gyro, dt_s)
        if speed < _DEAD_RAD_S and self._on_leg and _ACC_RANGE[0] < acc < _ACC_RANGE[1]:
            dead = self._dead.add((abs(acc - self._acc) > _MOVING_M_S2) * dt_s - 0.1 * dt_s)
        else:
            dead, self._dead.sum_s = False, 0.0
        if self._gyro_square > self._max_gyro_square or dead:
            return Fault.GYRO_SCALE
        if not _ACC_RANGE[0] < self._acc < _ACC_RANGE[1]:
            return Fault.ACC_SCALE
        if self._plausibility.weightless:
            return Fault.NO_GRAVITY
        if self._plausibility.misfit:
            return Fault.GYRO_SCALE
        return Fault.NOISE if noisy else None

    def _is_noise(self, time: float, gyro: list[float], dt_s: float) -> bool:
        """A limb's rate is rough for a moment at each impact; noise is rough all the time."""
        recent, speed = self._recent, self.speed
        recent.append((time, gyro, speed))
        while len(recent) > 2 and time - recent[1][0] >= _NOISE_LAG_S:
            recent.popleft()
        _, earlier, earlier_speed = recent[0]
        jump, roughness = dist(gyro, earlier), 0.0
        if jump > 0.25:  # the hiss of a resting gyro is left out
            # 0 for a steady rate; 1, on average, for unrelated readings.
            roughness = jump * jump / (speed * speed + earlier_speed * earlier_speed)
            x, y, z = self._jump
            self._jump = a, b, c = (
                (gyro[0] - earlier[0]) / jump,
                (gyro[1] - earlier[1]) / jump,
                (gyro[2] - earlier[2]) / jump,
            )
            self._in_line += (abs(a * x + b * y + c * z) - self._in_line) * dt_s / _LINE_MEAN_S
            if self._in_line > _ONE_AXIS_COSINE and (roughness > 0.3 or jump > 6.0):
                dt_s *= _RINGING_WEIGHT
        if roughness < 0.6 and jump < 6.0 and not (self._white.sum_s or self._violent.sum_s):
            return False
        white = self._white.add((min(roughness, 1.2) - 0.6) * dt_s)
        return self._violent.add(((jump > 6.0) - 0.3) * dt_s) or white

    def _note_saturation(self, time: float, reading: list[float], before: list[float]) -> None:
        """That is an axis that repeats the largest value seen."""
        extremes = self._extremes
        for i, value in enumerate(reading):
            if not -extremes[i] < value < extremes[i]:
                extremes[i] = abs(value)
                if value == before[i]:
                    self._saturated_time = time
