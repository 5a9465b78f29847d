"""From the voltage of a foot's force-sensitive resistors to pressed or not."""

from collections import deque

_WINDOW_S = 3.0
_REFIT_S = 0.1
#: From the lifted to the loaded level. It is low, because a heel alone gives half of the sum.
_PRESS_SHARE = 0.3
#: Lower still, so that noise about one threshold does not make the switch chatter.
_RELEASE_SHARE = 0.15
_LEAST_SWING_V = 0.2
#: Until the first step: an unloaded resistor gives about 0 V, and a loaded one over 1 V.
_FIRST_LEVELS_V = (0.0, 1.5)


class ContactDetector:
    """Two thresholds between the lifted and the loaded level, which it learns from the last few seconds.

    Only a swing as large as a step's moves the levels, so they hold while the wearer stands or sits.
    """

    def __init__(self, rate_hz: float) -> None:
        self._recent: deque[float] = deque(maxlen=round(_WINDOW_S * rate_hz))
        self._refit_every = max(round(_REFIT_S * rate_hz), 1)
        self._samples = 0
        self._lifted_v, self._loaded_v = _FIRST_LEVELS_V
        self._least_swing_v = _LEAST_SWING_V
        self._pressed = False

    def step(self, volts: float) -> bool:
        self._recent.append(volts)
        self._samples += 1
        if self._samples % self._refit_every == 0:
            self._refit()
        share = _RELEASE_SHARE if self._pressed else _PRESS_SHARE
        self._pressed = volts > self._lifted_v + share * (self._loaded_v - self._lifted_v)
        return self._pressed

    def _refit(self) -> None:
        ordered = sorted(self._recent)
        outliers = len(ordered) // 10
        low, high = ordered[outliers], ordered[-1 - outliers]
        if high - low >= max(self._least_swing_v, high / 4):
            self._lifted_v, self._loaded_v = low, high
            # It rises at once and falls slowly, or the last of a step leaving the window would wear it down.
            self._least_swing_v = max(_LEAST_SWING_V, (high - low) / 2, 0.99 * self._least_swing_v)
