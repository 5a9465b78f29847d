"""Evidence on the terrain besides the network's own: the wearer's calibration walk, and the strides' rise."""

from math import exp, log, radians
from typing import NamedTuple

import numpy as np

from exogait._chain.calibration.frames import Calibration
from exogait._chain.estimators.allowances import Leaning, allow_for, allow_for_hips
from exogait._chain.estimators.base.network import Network
from exogait._chain.estimators.ramp_evidence import LEAST_STAIRS_RAD, RampEvidence
from exogait._chain.features.cnn_window import CnnWindow, is_held
from exogait._chain.features.stride_meter import walk_slopes
from exogait._core.signals import MODES, WALKING_MODES, Floats32, Sample, clamp

_LEVEL, _OTHER = map(MODES.index, ("level_walk", "other"))
#: The ramp and the stairs, in WALKING_MODES.
_ASCENTS = WALKING_MODES.index("ramp_ascent"), WALKING_MODES.index("stair_ascent")
_DESCENTS = WALKING_MODES.index("ramp_descent"), WALKING_MODES.index("stair_descent")
_STEEPEST_RAMP_RAD = radians(18.0)
#: A measured slope that departs from level by less than this counts against a ramp.
_RAMP_RAD = radians(2.5)
#: It does so by one in log-odds for each of these that it falls short.
_AGAINST_RAD = radians(0.6)
_MOST_AGAINST = 4.0
#: A slope that is beyond doubt counts for a ramp, by one in log-odds for each of these.
_FOR_RAD = radians(0.2)
#: It wins only if the network leans towards that ramp too, by this much more than on the level walk.
_LEAST_LEAN = 2.5
#: The measured slope's part in that of the ground. Its error is about 2.5°, and the network's 1.5°.
_MEASURED_SHARE = 0.3


class Terrain(NamedTuple):
    """It follows the rows of the window."""

    #: The slope of the last strides, and the two figures of its `RampEvidence`.
    measured_rad: float
    departure_rad: float
    sure_rad: float
    leaning: Leaning

    @classmethod
    def read(cls, window: Floats32) -> "Terrain":
        measured_rad, departure_rad, sure_rad, level_rad, *allowances, up, down = window[
            -TERRAIN_SIZE:
        ].tolist()
        return cls(measured_rad, departure_rad, sure_rad, Leaning(level_rad, tuple(allowances), (up, down)))

    def weigh(self, logits: list[float]) -> list[float]:
        """Only the allowance for `other` changes the odds of walking at all."""
        walking, (*climbs, other) = logits[_LEVEL:_OTHER], self.leaning.allowances
        weighed = [logit - allowed for logit, allowed in zip(walking, (0.0, *climbs), strict=True)]
        for ramp, stairs, slope_rad in ((*_ASCENTS, self.departure_rad), (*_DESCENTS, -self.departure_rad)):
            if slope_rad > _STEEPEST_RAMP_RAD:  # what looks like a ramp is stairs
                weighed[stairs] = _log_sum_exp([weighed[stairs], weighed[ramp]])
                weighed[ramp] -= _MOST_AGAINST
            elif slope_rad < _RAMP_RAD:
                weighed[ramp] -= min((_RAMP_RAD - slope_rad) / _AGAINST_RAD, _MOST_AGAINST)
        lost = _log_sum_exp(walking) - _log_sum_exp(weighed)
        return [*logits[:_LEVEL], *(logit + lost for logit in weighed), logits[_OTHER] - other]

    @property
    def ground_odds(self) -> tuple[float, float, float]:
        """Factors on the odds of level ground, a ramp up and a ramp down."""
        lead = self.leaning.ramp_leads[0 if self.sure_rad > 0.0 else 1]
        factor = exp(clamp(lead - _LEAST_LEAN, 0.0, abs(self.sure_rad) / _FOR_RAD))
        return (1.0, factor, 1.0) if self.sure_rad > 0.0 else (1.0, 1.0, factor)

    def ground_slope(self, recognised_rad: float) -> float:
        slope_rad = recognised_rad - self.leaning.level_rad
        if abs(self.measured_rad) < LEAST_STAIRS_RAD:
            share = max(_MEASURED_SHARE, min(abs(self.sure_rad) / _RAMP_RAD, 1.0))
            slope_rad += share * (self.departure_rad - slope_rad)
        return slope_rad

    def stairs_slope(self, mode: str) -> float:
        """NaN until a stride of these stairs has been measured."""
        sign = 1.0 if mode == "stair_ascent" else -1.0
        return self.measured_rad if sign * self.measured_rad > LEAST_STAIRS_RAD else np.nan


TERRAIN_SIZE = 4 + len(Leaning().allowances) + len(Leaning().ramp_leads)


class TerrainWindow:
    """The rows of a window, and then a `Terrain`."""

    def __init__(self, rows: CnnWindow, classifier: Network, of_hips: bool) -> None:
        self._rows, self._classifier, self._of_hips = rows, classifier, of_hips
        self._calibration: Calibration | None = None
        self._ramp, self._tail = RampEvidence(()), np.zeros(TERRAIN_SIZE, np.float32)

    def step(self, sample: Sample, calibration: Calibration) -> Floats32:
        if calibration is not self._calibration:
            self._judge(calibration)
        rows = self._rows.step(sample, calibration)
        if not len(rows) or is_held(rows):
            return rows
        self._ramp.step(sample.slope_rad)
        self._tail[:3] = sample.slope_rad, self._ramp.departure_rad, self._ramp.sure_rad
        return np.concatenate([rows, self._tail])

    def _judge(self, calibration: Calibration) -> None:
        outputs = np.array([self._classifier(each)[0][0] for each in self._rows.on_the_walk(calibration)])
        slopes_rad = walk_slopes(calibration)
        leaning = (
            allow_for_hips(outputs, calibration)
            if self._of_hips
            else allow_for(outputs, calibration, slopes_rad)
        )
        self._calibration, self._ramp = calibration, RampEvidence(slopes_rad)
        self._tail[3:] = leaning.level_rad, *leaning.allowances, *leaning.ramp_leads


def _log_sum_exp(logits: list[float]) -> float:
    top = max(logits)
    return top + log(sum([exp(logit - top) for logit in logits]))
