"""`angle-forest`, `angle-lstm` and `angle-bilstm`.

Hollinger, Schall, Chen, Bass and Zabala, "The Influence of Gait Phase on Predicting Lower-Limb Joint
Angles", IEEE T-MRB 2023, doi:10.1109/TMRB.2023.3260261.

200 ms of IMUs, of a joint's own angle and optionally of EMG give that angle 100 ms later. Each joint has
its own model.

Departures: the IMUs are the thigh and shank of the joint's leg, without magnetometers, where the paper had
sixteen; the left leg is seen in a mirror, so one model serves both; the window holds a row every 20 ms, not
2160 a second, and EMG therefore enters as its envelope.
"""

from functools import partial
from math import nan
from pathlib import Path

import numpy as np
from pydantic import Field

from exogait._chain.estimators.base.card import Card, card_settings
from exogait._chain.estimators.base.network import Networks
from exogait._chain.estimators.published.filters import LowPass, butterworth, first_order
from exogait._chain.estimators.published.readout import WithoutMode
from exogait._chain.estimators.published.window import (
    FeatureSpec,
    SpecWindow,
    as_seen_from,
    imu_channels,
    lags_of,
    split,
)
from exogait._core.config import Config
from exogait._core.signals import (
    JOINTS,
    SLOTS,
    Features,
    Floats,
    JointKind,
    ModeEstimate,
    Origin,
    PhaseEstimate,
    Placement,
    Sensors,
    channel_names,
)

RATE_HZ = 200.0
AHEAD_S = 0.1

_ROW_STEP = 4
_ENVELOPE_HZ = 10.0
_EMG_BASELINE_S = 0.05


class Settings(Config):
    window_s: float = Field(ge=0.02, le=2.0)
    #: The IMUs and EMG channels from which a joint of the right leg is predicted.
    sensors: tuple[Placement, ...]
    emg: tuple[str, ...]
    joints: tuple[JointKind, ...] = Field(min_length=1)

    def needs(self, joint: str) -> list[str]:
        return [joint, *as_seen_from(joint.split("_")[1], (*self.sensors, *self.emg))]

    def joints_of(self, sensors: Sensors) -> list[str]:
        """The joints that a rig has everything for."""
        return [
            name
            for name in JOINTS
            if name.split("_")[0] in self.joints and sensors.issuperset(self.needs(name))
        ]


class _Filters:
    """Leaves the leading channels as they are, and takes the envelope of the EMG after them."""

    def __init__(self, leading: int) -> None:
        self._leading = leading
        self._baseline = LowPass(first_order(_EMG_BASELINE_S, RATE_HZ))
        self._envelope = LowPass(butterworth(2, _ENVELOPE_HZ, RATE_HZ))

    def __call__(self, rows: Floats) -> Floats:
        emg = rows[:, self._leading :]
        if not emg.size:
            return rows
        return np.concatenate(
            [rows[:, : self._leading], self._envelope(np.abs(emg - self._baseline(emg)))], axis=1
        )


def feature_spec(joint: str, settings: Settings, sensors: Sensors) -> FeatureSpec:
    side = joint.split("_")[1]
    imus, signs = imu_channels(side, settings.sensors)
    emg = [channel_names(sensors).index(name) for name in as_seen_from(side, settings.emg)]
    columns = [*imus, SLOTS[joint].start, *emg]
    lags = _ROW_STEP * lags_of(settings.window_s, RATE_HZ / _ROW_STEP)
    filters = partial(_Filters, len(imus) + 1)
    return FeatureSpec(
        RATE_HZ, columns, signs + [1.0] * (1 + len(emg)), lags, len(lags) * len(columns), filters
    )


class _Predictor:
    def __init__(self, networks: Networks, joints: list[str]) -> None:
        self._networks = {name: networks[f"{name.partition('_')[0]}.onnx"] for name in joints}

    def step(self, features: Features) -> dict[str, float]:
        windows = split(features.window, len(self._networks))
        return {
            joint: nan if window is None else network(window)[0].item()
            for (joint, network), window in zip(self._networks.items(), windows, strict=True)
        }


class _NoPhase:
    def __init__(self, origin: Origin) -> None:
        self._estimate = PhaseEstimate(origin)

    def step(self, features: Features, mode: ModeEstimate) -> PhaseEstimate:
        return self._estimate


class Hollinger(WithoutMode):
    def __init__(self, folder: Path, card: Card, sensors: Sensors) -> None:
        self._networks = Networks(folder)
        self._sensors = sensors
        self._settings = card_settings(folder, card, Settings)
        self._joints = self._settings.joints_of(sensors)
        self.origin = card.origin
        self.inputs = frozenset(name for joint in self._joints for name in self._settings.needs(joint))

    def suffices(self, usable: Sensors) -> bool:
        return bool(self._settings.joints_of(usable))

    def window(self) -> SpecWindow:
        return SpecWindow([feature_spec(joint, self._settings, self._sensors) for joint in self._joints])

    def regressor(self) -> _NoPhase:
        return _NoPhase(self.origin)

    def predictor(self) -> _Predictor:
        return _Predictor(self._networks, self._joints)
