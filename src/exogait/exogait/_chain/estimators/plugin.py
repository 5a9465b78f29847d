"""Running an `exogait.plugins.Estimator` as the chain's three stages.

It is stepped once, as the window, and the other two stages unpack its estimate. So the graph holds one copy
of it, in the node that can name its failure in the sample's context.
"""

import logging
from math import inf, isnan, nan, pi
from pathlib import Path
from pkgutil import resolve_name
from typing import cast, get_args

import numpy as np

from exogait import plugins
from exogait._chain.calibration.frames import Calibration, to_segment_frames
from exogait._chain.estimators.confidence import Judged
from exogait._core.entry_points import (
    ANY_FAILURE,
    ESTIMATORS,
    RETRY_S,
    FailureLog,
    PluginFailed,
    choice,
    in_words,
    load_class,
    number,
)
from exogait._core.errors import ExogaitError
from exogait._core.signals import (
    AHEAD_S,
    JOINTS,
    MODES,
    SIDES,
    Features,
    Floats32,
    LegPhase,
    ModeEstimate,
    Origin,
    PhaseEstimate,
    Sample,
    Sensors,
    slots_of,
)

MODEL_FILE = "model.bin"
#: Our own methods that are written against the public interface.
BUILT_IN = {"ekf": "exogait._ekf.estimator:PhaseEkf"}

_NAMED_MODES = ("", *MODES)
_FASTEST_HZ = 5.0

log = logging.getLogger(__name__)


class Method:
    """A plug-in's class, whose every answer is checked."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.kind: type[plugins.Estimator] = (
            resolve_name(BUILT_IN[name])
            if name in BUILT_IN
            else load_class(ESTIMATORS, name, plugins.Estimator)
        )
        self.origin = cast(Origin, choice(f"the origin of `{name}`", self.kind.origin, get_args(Origin)))
        self.description = (self.kind.__doc__ or "").strip().partition("\n")[0]
        self.learns = any(
            "train" in vars(base) for base in self.kind.__mro__ if base is not plugins.Estimator
        )

    def reads(self, sensors: Sensors) -> Sensors:
        try:
            chosen = frozenset(self.kind.reads(sensors))
            if not chosen <= sensors:
                raise ExogaitError(f"it chose {', '.join(sorted(chosen - sensors))}, which the input lacks")
        except ANY_FAILURE as error:
            raise ExogaitError(f"`{self.name}` cannot choose its sensors: {in_words(error)}") from error
        return chosen


class _Window:
    def __init__(self, plugin: "Plugin", running: plugins.Estimator | None) -> None:
        self._plugin, self._failures = plugin, FailureLog(plugin.name)
        self._failed_at = -inf
        self._running = running

    def step(self, sample: Sample, calibration: Calibration) -> Floats32:
        if sample.time < self._failed_at + RETRY_S:
            raise PluginFailed(self._failures.last)
        values = to_segment_frames(calibration, sample.values)
        readings = {
            name: values[slot]
            for name, slot in self._plugin.slots.items()
            if not isnan(values[slot.start] if name in JOINTS else values[slot].sum())
        }
        try:
            if self._running is None:
                self._running = self._plugin.make()
            return _packed(self._running.step(sample.time, readings))
        except ANY_FAILURE as error:
            self._running, self._failed_at = None, sample.time
            raise self._failures.failed(error) from error


def _packed(estimate: object) -> Floats32:
    """The mode's number and the slope, then each leg as a `LegPhase`."""
    if not isinstance(estimate, plugins.Estimate):
        raise ExogaitError(f"step returned {estimate!r}, and not an Estimate")
    mode = _NAMED_MODES.index(choice("the mode", estimate.mode, _NAMED_MODES))
    slope_rad = number("the slope", estimate.slope_rad, -pi / 2, pi / 2, or_nan=True)
    left, right = map(_checked_leg, SIDES, (estimate.left, estimate.right))
    return np.array([mode, slope_rad, *left, *right], np.float32)


def _checked_leg(side: str, leg: object) -> LegPhase:
    if leg is None:
        return LegPhase()
    if not isinstance(leg, plugins.Leg):
        raise ExogaitError(f"the {side} leg is {leg!r}, and not a Leg or None")
    phase = number(f"the {side} phase", leg.phase, 0.0, 1.0)
    rate_hz = number(f"the {side} rate", leg.rate_hz, 0.0, _FASTEST_HZ)
    ahead = number(f"the {side} phase ahead", leg.phase_ahead, 0.0, 1.0, or_nan=True)
    confidence = number(f"the {side} confidence", leg.confidence, 0.0, 1.0)
    return LegPhase(phase, rate_hz, (phase + rate_hz * AHEAD_S) % 1.0 if isnan(ahead) else ahead, confidence)


class _Classifier:
    def step(self, features: Features) -> ModeEstimate:
        if not len(features.window):
            return ModeEstimate()
        mode = _NAMED_MODES[int(features.window[0])]
        return ModeEstimate.certain(mode, float(features.window[1]))


class _Regressor:
    def __init__(self, origin: Origin) -> None:
        self._origin = origin

    def step(self, features: Features, mode: ModeEstimate) -> PhaseEstimate:
        legs = features.window[2:].tolist() or [nan] * 8
        return PhaseEstimate(self._origin, mode.mode, (LegPhase(*legs[:4]), LegPhase(*legs[4:])))


class Plugin:
    def __init__(self, name: str, sensors: Sensors, folder: Path | None = None) -> None:
        self.name, self._method, self._started = name, Method(name), False
        self.origin, self.inputs = self._method.origin, self._method.reads(sensors)
        self.slots = {sensor: slot for sensor, slot in slots_of(sensors).items() if sensor in self.inputs}
        if folder is not None and not (folder / MODEL_FILE).is_file():
            raise ExogaitError(f"{folder} is not a model of `{name}`: it has no {MODEL_FILE}")
        self._model = None if folder is None else (folder / MODEL_FILE).read_bytes()

    def make(self) -> plugins.Estimator:
        return self._method.kind(self.inputs, self._model)

    def suffices(self, usable: Sensors) -> bool:
        try:
            return bool(self._method.reads(usable & self.inputs))
        except ExogaitError as error:
            log.error(str(error))
            return False

    def window(self) -> _Window:
        """A plug-in that cannot start is refused. One that cannot start again has failed."""
        first, self._started = not self._started, True
        try:
            return _Window(self, self.make() if first else None)
        except ANY_FAILURE as error:
            raise ExogaitError(f"`{self.name}` cannot start: {in_words(error)}") from error

    def classifier(self) -> _Classifier:
        return _Classifier()

    def regressor(self) -> Judged:
        return Judged(_Regressor(self.origin))
