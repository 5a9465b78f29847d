"""Faults in the input, through the whole pipeline, in the time of the stamps."""

from dataclasses import replace

import numpy as np
import pytest
from fault_injection import armed_pipeline, commands, excerpt, seconds_to_zero, with_imu_fault
from hypothesis import example, given, seed, settings
from hypothesis import strategies as st

from exogait._chain.control.profile import load_profile, profile_text
from exogait._chain.safety.settings import SupervisorSettings
from exogait._chain.safety.supervisor import MAX_STEP_S
from exogait._chain.sensing.debounce import FaultLatch
from exogait._chain.sensing.health import SensorHealth
from exogait._core.faults import Fault, parse
from exogait._core.signals import CHANNELS, GRAVITY, HIPS, PLACEMENTS, SIDES, SLOTS, Sample
from exogait._edges.recordings.base.recording import Recording
from exogait._edges.recordings.read import read_recording
from exogait._edges.simulation.script import STEADY, Bout
from exogait._edges.simulation.walker import IMUS, SENSORS, simulate
from exogait._lab.calibrating.walking import calibrate_walking

ONSET_S = 5.0


@pytest.fixture(scope="module")
def walk():
    return simulate(16.0, script=STEADY)


@pytest.fixture(scope="module")
def run(walk):
    calibration = calibrate_walking(walk)
    return lambda recording, **options: commands(recording, calibration=calibration, **options)


def named(sent):
    return {fault for command in sent for fault in command.faults}


def assisting(sent):
    return sent[-1].faults == () and sent[-1].gain == (1.0, 1.0)


def health(recording):
    checks = SensorHealth(recording.sensors)
    return [checks.step(sample) for sample in recording.samples()]


def changed(recording, sensor, change, start_s=ONSET_S):
    values, rows = recording.values.copy(), recording.time >= start_s
    values[rows, SLOTS[sensor]] = change(values[rows, SLOTS[sensor]])
    return replace(recording, values=values)


@pytest.mark.parametrize(
    ("fault", "name", "within_s"),
    [
        ("nan", "missing", 0.3),
        ("zero", "all_zero", 0.3),
        ("frozen", "frozen", 0.3),
        ("gyro noise", "noise", 1.0),
        ("gyro in deg/s", "gyro_scale", 1.0),
        ("gyro tenfold", "gyro_scale", 1.0),
        ("gyro dead", "gyro_scale", 1.0),
        ("acc in g", "acc_scale", 1.0),
    ],
)
def test_when_every_imu_fails_the_torque_stops_in_time_and_says_why(walk, run, fault, name, within_s):
    sent = run(with_imu_fault(excerpt(walk, 0.0, 7.5), fault, IMUS, ONSET_S))
    assert seconds_to_zero(sent, ONSET_S) <= within_s
    assert {f"{name}:shank_left", "too_few_sensors"} <= set(sent[-1].faults)


@pytest.mark.parametrize("path", ["slopes/s01/incline_00", "hip-exo/s01/cw_assisted_1"])
@pytest.mark.parametrize(
    ("fault", "within_s"), [("frozen", 0.3), ("gyro noise", 1.0), ("gyro in deg/s", 1.0)]
)
def test_so_it_does_on_a_real_exoskeleton(data, path, fault, within_s):
    recording = read_recording(data / f"{path}.parquet")
    spoilt = with_imu_fault(excerpt(recording, 0.0, 6.5), fault, recording.sensors & set(PLACEMENTS), ONSET_S)
    assert seconds_to_zero(commands(spoilt, calibration=calibrate_walking(recording)), ONSET_S) <= within_s


@pytest.mark.parametrize("estimator", ["cnn", "tbe"])
def test_the_torque_stops_within_a_second_of_the_wearer_with_no_fault(run, estimator):
    recording = simulate(10.0, script=(Bout("level_walk", 7.0), Bout("stand", 5.0)))
    sent = run(recording, estimator=estimator)
    assert seconds_to_zero(sent, recording.time[recording.truth["true_mode"] == "stand"][0]) <= 1.0
    assert not named(sent)


