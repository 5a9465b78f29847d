"""The health of joint encoders and footswitches.

Either may rightly hold one value for as long as the wearer stands. So each is also told `activity`, a count
that rises by one or two for every stride that the other sensors see.
"""

from math import exp, inf, isnan, nan

from exogait._chain.sensing.debounce import FaultLatch
from exogait._chain.sensing.imu_check import FROZEN_S
from exogait._core.faults import Fault
from exogait._core.signals import TIME_SLACK_S

_MAX_ANGLE_RAD = 3.2
_MAX_VELOCITY_RAD_S = 30.0
_VELOCITY_MEAN_S = 0.03
#: A hip cannot come to a dead stop from this speed, in rad/s; a knee or an ankle can, at its end stop.
_HIP_DEAD_STOP = 0.8
#: Near either end of its swing it can, for this long, while the play in its gears is taken up.
_BACKLASH_S = 0.45
#: The known range of a hip shrinks by this share of its travel.
_RANGE_FORGETTING = 0.03
#: A velocity over this that repeats with its angle is a stale message.
_STALE_RAD_S = 0.3
_FIELD_MEAN_S = 1.0
_ROUGHNESS_MEAN_S = 0.3
#: An encoder is frozen if it holds still through this much `activity`.
_JOINT_IDLE = 4.0
#: A footswitch gets one more, as a shuffling foot can miss a stride.
_SWITCH_IDLE = 5.0
#: More changes than this in about a second are not steps, even with their bounce.
_MAX_SWITCH_CHANGES = 16.0


class _VelocityField:
    """Whether the velocity that an encoder reports is that of its angle."""

    def __init__(self) -> None:
        self.rejected = False
        self._error = self._motion = 0.0

    def step(self, velocity: float, slope: float, turning: bool, dt_s: float) -> bool:
        """Whether to use this reading of it."""
        if turning:
            weight = dt_s / (_FIELD_MEAN_S + dt_s)
            self._error += (min(abs(velocity - slope), 2.0 * abs(slope) + 1.0) ** 2 - self._error) * weight
            self._motion += (slope * slope - self._motion) * weight
            self.rejected = self._error > 0.1 + (0.3 if self.rejected else 0.7) * self._motion
        unfilled = velocity == 0.0 and turning and abs(slope) > 0.3
        return not (self.rejected or unfilled)


class EncoderCheck:
    def __init__(self, is_hip: bool) -> None:
        self.fault: Fault | None = None
        self.warning: Fault | None = None
        #: rad/s: the encoder's own figure where it is plausible, or else the slope of its angle.
        self.velocity = nan
        #: Whether the slope has taken the place of a figure.
        self.replaced = False
        self._is_hip = is_hip
        self._angle = self._time = self._changed_time = self._reported = nan
        self._latch, self._field = FaultLatch(), _VelocityField()
        self._slope = self._changed_activity = self._change = self._reversals = 0.0
        self._low, self._high, self._longest_stop_s = inf, -inf, inf

    def step(self, time: float, angle: float, velocity: float, activity: float) -> None:
        change, dt_s = angle - self._angle, time - self._time
        self._angle, self._time = angle, time
        plausible = abs(velocity) < _MAX_VELOCITY_RAD_S
        if dt_s > 0.0:
            self._slope += (change - self._slope * dt_s) / (_VELOCITY_MEAN_S + dt_s)
            # The travel in rad/s that is undone at once: next to none in motion, and most of it in noise.
            undone = min(abs(change), abs(self._change)) if change * self._change < 0.0 else 0.0
            self._reversals += (undone - self._reversals * dt_s) / (_ROUGHNESS_MEAN_S + dt_s)
            self._change = change or self._change
            if not isnan(velocity):
                plausible &= self._field.step(velocity, self._slope, change != 0.0, dt_s)
        if change != 0.0:
            self._changed_time, self._changed_activity = time, activity
            if self._is_hip:
                self._note_turn(angle, abs(change), velocity)
        self.velocity = velocity if plausible else self._slope
        self.replaced = not (plausible or isnan(velocity))
        self.warning = Fault.VELOCITY_IGNORED if self._field.rejected else None
        # A joint at rest reports no speed, so one that repeats a speed with its angle is a stale message.
        stale = velocity == self._reported and plausible and abs(velocity) > _STALE_RAD_S
        longest_stop_s = FROZEN_S if stale else self._longest_stop_s
        fault = None
        if abs(angle) > _MAX_ANGLE_RAD:
            fault = Fault.ANGLE_SCALE
        elif self._reversals > 3.0:
            fault = Fault.NOISE
        elif (
            activity - self._changed_activity > _JOINT_IDLE
            or time - self._changed_time + TIME_SLACK_S >= longest_stop_s
        ):
            fault = Fault.FROZEN
        self.fault = self._latch.step(time, fault)

    def _note_turn(self, angle: float, travel: float, velocity: float) -> None:
        """How long a hip may rest, should it stop dead here."""
        self._reported = velocity
        self._low = min(angle, self._low + _RANGE_FORGETTING * travel)
        self._high = max(angle, self._high - _RANGE_FORGETTING * travel)
        mid_swing = abs(2.0 * angle - self._low - self._high) < 0.5 * (self._high - self._low)
        dead_stop_s = FROZEN_S if mid_swing else _BACKLASH_S
        self._longest_stop_s = dead_stop_s if abs(self._slope) > _HIP_DEAD_STOP else inf


class SwitchCheck:
    def __init__(self) -> None:
        self.fault: Fault | None = None
        self._pressed: bool | None = None
        self._changed_time, self._changed_activity, self._changes = -inf, 0.0, 0.0

    def step(self, time: float, reading: float, activity: float) -> None:
        pressed = reading >= 0.5
        if pressed != self._pressed:
            self._changes = self._changes * exp(self._changed_time - time) + 1.0
            self._pressed, self._changed_time, self._changed_activity = pressed, time, activity
            most = _MAX_SWITCH_CHANGES / 2 if self.fault is Fault.NOISE else _MAX_SWITCH_CHANGES
            self.fault = Fault.NOISE if self._changes > most else None
        elif activity - self._changed_activity > _SWITCH_IDLE:
            self.fault = Fault.STUCK if pressed else Fault.UNPLUGGED
