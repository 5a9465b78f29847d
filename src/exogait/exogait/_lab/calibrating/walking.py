"""Calibration from a recording of walking."""

from collections.abc import Iterator

import numpy as np

from exogait._chain.calibration.frames import Calibration
from exogait._chain.calibration.level_walk import LevelWalkFinder
from exogait._chain.calibration.motion import RATE_HZ
from exogait._chain.calibration.solve import LEAST_WALK_S, RETRY_S, Solution, solve, with_recovered_imus
from exogait._chain.calibration.stretch import BLOCK_ROWS, BLOCK_S, Stretch
from exogait._chain.sensing.resample import resample
from exogait._core.errors import ExogaitError
from exogait._core.signals import CHANNELS, HIPS, PLACEMENTS, SLOTS, Floats
from exogait._core.stream_clock import JUMP_S
from exogait._edges.recordings.base.recording import Recording

WALK_S = 10.0

#: How far the stretch slides on before it is tried again.
_RETRY_BLOCKS = 4


def calibrate_walking(recording: Recording, seconds: float = WALK_S) -> Calibration:
    """Calibrate on the first `seconds` of walking, or on all of it where there is less."""
    if not recording.sensors.issuperset(HIPS):
        return next(walking_calibrations(recording, seconds))
    hips = LevelWalkFinder(seconds)
    for block in _blocks(recording):
        hips.add(block)
    if not recording.sensors.isdisjoint(PLACEMENTS):
        return next(walking_calibrations(recording, seconds)).model_copy(update={"hip_walk": hips.hip_walk})
    if not hips.hip_walk:
        raise ExogaitError(
            "found no walking to calibrate on: the hips do not swing in turn in a steady rhythm; "
            f"record about {WALK_S:.0f} s of walking on level ground"
        )
    return Calibration.model_validate({"segments": {}, "seconds": hips.seconds, "hip_walk": hips.hip_walk})


def walking_calibrations(recording: Recording, seconds: float = WALK_S) -> Iterator[Calibration]:
    """One calibration for each successive stretch of walking; a refusal if there is none."""
    require_imus(recording)
    stretch = Stretch(seconds)
    found = False
    wait = 0
    blocks = _blocks(recording)
    for i, block in enumerate(blocks):
        if stretch.add(block) and stretch.full and (wait := wait - 1) < 0:
            wait = _RETRY_BLOCKS
            solution = solve(stretch.rows(), stretch.gyro_at_rest)
            if not solution.refusal:
                found, wait = True, 0
                yield _with_retries(solution.calibration, stretch, blocks[i + 1 :])
                stretch = Stretch(seconds)
    if not found:
        yield _from_the_rest(stretch).calibration


def require_imus(recording: Recording) -> None:
    if recording.sensors.isdisjoint(PLACEMENTS):
        raise ExogaitError(
            f"there is no IMU to calibrate: the recording has {', '.join(sorted(recording.sensors))}"
        )


def even_rows(recording: Recording) -> Floats:
    """The recording at RATE_HZ, with the breaks in its time closed up."""
    steps = np.diff(recording.time, prepend=-np.inf)
    kept = np.isfinite(recording.time) & (steps > 0)
    if kept.sum() < 2:
        return np.empty((0, len(CHANNELS)))
    time = np.cumsum(np.where(steps[kept] < JUMP_S, steps[kept], 1 / RATE_HZ))
    return resample(time, recording.values[kept, : len(CHANNELS)], np.arange(time[0], time[-1], 1 / RATE_HZ))


def _blocks(recording: Recording) -> list[Floats]:
    rows = even_rows(recording)
    return [rows[end - BLOCK_ROWS : end] for end in range(BLOCK_ROWS, len(rows) + 1, BLOCK_ROWS)]


def _with_retries(calibration: Calibration, stretch: Stretch, later: list[Floats]) -> Calibration:
    rows = stretch.rows()
    imus = {name for name in PLACEMENTS if np.isfinite(rows[:, SLOTS[name]]).any()}
    for kept, _ in enumerate(filter(stretch.add, later), 1):
        if calibration.sources >= imus or kept * BLOCK_S > RETRY_S:
            break
        if kept % _RETRY_BLOCKS == 0:
            calibration = with_recovered_imus(calibration, solve(stretch.rows(), stretch.gyro_at_rest))
    return calibration


def _from_the_rest(stretch: Stretch) -> Solution:
    if stretch.seconds < LEAST_WALK_S:
        raise ExogaitError(
            f"too little walking to calibrate: found {stretch.seconds:.1f} s and need {LEAST_WALK_S:g} s; "
            f"record about {WALK_S:.0f} s of walking"
        )
    solution = solve(stretch.rows(), stretch.gyro_at_rest)
    if solution.refusal:
        raise ExogaitError(f"found no walking to calibrate on: {solution.refusal}")
    return solution
