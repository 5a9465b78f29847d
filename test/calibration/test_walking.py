from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from exogait._chain.calibration.frames import to_segment_frames
from exogait._chain.calibration.leg_frame import shipped_templates
from exogait._chain.calibration.online import OnlineCalibrator
from exogait._core.errors import ExogaitError
from exogait._core.signals import PLACEMENTS, SLOTS
from exogait._edges.recordings.read import read_recording
from exogait._edges.simulation.script import STEADY, Bout
from exogait._edges.simulation.walker import simulate
from exogait._lab.calibrating.walking import calibrate_walking
from exogait._lab.fitting.templates import fit_templates

TRIALS = (
    "slopes/s03/incline_08",
    "stairs/s11/trial_05",
    "hip-exo/s02/cw_unassisted_1",
    "joints/s01/ccw_fast_01",
)


def degrees_apart(a, b):
    return np.degrees(Rotation.from_matrix(np.array(a) @ np.array(b).T).magnitude())


def changed(recording, change):
    values = recording.values.copy()
    for placement in sorted(recording.sensors.intersection(PLACEMENTS)):
        values[:, SLOTS[placement]] = change(placement, values[:, SLOTS[placement]])
    return replace(recording, values=values)


@pytest.fixture(scope="module")
def walk(data):
    return read_recording(data / "stairs/s01/trial_10.parquet")


@pytest.mark.parametrize("trial", TRIALS)
def test_any_mounting_gives_the_same_segment_signals(data, trial):
    recording = read_recording(data / f"{trial}.parquet")
    random = np.random.default_rng(0)
    turned = changed(
        recording,
        lambda _, imu: imu @ np.kron(np.eye(2), Rotation.from_quat(random.normal(size=4)).as_matrix()),
    )
    calibration = calibrate_walking(recording)
    assert set(calibration.segments) == recording.sensors.intersection(PLACEMENTS)
    np.testing.assert_allclose(
        to_segment_frames(calibrate_walking(turned), turned.values),
        to_segment_frames(calibration, recording.values),
        atol=1e-6,
    )


def test_the_long_axis_is_found_despite_the_offsets_of_slopes(data):
    calibration = calibrate_walking(read_recording(data / "slopes/s01/incline_00.parquet"))
    as_built = [[0, 0, 1], [0, -1, 0], [1, 0, 0]]  # on that exoskeleton x is up and z forward
    for mounting in calibration.segments.values():
        assert degrees_apart(mounting.rotation, as_built) < 30
    assert sum("accelerometer offset" in note for note in calibration.notes) == 3


@pytest.mark.parametrize("offset", [(0, 0, -10), (0, 9, 4), (-6, -6, 6)])
def test_an_offset_and_a_gyro_bias_are_found(walk, offset):
    clean = calibrate_walking(walk)
    error = np.array([*offset, 0.2, -0.1, 0.15])
    for segment, found in calibrate_walking(changed(walk, lambda _, imu: imu + error)).segments.items():
        before = clean.segments[segment]
        # Without gravity to level it, a thigh's flexion axis takes on some of the thigh's twist.
        assert degrees_apart(found.rotation, before.rotation) < (55 if "thigh" in segment else 25)
        np.testing.assert_allclose(np.subtract(found.gyro_bias, before.gyro_bias), error[3:], atol=1e-6)


def test_a_shank_imu_at_the_ankle_is_still_a_shank(walk):
    clean = calibrate_walking(walk)

    def lowered(placement, imu):
        lever = -0.25 * np.array(clean.segments[placement].rotation[2]) * placement.startswith("shank")
        rate = imu[:, 3:]
        pull = np.cross(np.gradient(rate, walk.time, axis=0), lever) + np.cross(rate, np.cross(rate, lever))
        return np.hstack([imu[:, :3] + pull, rate])

    found = calibrate_walking(changed(walk, lowered)).segments["shank_left"]
    assert found.source == "shank_left"
    assert degrees_apart(found.rotation, clean.segments["shank_left"].rotation) < 15


