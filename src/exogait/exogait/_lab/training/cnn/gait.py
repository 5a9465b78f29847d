"""Strands as the legs would have given them at the crop's pace, reach and slope, and in another's style."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from exogait._chain.features.cnn_window import RATE_HZ
from exogait._core.signals import HIPS, Floats32
from exogait._lab.training.cnn.crops import Crops
from exogait._lab.training.cnn.planar import as_felt, in_the_world
from exogait._lab.training.cnn.ramps import ramp_change
from exogait._lab.training.cnn.tracks import PITCH

#: The spread of what is added to the pitch at the stride's first harmonic, by the kind of crop.
_STYLE_RAD = {"impaired": 0.05, "unsteady": 0.025}
#: The same for a segment in any other crop.
_USUAL_STYLE_RAD = 0.008
#: And for a hip, whose waveform also depends on the rig.
_HIP_STYLE_RAD = 0.02
_ORDERS = np.array([1, 2, 3], np.float32)[:, None]


def change_gait(
    crops: Crops, inputs: Sequence[str], strength: float, random: np.random.Generator
) -> Floats32:
    """Gravity turns with the segment at any pace; the rest of the acceleration goes nearly as its square."""
    strands, count = crops.strands, len(crops.strands.crop)
    signals, pace, reach = strands.signals, strands.pace, strands.reach
    acceleration = in_the_world(signals[:, 0], signals[:, 2], signals[:, PITCH])
    power = random.uniform(1.4, 2.0, len(crops.kind)).astype(np.float32)[strands.crop, None]
    acceleration *= np.abs(pace) ** power * reach

    kind = crops.kind[strands.crop]
    for i in np.flatnonzero(
        (kind == "impaired") & (random.random(count) < 0.25)
    ):  # a stiff leg swings plainly
        width = random.uniform(0.03, 0.11) / (np.ptp(strands.turns[i]) / len(pace[i]))
        for column in (4, PITCH):
            signals[i, column] = gaussian_filter1d(signals[i, column], width)
    usual_rad = strength * (_HIP_STYLE_RAD if HIPS[0] in inputs else _USUAL_STYLE_RAD)
    spread = np.array([_STYLE_RAD.get(each, usual_rad) for each in kind], np.float32)
    sizes = random.standard_normal((count, 3, 1), np.float32) * spread[:, None, None] / _ORDERS
    angles = 2 * np.pi * (_ORDERS * strands.turns[:, None] + random.random((count, 3, 1), np.float32))
    # In proportion to the movement, so that a leg at rest stays at rest.
    swinging = np.minimum(signals[:, PITCH].std(axis=1, keepdims=True) / 0.15, 1) * _moving(signals[:, PITCH])
    added = (sizes * np.sin(angles)).sum(axis=1) * swinging * np.minimum(reach, 1)
    for i in np.flatnonzero((kind == "ramp") & (np.array(inputs)[strands.input] != "trunk")):
        segment = "shank" if inputs[strands.input[i]].startswith("shank") else "thigh"
        pitch, push = ramp_change(segment, strands.slope_rad[i], strands.turns[i], RATE_HZ)
        added[i] += pitch * random.uniform(0.8, 1.4)
        acceleration[i] += push

    signals[:, PITCH] = signals[:, PITCH] * reach + added
    felt = as_felt(acceleration, signals[:, PITCH])
    signals[:, 0], signals[:, 2] = felt.real, felt.imag
    signals[:, 1] *= np.abs(pace) * reach
    signals[:, 3:PITCH] *= (pace * reach)[:, None]
    signals[:, 4] -= np.gradient(added, axis=1) * RATE_HZ
    return signals


def _moving(pitch: Floats32) -> Floats32:
    """From 0 to 1, over about a stride."""
    speed = np.abs(np.gradient(pitch, axis=1)) * RATE_HZ
    return np.clip(uniform_filter1d(speed, int(RATE_HZ), axis=1) / 0.3 - 0.3, 0, 1)
