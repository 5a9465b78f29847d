"""One leg's limits on torque, its rate, power and speed, and the signs that a law is pushing against them."""

from math import exp
from typing import NamedTuple

from exogait._chain.safety.settings import SupervisorSettings

#: The full torque is allowed up to this share of the speed limit. Beyond it, the power is constant.
_FULL_TORQUE_SPEED_SHARE = 0.7
#: A joint that is held at its speed limit hovers above this share of it.
_OVERSPEED_SHARE = 0.85
#: Overspeed is a fault after this long. In recorded walks, a hip's link gets there for 45 ms at most.
_OVERSPEED_S = 0.075
#: The overspeed timer runs down at this rate, so that short peaks in successive strides do not add up.
_OVERSPEED_DECAY = 0.15
#: The time constant of the share of the time at a limit: about two strides.
_CLIPPED_MEAN_S = 2.0
#: `torque_clipped` is raised above this share of the time.
_CLIPPED_SHARE = 0.12
#: `torque_clipped` ends under this share.
_UNCLIPPED_SHARE = 0.03
#: A push has ended once it is down to this share of the limit.
_RELEASED_SHARE = 0.5
#: No stride takes longer than this.
_LONGEST_PUSH_S = 3.0


class Limits(NamedTuple):
    torque_nm: float
    rate_nm_s: float
    speed_rad_s: float
    power_w: float

    @classmethod
    def of(cls, settings: SupervisorSettings, joint: str, side: str) -> "Limits":
        torque_nm = getattr(settings, f"max_torque_{side}_nm")
        speed_rad_s = getattr(settings, f"max_{joint}_speed_rad_s")
        power_w = min(settings.max_power_w, _FULL_TORQUE_SPEED_SHARE * speed_rad_s * torque_nm)
        return cls(torque_nm, getattr(settings, f"max_rate_{side}_nm_s"), speed_rad_s, power_w)

    def at(self, velocity_rad_s: float) -> tuple[float, float]:
        """The least and the greatest torque. Only torque that drives the joint on is limited by its speed."""
        speed = abs(velocity_rad_s)
        if not speed * self.torque_nm > self.power_w:
            return -self.torque_nm, self.torque_nm
        driving_nm = self.power_w / speed if speed <= self.speed_rad_s else 0.0
        return (-self.torque_nm, driving_nm) if velocity_rad_s > 0.0 else (-driving_nm, self.torque_nm)


class LimitWatch:
    def __init__(self) -> None:
        #: It is latched until the supervisor is armed again, since a loose link would run away again.
        self.overspeed = False
        self.clipped = False
        self._fast_s = self._clipped_share = self._pushed_s = 0.0
        self._push_nm = 0.0

    def note_speed(self, velocity_rad_s: float, limit_rad_s: float, dt_s: float) -> None:
        """The time adds up, and runs down again, so that a link that bounces between its end stops counts."""
        if abs(velocity_rad_s) > _OVERSPEED_SHARE * limit_rad_s:
            self._fast_s += dt_s
            self.overspeed |= self._fast_s > _OVERSPEED_S
        elif self._fast_s:
            self._fast_s = max(self._fast_s - _OVERSPEED_DECAY * dt_s, 0.0)

    def note_clipping(self, at_limit: bool, dt_s: float) -> None:
        if at_limit or self._clipped_share > 1e-3:
            self._clipped_share += (at_limit - self._clipped_share) * (1.0 - exp(-dt_s / _CLIPPED_MEAN_S))
            self.clipped = self._clipped_share > (_UNCLIPPED_SHARE if self.clipped else _CLIPPED_SHARE)

    def is_constant_push(self, torque_nm: float, limit_nm: float, dt_s: float) -> bool:
        """Whether the torque has pushed hard one way for longer than any stride."""
        held = abs(torque_nm) > _RELEASED_SHARE * limit_nm and torque_nm * self._push_nm > 0.0
        self._push_nm, self._pushed_s = torque_nm, self._pushed_s + dt_s if held else 0.0
        return self._pushed_s > _LONGEST_PUSH_S