def test_one_failed_imu_is_dropped_while_the_rest_carry_on_and_is_taken_back_when_well(walk, run):
    sent = run(with_imu_fault(walk, "frozen", ["thigh_left"], ONSET_S, 9.0))
    assert named(sent) == {"frozen:thigh_left"}
    assert sent[880].gain == (1.0, 1.0)
    assert assisting(sent)


def test_a_sensor_that_the_aligner_left_out_as_late_is_not_called_missing(walk):
    pipeline = armed_pipeline(SENSORS, calibration=calibrate_walking(walk))
    recording = with_imu_fault(excerpt(walk, 0.0, 0.5), "nan", ["thigh_left"], 0.1)
    last = [
        pipeline.act(*pipeline.estimation.steps([(sample, ("lag:thigh_left",))])).command
        for sample in recording.samples()
    ][-1]
    assert last.faults == ("lag:thigh_left",)
    assert "lag:thigh_left" not in last.warnings


def test_a_few_lost_readings_are_bridged_with_a_warning(walk, run):
    sent = run(with_imu_fault(excerpt(walk, 0.0, 6.0), "nan", IMUS, ONSET_S, ONSET_S + 0.03))
    assert "gap:shank_left" in sent[501].warnings
    assert not named(sent)


@pytest.mark.parametrize(
    "turn", [[[0, -1, 0], [1, 0, 0], [0, 0, 1]], np.diag([-1, -1, 1]), np.diag([-1, 1, -1])]
)
@pytest.mark.parametrize("imu", ["thigh_right", "shank_left"])
def test_an_imu_whose_strap_has_turned_is_dropped(walk, run, imu, turn):
    sent = run(changed(walk, imu, lambda rows: rows @ np.kron(np.eye(2), turn)))
    assert not named(sent[:500])
    assert f"strap_turned:{imu}" in sent[-1].faults


def test_an_imu_that_was_put_back_upside_down_is_dropped_within_the_first_stride(walk, run):
    recording, slot = excerpt(walk, 0.0, 4.0), SLOTS["thigh_right"]
    values = recording.values.copy()
    values[:, slot] *= [-1, 1, -1] * 2
    sent = run(replace(recording, values=values))
    assert {command.faults for command in sent[100:]} == {("strap_turned:thigh_right",)}


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("stuck", np.ones_like),
        ("unplugged", np.zeros_like),
        ("missing", lambda rows: rows * np.nan),
        ("noise", lambda rows: np.random.default_rng(0).integers(0, 2, rows.shape)),
    ],
)
def test_a_failed_footswitch_stops_its_leg_under_tbe_and_only_warns_under_cnn(walk, run, name, change):
    recording = changed(excerpt(walk, 0.0, 11.0), "footswitch_left", change)
    timed, learnt = run(recording, estimator="tbe"), run(recording)
    assert f"{name}:footswitch_left" in timed[-1].faults
    assert not any(command.torque_nm[0] for command in timed[700:])
    assert f"{name}:footswitch_left" in learnt[-1].warnings
    assert assisting(learnt)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("frozen", lambda rows: rows[0]),
        ("angle_scale", np.degrees),
        ("noise", lambda rows: np.random.default_rng(0).normal(0.0, 0.3, rows.shape)),
    ],
)
def test_a_failed_hip_encoder_is_dropped(data, name, change):
    recording = excerpt(read_recording(data / "hip-exo/s01/cw_assisted_1.parquet"), 0.0, 15.0)
    assert named(health(changed(recording, "hip_left", change))) == {f"{name}:hip_left"}


@pytest.mark.parametrize("onset_s", [5.0, 5.3, 5.6, 5.9])
def test_geared_hip_encoders_that_hang_stop_the_torque_wherever_in_the_stride(data, onset_s):
    recording = excerpt(read_recording(data / "exo-thighs/s06/level_walk_1p2.parquet"), 0.0, 8.0).only(
        {*HIPS}
    )
    for hip in HIPS:
        recording = changed(recording, hip, lambda rows: rows[0], onset_s)
    sent = commands(recording)
    assert seconds_to_zero(sent, onset_s) <= 0.5
    assert "too_few_sensors" in sent[-1].faults


