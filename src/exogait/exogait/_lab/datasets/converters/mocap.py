"""Virtual IMUs and encoders on motion capture. An IMU has x forward, y left and z up its segment."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import ndimage, signal
from scipy.interpolate import CubicSpline
from scipy.io import loadmat
from scipy.spatial.transform import Rotation

from exogait._core.signals import GRAVITY, LEG_IMUS, SIDES, Floats
from exogait._lab.datasets.base import labels
from exogait._lab.datasets.base.labels import Texts
from exogait._lab.datasets.base.skeletons import Motion, read_amc, read_bvh
from exogait._lab.datasets.base.sources import Files, matching, single_match, vector
from exogait._lab.datasets.base.tables import Columns, Output, Outputs, imu_columns, trial

_RATE_HZ = 100
_CMU_RATE_HZ = 120
_LABEL_RATE_HZ = 10
_CUTOFF_HZ = 10
#: Left out at each end, where the filter is wrong.
_EDGE_S = 0.1
#: Half the span over which a rate is taken.
_HALF_STEP_S = 0.001
_SKELETON_TO_SENSOR = Rotation.from_matrix([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
#: In the skeleton's axes: from between the hips, or from the middle of a segment.
_TRUNK_IMU_M = (0, 0.08, -0.12)
_LEG_IMU_M = {"thigh": (0, 0, 0.07), "shank": (0, 0, 0.04)}
_UPRIGHT_M_S2 = 8.5
_MOVING_RAD_S = 1.0
_FORWARD_M_S = 0.4
_BACKWARD_M_S = -0.15
#: The takes that show each activity.
_ACCAD = {
    "walk": "B0[1-3]|B09|B1[0-6]|B20",
    "walk_backwards": "B0[4-8]",
    "side_step": "B2[23]|C2[45]",
    "stand": "A0[1-4]|D[23]",
    "lift": "A0[56]",
    "crouch": "A07",
    "skip": "A1[3-5]",
    "run_backwards": "C0[6-8]",
}
_CMU = {
    "walk": "02_0[12]",
    "run": "02_03",
    "jump": "02_04|01_01",
    "punch": "02_05",
    "lift": "02_06",
    "swordplay": "02_0[7-9]",
}


def mocap_accad(files: Files) -> Outputs:
    for file, (take,) in matching(files, r"Female1_(\w+)\.bvh"):
        yield _trial(take.lower(), read_bvh(_text(file), unit_m=0.01), [_activity(_ACCAD, take)])


def mocap_cmu(files: Files) -> Outputs:
    """The labelled exercises come without their skeletons, so they are pinned with subject 2's."""
    skeleton = _text(single_match(files, r"\.asf"))
    for file, (take, number) in matching(files, r"(\d+_(\d+))\.amc"):
        motion = read_amc(skeleton, _text(file), _CMU_RATE_HZ)
        if marks := files.get(f"truelabels/{take}.txt"):
            names = loadmat(files["mocap6.mat"], squeeze_me=True)["ActionNames"]
            actions = [re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower() for name in names]
            yield _trial(
                f"exercises_{number}", motion, [actions[int(mark) - 1] for mark in np.loadtxt(marks)]
            )
        else:
            activity = _activity(_CMU, take)
            yield _trial(f"{activity}_{number}", motion, [activity])


def _text(file: Path) -> str:
    return file.read_text(encoding="latin-1")


def _activity(takes: dict[str, str], take: str) -> str:
    return next(activity for activity, pattern in takes.items() if re.search(pattern, take))


def _trial(name: str, motion: Motion, activities: Sequence[str]) -> Output:
    """There is an activity for each tenth of a second, and the last one holds to the end."""
    frames = np.arange(len(motion.segments["pelvis"].position)) / motion.rate_hz
    times = np.arange(_EDGE_S, frames[-1] - _EDGE_S, 1 / _RATE_HZ)
    columns, speed = _sensors(motion, frames, times)
    activity = np.array(activities)[np.minimum((times * _LABEL_RATE_HZ).astype(int), len(activities) - 1)]
    return trial(
        name, _RATE_HZ, columns | {"true_mode": _modes(columns, activity, speed), "true_activity": activity}
    )


