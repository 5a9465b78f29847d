"""`cnn-switches`: the phase of `cnn`, corrected by the footswitches as the wearer walks.

Each heel strike shows what the phase was throughout the stride that it ends. From that, each leg learns the
network's lasting error on this wearer. Early in a steady stride, the time since the strike is better still.
A strike that is far from the network's is not believed, and without strikes the correction fades away.
"""

from math import inf, isnan, nan
from pathlib import Path

import numpy as np

from exogait._chain.estimators.base.card import Card
from exogait._chain.estimators.base.contract import PhaseRegressor
from exogait._chain.estimators.cnn import Cnn
from exogait._chain.sensing.gait_events import HeelStrikes
from exogait._core.errors import ExogaitError
from exogait._core.signals import (
    AHEAD_S,
    FOOTSWITCHES,
    SLOTS,
    Features,
    LegPhase,
    ModeEstimate,
    PhaseEstimate,
    Sensors,
    wrap_phase,
)

#: In strides: the most by which a strike may differ from the network's phase.
_MAX_STRIKE_ERROR = 0.12
#: The lasting error is kept at this many phases.
_KNOTS = 10
#: It is a mean over about this many strides.
_MEMORY_STRIDES = 8
#: The network's error from moment to moment, in strides.
_NOISE = 0.01
#: The most that the time since the strike may move the phase, in strides.
_MOST_PULL = 0.04
#: Over these numbers of strides without a strike, the correction fades out.
_FADING = (2.5, 4.0)


class _Leg:
    def __init__(self, switch: str) -> None:
        self._channel = SLOTS[switch].start
        self._strikes = HeelStrikes()
        self._errors, self._strides_learnt = [0.0] * _KNOTS, 0
        self._time, self._strides_since_strike = nan, inf
        self._forget_timing()

    def _forget_timing(self) -> None:
        #: Since the last strike: the time, and the network's phase.
        self._stride: list[tuple[float, float]] = []
        self._stride_s, self._unevenness = nan, 0.04

    def step(self, features: Features, leg: LegPhase) -> LegPhase:
        time = features.context.time
        struck = not isnan(self._strikes.step(time, float(features.values[self._channel])))
        elapsed_s, self._time = time - self._time, time
        if isnan(leg.phase):
            self._forget_timing()
            return leg
        if elapsed_s > 0.0:
            self._strides_since_strike += elapsed_s * leg.rate_hz
        if struck and abs(wrap_phase(leg.phase)) < _MAX_STRIKE_ERROR and self._strides_since_strike > 0.5:
            self._end_stride(time)
        if self._strides_since_strike >= _FADING[1]:
            if self._strides_learnt or self._stride:
                self._errors, self._strides_learnt = [0.0] * _KNOTS, 0
                self._forget_timing()
            return leg
        if self._stride or self._strides_since_strike == 0.0:
            self._stride.append((time, leg.phase))
        trust = min(1.0, (_FADING[1] - self._strides_since_strike) / (_FADING[1] - _FADING[0]))
        phase, ahead = (each - trust * self._error_at(each) for each in (leg.phase, leg.ahead))
        phase += self._pull(phase, time)
        return leg._replace(phase=phase % 1.0, ahead=(ahead + self._pull(ahead, time + AHEAD_S)) % 1.0)

    def _error_at(self, phase: float) -> float:
        knot, part = divmod(phase * _KNOTS, 1.0)
        before, after = self._errors[int(knot) % _KNOTS], self._errors[int(knot + 1) % _KNOTS]
        return before + part * (after - before)

    def _pull(self, phase: float, time: float) -> float:
        """Towards the stride's clock, whose error grows from nothing at the strike."""
        if isnan(self._stride_s):
            return 0.0
        clock = (time - self._stride[0][0]) / self._stride_s
        apart = wrap_phase(clock - phase)
        weight = _NOISE**2 / (_NOISE**2 + (clock * self._unevenness) ** 2)
        return weight * apart / (1.0 + (apart / _MOST_PULL) ** 4)

    def _end_stride(self, time: float) -> None:
        stride, whole = self._stride, abs(self._strides_since_strike - 1.0) < 0.3
        self._stride, self._strides_since_strike = [], 0.0
        if not (stride and whole):
            self._forget_timing()
            return
        times, phases = np.array(stride).T
        stride_s = time - stride[0][0]
        errors = np.clip(
            wrap_phase(phases - (times - times[0]) / stride_s), -_MAX_STRIKE_ERROR, _MAX_STRIKE_ERROR
        )
        nearness = np.maximum(
            1 - _KNOTS * np.abs(wrap_phase(phases - np.arange(_KNOTS)[:, None] / _KNOTS)), 1e-9
        )
        self._strides_learnt += 1
        step = 1 / min(self._strides_learnt + 0.3, _MEMORY_STRIDES)
        self._errors = (
            self._errors + step * (nearness @ errors / nearness.sum(axis=1) - self._errors)
        ).tolist()
        if isnan(self._stride_s):
            self._stride_s = stride_s
        else:
            change = stride_s / self._stride_s - 1.0
            self._unevenness = (0.8 * self._unevenness**2 + 0.2 * change**2) ** 0.5
            self._stride_s += 0.3 * (stride_s - self._stride_s)


class _Regressor:
    def __init__(self, cnn: PhaseRegressor) -> None:
        self._cnn = cnn
        self._legs = _Leg(FOOTSWITCHES[0]), _Leg(FOOTSWITCHES[1])

    def step(self, features: Features, mode: ModeEstimate) -> PhaseEstimate:
        estimate = self._cnn.step(features, mode)
        left, right = (own.step(features, leg) for own, leg in zip(self._legs, estimate.legs, strict=True))
        return PhaseEstimate(estimate.origin, estimate.mode, (left, right))


class CnnSwitches(Cnn):
    """The switches are not among its `inputs`, since it carries on without them."""

    def __init__(self, folder: Path, card: Card, sensors: Sensors) -> None:
        super().__init__(folder, card, sensors)
        if self.origin != "heel_strike" or (sensors and sensors.isdisjoint(FOOTSWITCHES)):
            raise ExogaitError(
                "`cnn-switches` needs a footswitch, and an IMU on a thigh or a shank; "
                f"the input has {', '.join(sorted(sensors))}"
            )

    def regressor(self) -> PhaseRegressor:
        return _Regressor(super().regressor())
