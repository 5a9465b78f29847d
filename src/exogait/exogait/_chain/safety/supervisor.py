"""The last word on torque.

1. Unless the state is `armed`, the torque is zero. It gets there in one step.
2. Otherwise it is the desired torque times a gain, within the limits on torque, its rate and power.
3. Each fault gets the reaction that it is declared with. One that stops both legs makes the state `fault`.
4. A leg's gain rises while it walks with confidence and its torque is sound, and falls otherwise.
5. After a fault the gain stays zero until the leg has made its healthy strides.
"""

from collections.abc import Collection
from itertools import compress, product
from math import isfinite, isnan, nan
from typing import Literal, NamedTuple

from exogait._chain.control.controller import DesiredTorque, LegTorque
from exogait._chain.control.walking import Walking
from exogait._chain.safety.limits import Limits, LimitWatch
from exogait._chain.safety.opposition import OppositionGuard
from exogait._chain.safety.settings import SupervisorSettings
from exogait._core.errors import ExogaitError
from exogait._core.faults import Fault, Reaction, parse, reaction
from exogait._core.signals import JOINT_KINDS, SIDES, TIME_SLACK_S, Context, clamp

FADE_OUT_S = 0.3
#: Low confidence is a fault after FADE_OUT_S where it falls short of `min_confidence` by this share of it.
_FULL_SHORTFALL = 0.4
#: A smaller shortfall takes longer in proportion, but the debounce runs at no less than this speed.
_SLOWEST_DEBOUNCE = 0.25
#: However far the stamps move, one step counts for no more than this.
MAX_STEP_S = 0.05
#: Quicker strides than these are not walking, and do not count as healthy.
_MAX_STRIDE_RATE_HZ = 2.0
#: By whether the left and the right joint lack a velocity.
_UNGUARDED = {
    lacking: tuple(map(Fault.UNGUARDED.of, compress(SIDES, lacking)))
    for lacking in product((False, True), repeat=2)
}

State = Literal["disarmed", "armed", "fault", "estop"]


class Command(NamedTuple):
    time: float
    state: State
    #: Left, then right.
    torque_nm: tuple[float, float] = (0.0, 0.0)
    gain: tuple[float, float] = (0.0, 0.0)
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class _Leg:
    def __init__(self, side: str) -> None:
        self.side = side
        self.torque_nm = self.gain = self.recovery_strides_left = 0.0
        #: Whether it has a curve to follow, but too little confidence.
        self.unsure = False
        self._unsure_s = 0.0
        self.opposition, self.watch = OppositionGuard(), LimitWatch()
        self.limits = Limits(0.0, 0.0, 0.0, 0.0)

    def judge(
        self, desired: LegTorque, velocity: float, dt_s: float, settings: SupervisorSettings, halting: bool
    ) -> Fault | None:
        """The fault that this leg shows, if any."""
        opposed = self.opposition.step(desired, velocity, dt_s)
        if self.watch.is_constant_push(desired.torque_nm, self.limits.torque_nm, dt_s):
            return Fault.CONSTANT_PUSH
        self.unsure = bool(desired.mode) and not desired.confidence >= settings.min_confidence
        if self.unsure and not halting:
            speed = (1.0 - desired.confidence / settings.min_confidence) / _FULL_SHORTFALL
            self._unsure_s += dt_s * (max(speed, _SLOWEST_DEBOUNCE) if speed < 1.0 else 1.0)
            if self._unsure_s + TIME_SLACK_S >= FADE_OUT_S:
                return Fault.LOW_CONFIDENCE
        else:
            self._unsure_s = 0.0
        return Fault.OPPOSING_MOTION if opposed else None

    def fade(self, walking: bool, rate_hz: float, dt_s: float, fade_in_s: float) -> None:
        """`walking` is whether this step counts towards the healthy strides."""
        if self.recovery_strides_left and walking and 0.0 < rate_hz < _MAX_STRIDE_RATE_HZ:
            self.recovery_strides_left = max(0.0, self.recovery_strides_left - rate_hz * dt_s)
        if not walking or self.recovery_strides_left:
            self.gain = max(self.gain - dt_s / FADE_OUT_S, 0.0)
        elif self.gain < 1.0:
            self.gain = min(self.gain + dt_s / fade_in_s, 1.0)

    def drive(self, desired_nm: float, velocity: float, dt_s: float) -> None:
        if self.gain == 0.0:  # faded out: a low rate limit must not keep torque on the wearer
            self.torque_nm = 0.0
            return
        (least_nm, most_nm), change_nm = self.limits.at(velocity), self.limits.rate_nm_s * dt_s
        wanted_nm = self.gain * desired_nm
        self.watch.note_clipping(not least_nm <= wanted_nm <= most_nm, dt_s)
        torque_nm = clamp(wanted_nm, self.torque_nm - change_nm, self.torque_nm + change_nm)
        self.torque_nm = clamp(torque_nm, least_nm, most_nm)


