"""Normative joint moments, and mean strides on ramps. Flexion and dorsiflexion are positive."""

import json
import pickletools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from exogait._core.errors import ExogaitError
from exogait._core.signals import WALKING_MODES, Floats
from exogait._lab.datasets.base.labels import LEAST_RAMP_DEG
from exogait._lab.datasets.base.sources import Files, sheet_rows, single_match
from exogait._lab.datasets.base.tables import Outputs, parquet

_PHASE = np.arange(100) / 100
#: In the order of `WALKING_MODES`.
_KANG_MODES = ("LG", "RA", "RD", "SA", "SD")
_BOVI_ROWS = {"hip": "Hip Ext/Flexion", "knee": "Knee Ext/Flexion", "ankle": "Ankle Dorsi/Plantarflexion"}
#: The columns of the adults' means.
_BOVI_COLUMNS = {"level_walk": 30, "stair_ascent": 51, "stair_descent": 54}

_RAMP_COLUMNS = (
    *("source", "wearer", "mode", "speed_m_s", "slope_rad", "stride_s", "phase"),
    *("knee_angle", "ankle_angle", "thigh_pitch", "shank_pitch", "foot_pitch"),
    *("hip_angle", "hip_moment", "knee_moment", "ankle_moment"),
)
_SPEEDS_M_S = (0.8, 1.0, 1.2)
_SLOPES_DEG = np.linspace(-10, 10, 9)
_HARMONICS = 10
#: The regression takes a stride's length in leg lengths, so the leg and the stride's time are assumed.
_LEG_M = 0.9
_STRIDE_AT_1_M_S = 1.2204417
_STRIDE_SPEED_EXPONENT = -0.4457188
_STRIDE_GROWTH_PER_RAD = 0.5375880
_STRIDE_GROWS_UNTIL_RAD = 0.08

#: The summaries pool ramps of 5° and 10°.
_POOLED_SLOPE_DEG = 7.5
_SIGNALS = {
    f"{joint}_{quantity}": f"{joint}_{motion}_{quantity}_ipsi_{unit}"
    for quantity, unit in (("angle", "rad"), ("moment", "Nm_kg"))
    for joint, motion in (("hip", "flexion"), ("knee", "flexion"), ("ankle", "dorsiflexion"))
}
#: The summaries have no pinned checksum. In its place stands each curve's mean, in the order of `_SIGNALS`.
SUMMARY_MEANS = {
    "decline": (0.131, 0.577, 0.072, -0.034, -0.152, -0.409),
    "incline": (0.29, 0.557, 0.132, -0.204, 0.058, -0.428),
}
_MEAN_TOLERANCE = 0.003


def moments(files: Files) -> Outputs:
    """In N·m/kg. Both sources have extension and plantarflexion positive."""
    hip, adults = (
        sheet_rows(single_match(files, "torque_profile")),
        sheet_rows(single_match(files, "mmc3"), "Joint Moments"),
    )
    curves = {}
    for mode, code in zip(WALKING_MODES, _KANG_MODES, strict=True):
        curves["hip", mode, "toe_off"] = [(row[2] / 100, row[1]) for row in hip if row[0] == code][::10]
    for joint, heading in _BOVI_ROWS.items():
        for mode, column in _BOVI_COLUMNS.items():
            rows = [row for row in adults if row[0] == heading][:-1]
            curves[joint, mode, "heel_strike"] = [(row[1], row[column]) for row in rows]
    lines = [
        f"{','.join(key)},{round(phase, 4)},{round(-moment, 4)}\n"
        for key, curve in curves.items()
        for phase, moment in curve
    ]
    yield "moments.csv", "".join(["joint,mode,origin,phase,moment_nm_per_kg\n", *lines]).encode()


def ramp_strides(files: Files) -> Outputs:
    strides = [{"wearer": "mean", "phase": _PHASE} | one for one in (*_modelled(files), *_measured(files))]
    columns = {
        name: np.concatenate([np.full(len(_PHASE), stride.get(name, np.nan)) for stride in strides])
        for name in _RAMP_COLUMNS
    }
    yield "ramp-strides.parquet", parquet(columns)


def _mode(slope_deg: float) -> str:
    if abs(slope_deg) < LEAST_RAMP_DEG:
        return "level_walk"
    return "ramp_ascent" if slope_deg > 0 else "ramp_descent"


def _modelled(files: Files) -> Iterator[dict[str, Any]]:
    """The regression is a Fourier series in phase, times a quadratic in stride length and one in slope."""
    names = ("kneeAngles", "ankleAngles", "globalThighAngles", "globalFootAngles")
    coefficients = np.array([_pickled_floats(single_match(files, name)).reshape(-1, 3, 3) for name in names])
    turns = 2 * np.pi * np.outer(_PHASE, np.arange(1, _HARMONICS + 1))
    fourier = np.column_stack([np.ones(len(_PHASE)), np.cos(turns), np.sin(turns)])
    for speed in _SPEEDS_M_S:
        for slope_deg in _SLOPES_DEG:
            slope = np.radians(slope_deg)
            growth = _STRIDE_GROWTH_PER_RAD * np.clip(
                slope, -_STRIDE_GROWS_UNTIL_RAD, _STRIDE_GROWS_UNTIL_RAD
            )
            stride_s = _STRIDE_AT_1_M_S * speed**_STRIDE_SPEED_EXPONENT * np.exp(growth)
            series = coefficients @ _bernstein(slope_deg) @ _bernstein(speed * stride_s / _LEG_M)
            knee, ankle, thigh, foot = np.radians(series @ fourier.T)
            yield {
                "source": "embry-model",
                "mode": _mode(slope_deg),
                "speed_m_s": speed,
                "slope_rad": slope,
                "stride_s": stride_s,
                "knee_angle": -knee,
                "ankle_angle": -ankle,
                "thigh_pitch": thigh,
                "shank_pitch": thigh + knee,
                "foot_pitch": foot,
            }


def _bernstein(x: float) -> Floats:
    return np.array([(1 - x) ** 2, 2 * x * (1 - x), x**2])


def _pickled_floats(file: Path) -> Floats:
    """The numbers of a pickled array are the longest bytes in it. Nothing is unpickled."""
    literals = [value for _, value, _ in pickletools.genops(file.read_bytes()) if isinstance(value, bytes)]
    return np.frombuffer(max(literals, key=len), "<f8")


def _measured(files: Files) -> Iterator[dict[str, Any]]:
    for (task, means), slope_deg in zip(
        SUMMARY_MEANS.items(), (-_POOLED_SLOPE_DEG, _POOLED_SLOPE_DEG), strict=True
    ):
        file = single_match(files, f"/{task}_walking")
        try:
            summary = json.loads(file.read_bytes())
            curves = {
                name: np.interp(100 * _PHASE, summary["phase"], summary["all"]["signals"][signal]["mean"])
                for name, signal in _SIGNALS.items()
            }
            np.testing.assert_allclose(np.mean(list(curves.values()), axis=1), means, atol=_MEAN_TOLERANCE)
        except (ValueError, LookupError, TypeError, AssertionError) as error:
            raise ExogaitError(f"{file.name} is cut off or changed: it lacks the pinned curves") from error
        yield {
            "source": "molinaro-mean",
            "mode": _mode(slope_deg),
            "slope_rad": np.radians(slope_deg),
        } | curves
