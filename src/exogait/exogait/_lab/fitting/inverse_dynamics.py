"""Strides of one joint's moment, cut from the output of OpenSim's inverse dynamics.

The file has no gait events, so toe-off is taken from the ankle's moment, which ends with it.
"""

from typing import NamedTuple

import numpy as np

from exogait._core.errors import ExogaitError
from exogait._core.signals import SIDES, Floats
from exogait._edges.recordings.gait_lab.opensim import coordinate
from exogait._edges.recordings.tables.storage import Storage

#: In normal walking, the plantarflexion moment has fallen to this share of its peak at toe-off.
_AT_TOE_OFF = 0.2
#: A push-off reaches this share of the largest. A stance beside the force plates does not.
_PUSH_OFF = 0.6
#: The share of a stride from heel strike to toe-off.
_STANCE = 0.6
_SHORTEST_STRIDE_S = 0.5
_LONGEST_STRIDE_S = 3.0


class Strides(NamedTuple):
    #: The event at phase 0; "" if the whole file was taken as one stride.
    origin: str
    phase: Floats
    moment: Floats
    #: The direction that the coordinate counts as positive; "" where that depends on the model.
    positive: str
    note: str


def is_inverse_dynamics(table: Storage) -> bool:
    return any(
        name.endswith("_moment") and coordinate(name.removesuffix("_moment")) for name in table.names
    ) or any("inverse dynamics" in line.lower() for line in table.preamble)


def read_strides(table: Storage, joint: str, side: str = "") -> Strides:
    """Of both legs together, unless a side is given."""
    time, *columns = table.columns()
    found = {
        (named.joint, named.side): (named, column)
        for name, column in zip(table.names[1:], columns, strict=True)
        if (named := coordinate(name.removesuffix("_moment")))
    }
    sides = [one for one in SIDES if (joint, one) in found and side in ("", one)]
    if not sides:
        raise ExogaitError(f"{table.path} has no moment of the {f'{side} {joint}'.strip()}")
    positive = found[joint, sides[0]][0].positive
    toe_offs = {one: _toe_offs(time, found["ankle", one][1]) for one in SIDES if ("ankle", one) in found}
    stride_s = _stride_s(toe_offs)
    points = []
    for one in sides if stride_s else ():
        for toe_off in toe_offs.get(one, ()):
            phase = (time - toe_off) / stride_s
            within = (phase >= -_STANCE) & (phase < 1.0 - _STANCE)
            points.append((phase[within] % 1.0, found[joint, one][1][within]))
    if points:
        note = (
            f"Averaged {len(points)} strides of {stride_s:.2f} s, of the {' and '.join(sides)} leg, round "
            "the toe-offs that the ankle's moment shows."
        )
        phase, moment = map(np.concatenate, zip(*points, strict=True))
        return Strides("toe_off", phase, moment, positive, note)
    seconds = time[-1] - time[0]
    if len(sides) > 1 or not (_SHORTEST_STRIDE_S <= seconds <= _LONGEST_STRIDE_S or round(seconds) == 100):
        raise ExogaitError(
            f"{table.path}: the ankles' moments do not show two push-offs, from which to cut strides. "
            "Trim the file to one stride, and give its --side and --origin"
        )
    note = f"Took the whole file as one stride of the {sides[0]} leg."
    return Strides("", (time - time[0]) / seconds, found[joint, sides[0]][1], positive, note)


def _toe_offs(time: Floats, dorsiflexion: Floats) -> list[float]:
    push = np.nan_to_num(-dorsiflexion)
    strong = np.quantile(push, 0.95)
    toe_offs, peak = [], 0.0
    for i, value in enumerate(push.tolist() if strong > np.abs(push).max() / 4 else ()):
        peak = max(peak, value)
        if peak > _PUSH_OFF * strong and value < _AT_TOE_OFF * peak:
            toe_offs.append(float(np.interp(_AT_TOE_OFF * peak, push[[i, i - 1]], time[[i, i - 1]])))
            peak = 0.0
    return toe_offs


def _stride_s(toe_offs: dict[str, list[float]]) -> float:
    """From one foot's toe-offs, or else from a step; zero if neither gives a stride of walking."""
    strides = [seconds for own in toe_offs.values() for seconds in np.diff(own)]
    steps = np.diff(sorted(at for own in toe_offs.values() for at in own))
    usual = [one for one in strides or 2 * steps if _SHORTEST_STRIDE_S <= one <= _LONGEST_STRIDE_S]
    return float(np.median(usual)) if usual else 0.0