def test_a_swapped_thigh_and_shank_are_named_and_swapped_back(walk):
    other = {"thigh_right": "shank_right", "shank_right": "thigh_right"}
    swapped = changed(walk, lambda placement, _: walk.values[:, SLOTS[other.get(placement, placement)]])
    calibration = calibrate_walking(swapped)
    assert any("thigh_right and shank_right are swapped" in note for note in calibration.notes)
    np.testing.assert_allclose(
        to_segment_frames(calibration, swapped.values),
        to_segment_frames(calibrate_walking(walk), walk.values),
    )


def test_a_lone_thigh_imu_named_as_a_shank_is_refused(walk):
    values = np.full_like(walk.values, np.nan)
    values[:, SLOTS["shank_left"]] = walk.values[:, SLOTS["thigh_left"]]
    with pytest.raises(ExogaitError, match="shank_left moves like thigh_left"):
        calibrate_walking(replace(walk, sensors=frozenset({"shank_left"}), values=values))


def test_an_imu_that_gives_noise_is_left_out(walk):
    noise = np.random.default_rng(0).normal(0, 3, (len(walk.time), 6))
    calibration = calibrate_walking(changed(walk, lambda name, imu: noise if name == "thigh_left" else imu))
    assert set(calibration.segments) == {"thigh_right", "shank_left", "shank_right"}
    assert any(note.startswith("thigh_left") for note in calibration.notes)


@pytest.mark.parametrize("trial", ["s08/trial_00", "s04/trial_00_clipped", "s12/trial_18_clipped"])
def test_sitting_down_and_rising_is_no_walk(data, trial):
    with pytest.raises(ExogaitError, match="walking"):
        calibrate_walking(read_recording(data / f"stairs/{trial}.parquet"))


def test_two_thighs_alone_do_not_take_sitting_for_walking(data):
    recording = read_recording(data / "stairs/s08/trial_00.parquet")
    thighs = changed(recording, lambda name, imu: imu if "thigh" in name else np.nan)
    with pytest.raises(ExogaitError, match="sitting down and rising"):
        calibrate_walking(thighs)


def test_too_little_walking_is_refused_with_how_much_there_was():
    recording = simulate(20, script=(Bout("stand", 8), Bout("level_walk", 3), Bout("stand", 9)))
    with pytest.raises(ExogaitError, match=r"too little walking.*found [234]\.\d s"):
        calibrate_walking(recording)


def test_online_calibration_has_frames_after_a_stride_and_is_ready_within_ten_seconds():
    recording = simulate(12, script=STEADY, random_mounting=True)
    calibrator = OnlineCalibrator(recording.sensors)
    first_frames_s = ready_s = np.inf
    for sample in recording.samples():
        calibrator.step(sample)
        if calibrator.calibration.segments:
            first_frames_s = min(first_frames_s, sample.time)
        if calibrator.ready:
            ready_s = min(ready_s, sample.time)
    assert first_frames_s < 2 < 7 < ready_s < 10
    for segment, mounting in calibrate_walking(recording).segments.items():
        assert degrees_apart(mounting.rotation, calibrator.calibration.segments[segment].rotation) < 5
    calibrator.restart()
    assert not calibrator.ready


def test_a_calibration_of_other_sensors_is_refused():
    with pytest.raises(ExogaitError, match="calibrate with this rig"):
        OnlineCalibrator(frozenset({"trunk"}), calibrate_walking(simulate(12, script=STEADY)))


def test_the_templates_of_two_wearers_resemble_the_shipped_ones(data):
    wearers = [
        [read_recording(path) for path in (data / "stairs" / name).glob("*.parquet")]
        for name in ("s10", "s15")
    ]
    for segment, template in fit_templates(wearers).items():
        shipped = shipped_templates()[segment]
        assert np.corrcoef(template.acc.ravel(), shipped.acc.ravel())[0, 1] > 0.7
        assert np.corrcoef(template.shape, shipped.shape)[0, 1] > 0.5
