"""`oscillator`: a pool of adaptive oscillators that locks on to each leg's swing. It needs no training.

The method is that of Ronsse et al., "Oscillator-based assistance of cyclical movements", Medical &
Biological Engineering & Computing 2011. They follow a hip encoder, or the pitch of a thigh or a shank.

Departures: an oscillator's phase has no origin, so this one counts from a landmark of the waveform that it
has learnt, which is the hip's peak extension or the segment's fastest forward swing; it gives no phase
until that waveform fits; the mode comes from `cnn`. The gains and the landmarks' phases were chosen on
seven real walks.
"""

from math import cos, isfinite, isnan, nan, sin, tau

import numpy as np

from exogait._chain.calibration.frames import Calibration, to_segment_frames
from exogait._chain.estimators.confidence import Judged
from exogait._chain.estimators.published.readout import RATE_LIMITS_HZ, USUAL_RATE_HZ, WithoutMode
from exogait._core.errors import ExogaitError
from exogait._core.signals import (
    AHEAD_S,
    HIPS,
    LEG_IMUS,
    SIDES,
    SLOTS,
    Features,
    Floats32,
    LegPhase,
    ModeEstimate,
    Origin,
    PhaseEstimate,
    Sample,
    Sensors,
    clamp,
)

_ORDERS = (1, 2, 3)
#: How fast the error corrects the phase, in 1/s.
_PHASE_GAIN = 6.0
#: The same for the frequency, in 1/s².
_RATE_GAIN = 1.5
#: The same for the amplitudes and the offset, in 1/s.
_AMPLITUDE_GAIN = 3.0
_LEAST_AMPLITUDE_RAD = 0.06
#: The mean squared error, as a share of the waveform's variance, at which it no longer fits.
_MISFIT_LIMIT = 1.0
_MISFIT_MEMORY_S = 0.5
#: A pitch is the integral of a gyro, which forgets at this pace so that it does not drift.
_PITCH_MEMORY_S = 2.0
_LONGEST_STEP_S = 0.05

#: From heel strike: where a segment's learnt waveform swings forward fastest, in every walking mode.
_FASTEST_SWING = {"thigh": 0.65, "shank": 0.81}

#: Each harmonic's cosine and sine at every phase of the last stride.
_AGES = np.arange(200) / 200
_PAST = np.column_stack([wave(tau * order * _AGES) for order in _ORDERS for wave in (np.cos, np.sin)])


class _Leg:
    def __init__(self, sensor: str) -> None:
        self._kind = sensor.split("_")[0]
        self.reset()

    def reset(self) -> None:
        self._time = self._offset = nan
        self._pitch = 0.0
        self._turns = [0.0 for _ in _ORDERS]
        self._amplitudes = [0.0 for _ in _ORDERS]
        self._speed = tau * USUAL_RATE_HZ
        self._squared_error = 0.0

    def step(self, time: float, reading: float) -> LegPhase:
        if not isfinite(reading):
            self.reset()
            return LegPhase()
        dt_s = min(time - self._time, _LONGEST_STEP_S) if time > self._time else 0.0
        self._time = time
        self._pitch += dt_s * (reading - self._pitch / _PITCH_MEMORY_S)
        self._adapt(reading if self._kind == "hip" else self._pitch, dt_s)
        variance = sum(amplitude**2 for amplitude in self._amplitudes) / 2
        if abs(self._amplitudes[0]) < _LEAST_AMPLITUDE_RAD or self._squared_error > _MISFIT_LIMIT * variance:
            return LegPhase()
        phase = self._phase()
        rate_hz = self._speed / tau
        fit = 1.0 - self._squared_error / (_MISFIT_LIMIT * variance)
        return LegPhase(phase, rate_hz, (phase + rate_hz * AHEAD_S) % 1.0, fit)

    def _phase(self) -> float:
        """From how long ago the learnt waveform had its landmark."""
        waves = list(zip(_ORDERS, self._amplitudes, self._turns, strict=True))
        if self._kind == "hip":
            angle = _PAST @ [
                part for _, size, turn in waves for part in (size * sin(turn), -size * cos(turn))
            ]
            return float(_AGES[angle.argmin()])
        rate = _PAST @ [order * size * part for order, size, turn in waves for part in (cos(turn), sin(turn))]
        return (float(_AGES[rate.argmax()]) + _FASTEST_SWING[self._kind]) % 1.0

    def _adapt(self, angle: float, dt_s: float) -> None:
        turns, amplitudes = self._turns, self._amplitudes
        if isnan(self._offset):
            self._offset = angle
        error = (
            angle - self._offset - sum(size * sin(turn) for size, turn in zip(amplitudes, turns, strict=True))
        )
        pull = clamp(error / max(sum(amplitudes), _LEAST_AMPLITUDE_RAD), -2.0, 2.0)
        speed = self._speed + dt_s * _RATE_GAIN * pull * cos(turns[0])
        self._speed = clamp(speed, tau * RATE_LIMITS_HZ[0], tau * RATE_LIMITS_HZ[1])
        self._offset += dt_s * _AMPLITUDE_GAIN * error / 2
        for i, order in enumerate(_ORDERS):
            amplitudes[i] = max(0.0, amplitudes[i] + dt_s * _AMPLITUDE_GAIN * error * sin(turns[i]))
            turns[i] = (turns[i] + dt_s * (order * self._speed + _PHASE_GAIN * pull * cos(turns[i]))) % tau
        self._squared_error += (error**2 - self._squared_error) * dt_s / _MISFIT_MEMORY_S


class _Window:
    """For each leg, the hip's angle or the segment's rate of forward swing."""

    def __init__(self, sources: list[str]) -> None:
        self._columns = [SLOTS[name].start + (0 if name in HIPS else 4) for name in sources]
        self._signs = np.array([1.0 if name in HIPS else -1.0 for name in sources])

    def step(self, sample: Sample, calibration: Calibration) -> Floats32:
        return (to_segment_frames(calibration, sample.values)[self._columns] * self._signs).astype(np.float32)


class _Regressor:
    def __init__(self, sources: list[str], origin: Origin) -> None:
        self._legs = [_Leg(name) for name in sources]
        self._origin = origin

    def step(self, features: Features, mode: ModeEstimate) -> PhaseEstimate:
        context = features.context
        readings = features.window.tolist() if len(features.window) and not context.still else (nan, nan)
        left, right = (leg.step(context.time, value) for leg, value in zip(self._legs, readings, strict=True))
        return PhaseEstimate(self._origin, mode.mode, (left, right))


class Oscillator(WithoutMode):
    def __init__(self, sensors: Sensors) -> None:
        on_the_legs = not sensors.isdisjoint(LEG_IMUS)
        self.origin: Origin = "heel_strike" if on_the_legs else "peak_hip_extension"
        self._sources = [
            (f"thigh_{side}" if f"thigh_{side}" in sensors else f"shank_{side}")
            if on_the_legs
            else f"hip_{side}"
            for side in SIDES
        ]
        self.inputs = sensors.intersection(self._sources)
        if not self.inputs:
            raise ExogaitError(
                "`oscillator` needs an IMU on a thigh or a shank, or a hip encoder; "
                f"the input has {', '.join(sorted(sensors)) or 'no sensor'}"
            )

    def suffices(self, usable: Sensors) -> bool:
        return not usable.isdisjoint(self._sources)

    def window(self) -> _Window:
        return _Window(self._sources)

    def regressor(self) -> Judged:
        return Judged(_Regressor(self._sources, self.origin), "oscillator")
