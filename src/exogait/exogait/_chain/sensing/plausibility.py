"""The slow checks of one IMU: the gain of its gyro, and gravity."""

from math import hypot

from exogait._chain.sensing.debounce import CumulativeSum
from exogait._core.signals import GRAVITY

#: How much the acceleration varies, in m/s² for each rad/s, where the gyro reads far too much.
_LEAST_SHAKING = 0.45
#: The same where it reads far too little. A walking leg has 1 to 4, and a trunk up to 7.
_SHAKING = {"leg": 5.5, "trunk": 18.0}
#: The time constants between which it is measured: above an impact, and below sitting down.
_SHAKE_BAND_S = (0.06, 0.35)
_PLAUSIBLE_MEAN_S = 2.0
#: The means are updated this often, whatever the sensor's rate.
_UPDATE_S = 0.015
#: They are judged this often.
_VERDICT_S = 0.11
_WILDEST_ACC = 160.0
_GRAVITY_MEAN_S = 5.0
#: The share of that mean that must be filled, which takes longer than a jump.
_LEAST_SEEN = 0.25


class Plausibility:
    """Whether the gyro and the accelerometer fit each other and gravity, over some seconds."""

    def __init__(self, on_leg: bool) -> None:
        self.misfit = self.weightless = False
        #: Whether the mean acceleration is too large to be gravity.
        self.offset = False
        self._most_shaking = _SHAKING["leg" if on_leg else "trunk"]
        #: The acceleration, smoothed by each time constant; the first two are empty before any reading.
        self._quick: tuple[float, ...] = ()
        self._slow: tuple[float, ...] = ()
        self._gravity = 0.0, 0.0, 0.0
        self._shaking = self._speed = self._size = self._seen = self._waited_s = self._unjudged_s = 0.0
        self._misfit = CumulativeSum(2.5)

    def step(self, acc: list[float], size: float, speed: float, dt_s: float) -> None:
        """`size` is that of the acceleration, and `speed` that of the angular rate."""
        self._waited_s = dt_s = self._waited_s + dt_s
        if dt_s < _UPDATE_S or size > _WILDEST_ACC:
            return
        quick_s, slow_s = _SHAKE_BAND_S
        dt_s, self._waited_s = dt_s if dt_s < quick_s else quick_s, 0.0
        x, y, z = acc
        (a, b, c), share = self._quick or acc, dt_s / quick_s
        self._quick = a, b, c = a + share * (x - a), b + share * (y - b), c + share * (z - c)
        (u, v, w), share = self._slow or acc, dt_s / slow_s
        self._slow = u, v, w = u + share * (x - u), v + share * (y - v), w + share * (z - w)
        share = dt_s / _PLAUSIBLE_MEAN_S
        self._shaking += (hypot(a - u, b - v, c - w) - self._shaking) * share
        self._speed += ((speed if speed < 40.0 else 40.0) - self._speed) * share
        (a, b, c), share = self._gravity, dt_s / _GRAVITY_MEAN_S
        self._gravity = a + share * (x - a), b + share * (y - b), c + share * (z - c)
        self._size += (size - self._size) * share
        self._seen += (1.0 - self._seen) * share
        self._unjudged_s += dt_s
        if self._unjudged_s >= _VERDICT_S:
            self._judge()

    def _judge(self) -> None:
        dt_s, self._unjudged_s = self._unjudged_s, 0.0
        too_slow = self._shaking > max(0.8, self._most_shaking * self._speed)
        too_fast = self._speed > 2.5 and self._shaking < _LEAST_SHAKING * self._speed
        self.misfit = self._misfit.add(dt_s if too_slow or too_fast else -dt_s)
        gravity = hypot(*self._gravity)
        self.offset = gravity > 1.3 * GRAVITY
        # In g, the mean is 1 and as large as the readings. Without gravity it is small, or they cancel in it.
        least = max(0.5 * self._seen, min(0.5 * self._size, 0.35 * GRAVITY))
        self.weightless = gravity < least and self._seen > _LEAST_SEEN
