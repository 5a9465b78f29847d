"""`single-head-4`, `dual-head-1` and `dual-head-4`.

Tang, Shushtari and Arami, "IMU-Based Real-Time Estimation of Gait Phase Using Multi-Resolution Neural
Networks", Sensors 2024, doi:10.3390/s24082390.

Ten features a leg, at 100 Hz: for thigh and shank the acceleration along the segment and across it, the
flexion rate and the pitch; the thigh's residual rate; and the knee angle. A filter bank feeds a window of
five rows at 50 Hz and, before it, one of twenty rows at 10 Hz.

Departures: the pitches come from a complementary filter, where the paper had its IMUs' own orientation;
the Chebyshev ripple, which is not given, is 0.5 dB; the single head's window ends at the newest sample;
the mode comes from `cnn`; the rate, for looking ahead, is the phase's own over the last second.
"""

from pathlib import Path

import numpy as np
from pydantic import Field

from exogait._chain.estimators.base.card import Card, card_settings
from exogait._chain.estimators.base.network import Networks
from exogait._chain.estimators.confidence import Judged
from exogait._chain.estimators.published.filters import LowPass, butterworth, chebyshev, first_order
from exogait._chain.estimators.published.readout import BothLegsRegressor, WithoutMode
from exogait._chain.estimators.published.window import FeatureSpec, SpecWindow, imu_channels
from exogait._core.config import Config
from exogait._core.signals import LEG_IMUS, Floats, Sensors

RATE_HZ = 100.0
SENSORS = LEG_IMUS
FEATURES = 20
SHORT_ROWS = 5

#: Samples from one row of the short window to the next.
_SHORT_STEP = 2
#: The same in the long window.
_LONG_STEP = 10
_RIPPLE_DB = 0.5
_PITCH_MEMORY_S = 1.0


class Settings(Config):
    #: Of the long window.
    window_s: float = Field(ge=0.2, le=5.0)


class _Filters:
    def __init__(self) -> None:
        self._acc = LowPass(butterworth(4, 10.0, RATE_HZ))
        self._pitch = LowPass(first_order(_PITCH_MEMORY_S, RATE_HZ))
        self._short = LowPass(chebyshev(_RIPPLE_DB, 25.0, RATE_HZ))
        self._long = LowPass(chebyshev(_RIPPLE_DB, 5.0, RATE_HZ))

    def __call__(self, rows: Floats) -> Floats:
        imus = rows.reshape(len(rows), len(SENSORS), 6)
        acc = self._acc(imus[..., :3].reshape(len(rows), -1))
        forward, lateral, up = acc[:, 0::3], acc[:, 1::3], acc[:, 2::3]
        flexion = -imus[..., 4]
        pitch = self._pitch(np.arctan2(forward, up) + _PITCH_MEMORY_S * flexion)
        residual = np.hypot(imus[:, :2, 3], imus[:, :2, 5])
        knee = pitch[:, :2] - pitch[:, 2:]
        features = np.concatenate([up, np.hypot(forward, lateral), flexion, pitch, residual, knee], axis=1)
        return np.concatenate([self._long(features), self._short(features)], axis=1)


def long_rows(window_s: float) -> int:
    return round(window_s * RATE_HZ / _LONG_STEP)


def feature_spec(system: str, window_s: float) -> FeatureSpec:
    """The long window's rows and then the short one's."""
    short = _SHORT_STEP * np.arange(0 if system.startswith("single") else SHORT_ROWS)[::-1]
    long = _SHORT_STEP * len(short) + _LONG_STEP * np.arange(long_rows(window_s))[::-1]

    def pick_banks(windows: Floats) -> Floats:
        return np.concatenate(
            [windows[..., : len(long), :FEATURES], windows[..., len(long) :, FEATURES:]], axis=-2
        )

    lags = np.concatenate([long, short])
    return FeatureSpec(
        RATE_HZ, *imu_channels("right", SENSORS), lags, len(lags) * FEATURES, _Filters, pick_banks
    )


class Tang(WithoutMode):
    def __init__(self, folder: Path, card: Card, sensors: Sensors) -> None:
        self.origin = card.origin
        self.inputs = sensors.intersection(SENSORS)
        self._networks, self._system = Networks(folder), card.system
        self._spec = feature_spec(card.system, card_settings(folder, card, Settings).window_s)

    def suffices(self, usable: Sensors) -> bool:
        return usable.issuperset(SENSORS)

    def window(self) -> SpecWindow:
        return SpecWindow([self._spec])

    def regressor(self) -> Judged:
        return Judged(BothLegsRegressor(self._networks, self.origin), self._system)
