"""The desired torque of each leg, from its mode and phase."""

from math import isfinite, isnan, nan
from typing import Literal, NamedTuple

from pydantic import Field

from exogait._chain.control.mixture import Mixture, Shares
from exogait._chain.control.origins import ORIGINS, convert_phase
from exogait._chain.control.source import TorqueSource
from exogait._chain.control.walking import ASSISTED, Walking, WalkingDetector
from exogait._core.config import Config
from exogait._core.entry_points import RETRY_S, PluginFailed
from exogait._core.errors import ExogaitError
from exogait._core.faults import Fault
from exogait._core.signals import AHEAD_S, WALKING_MODES, Context, LegPhase, PhaseEstimate

#: The time over which the torque passes from its last value to a new curve, or to zero.
BLEND_S = 0.15
#: Timed this much earlier, the hip's level curve resists about as much as it assists, at a stride a second.
_BRAKING_STRIDES = 0.1


class ControllerSettings(Config):
    look_ahead_s: float = Field(
        default=0.0, ge=0.0, le=AHEAD_S, description="Actuator delay to make up for, in seconds."
    )
    mode_override: Literal[
        "auto", "stand", "level_walk", "ramp_ascent", "ramp_descent", "stair_ascent", "stair_descent", "other"
    ] = Field(default="auto", description="The mode whose curve to use while the wearer walks.")
    scale: float = Field(default=1.0, ge=0.0, le=10.0, description="Factor on the profile's torque.")
    body_mass_kg: float = Field(
        default=70.0, ge=10.0, le=250.0, description="The wearer's mass; torque is in proportion to it."
    )
    phase_shift: float = Field(
        default=0.0,
        ge=-0.15,
        le=0.15,
        description="Strides by which the torque comes later than the profile's.",
    )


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


class _Leg:
    """Whether one leg follows the curves, and the blend that keeps a change from being a step."""

    def __init__(self) -> None:
        self.assisted = False
        self._since_toe_off = nan
        self._torque_nm = self._blend_from_nm = self._blend_left = 0.0

    def follow(self, since_toe_off: float) -> None:
        """Take up the curves at toe-off only, but give them up at once when there is no phase."""
        at_toe_off = self._since_toe_off > 0.75 and since_toe_off < 0.25
        self._since_toe_off = since_toe_off
        if isnan(since_toe_off) if self.assisted else at_toe_off:
            self.assisted = not self.assisted
            self.start_blend()

    def start_blend(self) -> None:
        self._blend_from_nm, self._blend_left = self._torque_nm, 1.0

    def blend(self, torque_nm: float, dt_s: float) -> float:
        if self._blend_left:
            self._blend_left = max(0.0, self._blend_left - dt_s / BLEND_S)
            torque_nm += self._blend_left * (self._blend_from_nm - torque_nm)
        self._torque_nm = torque_nm
        return torque_nm


class TorqueController:
    def __init__(self, source: TorqueSource, settings: ControllerSettings | None = None) -> None:
        self.source = source
        self.settings = settings or ControllerSettings()
        self._start_afresh(0)
        self.retune(source)

    def _start_afresh(self, epoch: int) -> None:
        self._epoch, self._legs = epoch, (_Leg(), _Leg())
        self._mixture, self._walking = Mixture(BLEND_S), WalkingDetector()
        self._time = self._failed_at = nan

    def retune(self, source: TorqueSource | None = None, settings: ControllerSettings | None = None) -> None:
        """Change the source or the settings while running."""
        source = source or self.source
        if source.joint != self.source.joint:
            raise ExogaitError(f"a {source.joint} profile cannot drive the {self.source.joint} actuators")
        convert_phase(0.0, "heel_strike", source.origin, WALKING_MODES[0])  # refuses an unknown origin
        self.source, self.settings = source, settings or self.settings
        self._factor = self.settings.scale * self.settings.body_mass_kg / source.body_mass_kg
        self._timing = self.settings.look_ahead_s, self.settings.phase_shift, source.origin
        self._curve_nm, self._opposing_share = source.torque_nm, source.opposing_share
        braking = abs(self.settings.phase_shift - self.settings.look_ahead_s) > _BRAKING_STRIDES
        self._warnings = (Fault.BRAKING_TIMING.text,) if braking else ()
        for leg in self._legs:
            leg.start_blend()

    def step(
        self, context: Context, phase: PhaseEstimate, probabilities: tuple[float, ...] = ()
    ) -> DesiredTorque:
        """`probabilities` are those of MODES. Without them, the phase's mode is taken as certain."""
        if context.epoch != self._epoch:
            self._start_afresh(context.epoch)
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
        if not context.time < self._failed_at + RETRY_S:
            try:
                left = self._step_leg(self._legs[0], phase.legs[0], phase.origin, mode, shares, dt_s)
                right = self._step_leg(self._legs[1], phase.legs[1], phase.origin, mode, shares, dt_s)
                return DesiredTorque(self.source.joint, (left, right), faults, self._warnings, walking)
            except PluginFailed:
                self._legs, self._failed_at = (_Leg(), _Leg()), context.time
        return DesiredTorque(self.source.joint, faults=(*faults, Fault.TORQUE_LAW_FAILED.text))

    def _step_leg(
        self, leg: _Leg, estimate: LegPhase, origin: str, mode: str, shares: Shares, dt_s: float
    ) -> LegTorque:
        ahead_s, shift, curves_origin = self._timing
        phase = _look_ahead(estimate, ahead_s) if ahead_s else estimate.phase
        leg.follow(convert_phase(phase, origin, "toe_off", mode) if mode and isfinite(phase) else nan)
        if not leg.assisted:
            return LegTorque(leg.blend(0.0, dt_s), "", estimate.rate_hz, estimate.confidence)
        torque_nm = opposing = 0.0
        for name, share in shares.items():
            torque_nm += share * self._curve_nm(
                name, convert_phase(phase - shift, origin, curves_origin, name)
            )
            opposing += share * self._opposing_share(name)
        return LegTorque(
            leg.blend(self._factor * torque_nm, dt_s), mode, estimate.rate_hz, estimate.confidence, opposing
        )


def _look_ahead(estimate: LegPhase, ahead_s: float) -> float:
    if isfinite(estimate.ahead):
        advance = (estimate.ahead - estimate.phase + 0.25) % 1.0 - 0.25
        return estimate.phase + advance * ahead_s / AHEAD_S
    return estimate.phase + estimate.rate_hz * ahead_s
