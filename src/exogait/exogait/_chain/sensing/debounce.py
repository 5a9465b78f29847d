"""Debouncing the signs that a sensor has failed, and latching its fault until it has recovered."""

from math import inf

from exogait._core.faults import Fault
from exogait._core.signals import TIME_SLACK_S

#: A fault is latched until the sensor has been healthy for this long.
_RECOVERY_S = 2.0
_LONGEST_RECOVERY_S = 16.0
#: A sensor that fails again within this long needs twice its last recovery time.
_RELAPSE_S = 30.0


class CumulativeSum:
    """In seconds: it rises while a sign of failure outweighs the signs of health."""

    __slots__ = ("_enough_s", "sum_s")

    def __init__(self, enough_s: float) -> None:
        self._enough_s, self.sum_s = enough_s, 0.0

    def add(self, seconds: float) -> bool:
        total = self.sum_s + seconds
        if total < self._enough_s:
            self.sum_s = total if total > 0.0 else 0.0
            return False
        self.sum_s = min(total, 1.5 * self._enough_s)
        return True


class FaultLatch:
    def __init__(self) -> None:
        self._fault: Fault | None = None
        self._failed_time = -inf
        self._recovery_s = _RECOVERY_S

    def step(self, time: float, symptom: Fault | None) -> Fault | None:
        """The latched fault: the first symptom, until there has been none for long enough."""
        healthy_s = time - self._failed_time + TIME_SLACK_S
        if symptom:
            if not self._fault:
                self._fault = symptom
                self._recovery_s = (
                    min(2 * self._recovery_s, _LONGEST_RECOVERY_S) if healthy_s < _RELAPSE_S else _RECOVERY_S
                )
            self._failed_time = time
        elif healthy_s >= self._recovery_s:
            self._fault = None
        return self._fault
