"""Smoothing a classifier's probabilities into a steady mode."""

from math import exp, nan
from operator import mul

from exogait._core.signals import MODES, ModeEstimate

#: Level ground and the ramps, in MODES.
_GROUND = slice(1, 4)
#: A mode takes over once it is this much more probable than the present one.
_MARGIN = 0.2
_SETTLED = 0.98
EVEN_ODDS = (1.0, 1.0, 1.0)


def is_settled(mode: str, chances: list[float]) -> bool:
    """Whether these chances leave no doubt about the mode, but for the slow choice between grounds."""
    place = MODES.index(mode)
    return (sum(chances[_GROUND]) if _GROUND.start <= place < _GROUND.stop else chances[place]) > _SETTLED


class ModeFilter:
    """Stairs and stops show within a step and must be followed at once. A gentle ramp shows only over
    strides, and mistaking it for level ground does little harm, so that choice has its own time constant.
    """

    def __init__(self, smoothing_s: float, slope_smoothing_s: float) -> None:
        self._smoothing_s, self._slope_smoothing_s = smoothing_s, slope_smoothing_s
        self._time: float | None = None
        self._mode = 0
        self._chances = [0.0] * len(MODES)
        #: Faded sums, each weighted by the chance of being on the ground: the three grounds, and the slope.
        self._grounds = [0.0] * 3
        self._slope_sum = 0.0

    def step(
        self, time: float, chances: list[float], slope_rad: float, ground_odds: tuple[float, ...] = EVEN_ODDS
    ) -> ModeEstimate:
        """`ground_odds` are factors on level ground and the ramps, from evidence that needs no smoothing."""
        if self._time is None:
            fast, slow = 1.0, 0.01
        else:
            fast = 1.0 - exp((self._time - time) / self._smoothing_s)
            slow = 1.0 - exp((self._time - time) / self._slope_smoothing_s)
        self._time = time
        self._chances = [old + fast * (new - old) for old, new in zip(self._chances, chances, strict=True)]
        self._grounds = [
            old + slow * (new - old) for old, new in zip(self._grounds, chances[_GROUND], strict=True)
        ]
        self._slope_sum += slow * (sum(chances[_GROUND]) * slope_rad - self._slope_sum)

        smoothed = self._chances.copy()
        on_ground, weight = sum(smoothed[_GROUND]), sum(self._grounds) + 1e-30
        grounds = list(map(mul, self._grounds, ground_odds))
        share = on_ground / (sum(grounds) + 1e-30)
        smoothed[_GROUND] = [share * ground for ground in grounds]
        best = max(smoothed)
        if best > smoothed[self._mode] + _MARGIN:
            self._mode = smoothed.index(best)
        return ModeEstimate(
            MODES[self._mode], tuple(smoothed), self._slope_sum / weight if on_ground > 0.05 else nan
        )
