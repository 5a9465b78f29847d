"""Trials made ready for cropping: signals on one grid, the calibrations to choose from, and labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from exogait._chain.calibration.level_walk import LevelWalk, find_level_walk
from exogait._chain.calibration.motion import RATE_HZ as WALK_RATE_HZ
from exogait._chain.features.cnn_window import LEVEL_WALK, WALK_SHAPE
from exogait._chain.features.recent_gait import NOTE_S, GaitNotes, RecentGait
from exogait._chain.sensing.resample import interval_means, running_integral
from exogait._core.errors import ExogaitError
from exogait._core.signals import (
    FOOTSWITCHES,
    HIPS,
    MODES,
    SIDES,
    SLOTS,
    WALKING_MODES,
    Floats,
    Floats32,
    Origin,
)
from exogait._edges.recordings.base.recording import Recording
from exogait._lab.training.cnn.mountings import Mountings, aligned_mountings, find_mountings
from exogait._lab.training.cnn.planar import pitch_of
from exogait._lab.training.cnn.settings import DatasetUse
from exogait._lab.training.config import TrainingConfig
from exogait._lab.training.labels import (
    near_a_change,
    peaks,
    phase_between,
    phase_rate_hz,
    runs,
    true_modes,
    true_phase,
)
from exogait._lab.training.trial import Trial, by_person

#: Each row of a track is the mean over two steps of this grid, which is one interval of the window.
GRID_HZ = 100.0
#: The columns of a signal are acceleration, angular rate and pitch.
COLUMNS = 7
#: A hip has its angle in this column.
PITCH = 6

#: A label allows one mode or several.
LABELS = (
    *((mode,) for mode in MODES),
    ("stand", "other"),
    ("level_walk", "ramp_ascent", "ramp_descent"),
    MODES,
)
AT_REST, ON_THE_GROUND, UNKNOWN = range(len(MODES), len(LABELS))

_MOST_MISSING = 0.02
#: Modes are marked up to a second off, so a label is unsure this near to a change.
_NEAR_A_CHANGE_S = 0.5
#: Such a label has this weight.
_NEAR_A_CHANGE_WEIGHT = 0.4
#: Of a phase that is worked out from a thigh, against one that the recording gives.
_DERIVED_PHASE_WEIGHT = 0.3


@dataclass(frozen=True)
class Track:
    dataset: str
    person: str
    #: By input, then row and column: in the segment's frame, by the most typical calibration.
    signals: dict[str, Floats32]
    #: For each IMU, the matrices that take a row and a 1 to its other calibrations, and their odds.
    remountings: dict[str, tuple[Floats32, Floats]]
    #: Row, side, then the seconds since the stride began and until it ends.
    strides: Floats32
    #: An index into LABELS.
    mode: NDArray[np.int8]
    mode_weight: Floats32
    slope_rad: Floats32
    phase_weight: float = 1.0
    has_footswitch: bool = False
    #: The level walks that the wearer might have calibrated on.
    level_walks: list[LevelWalk] = field(default_factory=list)
    #: Every NOTE_S.
    recent: list[RecentGait] = field(default_factory=list)


def make_tracks(
    trials: Sequence[Trial],
    inputs: Sequence[str],
    origin: Origin,
    uses: Mapping[str, DatasetUse] | None = None,
) -> list[Track]:
    tracks = []
    for own in by_person(trials).values():
        use = (uses or {}).get(own[0].dataset, DatasetUse())
        recordings = [trial.recording for trial in own]
        found = (
            list(map(aligned_mountings, recordings))
            if use.aligned
            else find_mountings(recordings, list(map(mode_labels, recordings)))
        )
        made = [_track(trial, inputs, origin, each, use) for trial, each in zip(own, found, strict=True)]
        made = [track for track in made if track.signals.keys() - {"trunk"}]
        if LEVEL_WALK in inputs:
            walks = [walk for track in made for walk in _level_walks(track)]
            made = [replace(track, level_walks=walks, recent=_recent(track, inputs)) for track in made]
        tracks += made
    if not tracks:
        raise ExogaitError("no wearer's IMUs could be calibrated; `exogait calibrate` on a trial says why")
    if not any(np.isfinite(track.strides).any() for track in tracks):
        raise ExogaitError("`cnn` needs labelled strides, and the recordings have none")
    return tracks


def opposite(name: str) -> str:
    """The same sensor on the other side. The trunk is its own."""
    segment, _, side = name.partition("_")
    return f"{segment}_{SIDES[1 - SIDES.index(side)]}" if side in SIDES else name


def mode_labels(recording: Recording) -> NDArray[np.str_]:
    """In a recording that names no mode, the labelled strides count as level walking."""
    names = true_modes(recording)
    striding = np.isfinite([true_phase(recording, side) for side in SIDES]).any(axis=0)
    return names if "true_mode" in recording.truth else np.where(striding, "level_walk", "")


def _track(
    trial: Trial, inputs: Sequence[str], origin: Origin, mountings: dict[str, Mountings], use: DatasetUse
) -> Track:
    recording = trial.recording
    time = recording.time - recording.time[0]
    grid = np.arange(int(time[-1] * GRID_HZ) + 1) / GRID_HZ
    rows = np.minimum(np.searchsorted(time, grid), len(time) - 1)
    signals = {
        name: signal
        for name in inputs
        if (signal := _signal(recording, name, mountings, time, grid)) is not None
    }
    names = mode_labels(recording)
    derived = trial.origin != origin
    phases = [np.full(len(time), np.nan) if derived else true_phase(recording, side) for side in SIDES]
    for i, hip in enumerate(HIPS):
        if derived and hip in signals:  # down stairs, the hip has no one peak of extension
            events = peaks(grid, -signals[hip][:, PITCH].astype(float), TrainingConfig().shortest_stride_s)
            phases[i] = np.where(
                np.isin(names, WALKING_MODES[:-1]), phase_between(time, events, TrainingConfig()), np.nan
            )
    strides = np.stack(
        [_strides(time, np.where(names == "other", np.nan, phase)) for phase in phases], axis=1
    )
    slope = np.where(names == "level_walk", 0.0, np.nan)
    if use.use_slope and "true_slope" in recording.truth:
        slope = np.where(names == "stand", np.nan, np.fmin(recording.truth["true_slope"], slope))
    mode = np.where(np.isfinite(slope) & np.isfinite(strides).any(axis=(1, 2)), ON_THE_GROUND, UNKNOWN)
    for i, name in enumerate(MODES):
        mode[names == name] = i
    weight = np.where(near_a_change(time, names, _NEAR_A_CHANGE_S), _NEAR_A_CHANGE_WEIGHT, 1.0)
    return Track(
        trial.dataset,
        trial.person,
        signals,
        {name: _remountings(mountings[name]) for name in signals if name in mountings},
        (strides[rows] + (grid - time[rows])[:, None, None] * [1, -1]).astype(np.float32),
        mode[rows].astype(np.int8),
        weight[rows].astype(np.float32),
        slope[rows].astype(np.float32),
        _DERIVED_PHASE_WEIGHT if derived else 1.0,
        not derived and not recording.sensors.isdisjoint(FOOTSWITCHES),
    )


def _both_hips(track: Track) -> Floats:
    """A hip that the track lacks is the other one, half a usual stride later."""
    angles = [track.signals[hip][:, PITCH] for hip in HIPS if hip in track.signals]
    return np.column_stack(angles if len(angles) == 2 else [angles[0], np.roll(angles[0], 55)]).astype(float)


def _level_walks(track: Track) -> list[LevelWalk]:
    hips, every, length = _both_hips(track), round(GRID_HZ / WALK_RATE_HZ), round(10 * GRID_HZ)
    found = [
        find_level_walk(hips[first : min(first + length, stop) : every])
        for start, stop in runs(track.mode == MODES.index("level_walk"))
        for first in range(start, stop, length)
    ]
    return [walk for walk in found if walk]


def _recent(track: Track, inputs: Sequence[str]) -> list[RecentGait]:
    notes, recent = GaitNotes(WALK_SHAPE in inputs), []
    for angles in _both_hips(track)[:: round(NOTE_S * GRID_HZ)].tolist():
        notes.add(*angles)
        recent.append(notes.recent)
    return recent


def _strides(time: Floats, phase: Floats) -> Floats:
    rate = phase_rate_hz(time, phase)
    return np.column_stack([phase, 1 - phase]) / np.where(rate > 0, rate, np.nan)[:, None]


def _signal(
    recording: Recording, name: str, mountings: dict[str, Mountings], time: Floats, grid: Floats
) -> Floats32 | None:
    """A hip without an encoder has its thigh's pitch."""
    segment = name if name in recording.sensors or name not in HIPS else name.replace("hip", "thigh")
    mounting = mountings[segment].choices[0] if segment in mountings else None
    if mounting is None and segment not in HIPS:
        return None
    values = (
        recording.values[:, SLOTS[mounting.source]] if mounting else recording.values[:, SLOTS[name]][:, :1]
    )
    known = np.isfinite(values).all(axis=1)
    if known.mean() < 1 - _MOST_MISSING:
        return None
    steps = interval_means(time[known], running_integral(time[known], values[known]), grid)
    steps = np.vstack([steps[:1], steps, steps[-1:]])
    means = (steps[1:] + steps[:-1]) / 2
    signal = np.zeros((len(grid), COLUMNS), np.float32)
    if mounting is None:
        signal[:, PITCH] = means[:, 0]
        return signal
    matrix, offset = mounting.affine
    imu = (means - offset) @ matrix.T
    signal[:, :PITCH], signal[:, PITCH] = imu, pitch_of(imu, GRID_HZ)
    return signal


def _remountings(mountings: Mountings) -> tuple[Floats32, Floats]:
    first, first_offset = mountings.choices[0].affine
    matrices = [
        np.column_stack([matrix @ first.T, matrix @ (first_offset - offset)])
        for matrix, offset in (each.affine for each in mountings.choices)
    ]
    return np.array(matrices, np.float32), mountings.odds
