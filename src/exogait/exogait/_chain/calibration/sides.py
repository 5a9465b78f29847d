"""Whether left and right are the right way round, from the motion out of the sagittal plane.

A leg rolls, twists and sways in a pattern that is the other leg's mirror image, and the trunk sways and turns
towards each leg in turn. An IMU whose axes are mirrored at the source shows the other side's pattern too, and
is no danger. So this only warns.
"""

import json
from cmath import phase
from functools import cache
from math import cos, tau
from pathlib import Path

import numpy as np

from exogait._chain.calibration.strides import LEAST_SWING, Strides, motion
from exogait._core.signals import HIPS, LEG_IMUS, SLOTS, Floats, Sensors

WEIGHTS_FILE = Path(__file__).with_name("sides.json")

#: In strides, how far the trunk's acceleration and turn to the left lead the left leg's swing.
_TRUNK_LEADS = {"hip": (-0.13, 0.19), "thigh": (-0.13, 0.19), "shank": (0.09, 0.33)}
#: The weight of each check in the running mean of the score.
_WEIGHT = 0.2
#: The warning comes when the mean falls under this.
_SWAPPED = -0.7
#: The warning ends when the mean rises over this.
_CLEARED = -0.2
#: Once the mean is this far from zero, the check may run less often.
_SETTLED = 1.0


@cache
def _shipped_weights() -> dict[str, Floats]:
    return {segment: np.array(row) for segment, row in json.loads(WEIGHTS_FILE.read_text()).items()}


def side_features(strides: Strides, imu: str) -> Floats | None:
    """Each signal out of the plane, correlated with each one in it. The other leg's have the other sign."""
    forward, left, up, roll, pitch, yaw = strides.rows[:, SLOTS[imu]].T
    if not strides.spread(pitch) > LEAST_SWING:
        return None
    rates = strides.centred(np.column_stack([roll, yaw, pitch]))
    roll_angle, yaw_angle, pitch_angle = np.cumsum(rates, axis=0).T
    outside = [left, roll, yaw, roll_angle, yaw_angle]
    inside = [pitch_angle, pitch, np.gradient(pitch), pitch**2, forward, up]
    signals = strides.centred(np.column_stack(outside + inside)) * np.sqrt(strides.weights)[:, None]
    signals /= np.linalg.norm(signals, axis=0) + 1e-9
    features = (signals[:, : len(outside)].T @ signals[:, len(outside) :]).ravel()
    return features if imu.endswith("left") else -features


class SideCheck:
    def __init__(self, sensors: Sensors) -> None:
        self._imus = [name for name in LEG_IMUS if name in sensors]
        self._beside_trunk = [name for name in (*LEG_IMUS, *HIPS) if {name, "trunk"} <= sensors]
        #: Positive for the right way round; for a leg IMU, the log-odds of that.
        self.mean = 0.0
        self.swapped = False

    @property
    def settled(self) -> bool:
        return abs(self.mean) > _SETTLED

    @property
    def suspects_swap(self) -> bool:
        """Whether the evidence points to a swap, but is still too weak for the warning."""
        return self.mean < 0.0 and not self.swapped

    def check(self, strides: Strides) -> None:
        scores = [
            float(features @ _shipped_weights()[imu.partition("_")[0]])
            for imu in self._imus
            if (features := side_features(strides, imu)) is not None
        ]
        scores += _trunk_scores(strides, self._beside_trunk)
        if scores:
            self.mean += _WEIGHT * (sum(scores) / len(scores) - self.mean)
            self.swapped = self.mean < (_CLEARED if self.swapped else _SWAPPED)


def _trunk_scores(strides: Strides, legs: list[str]) -> list[float]:
    trunk = strides.rows[:, SLOTS["trunk"]]
    if not legs or not np.isfinite(trunk).all():
        return []
    sways = [phase(strides.harmonic(trunk[:, axis])[0]) for axis in (1, 5)]
    scores = []
    for name in legs:
        kind, _, side = name.partition("_")
        signal = motion(strides.rows, name)
        if strides.spread(signal) > LEAST_SWING:
            swing = phase(strides.harmonic(signal)[0]) + tau / 2 * (side == "right")
            leads = zip(sways, _TRUNK_LEADS[kind], strict=True)
            scores.append(sum(cos(sway - swing - tau * lead) for sway, lead in leads))
    return scores
