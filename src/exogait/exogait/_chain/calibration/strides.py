"""The last two strides, for the slow checks that compare one sensor with another."""

from collections import deque
from math import inf, tau
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exogait._chain.calibration.frames import Calibration, to_segment_frames
from exogait._chain.calibration.motion import RATE_HZ, rhythm
from exogait._core.signals import CHANNELS, HIPS, LEG_IMUS, SLOTS, TIME_SLACK_S, Floats, Sample, Sensors

_CHECK_ROWS = 12
#: The shortest time between two checks.
CHECK_PERIOD_S = _CHECK_ROWS / RATE_HZ
#: A sensor whose swing is smaller than this, in rad/s RMS, is not checked.
LEAST_SWING = 0.25

#: The rows needed for a first check: two usual strides and a margin.
_LEAST_ROWS = 72
#: The rows that are kept: two of the slowest strides.
_MOST_ROWS = 136
_STRIDE_S = (0.7, 2.7)
#: The least autocorrelation from one stride to the next in a walk.
_LEAST_RHYTHM = 0.5
#: With one sensor over this, the others need not be tried.
_SURE_RHYTHM = 0.85


class Strides(NamedTuple):
    #: Sample values at RATE_HZ, with the IMUs in their segments' frames.
    rows: Floats
    #: They sum to one, and taper towards both ends.
    weights: Floats
    #: The weights times a wave with the stride's period.
    wave: NDArray[Any]

    def centred(self, signal: Floats) -> Floats:
        return signal - self.weights @ signal

    def harmonic(self, signal: Floats) -> tuple[complex, float]:
        """The part that repeats once a stride, and its share of the variance."""
        signal = self.centred(signal)
        part = complex(self.wave @ signal)
        return part, 2 * abs(part) ** 2 / (float(self.weights @ signal**2) + 1e-9)

    def spread(self, signal: Floats) -> float:
        return float(self.weights @ self.centred(signal) ** 2) ** 0.5

    def skewness(self, signal: Floats) -> float:
        return float(self.weights @ self.centred(signal) ** 3) / (self.spread(signal) ** 3 + 1e-9)


def motion(rows: Floats, sensor: str) -> Floats:
    """A segment's forward swing or a joint's flexion in rad/s, or whether a footswitch is pressed."""
    first = SLOTS[sensor].start
    if sensor in LEG_IMUS:
        return -rows[:, first + 4]
    if sensor.startswith("footswitch"):
        return np.round(rows[:, first].clip(0.0, 1.0))
    return np.gradient(rows[:, first]) * RATE_HZ


class RecentStrides:
    def __init__(self, sensors: Sensors) -> None:
        swinging = sensors.intersection((*LEG_IMUS, *HIPS))
        self._rhythm_sensors = sorted(swinging or sensors.intersection(SLOTS) - {"trunk"})
        self.reset()

    def reset(self) -> None:
        self._rows: deque[Floats] = deque(maxlen=_MOST_ROWS)
        self._due, self._count = -inf, 0

    def step(self, sample: Sample) -> bool:
        """Whether it is time for a check."""
        if sample.time + TIME_SLACK_S < self._due:
            return False
        self._due = max(self._due, sample.time - 1 / RATE_HZ) + 1 / RATE_HZ
        self._rows.append(sample.values[: len(CHANNELS)].copy())
        self._count += 1
        return self._count % _CHECK_ROWS == 0 and self._count >= _LEAST_ROWS

    def latest(self, calibration: Calibration) -> Strides | None:
        """None unless the legs keep the rhythm of a walk."""
        rows = to_segment_frames(calibration, np.array(self._rows))
        signals = (motion(rows, sensor) for sensor in self._rhythm_sensors)
        stride_s = strength = 0.0
        for signal in signals:
            if signal[-_LEAST_ROWS:].std() > LEAST_SWING and (found := rhythm(signal))[1] > strength:
                stride_s, strength = found
            if strength > _SURE_RHYTHM:
                break
        count = round(2 * stride_s * RATE_HZ)
        if strength < _LEAST_RHYTHM or not _STRIDE_S[0] < stride_s < _STRIDE_S[1] or count > len(rows):
            return None
        weights = np.hanning(count + 2)[1:-1]
        weights /= weights.sum()
        return Strides(rows[-count:], weights, weights * np.exp(-2j * tau * np.arange(count) / count))
