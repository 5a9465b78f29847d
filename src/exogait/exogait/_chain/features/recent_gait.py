"""How the hips have lately moved. A ramp shows better against the last strides than against a stored walk."""

from collections import deque
from math import inf, sqrt
from statistics import fmean, median
from typing import NamedTuple

#: How often the hips' angles are noted.
NOTE_S = 0.1
#: The notes that are kept: 16 s of walking, so that a flight of stairs does not move their median.
_NOTES = 160
#: A note counts as walking if the difference of the two hips has changed by this much since the last.
_LEAST_STEP_RAD = 0.03
#: A swing and a cadence take about a stride of notes.
_LEAST_NOTES = 12
#: The latest notes that can be held back, so that the start of a ramp is not its own reference.
_HELD_BACK = 15
#: How far a sine travels in one period, in its own standard deviations.
SINE_TRAVEL = 4 * sqrt(2)


class RecentGait(NamedTuple):
    #: The median of the two hips' mean angle.
    centre_rad: float = 0.0
    #: From 0 to 1, as the notes fill up.
    fullness: float = 0.0
    #: The standard deviation of one hip's angle, and the time of a stride. They are zero at first.
    swing_rad: float = 0.0
    stride_s: float = 0.0


class GaitNotes:
    def __init__(self, hold_back: bool) -> None:
        self.recent = RecentGait()
        self._held_back = _HELD_BACK * hold_back
        #: The hips' mean, their difference, and how much that changed.
        self._notes: deque[tuple[float, float, float]] = deque(maxlen=_NOTES)
        self._difference = inf

    def add(self, left_rad: float, right_rad: float) -> None:
        """Call it every NOTE_S."""
        step, self._difference = abs(left_rad - right_rad - self._difference), left_rad - right_rad
        if not _LEAST_STEP_RAD < step < inf:
            return
        self._notes.append(((left_rad + right_rad) / 2, self._difference, step))
        count = max(len(self._notes) - self._held_back, _LEAST_NOTES)
        centres, differences, steps = zip(*list(self._notes)[:count], strict=True)
        self.recent = RecentGait(median(centres), len(centres) / _NOTES)
        if len(centres) >= _LEAST_NOTES:
            mean = fmean(differences)
            spread = sqrt(fmean([(each - mean) ** 2 for each in differences]))
            stride_s = SINE_TRAVEL * spread / fmean(steps) * NOTE_S
            self.recent = self.recent._replace(swing_rad=spread / 2, stride_s=stride_s)
