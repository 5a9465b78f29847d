"""Evidence on the ground besides the network's own: the strides' rise, and the wearer's calibration walk.

The network mistakes some people's level walk for a gentle ramp, and some patients' for stairs or for no walk
at all. It makes the same mistake on their calibration walk, which is most likely level, so that shows how
much to allow for. Where that walk leaves it in no doubt, it is a little quicker to suspect a freeze,
if a shank is there to show one.
"""

from collections.abc import Sequence
from math import exp, isfinite, log, radians
from typing import NamedTuple

import numpy as np

from exogait._chain.calibration.frames import Calibration
from exogait._chain.estimators.base.network import Network
from exogait._chain.features.cnn_window import CnnWindow, is_held, walk_windows
from exogait._core.signals import MODES, WALKING_MODES, Floats32, Sample, Sensors, clamp

_LEVEL, _UP, _OTHER = map(MODES.index, ("level_walk", "ramp_ascent", "other"))
_RAMPS = WALKING_MODES.index("ramp_ascent"), WALKING_MODES.index("ramp_descent")
#: The ramps and the stairs, in MODES.
_CLIMBS = slice(_UP, _OTHER)
#: On the calibration walk, level ground is to lead each of them by this much in log-odds.
_LEADS = np.array([4.5, 4.5, 2.5, 2.5])
#: On the calibration walk, walking is to lead `other` by this much in log-odds.
_OTHER_LEAD = 3.0
#: Where it leads by more, up to this much is added to `other`, so that a freeze shows sooner.
_MOST_SUSPICION = 1.0
#: Between these leads of another mode, the walk is less and less taken for a level one.
_LEVEL_WALK_LEADS = (3.0, 5.0)
#: A measured slope beyond this counts for a ramp, and a smaller one against it.
_RAMP_RAD = radians(4.0)
#: It counts by one in log-odds for each of these.
_RAD_PER_ODDS = radians(1.0)
#: It counts little for a ramp, since a sensor's offset often makes level ground slope.
_MOST_FOR = 0.5
#: It counts up to this much against one.
_MOST_AGAINST = 4.0
#: No stairs are flatter than this.
_LEAST_STAIRS_RAD = radians(12.0)
#: The measured slope's part in that of the ground. Its error is about 2.5°, and the network's 1.5°.
_MEASURED_SHARE = 0.3


class Terrain(NamedTuple):
    """It follows the rows of the window."""

    measured_rad: float
    #: What the network makes of the wearer's level walk.
    level_rad: float
    #: Taken off the log-odds of each ramp, of the stairs, and of `other`.
    allowances: tuple[float, ...]

    @classmethod
    def read(cls, window: Floats32) -> "Terrain":
        measured_rad, level_rad, *allowances = window[-TERRAIN_SIZE:].tolist()
        return cls(measured_rad, level_rad, tuple(allowances))

    def weigh(self, logits: list[float]) -> list[float]:
        """Only the allowance for `other` changes the odds of walking at all."""
        walking = logits[_LEVEL:_OTHER]
        weighed = [
            logit - allowed for logit, allowed in zip(walking, (0.0, *self.allowances[:-1]), strict=True)
        ]
        if isfinite(self.measured_rad):
            for ramp, slope_rad in zip(_RAMPS, (self.measured_rad, -self.measured_rad), strict=True):
                weighed[ramp] += clamp((slope_rad - _RAMP_RAD) / _RAD_PER_ODDS, -_MOST_AGAINST, _MOST_FOR)
        lost = _in_all(walking) - _in_all(weighed)
        return [*logits[:_LEVEL], *(logit + lost for logit in weighed), logits[_OTHER] - self.allowances[-1]]

    def ground_slope(self, recognised_rad: float) -> float:
        slope_rad = recognised_rad - self.level_rad
        if abs(self.measured_rad) < _LEAST_STAIRS_RAD:
            slope_rad += _MEASURED_SHARE * (self.measured_rad - slope_rad)
        return slope_rad

    def stairs_slope(self, mode: str) -> float:
        """NaN until a stride of these stairs has been measured."""
        sign = 1.0 if mode == "stair_ascent" else -1.0
        return self.measured_rad if sign * self.measured_rad > _LEAST_STAIRS_RAD else np.nan


TERRAIN_SIZE = 2 + len(MODES[_UP:])


class TerrainWindow:
    """The rows of `CnnWindow`, and then a `Terrain`."""

    def __init__(self, inputs: Sequence[str], sensors: Sensors, classifier: Network, period_s: float) -> None:
        self._inputs, self._sensors, self._classifier = inputs, sensors, classifier
        self._rows = CnnWindow(inputs, sensors, period_s)
        self._calibration: Calibration | None = None
        self._tail = np.zeros(TERRAIN_SIZE, np.float32)

    def step(self, sample: Sample, calibration: Calibration) -> Floats32:
        if calibration is not self._calibration:
            self._calibration = calibration
            outputs = [
                self._classifier(each)[0][0]
                for each in walk_windows(self._inputs, self._sensors, calibration)
            ]
            on_shanks = any(name.startswith("shank") for name in calibration.segments)
            self._tail[1:] = allow_for(np.array(outputs), on_shanks) if outputs else 0.0
        rows = self._rows.step(sample, calibration)
        if not len(rows) or is_held(rows):
            return rows
        self._tail[0] = sample.slope_rad
        return np.concatenate([rows, self._tail])


def _in_all(logits: list[float]) -> float:
    top = max(logits)
    return top + log(sum([exp(logit - top) for logit in logits]))


def allow_for(outputs: Floats32, on_shanks: bool = True) -> list[float]:
    """`level_rad` and the allowances, from the mode network's outputs along the calibration walk."""
    if not isfinite(outputs.sum()):
        return [0.0] * (TERRAIN_SIZE - 1)
    leads = outputs[:, _CLIMBS] - outputs[:, [_LEVEL]]
    level = _belief(np.median(leads, axis=0).max())
    # A walk that was partly on stairs shows no lasting lean towards them.
    climbs = level * np.maximum(np.quantile(leads, 0.35, axis=0) + _LEADS, 0.0)
    odd = float(np.median(outputs[:, _OTHER] - np.logaddexp.reduce(outputs[:, _LEVEL:_OTHER], axis=1)))
    other = _belief(odd) * max(odd + _OTHER_LEAD, -_MOST_SUSPICION * on_shanks)
    return [level * float(np.median(outputs[:, -1])), *climbs.tolist(), other]


def _belief(lead: float) -> float:
    return float(np.interp(lead, _LEVEL_WALK_LEADS, (1.0, 0.0)))
