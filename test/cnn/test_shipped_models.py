"""Behaviour of the shipped models. They were trained on these wearers, so none of this measures accuracy."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from exogait._chain.control.controller import TorqueController
from exogait._chain.control.profile import load_profile
from exogait._chain.estimators.base.card import read_card
from exogait._chain.estimators.cnn import CnnClassifier, CnnOptions
from exogait._chain.estimators.mode_filter import ModeFilter
from exogait._chain.estimators.phase_tracker import PhaseTracker
from exogait._chain.estimators.registry import MODELS, load_estimator
from exogait._chain.features.cnn_window import is_held
from exogait._chain.pipeline import Estimation, Pipeline
from exogait._chain.safety.supervisor import Supervisor
from exogait._cli import group
from exogait._core.signals import CHANNELS, HIPS, LEG_IMUS, MODES, SLOTS, Context, Features, wrap_phase
from exogait._edges.recordings.base.recording import Recording
from exogait._edges.recordings.read import read_recording
from exogait._lab.calibrating.walking import calibrate_walking
from exogait._lab.running.results import run_pipeline
from exogait._lab.training.trial import Trial


def piece(path, seconds):
    recording = read_recording(path)
    rows = recording.time < recording.time[0] + seconds
    truth = {name: column[rows] for name, column in recording.truth.items()}
    return Recording(recording.sensors, recording.time[rows], recording.values[rows], truth)


def estimate(recording, calibration):
    estimation = Estimation(load_estimator("cnn", recording.sensors), recording.sensors, calibration)
    return [estimation.step(sample) for sample in recording.samples()]


def assist(recording, calibration):
    estimation = Estimation(load_estimator("cnn", recording.sensors), recording.sensors, calibration)
    controller = TorqueController(load_profile("hip"))
    return run_pipeline(Pipeline(estimation, controller, Supervisor(armed=True)), recording)


def right_leg(recording, estimates):
    """The error in per cent and the confidence, after the first two seconds."""
    legs = np.array([each.phase.legs[1] for each in estimates])
    scored = (recording.time > recording.time[0] + 2) & np.isfinite(recording.truth["true_phase_right"])
    return 100 * wrap_phase(legs[:, 0] - recording.truth["true_phase_right"])[scored], legs[scored, 3]


def rms(errors):
    return np.sqrt(np.mean(errors**2))


@pytest.fixture(scope="module")
def ramp(data):
    return piece(data / "slopes/s03/incline_08.parquet", 12)


@pytest.mark.parametrize(
    "sensors",
    [("shank_right",), ("shank_left",), ("thigh_right",), ("thigh_right", "shank_left", "shank_right")],
)
def test_any_subset_of_the_imus_gives_the_phase_and_the_ramp(ramp, sensors):
    recording = Trial("", "", "", ramp, "heel_strike").with_sensors(frozenset(sensors)).recording
    estimates = estimate(recording, calibrate_walking(recording))
    assert rms(right_leg(recording, estimates)[0]) < 4
    assert estimates[-1].mode.mode == "ramp_ascent"
    assert np.degrees(estimates[-1].mode.slope_rad) == pytest.approx(8, abs=3)
    assert estimates[-1].phase.legs[1].rate_hz == pytest.approx(0.8, abs=0.15)


@pytest.mark.parametrize("rate_hz", [50, 1000])
def test_the_rate_and_its_jitter_do_not_matter(ramp, rate_hz):
    count = 5 * rate_hz
    time = ramp.time[0] + (np.arange(count) + np.random.default_rng(0).uniform(0, 0.6, count)) / rate_hz
    values = np.transpose([np.interp(time, ramp.time, column) for column in ramp.values.T])
    turns = np.interp(time, ramp.time, np.exp(2j * np.pi * ramp.truth["true_phase_right"]))
    phase = np.angle(turns) / (2 * np.pi) % 1
    recording = Recording(ramp.sensors, time, values, {"true_phase_right": phase})
    assert rms(right_leg(recording, estimate(recording, calibrate_walking(ramp)))[0]) < 2.5


@pytest.mark.parametrize(
    ("trial", "most_pct"), [("slopes/s04/incline_00", 3), ("hip-exo/s04/cw_assisted_1", 5)]
)
def test_the_phase_is_there_before_calibration_ends(data, trial, most_pct):
    recording = piece(data / f"{trial}.parquet", 6)
    estimates = estimate(recording, None)
    context = estimates[-1].features.context
    assert "calibrating" in context.faults + context.warnings
    assert rms(right_leg(recording, estimates)[0]) < most_pct


def test_confidence_falls_when_the_imus_disagree(ramp):
    calibration = calibrate_walking(ramp)
    values = ramp.values.copy()
    for name in ("thigh_right", "shank_right"):
        values[:, SLOTS[name]] = values[::-1, SLOTS[name]]
    backwards = replace(ramp, values=values)
    assert np.median(right_leg(ramp, estimate(ramp, calibration))[1]) > 0.95
    assert np.median(right_leg(backwards, estimate(backwards, calibration))[1]) < 0.6


def test_still_hips_are_standing(data):
    recording = piece(data / "hip-exo/s04/cw_assisted_1.parquet", 14)
    calibration = calibrate_walking(recording)
    values = recording.values.copy()
    noise = np.random.default_rng(0).normal(0, 0.003, values[-600:].shape)
    values[-600:] = values.mean(axis=0) + noise
    last = estimate(replace(recording, values=values), calibration)[-1]
    assert last.mode.mode == "stand" and np.isnan(last.phase.legs[0].phase)


@pytest.mark.parametrize("sensors", [("shank_left", "shank_right", "trunk"), ("shank_left",)])
def test_the_slowest_stroke_survivor_walks_on_the_level_and_is_assisted(data, sensors):
    recording = piece(data / "stroke/s03/regular_1.parquet", 45).only(frozenset(sensors))
    output = assist(recording, calibrate_walking(recording))
    assert np.mean(output["mode"][400:] == "level_walk") > 0.95
    assert all(np.abs(part).max() > 1 for part in np.array_split(output["torque_left"][600:], 12))


@pytest.mark.parametrize("sensors", [LEG_IMUS, HIPS])
@pytest.mark.parametrize("trial", ["b05_walkbackwards", "b22_sidestepleft", "a13_skipping"])
def test_what_is_not_walking_gets_no_torque(data, trial, sensors):
    walk, other = (
        read_recording(data / f"mocap-accad/s01/{name}.parquet").only(frozenset(sensors))
        for name in ("b03_walk1", trial)
    )
    calibration = calibrate_walking(walk) if sensors == LEG_IMUS else None
    assert np.abs(assist(walk, calibration)["torque_left"]).max() > 2
    output, scored = assist(other, calibration), other.truth["true_mode"] == "other"
    torque_nm = np.maximum(np.abs(output["torque_left"]), np.abs(output["torque_right"]))
    assert torque_nm[scored].max() < 0.3


@pytest.mark.parametrize(
    ("left_rad", "right_rad", "mean_rad"), [(0.3, -0.3, 0), (0.4, 0, 0), (0.35, -0.35, 0.9)]
)
def test_an_empty_robot_one_swinging_leg_and_cycling_get_no_torque(left_rad, right_rad, mean_rad):
    time = np.arange(0, 10, 0.01)
    values = np.full((len(time), len(CHANNELS)), np.nan)
    for hip, size in zip(HIPS, (left_rad, right_rad), strict=True):
        noise = np.random.default_rng(0).normal(0, 3e-4, len(time))
        values[:, SLOTS[hip].start] = mean_rad + size * np.sin(5.2 * time) + noise
    output = assist(Recording(frozenset(HIPS), time, values), None)
    assert output["mode"][-1] in ("stand", "other") and set(output["fault"]) == {""}
    assert np.abs([output["torque_left"][200:], output["torque_right"][200:]]).max() < 0.3


def test_the_phase_moves_on_between_windows_but_not_for_long(ramp):
    estimator = load_estimator("cnn", ramp.sensors)
    estimates, regressor = estimate(ramp, calibrate_walking(ramp))[-100:], estimator.regressor()
    due, held = (
        [one for one in estimates if is_held(one.features.window) == wanted] for wanted in (False, True)
    )
    first, phase = due[0], regressor.step(due[0].features, due[0].mode).legs[1]
    later = [one for one in held if one.features.context.time > first.features.context.time]
    legs = [regressor.step(one.features, one.mode).legs[1] for one in later]
    assert wrap_phase(legs[0].phase - phase.phase) == pytest.approx(0.01 * phase.rate_hz, rel=0.01)
    assert np.isnan(legs[20].phase)


def test_the_cards_give_the_terms_of_the_data_and_together_cover_every_mode():
    cards = [read_card(MODELS / name) for name in ("cnn-leg", "cnn-hip")]
    assert {mode for card in cards for mode in card.modes} == set(MODES)
    for card in cards:
        assert card.command.startswith("exogait train")
        assert all(data.source and data.licence for data in card.training_data)
        assert card.scores and set(card.scores) <= {data.name for data in card.training_data}
    shown = CliRunner().invoke(group, ["models", "cnn"]).output
    assert "cnn-hip" in shown and "no licence stated" in shown


def test_every_shipped_model_is_under_two_megabytes():
    sizes = {
        folder.name: sum(file.stat().st_size for file in folder.iterdir()) for folder in MODELS.iterdir()
    }
    assert max(sizes.values()) < 2e6, sizes


def test_the_mode_ignores_a_blip_and_follows_a_change():
    def certain(mode):
        return [float(name == mode) for name in MODES]

    smoother = ModeFilter(0.1, 1.0)
    shown = ["level_walk"] * 100 + ["stair_ascent"] * 3 + ["level_walk"] * 97 + ["stair_ascent"] * 30
    modes = [smoother.step(i / 100, certain(mode), 0.0).mode for i, mode in enumerate(shown)]
    assert set(modes[:200]) == {"level_walk"} and set(modes[215:]) == {"stair_ascent"}


def test_the_tracker_removes_noise_without_lag():
    time = np.arange(0, 5, 0.01)
    noisy = (time + np.random.default_rng(0).normal(0, 0.02, len(time))) % 1
    tracker = PhaseTracker(0.05)
    error = wrap_phase(
        np.array([phase + tracker.step(t, phase, 1.0) for t, phase in zip(time, noisy, strict=True)]) - time
    )
    assert abs(error.mean()) < 0.003 and error.std() < 0.01


@pytest.mark.parametrize(("period_s", "lead", "runs"), [(0.033, 20.0, 5), (0.033, 3.0, 10), (0.0, 20.0, 10)])
def test_the_mode_network_rests_for_every_other_window_only_while_it_has_no_doubt(period_s, lead, runs):
    windows = []

    def network(window):
        windows.append(window)
        return [np.array([[lead, *[0.0] * 7]])]

    classifier = CnnClassifier(network, CnnOptions(period_s=period_s))
    modes = {classifier.step(Features(Context(0.04 * i), None, np.ones(9))).mode for i in range(10)}
    assert (modes, len(windows)) == ({"stand"}, runs)