def _sensors(motion: Motion, frames: Floats, times: Floats) -> tuple[Columns, Floats]:
    """The IMUs and the encoders, and the forward speed of the pelvis."""
    low_pass, segments = signal.butter(4, _CUTOFF_HZ, fs=motion.rate_hz, output="sos"), motion.segments

    def smooth(values: Floats) -> CubicSpline:
        return CubicSpline(frames, signal.sosfiltfilt(low_pass, values, axis=0))

    hips, pelvis = (
        (segments["thigh_left"].position + segments["thigh_right"].position) / 2,
        segments["pelvis"],
    )
    mounts = {"trunk": (hips + pelvis.rotation.apply(_TRUNK_IMU_M), pelvis.rotation)}
    for side in SIDES:
        for segment, below in (("thigh", "shank"), ("shank", "foot")):
            top, rotation = segments[f"{segment}_{side}"]
            middle = (top + segments[f"{below}_{side}"].position) / 2
            mounts[f"{segment}_{side}"] = middle + rotation.apply(_LEG_IMU_M[segment]), rotation
    imus, attitudes = {}, {}
    for placement, (position, rotation) in mounts.items():
        curve = smooth(_continuous((rotation * _SKELETON_TO_SENSOR).as_quat()))
        before, now, after = (Rotation.from_quat(curve(times + step * _HALF_STEP_S)) for step in (-1, 0, 1))
        acc = now.inv().apply(smooth(position)(times, 2) + np.array([0, GRAVITY, 0]))
        imus[placement] = np.hstack([acc, (before.inv() * after).as_rotvec() / (2 * _HALF_STEP_S)])
        attitudes[placement] = now
    ahead = attitudes["trunk"].apply([1, 0, 0]) * [1, 0, 1]
    speed = np.sum(smooth(hips)(times, 1) * ahead, axis=1) / np.linalg.norm(ahead, axis=1)
    return imu_columns(imus) | _encoders(attitudes), ndimage.uniform_filter1d(speed, _RATE_HZ // 2)


def _continuous(quaternions: Floats) -> Floats:
    """With the signs that keep each beside the one before it."""
    flips = np.sign(np.sum(quaternions[1:] * quaternions[:-1], axis=1))
    return quaternions * np.cumprod(np.r_[1, flips])[:, None]


def _encoders(attitudes: dict[str, Rotation]) -> Columns:
    columns = {}
    for side in SIDES:
        trunk, thigh, shank = (attitudes[name] for name in ("trunk", f"thigh_{side}", f"shank_{side}"))
        for joint, upper, lower, sign in (("hip", trunk, thigh, 1), ("knee", thigh, shank, -1)):
            down = (upper.inv() * lower).apply([0, 0, -1])
            angle = sign * np.unwrap(np.arctan2(down[:, 0], -down[:, 2]))
            columns[f"{joint}_{side}_angle"] = np.round(angle, 3)
            columns[f"{joint}_{side}_velocity"] = np.round(np.gradient(angle, 1 / _RATE_HZ), 2)
    return columns


def _modes(columns: Columns, activity: Texts, speed: Floats) -> Texts:
    rate = np.max([np.linalg.norm(vector(columns, f"{leg}_gyro_"), axis=1) for leg in LEG_IMUS], axis=0)
    upright = np.min([columns[f"{leg}_acc_z"] for leg in LEG_IMUS], axis=0) > _UPRIGHT_M_S2
    moving = ndimage.maximum_filter1d(rate > _MOVING_RAD_S, _RATE_HZ // 2 + 1) | ~upright
    no_walk = ~np.isin(activity, ["walk", "stand"]) & (
        (activity != "walk_backwards") | (speed < _BACKWARD_M_S)
    )
    return labels.first_that_holds(
        ("stand", ndimage.minimum_filter1d((rate < labels.STILL_RAD_S) & upright, _RATE_HZ + 1)),
        ("level_walk", (activity == "walk") & (speed > _FORWARD_M_S)),
        ("other", moving & no_walk),
    )
