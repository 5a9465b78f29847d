"""Whether the wearer is walking. Earlier stages give the evidence, and later ones take this verdict.

The state is the first of these that holds. Only the last two get torque.

1. `STILL`: the legs have stopped moving, whatever the estimator says.
2. `STANDING`, `OTHER`, `NO_MODE`: the mode is not one of walking, or the stream is too young to tell.
3. `HOLD_OFF`: `other` has lately been likely. Dancing and freezing pass for walking now and then, so a
   hold-off timer fills while `other` is likely, and must run down in plain walking.
4. `NO_PHASE`: neither leg has a phase.
5. `HALTING`: the wearer may be about to stop, turn or shuffle. If confidence falls now, that is no fault.
6. `WALKING`.
"""

from enum import Enum
from math import isnan

from exogait._core.faults import Fault, describe
from exogait._core.signals import MODES, WALKING_MODES, PhaseEstimate, walking_share

_OTHER = MODES.index("other")
#: Above this chance of `other` the timer fills. Real walking seldom stays above it for long.
_LIKELY_OTHER = 0.15
#: Seconds on the timer for each second in which `other` is certain.
_FILL_RATE = 4.0
#: The timer holds two strides at most, so that walking after a dance is soon assisted.
_LONGEST_HOLD_OFF_S = 2.5
#: A timer under this holds nothing off, so that a turn or a stumble does not end the torque.
_DEBOUNCE_S = 0.4
#: Under this chance of walking, the wearer may be halting.
_PLAIN_WALKING = 0.85
#: One swing of a leg looks much the same in a skip and in a walk. So for this long after a stream begins,
#: only plain walking counts.
_FIRST_STEP_S = 0.7
#: In that step the timer fills only above this chance of `other`, since any walk begins in doubt.
_PLAIN_OTHER = 0.85


class Walking(Enum):
    """The verdict. Its value says why there is no torque, should there be none."""

    STILL = "the legs are still"
    STANDING = "the wearer is not seen to walk: the mode is stand"
    OTHER = "the wearer is not seen to walk: the mode is other"
    NO_MODE = "the wearer is not seen to walk: the mode is unknown"
    HOLD_OFF = describe(Fault.NOT_WALKING.text)
    NO_PHASE = "no leg has a phase yet"
    HALTING = "the wearer seems to halt, turn or shuffle"
    WALKING = ""


ASSISTED = (Walking.HALTING, Walking.WALKING)
_AT_REST = {"stand": Walking.STANDING, "other": Walking.OTHER}


class WalkingDetector:
    def __init__(self) -> None:
        self._hold_off_s = self._age_s = 0.0

    def step(
        self, still: bool, mode: str, probabilities: tuple[float, ...], phase: PhaseEstimate, dt_s: float
    ) -> Walking:
        """`probabilities` are those of MODES. Without them, the mode is taken as certain."""
        self._age_s += dt_s
        other = probabilities[_OTHER] if probabilities else 0.0
        first_step = self._age_s < _FIRST_STEP_S
        if other > (_PLAIN_OTHER if first_step else _LIKELY_OTHER):
            self._hold_off_s = min(self._hold_off_s + _FILL_RATE * other * dt_s, _LONGEST_HOLD_OFF_S)
        elif self._hold_off_s:
            self._hold_off_s = max(self._hold_off_s - dt_s, 0.0)
        if still:
            return Walking.STILL
        if mode not in WALKING_MODES:
            return _AT_REST.get(mode, Walking.NO_MODE)
        if self._hold_off_s > _DEBOUNCE_S:
            return Walking.HOLD_OFF
        if isnan(phase.legs[0].phase) and isnan(phase.legs[1].phase):
            return Walking.NO_PHASE
        if 0.0 < walking_share(probabilities) < _PLAIN_WALKING:
            return Walking.NO_MODE if first_step else Walking.HALTING
        return Walking.WALKING
