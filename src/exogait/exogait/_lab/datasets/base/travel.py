"""Labelling a walk of a known mode by how far, and how far up, each shank travels in each stride."""

from collections.abc import Mapping

import numpy as np
from scipy import ndimage
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from exogait._core.signals import Floats
from exogait._lab.datasets.base import labels
from exogait._lab.datasets.base.labels import Mask, Span
from exogait._lab.datasets.base.tables import Columns

#: A stride on stairs rises about 0.35 m, and one onto or off a landing half of that.
_LEAST_RISE_M = 0.2
_LEAST_DISTANCE_M = 0.5
_SHORTEST_STANCE_S = 0.2
_LONGEST_STANCE_S = 1.2
#: How much an acceleration counts against rest, beside an angular speed: rad/s for each m/s².
_ACC_WEIGHT = 0.3


def swing_axis(shank: Floats) -> Floats:
    """A shank IMU's flexion axis, from level walking. Forward swing is positive."""
    gyro = shank[:, 3:]
    axis = np.linalg.svd(gyro, full_matrices=False)[2][0]
    return axis * np.sign(np.mean((gyro @ axis) ** 3))


def stride_labels(
    imus: Mapping[str, Floats], axes: Mapping[str, Floats], rate_hz: float, mode: str
) -> tuple[Columns, Mask]:
    """The phases, and where the strides of every leg agree with the mode.

    The rule mistimes contacts on stairs, so those get no phase.
    """
    phases: Columns = {}
    agreeing = []
    for side, axis in axes.items():
        shank = imus[f"shank_{side}"]
        travels = _travels(shank, axis, rate_hz)
        strides = labels.regular(travels, tolerance=0.3)
        if "stair" not in mode:
            phases[f"true_phase_{side}"] = labels.phase_over(strides, len(shank)).round(3)
        agreeing.append(labels.covered([one for one in strides if _agrees(mode, *travels[one])], len(shank)))
    return phases, np.all(agreeing, axis=0)


def _agrees(mode: str, rise_m: float, distance_m: float) -> bool:
    if "stair" in mode:
        return (rise_m if mode == "stair_ascent" else -rise_m) > _LEAST_RISE_M
    return distance_m > _LEAST_DISTANCE_M


def _travels(shank: Floats, axis: Floats, rate_hz: float) -> dict[Span, tuple[float, float]]:
    """The rise and distance of each stride, between the stillest instants before and after its swing."""
    swings = labels.swings(shank[:, 3:] @ axis, rate_hz)
    acc_deviation = abs(np.linalg.norm(shank[:, :3], axis=1) - 9.81)
    motion = ndimage.uniform_filter1d(
        labels.fastest_rate([shank]) + _ACC_WEIGHT * acc_deviation, round(0.1 * rate_hz)
    )
    delay, longest = round(labels.HEEL_DELAY_S * rate_hz), round(_LONGEST_STANCE_S * rate_hz)
    following = [start for start, _ in swings[2:]] + [len(shank)]
    travels = {}
    for (_, landed), (start, end), next_start in zip(swings, swings[1:], following, strict=False):
        leaves = min(next_start, end + longest)
        if start - landed <= longest and min(start - landed, leaves - end) > _SHORTEST_STANCE_S * rate_hz:
            first, last = landed + motion[landed:start].argmin(), end + motion[end:leaves].argmin()
            travels[landed + delay, end + delay] = travel(shank[first : last + 1], rate_hz)
    return travels


def travel(imu: Floats, rate_hz: float) -> tuple[float, float]:
    """The rise and the distance, in metres, of an IMU that is nearly at rest in its first and last row.

    In a frame that the gyro holds still, the mean specific force between two rests is gravity.
    """
    turns = Rotation.from_rotvec((imu[:-1, 3:] + imu[1:, 3:]) / 2 / rate_hz).as_matrix()
    attitude, force = np.eye(3), np.empty((len(turns), 3))
    for row, turn in enumerate(turns):
        force[row], attitude = attitude @ imu[row, :3], attitude @ turn
    gravity = force.mean(axis=0)
    moved = cumulative_trapezoid(force - gravity, dx=1 / rate_hz, axis=0).sum(axis=0) / rate_hz
    rise = float(moved @ gravity / np.linalg.norm(gravity))
    return rise, float(np.sqrt(max(moved @ moved - rise**2, 0)))
