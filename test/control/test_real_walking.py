import numpy as np
import pytest
from fault_injection import commands, excerpt

from exogait._calibration.walking import calibrate_walking
from exogait._control.moments import read_moments
from exogait._recordings.read import read_recording
from exogait._signals import SIDES, SLOTS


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


def test_the_hip_model_assists_more_than_it_resists_even_going_down_stairs(data):
    recording = read_recording(data / "hip-exo/s01/ccw_unassisted_1.parquet")
    sent = commands(recording, calibration=calibrate_walking(recording))
    power = (
        np.array([command.torque_nm[1] for command in sent]) * recording.values[:, SLOTS["hip_right"]][:, 1]
    )
    for mode in ("level_walk", "ramp_ascent", "stair_descent"):
        assert power[recording.truth["true_mode"] == mode].sum() > 0.0, mode
