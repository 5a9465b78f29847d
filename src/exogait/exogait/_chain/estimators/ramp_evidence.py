"""What the strides' measured slope says of a ramp.

A shank IMU's offset makes level ground slope by a few degrees, so the slope is set against that of the
calibration walk. Single strides scatter, and far more on some rigs than on others. So only the slope that two
successive measurements agree on counts for a ramp, and only beyond this rig's own scatter.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import isnan, nan, radians
from statistics import median

from exogait._core.signals import clamp

#: No stairs are flatter than this.
LEAST_STAIRS_RAD = radians(12.0)
#: A calibration walk that slopes more may have been on a ramp. Any slope from this to its own is then level.
_LIKELY_OFFSET_RAD = radians(1.5)
#: With fewer measurements than this, the walk is taken as flat.
_LEAST_SLOPES = 4
#: The change from one measurement to the next that is then assumed.
_USUAL_SCATTER_RAD = radians(1.0)
#: The share that each new change has in the scatter.
_SCATTER_WEIGHT = 0.03
#: A slope counts from this many times the scatter.
_SCATTERS = 2.0


class RampEvidence:
    def __init__(self, walk_slopes_rad: Sequence[float]) -> None:
        slopes = [slope for slope in walk_slopes_rad if abs(slope) < LEAST_STAIRS_RAD]
        level, self._scatter = 0.0, _USUAL_SCATTER_RAD
        if len(slopes) >= _LEAST_SLOPES:
            level, self._scatter = median(slopes), median(abs(b - a) for a, b in pairwise(slopes))
        self._low, self._high = sorted([level, clamp(level, -_LIKELY_OFFSET_RAD, _LIKELY_OFFSET_RAD)])
        self._last = nan
        #: The latest slope beyond what counts as level; NaN when no stride tells.
        self.departure_rad = nan
        #: The part of it that is beyond doubt; zero on level ground.
        self.sure_rad = 0.0

    def step(self, slope_rad: float) -> None:
        """Take `StrideMeter.slope_rad`, as often as it suits."""
        before, self._last = self._last, slope_rad
        if slope_rad == before or (isnan(slope_rad) and isnan(before)):
            return
        self.departure_rad, self.sure_rad = slope_rad - clamp(slope_rad, self._low, self._high), 0.0
        if abs(before) < LEAST_STAIRS_RAD and abs(slope_rad) < LEAST_STAIRS_RAD:
            margin = _SCATTERS * self._scatter
            up, down = min(before, slope_rad) - self._high, max(before, slope_rad) - self._low
            self.sure_rad = max(up - margin, 0.0) + min(down + margin, 0.0)
            self._scatter += _SCATTER_WEIGHT * (abs(slope_rad - before) - self._scatter)
