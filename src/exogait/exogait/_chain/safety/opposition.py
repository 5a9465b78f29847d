"""Noticing assistance that keeps working against the wearer."""

from math import exp, isfinite

from exogait._chain.control.controller import LegTorque

#: Work is summed with this time constant, about two strides.
_MEMORY_S = 2.0
#: No verdict before the leg has been assisted for this long.
_LEAST_S = 1.5
#: The guard trips this far along the way from the curve's own opposing share to all of the work.
_TRIP = 0.6
#: It clears under this, so that it does not flicker.
_CLEAR = 0.4


class OppositionGuard:
    """Judges the desired torque and not the commanded one, so that it still judges after the fade-out.

    It is latched until the leg shows otherwise, also through a halt or the loss of the velocity.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._assisted_s = self._opposed_j = self._expected_j = self._work_j = 0.0
        self._tripped = False

    def step(self, desired: LegTorque, velocity: float, dt_s: float) -> bool:
        """Whether the leg is being opposed. Without a joint velocity there is no new verdict."""
        power_w = desired.torque_nm * velocity
        if not desired.mode or not isfinite(power_w * desired.opposing_share):
            if not self._tripped:
                self.reset()
            return self._tripped
        kept, work_j = exp(-dt_s / _MEMORY_S), abs(power_w) * dt_s
        self._work_j = kept * self._work_j + work_j
        self._opposed_j = kept * self._opposed_j + (power_w < 0.0) * work_j
        self._expected_j = kept * self._expected_j + desired.opposing_share * work_j
        self._assisted_s += dt_s
        margin_j = (_CLEAR if self._tripped else _TRIP) * (self._work_j - self._expected_j)
        self._tripped = self._assisted_s > _LEAST_S and self._opposed_j > self._expected_j + margin_j
        return self._tripped
