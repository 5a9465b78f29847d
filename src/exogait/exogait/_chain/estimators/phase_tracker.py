"""Following a noisy phase without lag."""

from math import exp

from exogait._core.signals import wrap_phase

#: Further off than this, in strides, the track is dropped and starts again.
_LOST = 0.2
_CORRECTION_MEAN_S = 1.0


class PhaseTracker:
    """Moves on at the given rate, and is drawn to the given phase with a time constant."""

    def __init__(self, smoothing_s: float) -> None:
        self._smoothing_s = smoothing_s
        self._time: float | None = None
        self._phase = 0.0
        #: How fast the track has lately been corrected, in strides a second.
        self.correction_hz = 0.0

    def step(self, time: float, phase: float, rate_hz: float) -> float:
        """How far the track lies ahead of the given phase, in strides."""
        lead = 0.0
        if self._time is not None:
            elapsed_s = time - self._time
            off = wrap_phase(self._phase + rate_hz * elapsed_s - phase)
            lead = off * exp(-elapsed_s / self._smoothing_s) if -_LOST < off < _LOST else 0.0
            self.correction_hz += (abs(off - lead) - self.correction_hz * elapsed_s) / _CORRECTION_MEAN_S
        self._time, self._phase = time, phase + lead
        return lead