@pytest.mark.parametrize(
    ("factor", "warned"),
    [(0.0, True), (-1.0, True), (57.3, True), (np.where(np.arange(800) == 300, 1e4, 1.0), False)],
)
def test_a_bad_velocity_beside_a_good_angle_ends_no_assistance(data, factor, warned):
    good = excerpt(read_recording(data / "hip-exo/s01/ccw_unassisted_1.parquet"), 0.0, 9.0).only({*HIPS})
    bad = replace(good, values=good.values.copy())
    for hip in HIPS:
        bad.values[-800:, SLOTS[hip].start + 1] *= factor
    sent = commands(bad)
    assert any(sent[-1].torque_nm)
    assert [command.torque_nm for command in sent] == [command.torque_nm for command in commands(good)]
    assert ("velocity_ignored:hip_left" in sent[-1].warnings) == warned


def test_an_accelerometer_in_g_is_named_as_such_on_a_leg_at_rest():
    standing = with_imu_fault(simulate(2.0, script=(Bout("stand", 5.0),)), "acc in g", ["shank_left"], 0.0)
    assert named(health(standing)) == {"acc_scale:shank_left"}


def test_an_imu_that_repeats_its_readings_at_a_low_rate_is_dropped(walk):
    slow = changed(walk, "shank_left", lambda rows: np.repeat(rows[::10], 10, axis=0))
    assert named(health(slow)) == {"low_rate:shank_left"}


def test_a_profile_with_the_wrong_sign_is_faded_out_as_opposing(walk, run, tmp_path):
    text = profile_text(load_profile("hip")).replace("height: ", "height: -").replace("--", "")
    (tmp_path / "backwards.yaml").write_text(text)
    sent = run(walk, profile=tmp_path / "backwards.yaml")
    for i, side in enumerate(SIDES):
        torque_nm = np.abs([command.torque_nm[i] for command in sent])
        assert 0.0 < np.count_nonzero(torque_nm) / 100 <= 1.85
        assert f"opposing_motion:{side}" in sent[-1].faults


def export(rows, rate_hz, starts, acc_unit, gyro_unit):
    values = np.full((len(rows), len(CHANNELS)), np.nan)
    for imu, start in starts.items():
        values[:, SLOTS[imu]] = rows[:, start : start + 6] * np.repeat([acc_unit, gyro_unit], 3)
    return Recording(frozenset(starts), np.arange(len(rows)) / rate_hz, values)


def test_the_really_broken_thigh_unit_is_dropped_and_offsets_only_warn(data):
    rows = np.loadtxt(data / "exports/knee-exo/AB03_level_processed.csv", delimiter=",")
    starts = {"shank_right": 11, "thigh_right": 17, "thigh_left": 23, "shank_left": 29}
    checked = health(export(rows, 100.0, starts, 1.0, np.radians(1.0)))
    assert {one.faults for one in checked[150:]} == {("noise:thigh_left",)}
    assert "acc_offset:shank_right" in checked[-1].warnings


def test_the_real_tenfold_gain_is_dropped_and_saturation_only_warns(data):
    rows = np.loadtxt(data / "exports/hugadb/HuGaDB_v2_various_03_03.txt", skiprows=4)
    starts = {"shank_right": 6, "thigh_right": 12, "shank_left": 24, "thigh_left": 30}
    checked = health(export(rows, 58.8, starts, 2 * GRAVITY / 32768, np.radians(2000) / 32768))
    assert {one.faults for one in checked[600:2100]} == {("gyro_scale:thigh_right", "gyro_scale:shank_right")}
    assert any("saturation:shank_left" in one.warnings for one in checked)


