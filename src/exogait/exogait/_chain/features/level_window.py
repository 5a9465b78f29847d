"""The window of `cnn-hip`: the hip angles as departures from the wearer's own level walk on this rig.

Each angle has the level walk's centre taken off, and is scaled by its swing. That removes the rig's zero and
gearing. A zero can move between walks, so the network is also told where the hips have lately been centred.
Until there is a level walk, the angles are as the encoders give them.
"""

from collections import deque
from collections.abc import Sequence
from math import inf, log
from statistics import median

from exogait._chain.calibration.frames import Calibration
from exogait._chain.calibration.level_walk import LevelWalk, find_level_walk, hip_angles
from exogait._chain.features.cnn_window import (
    HIP_SCALE,
    IMU_CHANNELS,
    LEVEL_WALK,
    ROWS,
    CnnWindow,
    channel_count,
    is_held,
)
from exogait._core.signals import HIPS, Floats32, Sample, Sensors

#: A level walk is scaled to this swing, and its stride is compared with this one. Both are typical.
USUAL_SWING_RAD, USUAL_STRIDE_S = 0.27, 1.1
#: How often the hips' centre is noted.
NOTE_S = 0.1
#: The notes that are kept: long enough that a flight of stairs does not move their median.
_NOTES = 160
#: A note counts as walking if the difference of the two hips has changed by this much since the last.
_LEAST_STEP_RAD = 0.03


class RecentCentre:
    """The median of the two hips' mean angle, over the last 16 s of walking."""

    def __init__(self) -> None:
        self.centre_rad = 0.0
        #: From 0 to 1, as the notes fill up.
        self.fullness = 0.0
        self._notes: deque[float] = deque(maxlen=_NOTES)
        self._difference = inf

    def note(self, left_rad: float, right_rad: float) -> None:
        """Call it every NOTE_S."""
        step, self._difference = abs(left_rad - right_rad - self._difference), left_rad - right_rad
        if _LEAST_STEP_RAD < step < inf:
            self._notes.append((left_rad + right_rad) / 2)
            self.centre_rad, self.fullness = median(self._notes), len(self._notes) / _NOTES


def level_channels(walk: LevelWalk, centre_rad: float, fullness: float) -> tuple[float, ...]:
    """The channels of LEVEL_WALK, given the recent centre. They are all zero without a level walk."""
    swing = sum(walk.swing_rad) / 2 / USUAL_SWING_RAD
    departure = (centre_rad - sum(walk.centre_rad) / 2) / swing * HIP_SCALE if fullness else 0.0
    return 1.0, 3.0 * log(walk.stride_s / USUAL_STRIDE_S), 2.0 * log(swing), departure, fullness


def normalised(angle: Floats32, walk: LevelWalk, side: int) -> Floats32:
    """One hip's channel, from that of its plain angle."""
    return (angle - HIP_SCALE * walk.centre_rad[side]) * (USUAL_SWING_RAD / walk.swing_rad[side])


def has_trunk(window: Floats32) -> bool:
    """Whether its last row has a calibrated trunk IMU, which is the first input."""
    return bool(window[len(window) - len(window) // ROWS + IMU_CHANNELS - 1] > 0.5)


class LevelWindow(CnnWindow):
    def __init__(self, inputs: Sequence[str], sensors: Sensors, period_s: float = 0.0) -> None:
        super().__init__(inputs, sensors, period_s)
        self._angles = [channel_count(inputs[: inputs.index(hip)]) for hip in HIPS]
        self._first = channel_count(inputs[: inputs.index(LEVEL_WALK)])
        self._recent, self._note_due = RecentCentre(), -inf
        self._walk: LevelWalk | None = None

    def step(self, sample: Sample, calibration: Calibration) -> Floats32:
        recent = self._recent
        if sample.time >= self._note_due:
            self._note_due = max(self._note_due, sample.time - NOTE_S) + NOTE_S
            recent.note(*hip_angles(sample.values).tolist())
        if calibration is not self._calibration:
            self._walk = _level_walk(calibration)
        window = super().step(sample, calibration)
        if self._walk and len(window) and not is_held(window):
            self._set_against(self._walk, window, recent.centre_rad, recent.fullness)
        return window

    def on_the_walk(self, calibration: Calibration) -> list[Floats32]:
        if not (walk := _level_walk(calibration)):
            return []
        windows = super().on_the_walk(calibration)
        for window in windows:
            self._set_against(walk, window, walk.centre_rad.mean(), 1.0)
        return windows

    def _set_against(self, walk: LevelWalk, window: Floats32, centre_rad: float, fullness: float) -> None:
        rows = window.reshape(ROWS, -1)
        for side, angle in enumerate(self._angles):
            present = rows[:, angle + 1]
            rows[:, angle] = normalised(rows[:, angle], walk, side) * present
        rows[:, self._first :] = level_channels(walk, centre_rad, fullness)


def _level_walk(calibration: Calibration) -> LevelWalk | None:
    return find_level_walk(hip_angles(calibration.walk_values(of_hips=True)))
