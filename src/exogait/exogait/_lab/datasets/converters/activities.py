"""Sets that take no rule: each trial has one label from its authors, or none."""

from collections import defaultdict

import numpy as np

from exogait._core.signals import GRAVITY, Floats
from exogait._lab.datasets.base.sources import (
    Files,
    matching,
    read_delimited,
    read_matlab_table,
    single_match,
    vector,
)
from exogait._lab.datasets.base.tables import Outputs, imu_columns, trial

_POCKET_RATE_HZ = 50
_POCKET_MODES = {"wlk": "level_walk", "ups": "stair_ascent", "dws": "stair_descent", "std": "stand"}
_SPORTS_RATE_HZ = 25
#: The name and the mode of each activity, in the order of the source's numbers.
_SPORTS = (
    ("sit", "other"),
    ("stand", "stand"),
    ("lie_back", "other"),
    ("lie_side", "other"),
    ("stairs_up", "stair_ascent"),
    ("stairs_down", "stair_descent"),
    ("lift_still", "stand"),
    ("lift_moving", ""),
    ("car_park", "level_walk"),
    ("treadmill_level", "level_walk"),
    ("treadmill_uphill", "ramp_ascent"),
    ("run", "other"),
    ("stepper", "other"),
    ("cross_trainer", "other"),
    ("cycle_recumbent", "other"),
    ("cycle_upright", "other"),
    ("row", "other"),
    ("jump", "other"),
    ("basketball", "other"),
)
_JOINTS_RATE_HZ = 200
#: OpenSim's coordinate for each joint, and the sign that makes flexion positive.
_COORDINATES = {"hip": ("hip_flexion_r", 1), "knee": ("knee_angle_r", -1), "ankle": ("ankle_angle_r", 1)}


def pocket(files: Files) -> Outputs:
    for file, (activity, run) in matching(files, r"(\w{3})_(\d+)/sub_"):
        raw = read_delimited(file)
        # iOS reports the negative of what an accelerometer measures, in g, and in two parts.
        acc = -(vector(raw, "gravity.") + vector(raw, "userAcceleration.")) * GRAVITY
        columns = imu_columns({"thigh_right": np.hstack([acc, vector(raw, "rotationRate.")])})
        columns["true_mode"] = np.full(len(acc), _POCKET_MODES.get(activity, "other"))
        yield trial(f"{activity}_{int(run):02d}", _POCKET_RATE_HZ, columns)


def sports(files: Files) -> Outputs:
    """The source is cut into clips of 5 s. They follow each other, except on stairs."""
    trials: dict[tuple[str, str], list[Floats]] = defaultdict(list)
    for file, (number, clip) in matching(files, r"a(\d\d)/p\d/s(\d\d)"):
        activity, mode = _SPORTS[int(number) - 1]
        legs = np.loadtxt(file, delimiter=",")[:, 27:]
        if activity.startswith("stairs"):  # some of these are padded with zeros
            trials[f"{activity}_{clip}", mode].append(legs[legs.any(axis=1)])
        else:
            trials[activity, mode].append(legs)
    for (name, mode), clips in trials.items():
        legs = np.vstack(clips)
        columns = imu_columns({"thigh_left": legs[:, 9:15], "thigh_right": legs[:, :6]})
        columns["true_mode"] = np.full(len(legs), mode)
        if name == "treadmill_level":
            columns["true_slope"] = np.zeros(len(legs))
        yield trial(name, _SPORTS_RATE_HZ, columns)


def joints(files: Files) -> Outputs:
    for file, (name,) in matching(files, r"/imu/levelground_(\w+)_01\.mat"):
        raw = read_matlab_table(file)
        angles = read_matlab_table(single_match(files, f"/ik/levelground_{name}_01"))
        imus = {}
        for placement in ("thigh_right", "shank_right", "trunk"):
            unit = placement.removesuffix("_right")
            acc, gyro = (vector(raw, f"{unit}_{kind}_", "XYZ") for kind in ("Accel", "Gyro"))
            imus[placement] = np.hstack([acc * GRAVITY, gyro])
        columns = imu_columns(imus)
        for joint, (coordinate, sign) in _COORDINATES.items():
            columns[f"{joint}_right_angle"] = np.round(sign * np.radians(angles[coordinate]), 4)
        yield trial(name, _JOINTS_RATE_HZ, columns)
