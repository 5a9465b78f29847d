"""The desired torque of each leg, from its mode and phase, or from a law that reads the sensors."""

from collections.abc import Mapping
from functools import partial
from math import inf, isfinite, isnan, nan
from typing import NamedTuple

from exogait._chain.control.leg import BLEND_S, Leg
from exogait._chain.control.mixture import Mixture, Shares
from exogait._chain.control.origins import ORIGINS, convert_phase
from exogait._chain.control.sensor_law import Sensed, SensorLaw
from exogait._chain.control.settings import ControllerSettings
from exogait._chain.control.shaping import Shape, StrideCurve
from exogait._chain.control.source import TorqueSource, require_joint
from exogait._chain.control.walking import ASSISTED, Walking, WalkingDetector
from exogait._core.entry_points import RETRY_S, PluginFailed
from exogait._core.faults import Fault
from exogait._core.signals import AHEAD_S, SIDES, WALKING_MODES, Context, LegPhase, PhaseEstimate

#: In the graph, a law that has just been chosen waits this long for its readings before that is a fault.
_CONNECT_S = 1.0
_BRAKING = (Fault.BRAKING_TIMING.text,)


class LegTorque(NamedTuple):
    torque_nm: float = 0.0
    #: The mode whose curve has the most weight, or "" when no curve is in force.
    mode: str = ""
    rate_hz: float = nan
    confidence: float = 0.0
    #: The share of that curve's work that is meant to go against the joint's motion.
    opposing_share: float = 0.0


class DesiredTorque(NamedTuple):
    joint: str = "hip"
    #: Left, then right.
    legs: tuple[LegTorque, LegTorque] = (LegTorque(), LegTorque())
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    walking: Walking = Walking.WALKING