@pytest.mark.parametrize(
    "path",
    [
        "slopes/s08/incline_10",
        "stairs/s17/trial_13_clipped",
        "stairs/s01/trial_16",
        "stairs/s10/trial_08",
        "hip-exo/s05/cw_assisted_1",
        "joints/s01/cw_slow_01",
        "stroke/s03/regular_2",
        "exo-thighs/s06/ramp_ascent_0p8",
    ],
)
def test_rough_but_ordinary_recordings_lose_no_sensor(data, path):
    assert not named(health(read_recording(data / f"{path}.parquet")))


@pytest.mark.parametrize("stamp", [lambda t: 0.0, lambda t: t - 0.01, lambda t: t - 0.05, lambda t: np.nan])
def test_one_zero_repeated_or_late_stamp_is_skipped_with_a_warning(walk, run, stamp):
    recording = excerpt(walk, 0.0, 6.0)
    recording.time[500] = stamp(recording.time[500] - 1e-9)
    sent = run(recording)
    assert "time_order" in sent[500].warnings
    assert not named(sent)


@pytest.mark.parametrize(
    ("name", "restamp"),
    [
        ("time_jump", lambda t: t - ONSET_S),
        ("time_jump", lambda t: t + 3600.0),
        ("time_stalled", lambda t: np.where(t < 6.0, 0.0, t)),
        ("time_stalled", lambda t: np.where(t < 6.0, ONSET_S, t)),
        ("low_rate", lambda t: t + 4 * (np.minimum(t, 5.5) - ONSET_S)),
    ],
)
def test_broken_time_zeroes_the_torque_which_then_recovers_by_itself(walk, run, name, restamp):
    sent = run(replace(walk, time=np.where(walk.time < ONSET_S, walk.time, restamp(walk.time))))
    assert any(sent[499].torque_nm)
    assert name in named(sent[500:550])
    assert not any(any(command.torque_nm) for command in sent[540:700])
    assert assisting(sent)


def test_there_is_no_torque_until_calibrated_nor_while_calibrating_again(walk):
    pipeline = armed_pipeline(SENSORS)
    sent = [pipeline.step(sample).command for sample in walk.samples()]
    assert all("calibrating" in command.faults and not any(command.torque_nm) for command in sent[:350])
    assert assisting(sent)
    pipeline.estimation.input.recalibrate()
    assert pipeline.step(Sample(16.0, walk.values[-1])).command[1:3] == ("fault", (0.0, 0.0))


@pytest.mark.parametrize("estimator", ["cnn", "tbe"])
@pytest.mark.filterwarnings("error")
@seed(4)
@settings(max_examples=8, deadline=None, database=None)
@example([])
@given(
    st.lists(
        st.tuples(st.integers(0, 449), st.integers(1, 30), st.integers(-1, 43), st.floats()), max_size=12
    )
)
def test_no_value_in_any_channel_or_stamp_raises_or_breaks_the_limits(walk, run, estimator, damage):
    recording = excerpt(walk, 0.0, 4.5)
    for start, length, channel, value in damage:
        (recording.time if channel < 0 else recording.values[:, channel])[start : start + length] = value
    limits = SupervisorSettings(max_torque_left_nm=1.0, max_torque_right_nm=1.5, max_rate_left_nm_s=5.0)
    sent = run(recording, estimator=estimator, limits=limits)  # the profile asks for three times as much
    torque_nm = np.array([command.torque_nm for command in sent])
    assert (np.abs(torque_nm) <= (1.0, 1.5)).all()
    assert (np.abs(np.diff(torque_nm[:, 0]))[torque_nm[1:, 0] != 0.0] <= 5.0 * MAX_STEP_S + 1e-9).all()
    assert damage or np.abs(torque_nm).max() >= 1.0
    assert all(parse(text)[0] for one in sent for text in (*one.faults, *one.warnings))


def test_a_sensor_that_keeps_failing_is_kept_out_for_longer_each_time():
    latch, time = FaultLatch(), np.arange(0, 60, 0.1)
    failing = np.isin(np.arange(len(time)), np.arange(0, len(time), 30))
    used = [
        latch.step(now, Fault.NOISE if fails else None) is None
        for now, fails in zip(time, failing, strict=True)
    ]
    assert any(used[:30]) and not any(used[30:])
