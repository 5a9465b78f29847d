"""Following a drive's position, to tell a spoilt report and a restart from the joint's own movement.

A drive without an output encoder counts from near wherever it is powered up. No report says that it has
restarted, so that shows only as a position near its origin that the joint is not known to have moved to.
"""

from enum import Enum, auto
from math import inf, isnan, nan

#: A position may be off by this much without counting as a jump.
_TOLERANCE_RAD = 0.07
#: No joint in walking changes its speed faster than this for long.
_ACCELERATION_RAD_S2 = 60.0
#: A report may be this much older than its arrival shows.
_DELAY_S = 0.04
#: After a longer silence than this, a moving joint may be anywhere.
_LOST_TRACK_S = 0.07
#: A joint that turns more slowly than this is at rest.
_RESTING_RAD_S = 0.15
#: A drive that has just started reports less than this: one turn of its rotor, behind a 6:1 gear.
_NEAR_ORIGIN_RAD = 1.0
_SLOPE_MEAN_S = 0.01


class Step(Enum):
    FOLLOWS = auto()
    #: A jump that no second report has confirmed.
    IMPLAUSIBLE = auto()
    #: The drive has restarted, or nothing shows that it has not.
    RESTARTED = auto()


class PositionTrack:
    def __init__(self) -> None:
        #: Of the last report that was believed.
        self.time, self.rad, self.slope_rad_s = -inf, nan, 0.0
        self._unconfirmed = False

    def step(self, time: float, position_rad: float, velocity_rad_s: float, silent_s: float) -> Step:
        """The velocity is NaN if the drive reports none. `silent_s` is how long it was asked in vain."""
        dt_s, moved_rad = time - self.time, position_rad - self.rad
        if dt_s == inf:
            self.time, self.rad = time, position_rad
            return Step.FOLLOWS
        speeds = (0.0, self.slope_rad_s, 0.0 if isnan(velocity_rad_s) else velocity_rad_s)
        slack_rad, span_s = _TOLERANCE_RAD + _ACCELERATION_RAD_S2 * dt_s**2 / 2, dt_s + _DELAY_S
        jumped = not min(speeds) * span_s - slack_rad <= moved_rad <= max(speeds) * span_s + slack_rad
        self._unconfirmed = jumped and not self._unconfirmed
        if self._unconfirmed:
            return Step.IMPLAUSIBLE
        rested = abs(self.slope_rad_s) < _RESTING_RAD_S and abs(moved_rad) < _TOLERANCE_RAD
        broken = jumped or (silent_s > _LOST_TRACK_S and not rested)
        slope = self.slope_rad_s + (moved_rad - self.slope_rad_s * dt_s) / (_SLOPE_MEAN_S + dt_s)
        self.time, self.rad, self.slope_rad_s = time, position_rad, 0.0 if broken else slope
        return Step.RESTARTED if broken and abs(position_rad) < _NEAR_ORIGIN_RAD else Step.FOLLOWS
