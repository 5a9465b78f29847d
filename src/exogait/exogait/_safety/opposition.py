"""Noticing assistance that keeps working against the wearer."""

from math import exp, isfinite

from exogait._control.controller import LegTorque

#: Work is summed with this time constant, about two strides.
_MEMORY_S = 2.0
#: No verdict before the leg has been assisted for this long.
_LEAST_S = 1.5
#: The guard trips this far along the way from the curve's own opposing share to all of the work.
_MARGIN = 0.6


class OppositionGuard:
    """Judges the desired torque and not the commanded one, so that its verdict outlasts the fade-out."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._assisted_s = self._excess_j = 0.0

    def step(self, desired: LegTorque, velocity: float, dt_s: float) -> bool:
        """Whether the leg is being opposed. Without a joint velocity there is no verdict."""
        power_w = desired.torque_nm * velocity
        if not desired.mode or not isfinite(power_w * desired.opposing_share):
            self.reset()
            return False
        allowed = desired.opposing_share + _MARGIN * (1.0 - desired.opposing_share)
        excess_w = max(0.0, -power_w) - allowed * abs(power_w)
        self._excess_j = self._excess_j * exp(-dt_s / _MEMORY_S) + excess_w * dt_s
        self._assisted_s += dt_s
        return self._assisted_s > _LEAST_S and self._excess_j > 0.0
