"""Telling a wearer who has stopped from one whose stance is slow."""

from collections import deque
from math import isnan, nan

from exogait._core.signals import TIME_SLACK_S

#: A thigh, shank or hip that turns faster than this is moving.
_STILL_RAD_S = 0.25
#: The wearer is still once none has moved for this long, which is longer than the quiet part of a stance.
_STILL_S = 0.5
#: Where the swings peak under this speed, the threshold for moving falls in proportion.
_BRISK_RAD_S = 2.5
#: It falls no lower than this, which is above a gyro's bias.
_LEAST_RAD_S = 0.1
#: Whatever the swings were, this long under `_STILL_RAD_S` is standing.
_LONGEST_S = 0.8
_PEAK_MEMORY_S = 5.0
#: Footswitches show a halt by not changing for this long.
_QUIET_S = 0.75
#: In a slow walk it takes this many times the longest usual wait for a change.
_QUIET_FACTOR = 1.1
#: A lone switch is quiet for most of each stride, and so needs a larger margin.
_QUIET_FACTOR_ALONE = 1.35
#: Shorter waits are bounce, and do not count as usual.
_BOUNCE_S = 0.15
#: Longer ones are halts, and do not count either.
_LONGEST_STANCE_S = 2.5


class Stillness:
    def __init__(self) -> None:
        self._time = self._moved_time = self._moved_slowly_time = nan
        self._peak, self._still = _BRISK_RAD_S, False

    def step(self, time: float, speed: float) -> bool:
        """`speed` is that of the fastest segment. Where it is NaN, the wearer is not known to be still."""
        dt_s, self._time = time - self._time, time
        if not speed < _STILL_RAD_S or isnan(dt_s):
            self._moved_time = self._moved_slowly_time = time
            self._still = False
            if speed * dt_s > 0.0:
                self._peak = max(min(speed, 2 * _BRISK_RAD_S), self._peak * (1.0 - dt_s / _PEAK_MEMORY_S))
        elif not self._still:
            if speed > max(_LEAST_RAD_S, _STILL_RAD_S * self._peak / _BRISK_RAD_S):
                self._moved_slowly_time = time
            now = time + TIME_SLACK_S
            self._still = now - self._moved_slowly_time >= _STILL_S or now - self._moved_time >= _LONGEST_S
        return self._still


class SwitchStillness:
    """For a rig on which nothing else can tell."""

    def __init__(self) -> None:
        self._pressed: list[bool] = []
        self._changed_time, self._limit_s = nan, _QUIET_S
        self._quiet_s = deque([0.0, 0.0], maxlen=8)

    def step(self, time: float, pressed: list[bool]) -> bool:
        quiet_s = time - self._changed_time + TIME_SLACK_S
        if pressed == self._pressed:
            return quiet_s >= self._limit_s
        self._pressed, self._changed_time = pressed, time
        if _BOUNCE_S < quiet_s < _LONGEST_STANCE_S:
            self._quiet_s.append(quiet_s)
            usual_s = sorted(self._quiet_s)[-2]  # the longest may be a halt
            self._limit_s = max(
                _QUIET_S, usual_s * (_QUIET_FACTOR if len(pressed) > 1 else _QUIET_FACTOR_ALONE)
            )
        return False
