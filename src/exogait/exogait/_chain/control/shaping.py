"""Changing the size, timing and width of a torque curve's flexion and extension bursts.

A burst is a stretch of the stride over which the torque keeps its sign, so any curve has them, whatever made
it. Each is stretched about its own peak. Where a flexion and an extension burst come to overlap, they add up;
of two with the same sign the larger counts, so that no width raises the peak.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exogait._chain.control.origins import convert_phase
from exogait._chain.control.settings import ControllerSettings
from exogait._chain.control.work import STRIDE_PHASES, typical_strides
from exogait._core.signals import Floats

#: Bursts are looked for at this many phases.
_STEPS = 200
#: A burst under this share of the largest one of its sign is a ripple, and gets no width of its own.
_RIPPLE = 0.05
#: A burst's peak is the middle of where it is over this share of its height, which also suits a flat top.
_TOP = 0.9
#: A timing brakes when over half of the work resists the joint, and this much more of it than without.
_BRAKING_RISE = 0.15


class BurstShape(NamedTuple):
    scale: float = 1.0
    #: Strides later.
    shift: float = 0.0
    width: float = 1.0


class Shape(NamedTuple):
    """What the settings do to one leg's torque."""

    scale: float = 1.0
    shift: float = 0.0
    flexion: BurstShape = BurstShape()
    extension: BurstShape = BurstShape()

    @classmethod
    def of(cls, settings: ControllerSettings, side: str, body_mass_kg: float) -> "Shape":
        """For a curve that is meant for a wearer of this mass."""
        values = dict(settings)
        bursts = (
            BurstShape(*(values[f"{burst}_{field}_{side}"] for field in BurstShape._fields))
            for burst in ("flexion", "extension")
        )
        scale = settings.scale * settings.body_mass_kg / body_mass_kg * values[f"scale_{side}"]
        return cls(scale, settings.phase_shift + values[f"phase_shift_{side}"], *bursts)

    @property
    def untimed(self) -> "Shape":
        """With the sizes alone."""
        return Shape(self.scale, 0.0, BurstShape(self.flexion.scale), BurstShape(self.extension.scale))

    @property
    def plain(self) -> tuple[float, float] | None:
        """The scale and the shift, if the bursts are as they were."""
        return (self.scale, self.shift) if self.flexion == self.extension == BurstShape() else None

    def sized(self, torque_nm: float) -> float:
        return self.scale * torque_nm * (self.flexion.scale if torque_nm > 0.0 else self.extension.scale)


class _Burst(NamedTuple):
    peak: float
    #: Strides from its start to the peak, and from the peak to its end.
    rise: float
    fall: float


class WorkForecast(NamedTuple):
    """What a shape would do on the joint's typical stride."""

    brakes: bool = False
    #: The rise in the share of work against the joint that comes from making one burst larger than the other.
    extra_opposing_share: float = 0.0


class StrideCurve:
    """One mode's torque over the stride. `torque_nm` takes a phase from 0 to 1, counted from `origin`."""

    def __init__(self, torque_nm: Callable[[float], float], joint: str, origin: str, mode: str) -> None:
        self.torque_nm, self.typical = torque_nm, typical_strides(joint).get(mode)
        self._heel_strike = convert_phase(0.0, "heel_strike", origin, mode)

    def shaped_nm(self, shape: Shape, phase: float) -> float:
        scale, shift, flexion, extension = shape
        phase -= shift
        if flexion.width == extension.width == 1.0 and flexion.shift == extension.shift:
            return shape.sized(self.torque_nm((phase - flexion.shift) % 1.0))
        return scale * (self._burst_nm(1, flexion, phase) - self._burst_nm(-1, extension, phase))

    def over_stride(self, shape: Shape, ahead_s: float = 0.0) -> Floats:
        """The torque at each of STRIDE_PHASES of a typical stride, with an actuator that has no delay."""
        seconds = self.typical.seconds if self.typical else 1.0
        phases = STRIDE_PHASES + self._heel_strike + ahead_s / seconds
        return np.array([self.shaped_nm(shape, phase) for phase in phases.tolist()])

    def forecast(self, shape: Shape, ahead_s: float) -> WorkForecast:
        cases = (Shape(shape.scale), 0.0), (shape.untimed, 0.0), (shape, ahead_s)
        if len(distinct := set(cases)) == 1 or self.typical is None:
            return WorkForecast()
        shares = {case: self.typical.work(self.over_stride(*case)).opposing_share for case in distinct}
        own, sized, timed = (shares[case] for case in cases)
        return WorkForecast(timed > max(0.5, sized + _BRAKING_RISE), max(sized - own, 0.0))

    def _burst_nm(self, sign: int, shape: BurstShape, phase: float) -> float:
        """The size of the torque of this sign."""
        scale, shift, width = shape
        if width == 1.0:
            return scale * max(sign * self.torque_nm((phase - shift) % 1.0), 0.0)
        largest = 0.0
        for peak, rise, fall in self._bursts[sign]:
            since = (phase - shift - peak) % 1.0
            for offset in (min(since / width, fall), max((since - 1.0) / width, -rise)):
                largest = max(largest, sign * self.torque_nm((peak + offset) % 1.0))
        return scale * largest

    @cached_property
    def _bursts(self) -> dict[int, list[_Burst]]:
        torque = np.array([self.torque_nm(step / _STEPS) for step in range(_STEPS)])
        return {sign: _find_bursts(sign * torque) for sign in (1, -1)}


def _find_bursts(torque: Floats) -> list[_Burst]:
    """The positive ones. A torque that is positive throughout is one burst, from its lowest point."""
    lowest = int(torque.argmin())
    torque = np.roll(torque, -lowest)
    starts = np.append(0, 1 + np.flatnonzero(torque[1:] <= 0.0))
    ends = np.append(starts[1:], _STEPS)
    bursts = []
    for start, end in zip(starts[ends - starts > 1].tolist(), ends[ends - starts > 1].tolist(), strict=True):
        if (height := torque[start:end].max()) > _RIPPLE * torque.max():
            top = start + np.flatnonzero(torque[start:end] >= _TOP * height)
            peak = float(top[0] + top[-1]) / 2
            bursts.append(_Burst((peak + lowest) / _STEPS, (peak - start) / _STEPS, (end - peak) / _STEPS))
    return bursts
