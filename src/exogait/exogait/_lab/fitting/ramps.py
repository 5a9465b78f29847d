"""Fitting what a ramp does to a stride: `python -m exogait._lab.fitting.ramps ramp-strides.parquet`.

The table holds the pitch of thigh, shank and foot over mean strides at several slopes. The travel of each IMU
follows from those: the foot rolls over its heel and then its ball, and the other leg does the same half a
stride later. What that lacks of the slope's true rise is made up in the swing.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exogait._core.signals import Floats
from exogait._edges.simulation.gaits import SEGMENTS, fourier_terms
from exogait._lab.fitting.ramp_model import read_ramp_model
from exogait._lab.training.cnn.ramps import DIRECTIONS, HARMONICS, RAMPS_FILE

#: The length of the thigh, and of the shank.
_SEGMENT_M = 0.42
#: From the hip to the thigh's IMU.
_THIGH_IMU_M = 0.26
#: From the knee to the shank's IMU.
_SHANK_IMU_M = 0.22
#: From the heel of a level foot to its ankle, in metres: forward is real, and up is imaginary.
_FROM_HEEL = 0.05 + 0.07j
#: The same from the ball of the foot.
_FROM_BALL = -0.14 + 0.07j
#: The share of a stride over which the weight passes from one leg to the other.
_DOUBLE_SUPPORT = 0.1
#: The phase of toe-off.
_TOE_OFF = 0.6


def fit_ramps(table: Path) -> dict[str, dict[str, Floats]]:
    columns = read_ramp_model(table)

    def stride(slope_rad: float, speed_m_s: float) -> Floats:
        rows = (columns["slope_rad"] == slope_rad) & (columns["speed_m_s"] == speed_m_s)
        pitches = (columns[f"{name}_pitch"][rows] for name in (*SEGMENTS, "foot"))
        return _series(slope_rad, columns["phase"][rows], *pitches)

    conditions = sorted(set(zip(columns["slope_rad"], columns["speed_m_s"], strict=True)))
    fitted = {}
    for way, sign in zip(DIRECTIONS, (-1, 1), strict=True):
        pairs = [(slope, speed) for slope, speed in conditions if sign * slope > 0]
        changes = np.sum(
            [slope * (stride(slope, speed) - stride(0.0, speed)) for slope, speed in pairs], axis=0
        )
        fitted[way] = changes / sum(slope**2 for slope, _ in pairs)
    return {name: {way: fitted[way][i] for way in DIRECTIONS} for i, name in enumerate(SEGMENTS)}


def _series(slope_rad: float, phase: Floats, thigh: Floats, shank: Floats, foot: Floats) -> Floats:
    """Segment, Fourier term, then pitch and forward and upward travel."""

    def travel(arm: Any, pitch: Floats) -> NDArray[np.complex128]:
        """Of the end of an arm that turns with a segment, in metres a stride."""
        return 1j * arm * np.exp(1j * pitch) * (np.roll(pitch, -1) - np.roll(pitch, 1)) * len(phase) / 2

    foot = foot - foot[(phase > 0.15) & (phase < 0.3)].mean() + slope_rad
    ankle = travel(np.where(foot > slope_rad, _FROM_HEEL, _FROM_BALL), foot)
    load_share = np.interp(phase, [0, _DOUBLE_SUPPORT, 0.5, 0.5 + _DOUBLE_SUPPORT], [0, 1, 1, 0])
    hip = load_share * (ankle + travel(1j * _SEGMENT_M, shank) + travel(1j * _SEGMENT_M, thigh))
    hip = hip + np.roll(hip, len(phase) // 2)
    swinging = np.sin(np.pi * np.maximum(phase - _TOE_OFF, 0) / (1 - _TOE_OFF)) ** 2
    hip = hip + 1j * (hip.mean().real * np.tan(slope_rad) - hip.mean().imag) * swinging / swinging.mean()
    imus = (
        hip + travel(-1j * _THIGH_IMU_M, thigh),
        hip + travel(-1j * _SEGMENT_M, thigh) + travel(-1j * _SHANK_IMU_M, shank),
    )
    curves = [
        np.column_stack([pitch, imu.real, imu.imag]) for pitch, imu in zip((thigh, shank), imus, strict=True)
    ]
    return np.linalg.pinv(fourier_terms(phase, HARMONICS)) @ np.array(curves)


if __name__ == "__main__":
    rounded = {
        name: {way: series.round(3).tolist() for way, series in ways.items()}
        for name, ways in fit_ramps(Path(sys.argv[1])).items()
    }
    RAMPS_FILE.write_text(json.dumps(rounded) + "\n")
