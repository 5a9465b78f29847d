"""A weak lean away from level walking that goes on and on, on a rig of two hip encoders.

A faster pace, or more torque through soft straps, changes the hip angles much as a climb does. Without a
trunk IMU to tell them apart, a weak lean that has lasted is more likely one of those, and is allowed for.
"""

from collections import deque
from collections.abc import Callable
from math import inf
from typing import NamedTuple

from exogait._chain.estimators.allowances import Leaning, excused
from exogait._core.signals import MODES

_STAND, _LEVEL, _OTHER = map(MODES.index, ("stand", "level_walk", "other"))
_NOTE_S = 0.2
#: The notes that are kept: 16 s of movement, which is longer than most ramps and flights.
_NOTES = 80


class _Rule(NamedTuple):
    #: A lean counts once this much movement has been seen.
    after_s: float
    #: It is judged at this quantile of the mode's lead over level walking, in log-odds.
    quantile: float
    #: Under this lead it is allowed for in full.
    weak: float
    #: Level walking is then to lead by this much.
    level_lead: float = 2.0
    #: After plainly level walking this is added to the mode instead: a change from that is seldom the pace.
    #: It is less for the descents, which a strap's give resembles.
    favour: float = 0.0


#: In the order of a `Leaning`'s allowances.
_RULES = {
    MODES.index("ramp_ascent"): _Rule(2.0, 0.35, 4.0, favour=0.7),
    MODES.index("ramp_descent"): _Rule(2.0, 0.35, 4.0, favour=0.4),
    MODES.index("stair_ascent"): _Rule(12.0, 0.35, 2.0, favour=1.2),
    MODES.index("stair_descent"): _Rule(12.0, 0.35, 2.0, favour=0.4),
    # Dancing passes for walking now and then, so it is judged by its plainest moments.
    _OTHER: _Rule(5.0, 0.8, 1.0, 3.5),
}


class LastingLean:
    def __init__(self) -> None:
        self._leads: dict[int, deque[float]] = {mode: deque(maxlen=_NOTES) for mode in _RULES}
        self._allowances = [0.0] * len(_RULES)
        self._due = -inf

    def step(
        self, time: float, logits: list[float], leaning: Leaning, may_be_odd: Callable[[], bool]
    ) -> Leaning:
        """From the network's log-odds. Where the calibration calls for an allowance too, the larger holds.

        A lean towards `other` is allowed for only if this may be an odd walk. That is slow to find out.
        """
        if time >= self._due and logits[_STAND] < max(logits):
            self._due = time + _NOTE_S
            self._allowances = [self._note(mode, logits[mode] - logits[_LEVEL]) for mode in _RULES]
        *climbs, other = self._allowances
        pairs = zip((*climbs, other and other * may_be_odd()), leaning.allowances, strict=True)
        return leaning._replace(allowances=tuple(max(own, its) if its else own for own, its in pairs))

    def _note(self, mode: int, lead: float) -> float:
        leads, rule = self._leads[mode], _RULES[mode]
        leads.append(lead)
        lean = sorted(leads)[int(rule.quantile * len(leads))]
        if lean + rule.level_lead < 0.0:
            return max(lean + rule.level_lead, -rule.favour)
        lasted = len(leads) * _NOTE_S >= rule.after_s
        return lasted * excused(lean, rule.weak) * (lean + rule.level_lead)
