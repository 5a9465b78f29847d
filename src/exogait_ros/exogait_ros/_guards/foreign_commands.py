"""Noticing commands on `effort_commands` that neither the supervisor nor its watchdog has sent.

Messages are counted, and not publishers: DDS lists a killed process's publishers for many seconds more.
"""

from collections import deque
from math import inf

from exogait_ros._base.effort import NUMBERS_AT

#: The fault lasts for this long after the last foreign command, so that one a second keeps it up.
_HOLD_S = 2.5
#: How long the watchdog's last zero may take to arrive.
_DELIVERY_S = 0.5


class ForeignCommands:
    def __init__(self) -> None:
        #: By the steady clock.
        self.fault_until = -inf
        #: How many of our commands have not come back: zeros, and others. A lost one hides a foreign one.
        self._in_flight = [0, 0]
        self._zeros: deque[float] = deque([-inf] * 3, maxlen=3)

    def sent(self, pushing: bool) -> None:
        self._in_flight[pushing] += 1

    def receive(self, data: bytes, now: float, unguarded_at: float) -> None:
        """`unguarded_at` is when the watchdog last had reason to send zeros."""
        pushing = any(data[NUMBERS_AT:])
        if self._in_flight[pushing]:
            self._in_flight[pushing] -= 1
        elif pushing:
            self.fault_until = now + _HOLD_S
        elif now - unguarded_at > _DELIVERY_S:
            self._zeros.append(now)
            if now - self._zeros[0] < _HOLD_S:  # a single zero may be the watchdog's, ahead of its heartbeat
                self.fault_until = now + _HOLD_S
