"""The window of `cnn-hip`: the hip angles as departures from the wearer's own level walk on this rig.

Each angle has the level walk's centre taken off, and is scaled by its swing. That removes the rig's zero and
gearing. A zero can move between walks, so the network is also told how the hips have lately moved.
Until there is a level walk, the angles are as the encoders give them.
"""

from collections.abc import Sequence
from math import inf, log
from typing import NamedTuple

from exogait._chain.calibration.frames import Calibration
from exogait._chain.calibration.level_walk import LevelWalk, find_level_walk, hip_angles
from exogait._chain.calibration.motion import RATE_HZ as WALK_RATE_HZ
from exogait._chain.calibration.motion import rhythm
from exogait._chain.features.cnn_window import (
    HIP_SCALE,
    IMU_CHANNELS,
    LEVEL_WALK,
    RATE_HZ,
    ROWS,
    WALK_SHAPE,
    CnnWindow,
    channel_count,
    is_held,
)
from exogait._chain.features.recent_gait import NOTE_S, GaitNotes, RecentGait
from exogait._core.signals import HIPS, Floats32, Sample, Sensors

#: A level walk is scaled to this typical swing, a standard deviation of the hip's angle.
USUAL_SWING_RAD = 0.27
#: Its stride is compared with this typical one.
USUAL_STRIDE_S = 1.1
#: It makes the `common_wave` of a march about 1.
_COMMON_SCALE = 4.0
#: On that scale, the firmly fitted rigs of the training data stay under this.
_SOFT_FIT = 0.5
#: `cnn-hip` takes hip angles with shorter strides than this for running, whatever their shape.
RUNNING_CADENCE_S = 0.83
#: The autocorrelation from which one window's cadence is believed.
_CLEAR_RHYTHM = 0.5


class LevelChannels(NamedTuple):
    """The five channels of LEVEL_WALK, then the five of WALK_SHAPE. They are zero without a level walk."""

    known: float
    walk_stride: float
    walk_swing: float
    recent_centre: float
    recent_fullness: float
    #: Whether the walk is a stored one, and if so its `common_wave`.
    confirmed: float
    common_cos: float
    common_sin: float
    recent_swing: float
    recent_stride: float


def level_channels(walk: LevelWalk, confirmed: bool, recent: RecentGait) -> LevelChannels:
    """Marching in a stiff rig can have the shape of walking in a soft one. So the walk's shape is told only
    if it is `confirmed`, that is, from a stored calibration.
    """
    swing = sum(walk.swing_rad) / 2 / USUAL_SWING_RAD
    departure = (recent.centre_rad - sum(walk.centre_rad) / 2) / swing * HIP_SCALE
    return LevelChannels(
        known=1.0,
        walk_stride=3.0 * log(walk.stride_s / USUAL_STRIDE_S),
        walk_swing=2.0 * log(swing),
        recent_centre=departure if recent.fullness else 0.0,
        recent_fullness=recent.fullness,
        confirmed=float(confirmed),
        common_cos=_COMMON_SCALE * walk.common[0] * confirmed,
        common_sin=_COMMON_SCALE * walk.common[1] * confirmed,
        recent_swing=3.0 * log(recent.swing_rad / USUAL_SWING_RAD / swing) if recent.swing_rad else 0.0,
        recent_stride=3.0 * log(recent.stride_s / USUAL_STRIDE_S) if recent.swing_rad else 0.0,
    )


def normalised(angle: Floats32, walk: LevelWalk, side: int) -> Floats32:
    """One hip's channel, from that of its plain angle."""
    return (angle - HIP_SCALE * walk.centre_rad[side]) * (USUAL_SWING_RAD / walk.swing_rad[side])


def has_trunk(window: Floats32) -> bool:
    """Whether its last row has a calibrated trunk IMU, which is the first input."""
    return bool(window[len(window) - len(window) // ROWS + IMU_CHANNELS - 1] > 0.5)


def may_walk_oddly(window: Floats32) -> bool:
    """Not where a stored walk shows that the rig fits firmly, nor at a running cadence."""
    rows = window.reshape(ROWS, -1)
    level = LevelChannels(*rows[-1, -len(LevelChannels._fields) :])
    if level.confirmed and level.common_cos < _SOFT_FIT:
        return False
    left, right = rows[:: round(RATE_HZ / WALK_RATE_HZ), IMU_CHANNELS : IMU_CHANNELS + 4 : 2].T
    stride_s, strength = rhythm((left - right).astype(float))
    return not (strength > _CLEAR_RHYTHM and stride_s < RUNNING_CADENCE_S)


class LevelWindow(CnnWindow):
    def __init__(self, inputs: Sequence[str], sensors: Sensors, period_s: float = 0.0) -> None:
        super().__init__(inputs, sensors, period_s)
        self._angles = [channel_count(inputs[: inputs.index(hip)]) for hip in HIPS]
        self._first = channel_count(inputs[: inputs.index(LEVEL_WALK)])
        self._notes, self._note_due = GaitNotes(WALK_SHAPE in inputs), -inf
        self._walk: LevelWalk | None = None

    def step(self, sample: Sample, calibration: Calibration) -> Floats32:
        if sample.time >= self._note_due:
            self._note_due = max(self._note_due, sample.time - NOTE_S) + NOTE_S
            self._notes.add(*hip_angles(sample.values).tolist())
        if calibration is not self._calibration:
            self._walk = _level_walk(calibration)
        window = super().step(sample, calibration)
        if self._walk and len(window) and not is_held(window):
            self._set_against(self._walk, calibration, window, self._notes.recent)
        return window

    def on_the_walk(self, calibration: Calibration) -> list[Floats32]:
        if not (walk := _level_walk(calibration)):
            return []
        windows = super().on_the_walk(calibration)
        recent = RecentGait(walk.centre_rad.mean(), 1.0, walk.swing_rad.mean(), walk.stride_s)
        for window in windows:
            self._set_against(walk, calibration, window, recent)
        return windows

    def _set_against(
        self, walk: LevelWalk, calibration: Calibration, window: Floats32, recent: RecentGait
    ) -> None:
        rows = window.reshape(ROWS, -1)
        for side, angle in enumerate(self._angles):
            present = rows[:, angle + 1]
            rows[:, angle] = normalised(rows[:, angle], walk, side) * present
        level = level_channels(walk, not calibration.hip_walk_assumed, recent)
        rows[:, self._first :] = level[: rows.shape[1] - self._first]


def _level_walk(calibration: Calibration) -> LevelWalk | None:
    return find_level_walk(hip_angles(calibration.walk_values(of_hips=True)))
