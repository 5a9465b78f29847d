"""The guard that every other estimator shares: `cnn` runs beside it, and says whether the wearer walks."""

from collections.abc import Callable
from math import isnan
from typing import Any, Protocol

import numpy as np

from exogait._chain.calibration.frames import Calibration
from exogait._chain.estimators.base.contract import Estimator, ModeClassifier, PhaseRegressor
from exogait._chain.estimators.published.hollinger import Hollinger
from exogait._chain.estimators.published.readout import WithoutMode
from exogait._chain.features.contract import Window
from exogait._core.signals import (
    MODES,
    WALKING_MODES,
    Features,
    Floats32,
    ModeEstimate,
    Sample,
    Sensors,
)

_OWN, _CNN = 0, 1


class AnglePredictor(Protocol):
    def step(self, features: Features) -> dict[str, float]:
        """By joint, the angle in rad that is expected 100 ms later; NaN while there is none."""


class _BothWindows:
    """The length of the first window, then the first, then the second."""

    def __init__(self, own: Window, cnn: Window) -> None:
        self._windows = own, cnn

    def step(self, sample: Sample, calibration: Calibration) -> Floats32:
        cnn = self._windows[_CNN].step(sample, calibration)  # first, so that a failing plug-in leaves no gap
        own = self._windows[_OWN].step(sample, calibration)
        return np.concatenate([[len(own)], own, cnn], dtype=np.float32) if len(own) + len(cnn) else own


def _part(features: Features, part: int) -> Features:
    window = features.window
    if not len(window):
        return features
    end = 1 + int(window[0])
    return features._replace(window=window[1:end] if part == _OWN else window[end:])


class _Classifier:
    def __init__(self, own: ModeClassifier | None, cnn: ModeClassifier) -> None:
        self._own, self._cnn = own, cnn

    def step(self, features: Features) -> ModeEstimate:
        cnn = self._cnn.step(_part(features, _CNN))
        own = self._own.step(_part(features, _OWN)) if self._own else ModeEstimate()
        if not own.mode:
            return cnn if isnan(own.slope_rad) else cnn._replace(slope_rad=own.slope_rad)
        return _if_both_see_walking(own, cnn)


def _if_both_see_walking(own: ModeEstimate, cnn: ModeEstimate) -> ModeEstimate:
    """The system's probabilities share out the chance that `cnn` gives to walking."""
    if not cnn.mode:
        return cnn
    walking = cnn.chance_of_walking
    chances = tuple(
        walking * mine + (0.0 if name in WALKING_MODES else theirs)
        for name, mine, theirs in zip(MODES, own.probabilities, cnn.probabilities, strict=True)
    )
    overruled = own.mode in WALKING_MODES and cnn.mode not in WALKING_MODES
    return ModeEstimate(cnn.mode if overruled else own.mode, chances, own.slope_rad)


class _Part:
    """A regressor or a predictor that is given its own part of the window."""

    def __init__(self, stage: Any, part: int) -> None:
        self._stage, self._part = stage, part

    def step(self, features: Features, *mode: ModeEstimate) -> Any:
        return self._stage.step(_part(features, self._part), *mode)


class WithCnn:
    """`cnn` also gives the mode where the system has none, and the phase beside a joint-angle predictor."""

    def __init__(self, own: Estimator, cnn: Estimator) -> None:
        self.own, self._cnn = own, cnn
        self._phase_part = _CNN if isinstance(own, Hollinger) else _OWN
        self._phase = (own, cnn)[self._phase_part]
        self.origin = self._phase.origin
        self.inputs = own.inputs | cnn.inputs

    def suffices(self, usable: Sensors) -> bool:
        return self._phase.suffices(usable) and self._cnn.suffices(usable)

    def window(self) -> Window:
        return _BothWindows(self.own.window(), self._cnn.window())

    def classifier(self) -> ModeClassifier:
        own = None if isinstance(self.own, WithoutMode) else self.own.classifier()
        return _Classifier(own, self._cnn.classifier())

    def regressor(self) -> PhaseRegressor:
        return _Part(self._phase.regressor(), self._phase_part)


def predicts_angles(estimator: Estimator) -> bool:
    return isinstance(estimator.own if isinstance(estimator, WithCnn) else estimator, Hollinger)


def angle_predictor(estimator: Estimator) -> Callable[[], AnglePredictor] | None:
    """What makes the fourth stage, which only the joint-angle systems have."""
    if isinstance(estimator, WithCnn) and isinstance(own := estimator.own, Hollinger):
        return lambda: _Part(own.predictor(), _OWN)
    return estimator.predictor if isinstance(estimator, Hollinger) else None
