"""A climb's hip angles as a steeper or gentler one would give them.

One data set has one ramp and one flight. Without this, the network tells them apart by how far the hips flex,
which differs more between wearers than between the two. The shape of the stride is the better sign.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from exogait._core.signals import MODES, WALKING_MODES, Floats32
from exogait._lab.training.cnn.model import OUTPUT_EVERY

CLIMBS = [MODES.index(mode) for mode in WALKING_MODES if mode != "level_walk"]
_DESCENTS = [MODES.index("ramp_descent"), MODES.index("stair_descent")]
#: The spread of what is added to the hips' mean angle.
_FLEXION_RAD = 0.09
#: The spreads of the log of the factor on their swing.
_SWING_UP, _SWING_DOWN = 0.11, 0.18
#: The change comes and goes over this many intervals, which is about a step.
_BLEND_ROWS = 30


def with_other_grades(
    hips: Floats32, modes: NDArray[np.int64], strength: float, random: np.random.Generator
) -> Floats32:
    """`hips` is by crop, side and interval. `modes` is by crop and output, and the first holds before it."""
    count, _, length = hips.shape
    climbing = np.repeat(np.isin(modes, CLIMBS), OUTPUT_EVERY, axis=1).astype(np.float32)
    climbing = np.pad(climbing, ((0, 0), (length - climbing.shape[1], 0)), mode="edge")
    flexion, log_gain = strength * random.standard_normal((2, count, 1, 1), np.float32)
    log_gain *= np.where(np.isin(modes, _DESCENTS).any(axis=1), _SWING_DOWN, _SWING_UP)[:, None, None]
    change = _FLEXION_RAD * flexion + np.expm1(log_gain) * (hips - hips.mean(axis=2, keepdims=True))
    return hips + uniform_filter1d(climbing, _BLEND_ROWS)[:, None] * change