class TorqueController:
    def __init__(
        self,
        source: TorqueSource | SensorLaw,
        settings: ControllerSettings | None = None,
        law_parameters: Mapping[str, float] | None = None,
    ) -> None:
        self.settings = settings or ControllerSettings()
        self._law_parameters: Mapping[str, float] = {}
        self._epoch, self._legs = 0, (Leg(), Leg())
        self._mixture, self._walking = Mixture(BLEND_S), WalkingDetector()
        self._time = self._failed_at = nan
        self._set_source(source)
        self.retune(source, settings, law_parameters)

    @property
    def reads_sensors(self) -> bool:
        """Whether `step` needs `sensed`."""
        return isinstance(self.source, SensorLaw)

    def retune(
        self,
        source: TorqueSource | SensorLaw | None = None,
        settings: ControllerSettings | None = None,
        law_parameters: Mapping[str, float] | None = None,
    ) -> None:
        """Change any of them while running. A leg that the change does not concern is left as it is."""
        before = self.settings.look_ahead_s, self._law_parameters
        if replaced := source is not None and source is not self.source:
            require_joint(source.joint, self.source.joint)
            self._set_source(source)
        self.settings, self._law_parameters = (
            settings or self.settings,
            law_parameters or self._law_parameters,
        )
        self._timing = self.settings.look_ahead_s, self.source.origin
        self._opposing_share = self.source.opposing_share
        #: By mode, for a source that has curves.
        self._warnings: dict[str, tuple[str, ...]] = {}
        for leg, side in zip(self._legs, SIDES, strict=True):
            leg.reshape(Shape.of(self.settings, side, self.source.body_mass_kg))
            if replaced or before != (self.settings.look_ahead_s, self._law_parameters):
                leg.start_blend()
                leg.forecasts.clear()

    def step(
        self,
        context: Context,
        phase: PhaseEstimate,
        probabilities: tuple[float, ...] = (),
        sensed: Sensed | None = None,
    ) -> DesiredTorque:
        """`probabilities` are those of MODES. Without them, the phase's mode is taken as certain."""
        if context.epoch != self._epoch:
            self._reset(context.epoch)
        dt_s = context.time - self._time if context.time > self._time else 0.0
        self._time = context.time
        # The override picks a curve; it cannot push on a wearer who is seen not to walk.
        override = self.settings.mode_override
        mode = phase.mode if override == "auto" or phase.mode in ("stand", "other") else override
        walking = self._walking.step(context.still, mode, probabilities, phase, dt_s)
        faults: tuple[str, ...] = (Fault.NOT_WALKING.text,) if walking is Walking.HOLD_OFF else ()
        if phase.origin not in ORIGINS:
            faults += (Fault.PHASE_ORIGIN.text,)
        mode = mode if walking in ASSISTED and not faults else ""
        shares = self._mixture.step(mode, probabilities if override == "auto" else (), dt_s)
        source, (left, right) = self.source, self._legs
        warnings: tuple[str, ...] | None
        if not context.time < self._failed_at + RETRY_S:
            try:
                if isinstance(source, SensorLaw):
                    legs, lacking = self._follow_law(source, context, phase, sensed, mode, dt_s)
                    faults, warnings = faults + lacking, self._timing_warnings(mode)
                else:
                    legs = (
                        self._follow_curves(left, phase.legs[0], phase.origin, mode, shares, dt_s),
                        self._follow_curves(right, phase.legs[1], phase.origin, mode, shares, dt_s),
                    )
                    if (warnings := self._warnings.get(mode)) is None:
                        warnings = self._warnings[mode] = self._timing_warnings(mode)
                return DesiredTorque(source.joint, legs, faults, warnings, walking)
            except PluginFailed:
                self._failed_at = context.time
                self._restart_source()
        return DesiredTorque(source.joint, faults=(*faults, Fault.TORQUE_LAW_FAILED.text))

    def _reset(self, epoch: int) -> None:
        self._epoch, self._mixture, self._walking = epoch, Mixture(BLEND_S), WalkingDetector()
        self._time = self._failed_at = nan
        self._restart_source()

    def _restart_source(self) -> None:
        self._legs = Leg(), Leg()
        self.retune()
        if isinstance(self.source, SensorLaw):
            self.source.forget()

    def _set_source(self, source: TorqueSource | SensorLaw) -> None:
        convert_phase(0.0, "heel_strike", source.origin, WALKING_MODES[0])  # refuses an unknown origin
        self.source, self._unconnected_s = source, 0.0
        self._curves: dict[str, StrideCurve] = {}
        self._law_parameters = {}
        if isinstance(source, SensorLaw):
            self._law_parameters = {name: one.default for name, one in source.parameters.items()}
        else:
            for mode in WALKING_MODES:
                self._curves[mode] = StrideCurve(
                    partial(source.torque_nm, mode), source.joint, source.origin, mode
                )
        for leg in self._legs:
            leg.forget_stride()

    def _follow_curves(
        self, leg: Leg, estimate: LegPhase, origin: str, mode: str, shares: Shares, dt_s: float
    ) -> LegTorque:
        ahead_s, curves_origin = self._timing
        phase = _look_ahead(estimate, ahead_s) if ahead_s else estimate.phase
        leg.follow(convert_phase(phase, origin, "toe_off", mode) if mode and isfinite(phase) else nan)
        if not leg.assisted:
            return LegTorque(leg.blend(0.0, dt_s), "", estimate.rate_hz, estimate.confidence)
        torque_nm = opposing = 0.0
        scale, shift = leg.plain or (1.0, 0.0)
        for name, share in shares.items():
            curve, at = self._curves[name], convert_phase(phase - shift, origin, curves_origin, name)
            if leg.plain:
                torque_nm += share * curve.torque_nm(at)
                opposing += share * self._opposing_share(name)
            else:
                torque_nm += share * leg.shaped_nm(curve, at)
                more = leg.forecast(curve, ahead_s).extra_opposing_share
                opposing += share * min(self._opposing_share(name) + more, 1.0)
        torque_nm = leg.blend(scale * torque_nm, dt_s)
        return LegTorque(torque_nm, mode, estimate.rate_hz, estimate.confidence, opposing)

    def _follow_law(
        self,
        law: SensorLaw,
        context: Context,
        phase: PhaseEstimate,
        sensed: Sensed | None,
        mode: str,
        dt_s: float,
    ) -> tuple[tuple[LegTorque, LegTorque], tuple[str, ...]]:
        """The legs' torques, and the fault of a law that lacks its sensors."""
        torques_nm = None
        if sensed and phase.origin in ORIGINS:
            self._unconnected_s = inf
            torques_nm = law.step(context, phase, sensed, self._law_parameters, self.settings.look_ahead_s)
        self._unconnected_s += dt_s
        legs = []
        for leg, estimate, torque_nm in zip(self._legs, phase.legs, torques_nm or (0.0, 0.0), strict=True):
            at = estimate.phase if mode and torques_nm and isfinite(estimate.phase) else nan
            leg.remember(at, torque_nm, law.joint, phase.origin, mode)
            curve = leg.last_stride
            waits = isnan(at) or (leg.retimed and curve is None)
            leg.follow(nan if waits else convert_phase(at, phase.origin, "toe_off", mode))
            if leg.assisted:
                torque_nm = leg.shaped_nm(curve, at, torque_nm)
                more = leg.forecast(curve, 0.0).extra_opposing_share if curve else 0.0
                opposing = min(law.opposing_share(mode) + more, 1.0)
                legs.append(
                    LegTorque(
                        leg.blend(torque_nm, dt_s), mode, estimate.rate_hz, estimate.confidence, opposing
                    )
                )
            else:
                legs.append(LegTorque(leg.blend(0.0, dt_s), "", estimate.rate_hz, estimate.confidence))
        calibrating = Fault.CALIBRATING.text in context.faults + context.warnings
        lacks_sensors = not (torques_nm or self._unconnected_s < _CONNECT_S or calibrating)
        return (legs[0], legs[1]), (Fault.TOO_FEW_SENSORS.text,) if lacks_sensors else ()

    def _timing_warnings(self, mode: str) -> tuple[str, ...]:
        """Until the wearer walks, they are those of level walking."""
        curve = self._curves.get(mode or WALKING_MODES[0])
        for leg in self._legs:
            own = curve or leg.last_stride
            if own and leg.forecast(own, self.settings.look_ahead_s if curve else 0.0).brakes:
                return _BRAKING
        return ()


def _look_ahead(estimate: LegPhase, ahead_s: float) -> float:
    if isfinite(estimate.ahead):
        advance = (estimate.ahead - estimate.phase + 0.25) % 1.0 - 0.25
        return estimate.phase + advance * ahead_s / AHEAD_S
    return estimate.phase + estimate.rate_hz * ahead_s
