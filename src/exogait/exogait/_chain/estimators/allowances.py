"""How much to allow for the mode network's leaning on this wearer, judged from their calibration walk.

The network mistakes some people's level walk for a gentle ramp, and some patients' for stairs or for no walk
at all. It makes the same mistake on their calibration walk, which is most likely level. So each mode's
log-odds are lowered until level ground leads on that walk, unless there is good reason to think that the
walk was not level.
"""

from collections.abc import Callable, Sequence
from functools import partial
from math import isfinite, radians
from statistics import median
from typing import NamedTuple

import numpy as np

from exogait._chain.calibration.frames import Calibration, to_segment_frames
from exogait._chain.calibration.motion import integrate
from exogait._core.signals import MODES, SIDES, SLOTS, Floats, Floats32, between

_LEVEL, _UP, _OTHER = map(MODES.index, ("level_walk", "ramp_ascent", "other"))
#: Ramp up, ramp down, stairs up and stairs down, in MODES.
_CLIMBS = slice(_UP, _OTHER)


class Leaning(NamedTuple):
    """What the network makes of the wearer's level walk."""

    #: The slope that it reads into level ground.
    level_rad: float = 0.0
    #: Taken off the log-odds of each climb, and then of `other`.
    allowances: tuple[float, ...] = (0.0,) * len(MODES[_UP:])
    #: By how much level ground then leads each ramp, on average.
    ramp_leads: tuple[float, ...] = (6.0, 6.0)


#: Until there is a level walk to judge by, these allowances rule out every other terrain.
_LEVEL_ONLY = Leaning(allowances=(50.0, 50.0, 50.0, 50.0, 0.0))

#: On the walk, level ground is to lead each climb by this much in log-odds.
_LEADS = np.array([4.5, 4.5, 2.5, 2.5])
#: The same for hip encoders, whose network has already set the angles against that walk.
_HIP_LEAD = 2.0
#: The lead is judged at this quantile, so that a walk that was partly on stairs shows no lean towards them.
_QUANTILE = 0.35
#: Without a shank the leads vary more over a stride, so a lean that lasts throughout is judged at this one.
_LASTING_QUANTILE = 0.85
#: Walking is to lead `other` by this much.
_OTHER_LEAD = 3.0
#: Where it leads by more and a shank can show a freeze, up to this much is added to `other`.
_MOST_ADDED_TO_OTHER = 1.0
#: Another mode's lead on the walk is taken for the network's error up to this.
_WEAK_LEAD = 3.0
#: Over this much more, it is taken more and more for the truth.
_DOUBTED_LEADS = 2.0
#: A walk whose strides measure a steeper slope than this was not level.
_STEEP_RAD = radians(8.0)
#: A thigh whose angle has a smaller standard deviation than this is not climbing.
_CLIMBING_SWING_RAD = 0.22


def allow_for(outputs: Floats32, calibration: Calibration, slopes_rad: Sequence[float]) -> Leaning:
    """From the mode network's outputs and the measured slopes along the leg IMUs' calibration walk."""
    on_shanks = any(name.startswith("shank") for name in calibration.segments)
    level = partial(_belief_in_level, calibration=calibration, on_shanks=on_shanks, slopes_rad=slopes_rad)
    return _leaning(outputs, on_shanks, _LEADS, level)


def allow_for_hips(outputs: Floats32, calibration: Calibration) -> Leaning:
    """The same along the hip encoders' level walk. They have nothing to show that it was not level."""
    return _leaning(outputs, False, _HIP_LEAD, lambda _: 1.0) if calibration.hip_walk else _LEVEL_ONLY


def excused(lead: float, weak: float = _WEAK_LEAD) -> float:
    """The share of another mode's lead over level walking that is taken for the network's error."""
    return between(float(lead), weak + _DOUBTED_LEADS, weak)


def _leaning(
    outputs: Floats32,
    on_shanks: bool,
    wanted_leads: Floats | float,
    belief_in_level: Callable[[Floats], float],
) -> Leaning:
    if not (len(outputs) and isfinite(outputs.sum())):
        return Leaning()
    leads = outputs[:, _CLIMBS] - outputs[:, [_LEVEL]]
    lean, lasting = np.quantile(leads, (_QUANTILE, _LASTING_QUANTILE), axis=0)
    if not on_shanks:
        lean += (lasting - lean) * np.clip(lean / 2 + 1, 0.0, 1.0)
    level = belief_in_level(np.median(leads, axis=0))
    climbs = level * np.maximum(lean + wanted_leads, 0.0)
    odd = float(np.median(outputs[:, _OTHER] - np.logaddexp.reduce(outputs[:, _LEVEL:_OTHER], axis=1)))
    other = excused(odd) * max(odd + _OTHER_LEAD, -_MOST_ADDED_TO_OTHER * on_shanks)
    ramp_leads = (climbs - np.logaddexp.reduce(leads) + np.log(len(leads)))[:2]
    return Leaning(level * float(np.median(outputs[:, -1])), (*climbs.tolist(), other), tuple(ramp_leads))


def _belief_in_level(
    leads: Floats, calibration: Calibration, on_shanks: bool, slopes_rad: Sequence[float]
) -> float:
    """Thighs alone can only show a climb, by their wide swing."""
    if on_shanks:
        return 0.0 if slopes_rad and abs(median(slopes_rad)) > _STEEP_RAD else excused(leads.max())
    if calibration.walk and _thigh_swing_rad(calibration) > _CLIMBING_SWING_RAD:
        return excused(leads[::2].max())
    return 1.0


def _thigh_swing_rad(calibration: Calibration) -> float:
    walk = to_segment_frames(calibration, calibration.walk_values())
    rates = np.nan_to_num(walk[:, [SLOTS[f"thigh_{side}"].start + 4 for side in SIDES]])
    return float(integrate(rates).std(axis=0).max())
