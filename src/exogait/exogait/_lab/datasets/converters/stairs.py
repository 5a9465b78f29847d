"""HuGaDB: raw counts from IMUs on the feet, shanks and thighs, with the authors' activities."""

import re

import numpy as np

from exogait._core.signals import GRAVITY, SIDES, Floats
from exogait._lab.datasets.base import labels
from exogait._lab.datasets.base.sources import Files, Named, matching, read_delimited, single_match, vector
from exogait._lab.datasets.base.tables import Columns, Outputs, imu_columns, trial

_RATE_HZ = 58.8
_FULL_SCALE_COUNTS = 32768
_FULL_SCALE_G = 2
_FULL_SCALE_DEG_S = 2000
_ACTIVITIES = {"level_walk": [1], "stair_ascent": [3], "stair_descent": [4], "stand": [8, 10, 11]}
#: Side, then foot, shank or thigh; in the order of the authors' table of faults.
_UNITS = ("rf", "lf", "rs", "ls", "rt", "lt")
_FAULTY_GAIN = 10
_OTHER_FOOT_PHASE = (0.38, 0.62)
_SHORTEST_STRIDE_S = 0.5
_LONGEST_STRIDE_S = 1.8
#: This wearer's right shank gives no clear swing going up.
_UNCLEAR_ASCENT = "18"


def stairs(files: Files) -> Outputs:
    faults = _amplified_gyros(single_match(files, "README").read_text(encoding="utf-8"))
    for file, (wearer, number) in matching(files, r"various_(\d+)_(\d+)"):
        raw, amplified = read_delimited(file, "\t"), faults.get(f"{wearer}_{number}", set())
        imus = {unit: _imu(raw, unit, _FAULTY_GAIN if unit in amplified else 1) for unit in _UNITS}
        known = ((mode, np.isin(raw["act"], codes)) for mode, codes in _ACTIVITIES.items())
        mode = labels.first_that_holds(*known, ("other", np.ones(len(raw["act"]), bool)))
        walking = ~np.isin(mode, ["stand", "other"])
        contacts = {side: _contacts(imus[f"{side[0]}s"], imus[f"{side[0]}f"]) for side in SIDES}
        columns: Columns = {}
        for side in SIDES:
            strides = [
                (start, end)
                for start, end in labels.alternating(contacts, side, _OTHER_FOOT_PHASE)
                if _SHORTEST_STRIDE_S < (end - start) / _RATE_HZ < _LONGEST_STRIDE_S
                and walking[start:end].all()
            ]
            columns |= imu_columns(
                {f"thigh_{side}": imus[f"{side[0]}t"], f"shank_{side}": imus[f"{side[0]}s"]}
            )
            columns[f"emg_{side}_vastus_lateralis"] = raw[f"EMG_{side[0]}"].astype(np.int16)
            columns[f"true_phase_{side}"] = labels.phase_over(strides, len(mode))
        if wearer == _UNCLEAR_ASCENT:
            columns["true_phase_right"][mode == "stair_ascent"] = np.nan
        clipped = "_clipped" if amplified - {"rf", "lf"} else ""
        yield trial(f"trial_{number}{clipped}", _RATE_HZ, columns | {"true_mode": mode})


def _amplified_gyros(readme: str) -> dict[str, set[str]]:
    """For each trial, the units that the authors list as corrupted. Their gyros read ten times too much."""
    return {
        key: {unit for unit, cell in zip(_UNITS, cells.split("|"), strict=False) if "Corr" in cell}
        for key, cells in re.findall(r"^\|\s*HuGaDB_v1_various_(\d+_\d+)[^|]*\|(.*)", readme, re.MULTILINE)
    }


def _imu(raw: Named, unit: str, gain: float) -> Floats:
    acc = vector(raw, f"acc_{unit}_") * _FULL_SCALE_G * GRAVITY / _FULL_SCALE_COUNTS
    gyro = np.radians(vector(raw, f"gyro_{unit}_") * _FULL_SCALE_DEG_S / _FULL_SCALE_COUNTS) / gain
    return np.hstack([acc, gyro])


def _contacts(shank: Floats, foot: Floats) -> list[int]:
    swings = labels.dominant_swings(-shank[:, 4], _RATE_HZ, labels.LEAST_SWING_RAD, share=0.7, within_s=0.45)
    return labels.jolts(swings, foot[:, :3], _RATE_HZ)
