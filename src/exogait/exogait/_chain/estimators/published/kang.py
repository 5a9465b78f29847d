"""`hip-cnn` and `hip-lstm`.

Kang, Molinaro, Duggal, Chen, Kunapuli and Young, "Real-Time Gait Phase Estimation for Robotic Hip
Exoskeleton Control During Multimodal Locomotion", IEEE RA-L 2021, doi:10.1109/LRA.2021.3062562.

Both hips' angle and velocity and a trunk IMU, unfiltered at 200 Hz, give the phase of both legs.

Departures: the mode comes from `cnn`, not from an operator; the rate, for looking ahead, is the phase's
own over the last second; an encoder without a velocity gets the difference of its angle.
"""

from pathlib import Path

import numpy as np
from pydantic import Field

from exogait._chain.calibration.frames import Calibration
from exogait._chain.estimators.base.card import Card, card_settings
from exogait._chain.estimators.base.network import Networks
from exogait._chain.estimators.confidence import Judged
from exogait._chain.estimators.published.readout import BothLegsRegressor, WithoutMode
from exogait._chain.estimators.published.window import FeatureSpec, SpecWindow, lags_of
from exogait._core.config import Config
from exogait._core.signals import CHANNELS, SLOTS, Floats, Floats32, Sample, Sensors

RATE_HZ = 200.0
SENSORS = ("hip_left", "hip_right", "trunk")
COLUMNS = [column for sensor in SENSORS for column in range(len(CHANNELS))[SLOTS[sensor]]]
ANGLES, VELOCITIES = COLUMNS[0:4:2], COLUMNS[1:4:2]


class Settings(Config):
    window_s: float = Field(ge=0.1, le=2.0)


def feature_spec(window_s: float) -> FeatureSpec:
    lags = lags_of(window_s, RATE_HZ)
    return FeatureSpec(RATE_HZ, COLUMNS, [1.0] * len(COLUMNS), lags, len(lags) * len(COLUMNS))


def with_velocities(time: Floats, values: Floats) -> Floats:
    """Where a hip's velocity is missing, it is the difference of the angle from the row before."""
    steps_s = np.diff(time, prepend=np.nan)[:, None]
    slopes = np.diff(values[:, ANGLES], axis=0, prepend=np.nan) / np.where(steps_s > 0, steps_s, np.nan)
    filled = values.copy()
    filled[:, VELOCITIES] = np.where(np.isnan(values[:, VELOCITIES]), slopes, values[:, VELOCITIES])
    return filled


class _Window(SpecWindow):
    _last: Sample | None = None

    def step(self, sample: Sample, calibration: Calibration) -> Floats32:
        last, self._last = self._last, sample
        if last is not None and np.isnan(sample.values[VELOCITIES]).any():
            both = with_velocities(np.array([last.time, sample.time]), np.array([last.values, sample.values]))
            sample = Sample(sample.time, both[1])
        return super().step(sample, calibration)


class Kang(WithoutMode):
    def __init__(self, folder: Path, card: Card, sensors: Sensors) -> None:
        self.origin = card.origin
        self.inputs = sensors.intersection(SENSORS)
        self._networks, self._system = Networks(folder), card.system
        self._settings = card_settings(folder, card, Settings)

    def suffices(self, usable: Sensors) -> bool:
        return usable.issuperset(SENSORS)

    def window(self) -> SpecWindow:
        return _Window([feature_spec(self._settings.window_s)])

    def regressor(self) -> Judged:
        return Judged(BothLegsRegressor(self._networks, self.origin), self._system)
