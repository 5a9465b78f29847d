import numpy as np
import pytest
from fault_injection import commands, excerpt

from exogait._chain.calibration.frames import to_segment_frames
from exogait._chain.control.origins import convert_phase
from exogait._core.signals import SIDES, SLOTS
from exogait._edges.recordings.read import read_recording
from exogait._lab.calibrating.walking import calibrate_walking
from exogait._lab.fitting.moments import read_moments


@pytest.mark.parametrize("estimator", ["cnn", "tbe"])
def test_level_ground_torque_follows_the_normal_hip_moment_at_the_true_phase(data, estimator):
    recording = excerpt(read_recording(data / "slopes/s01/incline_00.parquet"), 0.0, 25.0)
    curves = {curve[:3]: curve for curve in read_moments(data / "moments.csv")}
    normal = curves["hip", "level_walk", "heel_strike"]
    sent = commands(recording, estimator=estimator)
    for i, side in enumerate(SIDES):
        phase = recording.truth[f"true_phase_{side}"]
        rows = (recording.time > 12.0) & ~np.isnan(phase)
        torque = np.array([command.torque_nm[i] for command in sent])[rows]
        assert np.corrcoef(torque, np.interp(phase[rows], normal.phase, normal.moment, period=1))[0, 1] >= 0.8


def test_the_hip_model_resists_little_more_than_the_normal_moment_does(data):
    """Three laps, since one has only four strides on the ramp."""
    laps = [read_recording(data / f"hip-exo/s01/ccw_unassisted_{i}.parquet") for i in (1, 2, 3)]
    sent = [command for lap in laps for command in commands(lap, calibration=calibrate_walking(lap))]
    velocity = np.concatenate([lap.values[:, SLOTS["hip_right"]][:, 1] for lap in laps])
    modes = np.concatenate([lap.truth["true_mode"] for lap in laps])
    power = np.array([command.torque_nm[1] for command in sent]) * velocity
    for mode, most in (("level_walk", 0.38), ("ramp_ascent", 0.08), ("stair_descent", 0.38)):
        work = power[modes == mode]
        assert -work[work < 0.0].sum() < most * np.abs(work).sum(), mode


def mean_hip_angle(paths, mode):
    """Over a stride of the right leg in 50 steps, from its encoder or else from its thigh IMU."""
    phases, velocities = [], []
    for recording in map(read_recording, paths):
        if np.mean(recording.truth["true_mode"] == mode) < 0.05:
            continue
        if "hip_right" in recording.sensors:
            velocity = recording.values[:, SLOTS["hip_right"]][:, 1]
        else:
            velocity = -to_segment_frames(calibrate_walking(recording), recording.values)[
                :, SLOTS["thigh_right"]
            ][:, 4]
        rows = (recording.truth["true_mode"] == mode) & ~np.isnan(recording.truth["true_phase_right"])
        phases.append(recording.truth["true_phase_right"][rows])
        velocities.append(velocity[rows])
    steps = (50 * np.concatenate(phases)).astype(int) % 50
    mean = np.bincount(steps, np.concatenate(velocities)) / np.bincount(steps)
    return np.cumsum(mean - mean.mean())


@pytest.mark.parametrize(
    ("mode", "trials"),
    [
        ("level_walk", "slopes/*/incline_00.parquet"),
        ("ramp_ascent", "slopes/*/incline_08.parquet"),
        ("stair_ascent", "stairs/s[01][18]/trial_0[89].parquet"),
        ("stair_descent", "stairs/s[01][18]/trial_0[89].parquet"),
    ],
)
def test_peak_hip_extension_lies_where_the_recordings_put_it(data, mode, trials):
    from_peak = mean_hip_angle(data.glob("hip-exo/*/*cw_unassisted_1.parquet"), mode)
    from_strike = mean_hip_angle(data.glob(trials), mode)
    shift = np.argmax([np.corrcoef(np.roll(from_peak, steps), from_strike)[0, 1] for steps in range(50)]) / 50
    assert convert_phase(0.0, "peak_hip_extension", "heel_strike", mode) == pytest.approx(shift, abs=0.05)
