"""The time-based estimator (TBE): the time since the stride began, over the mean of the last strides.

Strides begin at heel strike where there are footswitches, and otherwise at peak hip extension.
`tbe-last-stride` is the baseline as Kang et al. 2021 ran it: one stride, and every event counts. `tbe` takes
a mean, refuses events that come too early, and waits for two like strides.
"""

from collections import deque
from math import erf, inf, isnan, nan, sqrt

import numpy as np
from pydantic import Field

from exogait._chain.calibration.frames import Calibration
from exogait._chain.estimators.confidence import Judged
from exogait._chain.estimators.published.readout import WithoutMode
from exogait._chain.sensing.gait_events import HeelStrikes, HipExtensionPeaks
from exogait._core.config import Config
from exogait._core.errors import ExogaitError
from exogait._core.signals import (
    AHEAD_S,
    FOOTSWITCHES,
    HIPS,
    SLOTS,
    TIME_SLACK_S,
    Features,
    Floats32,
    LegPhase,
    ModeEstimate,
    Origin,
    PhaseEstimate,
    Sample,
    Sensors,
    between,
)

#: No stride of a walk is shorter than this, even in a hurry.
_MIN_STRIDE_S = 0.5
#: Nor is any longer than this, even for a slow patient.
_MAX_STRIDE_S = 3.5
#: An event before this share of the mean stride is false.
_EARLIEST = 0.6
#: With none by this share, the wearer has stopped.
_LATEST = 1.5
#: Walking is steady when two strides in a row differ by less than this share.
_STEADY = 0.3
#: Both feet down for this share of a stride is standing.
_BOTH_DOWN = 0.35
_HELD = 0.9999


class TbeSettings(Config):
    strides: int = Field(default=3, ge=1, le=20, description="How many of the last strides are averaged.")


class _StrideClock:
    def __init__(self, strides: int, wary: bool) -> None:
        self._strides_s: deque[float] = deque(maxlen=strides)
        self._wary = wary
        self.stop()

    def stop(self) -> None:
        self._strides_s.clear()
        self._start = self._last_stride_s = nan
        #: NaN until walking is steady.
        self.stride_s = nan
        self._confidence = 0.0

    def step(self, time: float, event_time: float) -> LegPhase:
        if not isnan(event_time):
            self._begin_stride(event_time)
        elapsed = (time - self._start) / self.stride_s
        if elapsed > _LATEST + TIME_SLACK_S if self._wary else time - self._start > _MAX_STRIDE_S:
            self.stop()
        if isnan(self.stride_s):
            return LegPhase()
        phase = min(elapsed, _HELD)
        confidence = self._confidence * between(elapsed, _LATEST, 1.0)
        return LegPhase(phase, 1.0 / self.stride_s, (phase + AHEAD_S / self.stride_s) % 1.0, confidence)

    def _begin_stride(self, time: float) -> None:
        stride_s = time - self._start + TIME_SLACK_S
        if self._wary and (stride_s < _MIN_STRIDE_S or stride_s < _EARLIEST * self.stride_s):
            return
        before_s, self._last_stride_s, self._start = self._last_stride_s, stride_s, time
        change = abs(stride_s / before_s - 1.0)
        if not self._strides_s:
            if not (stride_s < _MAX_STRIDE_S and (change < _STEADY or not self._wary)):
                return
            self._strides_s.extend([before_s] if self._wary else [])
        self._strides_s.append(stride_s)
        self.stride_s = sum(self._strides_s) / len(self._strides_s)
        # The phase error is taken as normal, with a spread that grows with the last change of stride time.
        self._confidence = erf(0.1 / (sqrt(2.0) * (0.03 + (_STEADY if isnan(change) else change) / 4.0)))


class _Regressor:
    def __init__(self, origin: Origin, settings: TbeSettings, wary: bool) -> None:
        self._origin = origin
        self._on_switches = origin == "heel_strike"
        self._channels = [SLOTS[name].start for name in (FOOTSWITCHES if self._on_switches else HIPS)]
        self._events = [HeelStrikes() if self._on_switches else HipExtensionPeaks() for _ in self._channels]
        self._clocks = [_StrideClock(settings.strides, wary) for _ in self._channels]
        self._foot_up_time = inf

    def step(self, features: Features, mode: ModeEstimate) -> PhaseEstimate:
        time = features.context.time
        readings = [float(features.values[channel]) for channel in self._channels]
        if not (self._on_switches and readings[0] >= 0.5 and readings[1] >= 0.5):
            self._foot_up_time = time
        legs = []
        for reading, events, clock in zip(readings, self._events, self._clocks, strict=True):
            standing = time - self._foot_up_time > _BOTH_DOWN * clock.stride_s
            if standing or features.context.still or isnan(reading):
                clock.stop()
            legs.append(clock.step(time, events.step(time, reading)))
        return PhaseEstimate(self._origin, mode.mode, (legs[0], legs[1]))


class _WalkOrStand:
    """The mode of a rig that `cnn` cannot read: level walking while either leg has a phase."""

    def __init__(self, regressor: _Regressor) -> None:
        self._regressor = regressor

    def step(self, features: Features) -> ModeEstimate:
        legs = self._regressor.step(features, ModeEstimate()).legs
        return ModeEstimate.certain("stand" if all(isnan(leg.phase) for leg in legs) else "level_walk")


class _NoWindow:
    def step(self, sample: Sample, calibration: Calibration) -> Floats32:
        return np.zeros(0, np.float32)


class Tbe(WithoutMode):
    NAME, DEFAULTS, WARY = "tbe", TbeSettings(), True

    def __init__(self, sensors: Sensors, settings: TbeSettings | None = None) -> None:
        self._settings = settings or self.DEFAULTS
        switches = sensors.intersection(FOOTSWITCHES)
        self.inputs = switches or sensors.intersection(HIPS)
        if not self.inputs:
            found = ", ".join(sorted(sensors)) or "no sensor"
            raise ExogaitError(f"`{self.NAME}` needs a footswitch or a hip encoder; the input has {found}")
        self.origin: Origin = "heel_strike" if switches else "peak_hip_extension"

    def suffices(self, usable: Sensors) -> bool:
        return not self.inputs.isdisjoint(usable)

    def window(self) -> _NoWindow:
        return _NoWindow()

    def classifier(self) -> _WalkOrStand:
        return _WalkOrStand(_Regressor(self.origin, self._settings, self.WARY))

    def regressor(self) -> Judged:
        return Judged(_Regressor(self.origin, self._settings, self.WARY), self.NAME)


class LastStride(Tbe):
    NAME, DEFAULTS, WARY = "tbe-last-stride", TbeSettings(strides=1), False
