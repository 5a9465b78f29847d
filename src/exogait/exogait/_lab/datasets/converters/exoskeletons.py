"""The logs of four powered exoskeletons. Their units are inferred from their values."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import ndimage

from exogait._core.signals import SIDES, WALKING_MODES, Floats
from exogait._lab.datasets.base import labels
from exogait._lab.datasets.base.labels import Mask, first_that_holds, phase_over, regular
from exogait._lab.datasets.base.sources import Files, Named, matching
from exogait._lab.datasets.base.tables import (
    GYRO_STEP_RAD_S,
    Columns,
    Outputs,
    gyro_in_radians,
    imu_columns,
    rounded,
    trial,
)

_RATE_HZ = 100
_HIP_EXO_RATE_HZ = 200
_RMS_ROWS = 150
#: The first column of each IMU of `slopes`. That of the left thigh is broken in every trial.
_SLOPES_IMUS = {"thigh_right": 17, "shank_right": 11, "shank_left": 29}
#: The columns of the knee's angle, the footswitch and the authors' mark of heel strike.
_SLOPES_LEGS = {"left": (3, 10, 36), "right": (1, 9, 35)}
_SLOPES_BROKEN_LEFT_SHANK = "05"
_TERRAINS = {"lg": "level_walk", "ra": "ramp_ascent", "rd": "ramp_descent"}


def slopes(files: Files) -> Outputs:
    for file, (wearer, incline) in matching(files, r"AB(\d+)_(\w+?)_processed"):
        raw = np.loadtxt(file, delimiter=",")
        rows, degrees = len(raw), 0 if incline == "level" else int(incline[2:])
        imus = {name: gyro_in_radians(raw[:, first:]) for name, first in _SLOPES_IMUS.items()}
        if wearer == _SLOPES_BROKEN_LEFT_SHANK:
            del imus["shank_left"]
        columns = imu_columns(imus)
        for side, (knee, switch, mark) in _SLOPES_LEGS.items():
            contacts = np.flatnonzero(np.diff(raw[:, mark]) == -1).tolist()
            columns[f"knee_{side}_angle"] = np.radians(raw[:, knee])
            columns[f"footswitch_{side}"] = raw[:, switch].astype(np.int8)
            columns[f"true_phase_{side}"] = phase_over(regular(pairwise(contacts)), rows)
        mode = "ramp_ascent" if degrees >= labels.LEAST_RAMP_DEG else "" if degrees else "level_walk"
        columns |= {"true_mode": np.full(rows, mode), "true_slope": np.full(rows, np.radians(degrees))}
        yield trial(f"incline_{degrees:02d}", _RATE_HZ, columns)


def hip_exo(files: Files) -> Outputs:
    """The source has extension positive, its phases as a cosine and a sine, and its modes from 1 to 5."""
    for file, (name,) in matching(files, r"labeled_(?:chopped_)?(.+)"):
        raw = np.loadtxt(file)
        columns = imu_columns({"trunk": raw[:, [7, 8, 9, 4, 5, 6]]})
        for i, side in enumerate(SIDES):
            cosine, sine = raw[:, 11 + 2 * i], raw[:, 12 + 2 * i]
            columns[f"hip_{side}_angle"] = -raw[:, i]
            columns[f"hip_{side}_velocity"] = -raw[:, i + 2]
            columns[f"true_phase_{side}"] = np.round(np.arctan2(sine, cosine) / (2 * np.pi), 3) % 1
        modes = ((mode, raw[:, 10] == number) for number, mode in enumerate(WALKING_MODES, 1))
        columns["true_mode"] = first_that_holds(*modes)
        name = name.lower().replace("zi", "unassisted").replace("bt", "assisted")
        yield trial(name, _HIP_EXO_RATE_HZ, columns)


def exo_thighs(files: Files) -> Outputs:
    for name, mode, raw in _treadmill_logs(files):
        units = {"thigh_left": "imu_L", "thigh_right": "imu_R", "trunk": "imu_P"}
        columns = imu_columns({placement: gyro_in_radians(raw[unit]) for placement, unit in units.items()})
        for side, letter in zip(SIDES, "LR", strict=True):
            columns |= _hip(side, raw[f"hip_pos_{letter}"], raw[f"hip_vel_{letter}"])
        walking = _steady(columns["thigh_right_gyro_y"])
        columns["true_mode"] = first_that_holds((mode, walking))
        columns["true_slope"] = np.where(walking & (mode == "level_walk"), 0.0, np.nan)
        yield trial(name, _RATE_HZ, columns)


def exo_downhill(files: Files) -> Outputs:
    for name, mode, raw in _treadmill_logs(files):
        shank, delay = raw["gyro_shank_r"], round(labels.HEEL_DELAY_S * _RATE_HZ)
        contacts = [end + delay for _, end in labels.swings(shank, _RATE_HZ) if end + delay < len(shank)]
        phase, walking = phase_over(regular(pairwise(contacts)), len(shank)), _steady(shank)
        columns = {
            "thigh_right_pitch_rate": rounded(raw["gyro_thigh_r"], GYRO_STEP_RAD_S),
            "shank_right_pitch_rate": rounded(shank, GYRO_STEP_RAD_S),
            "knee_right_angle": np.round(-raw["knee_angle_r"], 3),
            "true_phase_right": np.where(walking, phase, np.nan),
            "true_mode": first_that_holds((mode, walking)),
        }
        yield trial(name, _RATE_HZ, columns)


def exo_hips(files: Files) -> Outputs:
    for file, (imu, gait, speed) in matching(files, r"(With|Without)_IMU/.*-(Walk|Run)-S(\dx\d\d)"):
        # Some logs have no heading, but all have the same order of columns.
        raw = np.genfromtxt(file, delimiter=",", skip_header=1)
        raw = raw[~np.isnan(raw).any(axis=1)]
        grid = np.arange(raw[0, 0], raw[-1, 0], 1 / _RATE_HZ)
        columns: Columns = {}
        for i, side in enumerate(SIDES):
            angle, velocity = (np.radians(np.interp(grid, raw[:, 0], raw[:, at + i])) for at in (5, 7))
            columns |= _hip(side, angle, velocity)
        rate = np.hypot(columns["hip_left_velocity"], columns["hip_right_velocity"])
        rms = labels.moving_rms(rate, _RMS_ROWS)
        # The belt takes many seconds to reach its speed, and a run begins as a walk.
        mode, steady_s = ("level_walk", 3) if gait == "Walk" else ("other", 10)
        steady = ndimage.minimum_filter1d(rms > 0.7 * np.median(rms), steady_s * _RATE_HZ + 1, mode="nearest")
        still = ndimage.maximum_filter1d(rate, _RATE_HZ + 1) < 0.15
        columns["true_mode"] = first_that_holds(("stand", still), (mode, steady))
        control = "imu" if imu == "With" else "encoder"
        yield trial(f"{gait.lower()}_{speed.replace('x', 'p')}_{control}_control", _RATE_HZ, columns)


def _hip(side: str, angle: Floats, velocity: Floats) -> Columns:
    return {f"hip_{side}_angle": np.round(angle, 3), f"hip_{side}_velocity": np.round(velocity, 2)}


def _treadmill_logs(files: Files) -> Iterator[tuple[str, str, Named]]:
    """Each trial's name, mode and signals. A tick takes the latest sample, so jolts keep their height."""
    for file, (speed, terrain) in matching(files, r"_(\dp\d)mps_(\w\w)_"):
        with np.load(file, allow_pickle=False) as log:
            times = log["time"]
            ticks = np.arange(times[0], times[-1], 1 / _RATE_HZ)
            latest = np.searchsorted(times, ticks + 0.5 / _RATE_HZ) - 1
            yield f"{_TERRAINS[terrain]}_{speed}", _TERRAINS[terrain], {key: log[key][latest] for key in log}


def _steady(rate: Floats) -> Mask:
    """From 3 s after the leg has reached half its usual RMS rate until 3 s before it falls below that."""
    rms = labels.moving_rms(rate, _RMS_ROWS)
    moving = rms > 0.5 * np.median(rms)
    moving[0] = False
    return ndimage.minimum_filter1d(moving, 6 * _RATE_HZ + 1, mode="nearest")