class Supervisor:
    def __init__(self, settings: SupervisorSettings | None = None, armed: bool = False) -> None:
        self._switch: State = "armed" if armed else "disarmed"
        self._legs = (_Leg(SIDES[0]), _Leg(SIDES[1]))
        self._time, self._epoch = nan, 0
        self._faults: tuple[str, ...] = ()
        self._desired = DesiredTorque()
        self._set_limits(settings or SupervisorSettings(), self._desired.joint)

    @property
    def settings(self) -> SupervisorSettings:
        return self._settings

    @settings.setter
    def settings(self, settings: SupervisorSettings) -> None:
        self._set_limits(settings, self._joint)

    def arm(self) -> None:
        """It also withdraws `opposing_motion` and `overspeed`, so only an operator should call it."""
        if self._switch == "estop":
            raise ExogaitError("the e-stop is latched; reset it before arming")
        self._switch = "armed"
        for leg in self._legs:
            leg.opposition.reset()
            leg.watch.overspeed = False

    def disarm(self) -> Command:
        if self._switch != "estop":
            self._switch = "disarmed"
        return self._zero()

    def estop(self) -> Command:
        self._switch = "estop"
        self._react((Fault.ESTOP.text,))
        return self._zero()

    def reset_estop(self) -> Command:
        """Release the latch. The supervisor is then disarmed."""
        if self._switch != "estop":
            raise ExogaitError("the e-stop is not latched, so there is nothing to reset")
        self._switch = "disarmed"
        return self._zero()

    def interrupt(self, *faults: str) -> Command:
        """Stop for faults that no sample reports: those that a watchdog finds."""
        self._faults = faults
        if isfinite(self._time):  # before the first sample, silence is only the graph starting
            self._react(faults)
        return self._zero()

    def step(self, context: Context, desired: DesiredTorque) -> Command:
        faults, warnings = context.faults, context.warnings + desired.warnings
        for text in desired.faults:
            if reaction(text) is Reaction.WARN:
                warnings += (text,)
            else:
                faults += (text,)
        elapsed_s = context.time - self._time
        if (context.epoch != self._epoch or elapsed_s < 0.0) and isfinite(self._time):
            faults += (Fault.TIME_JUMP.text,)
        known, (wanted_left, wanted_right) = desired.joint in JOINT_KINDS, desired.legs
        if not known or not isfinite(context.time + wanted_left.torque_nm + wanted_right.torque_nm):
            faults += (Fault.INVALID_TORQUE.text,)
        self._time, self._epoch, self._desired = context.time, context.epoch, desired
        dt_s = (elapsed_s if elapsed_s < MAX_STEP_S else MAX_STEP_S) if elapsed_s > 0.0 else 0.0
        velocities = context.velocities_of(desired.joint) if known else (0.0, 0.0)
        warnings += _UNGUARDED[isnan(velocities[0]), isnan(velocities[1])]
        if known:
            if desired.joint != self._joint:
                self._set_limits(self._settings, desired.joint)
            faults += self._overspeed(velocities, dt_s)
        active = (Fault.ESTOP.text, *faults) if self._switch == "estop" else faults
        stopping, fading = self._react(active) if active else (False, ())
        (left, right), limits, halting = self._legs, self._settings, desired.walking is Walking.HALTING
        for leg, wanted, rad_s in () if stopping else zip(self._legs, desired.legs, velocities, strict=True):
            if fault := leg.judge(wanted, rad_s, dt_s, limits, halting):
                faults += (fault.of(leg.side),)
                leg.recovery_strides_left = limits.healthy_strides
            healthy = not (fault or leg.side in fading)
            walking = healthy and bool(wanted.mode) and not (leg.unsure or context.still)
            leg.fade(walking, wanted.rate_hz, dt_s, limits.fade_in_s)
            if leg.watch.clipped and leg.gain:
                warnings += (Fault.TORQUE_CLIPPED.of(leg.side),)
            if healthy and leg.recovery_strides_left:
                faults += (Fault.RECOVERING.of(leg.side),)
            elif healthy and leg.unsure and (halting or not leg.gain):
                warnings += (Fault.NOT_WALKING.text if halting else Fault.LOW_CONFIDENCE.of(leg.side),)
        self._faults = faults and tuple(dict.fromkeys(faults))
        warnings = warnings and tuple(dict.fromkeys(warnings))
        recovering = left.recovery_strides_left and right.recovery_strides_left
        if stopping or self._switch != "armed" or (recovering and not (left.gain or right.gain)):
            return self._zero(warnings)
        left.drive(wanted_left.torque_nm, velocities[0], dt_s)
        right.drive(wanted_right.torque_nm, velocities[1], dt_s)
        torque_nm, gain = (left.torque_nm, right.torque_nm), (left.gain, right.gain)
        return Command(context.time, "armed", torque_nm, gain, self._faults, warnings)

    def why_idle(self) -> str:
        """Why the last command had no torque, although its state was `armed`."""
        if self._desired.walking.value:
            return self._desired.walking.value
        if not any(leg.mode for leg in self._desired.legs):
            return "no leg has reached the toe-off at which its torque begins"
        if not any(leg.gain for leg in self._legs):
            return "the estimator is unsure of the phase"
        return "the profile and its scale ask for no torque here"

    def _set_limits(self, settings: SupervisorSettings, joint: str) -> None:
        self._settings, self._joint = settings, joint
        for leg in self._legs:
            leg.limits = Limits.of(settings, joint, leg.side)

    def _overspeed(self, velocities: tuple[float, ...], dt_s: float) -> tuple[str, ...]:
        """Only a joint that gets torque is judged, so running raises no fault once that has ended."""
        faults: tuple[str, ...] = ()
        for leg, rad_s in zip(self._legs, velocities, strict=True):
            leg.watch.note_speed(rad_s if leg.gain else 0.0, leg.limits.speed_rad_s, dt_s)
            if leg.watch.overspeed:
                faults += (Fault.OVERSPEED.of(leg.side),)
        return faults

    def _react(self, faults: tuple[str, ...]) -> tuple[bool, Collection[str]]:
        """Start the recovery that they call for. Returns whether both legs stop, and the sides that fade."""
        reactions = list(map(reaction, faults))
        parts = [parse(text)[1] for text in faults if reaction(text) is Reaction.FADE_LEG]
        fading = SIDES if Reaction.STOP in reactions or set(parts) - set(SIDES) else parts
        for leg in self._legs:
            if leg.side in fading:
                leg.recovery_strides_left = self.settings.healthy_strides
        return Reaction.STOP in reactions or Reaction.WAIT in reactions, fading

    def _zero(self, warnings: tuple[str, ...] = ()) -> Command:
        for leg in self._legs:
            leg.torque_nm = leg.gain = 0.0
        state: State = "fault" if self._switch == "armed" else self._switch
        faults = (Fault.ESTOP.text, *self._faults) if state == "estop" else self._faults
        return Command(self._time, state, faults=faults, warnings=warnings)
