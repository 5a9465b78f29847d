"""Running an `exogait.plugins.SensorLaw`, whose every answer is checked."""

import re
from collections.abc import Mapping
from math import inf, isfinite, nan
from sys import float_info
from types import MappingProxyType
from typing import NamedTuple

from exogait import plugins
from exogait._chain.control.origins import convert_phase
from exogait._chain.control.plugin import Law, starting
from exogait._chain.control.profile import MAX_PEAK_NM
from exogait._core.entry_points import ANY_FAILURE, number
from exogait._core.errors import ExogaitError
from exogait._core.signals import (
    WALKING_MODES,
    Context,
    Floats,
    LegPhase,
    PhaseEstimate,
    Sensors,
    present_readings,
    slots_of,
)


class Sensed(NamedTuple):
    """What a law needs of a sample, beyond its context and its phase."""

    sensors: Sensors
    #: The sample's values, with the IMUs in their segments' frames and NaN for the sensors that failed.
    values: Floats
    slope_rad: float = nan


class SensorLaw(Law):
    def __init__(self, name: str, kind: type[plugins.SensorLaw]) -> None:
        self._kind = kind
        with starting(name):
            super().__init__(name, kind)
            self.parameters = {key: _checked(key, one) for key, one in kind.parameters.items()}
        self._rig: Sensors | None = None
        self._slots: dict[str, slice] = {}
        #: The sensors that had readings at the last step, and whether the law can work with those.
        self._present: tuple[tuple[str, ...], bool] = (), False
        self._law: plugins.SensorLaw | None = None
        self._time, self._torque_nm = -inf, (0.0, 0.0)

    def start(self, sensors: Sensors) -> None:
        """Refuse a rig that the law cannot work with, and a law that cannot be made."""
        with starting(self.name):
            self._choose(sensors)
            if not self._slots:
                raise ExogaitError(f"it cannot work with the sensors {', '.join(sorted(sensors))}")
            self._law = self._kind(frozenset(self._slots))

    def forget(self) -> None:
        """The next step makes the law anew."""
        self._law, self._time = None, -inf

    def step(
        self,
        context: Context,
        phase: PhaseEstimate,
        sensed: Sensed,
        parameters: Mapping[str, float],
        look_ahead_s: float,
    ) -> tuple[float, float] | None:
        """The left and the right torque; None while the law lacks its sensors."""
        try:
            if sensed.sensors != self._rig:
                self._choose(sensed.sensors)
            readings = present_readings(sensed.values.copy(), self._slots)
            if (present := tuple(readings)) != self._present[0]:
                self._present = present, bool(present and self._kind.reads(frozenset(present)))
            if not self._present[1]:
                if self._time > -inf:
                    self.forget()
                return None
            if context.time > self._time:
                if self._law is None:
                    self._law = self._kind(frozenset(self._slots))
                left, right = context.velocities_of(self.joint)
                observation = plugins.Observation(
                    time_s=context.time,
                    readings=readings,
                    estimate=self._estimate(phase, sensed.slope_rad),
                    joint_velocity_rad_s=(left, right),
                    look_ahead_s=look_ahead_s,
                )
                self._time = context.time
                self._torque_nm = _torques(self._law.step(observation, MappingProxyType(parameters)))
        except ANY_FAILURE as error:
            raise self._failures.failed(error) from error
        return self._torque_nm

    def opposing_share(self, mode: str) -> float:
        law = self._law
        return (
            self._checked_call("the opposing share", lambda: law.opposing_share(mode), 0.0, 1.0)
            if law
            else 0.0
        )

    def _choose(self, sensors: Sensors) -> None:
        chosen = frozenset(self._kind.reads(sensors))
        if not chosen <= sensors:
            raise ExogaitError(f"it chose {', '.join(sorted(chosen - sensors))}, which the input lacks")
        self._rig, self._slots = (
            sensors,
            {name: at for name, at in slots_of(sensors).items() if name in chosen},
        )
        self.forget()

    def _estimate(self, phase: PhaseEstimate, slope_rad: float) -> plugins.Estimate:
        mode = phase.mode if phase.mode in WALKING_MODES else WALKING_MODES[0]
        shift = convert_phase(0.0, phase.origin, self.origin, mode)
        left, right = (_leg(leg, shift) for leg in phase.legs)
        return plugins.Estimate(left=left, right=right, mode=phase.mode, slope_rad=slope_rad)


def _leg(leg: LegPhase, shift: float) -> plugins.Leg | None:
    if not isfinite(leg.phase):
        return None
    phase, ahead = (leg.phase + shift) % 1.0, (leg.ahead + shift) % 1.0
    return plugins.Leg(phase=phase, rate_hz=leg.rate_hz, confidence=leg.confidence, phase_ahead=ahead)


def _torques(answer: tuple[float, float]) -> tuple[float, float]:
    try:
        left, right = answer
    except (TypeError, ValueError):
        raise ExogaitError(f"step returned {answer!r}, and not a left and a right torque") from None
    return (
        number("the left torque", left, -MAX_PEAK_NM, MAX_PEAK_NM),
        number("the right torque", right, -MAX_PEAK_NM, MAX_PEAK_NM),
    )


def _checked(name: str, parameter: object) -> plugins.Parameter:
    if not re.fullmatch(r"[a-z0-9]+(_[a-z0-9]+)*", name):
        raise ExogaitError(f"the name of its parameter `{name}` is not lower-case words between underscores")
    if not isinstance(parameter, plugins.Parameter):
        raise ExogaitError(f"its parameter `{name}` is {parameter!r}, and not a Parameter")
    low = number(f"the lower bound of `{name}`", parameter.low, -float_info.max, float_info.max)
    high = number(f"the upper bound of `{name}`", parameter.high, low, float_info.max)
    default = number(f"the default of `{name}`", parameter.default, low, high)
    return plugins.Parameter(default=default, low=low, high=high, description=str(parameter.description))
