"""Noticing assistance that keeps working against the wearer."""

from math import exp, isfinite

from exogait._chain.control.controller import LegTorque

#: Work is summed with this time constant, about two strides.
_MEMORY_S = 2.0
#: No verdict before torque of about its present size has flowed for this long, since a part of a stride can
#: be all against the joint.
_LEAST_S = 1.5
#: Torque that grows by this factor outweighs the work before it, and so counts as new.
_GROWTH = 2.0
#: The margin is the work that the curve means to be helpful. The guard trips if this share of it opposes.
_TRIP = 0.6
#: The guard clears under this share, so that it does not flicker.
_CLEAR = 0.4
#: The least margin, as a share of all work. Wearers differ too much to judge a curve that mostly brakes.
_LEAST_MARGIN_SHARE = 1 / 3


class OppositionGuard:
    """Judges the desired torque and not the commanded one, so that it still judges after the fade-out.

    It is latched until the leg shows otherwise, also through a halt or the loss of the velocity.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._assisted_s = self._opposed_j = self._expected_j = self._work_j = 0.0
        self._size_nm = self._smaller_s = self._grew_at_s = 0.0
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
        self._note_size(abs(desired.torque_nm), dt_s)
        margin_j = max(self._work_j - self._expected_j, _LEAST_MARGIN_SHARE * self._work_j)
        opposed = self._opposed_j > self._expected_j + (_CLEAR if self._tripped else _TRIP) * margin_j
        self._tripped = opposed and (self._tripped or self._assisted_s > self._grew_at_s + _LEAST_S)
        return self._tripped

    def _note_size(self, torque_nm: float, dt_s: float) -> None:
        """Begin the wait for a verdict again when the torque grows, as after a scale of 0."""
        self._assisted_s += dt_s
        self._smaller_s = self._smaller_s + dt_s if _GROWTH * torque_nm < self._size_nm else 0.0
        if torque_nm > _GROWTH * self._size_nm:
            if not self._size_nm or self._assisted_s > _LEAST_S:  # in its first stride, any curve grows
                self._grew_at_s = self._assisted_s
            self._size_nm = torque_nm
        elif self._smaller_s > _MEMORY_S:  # the work of the larger torque is all but forgotten
            self._size_nm = torque_nm
