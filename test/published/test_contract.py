"""What every estimator must do, on real recordings."""

import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from exogait._chain.control.controller import ControllerSettings, TorqueController
from exogait._chain.control.profile import load_profile
from exogait._chain.estimators.base.card import read_card
from exogait._chain.estimators.plugin import BUILT_IN
from exogait._chain.estimators.registry import (
    FAMILIES,
    MODELS,
    SYSTEMS,
    is_angle_system,
    load_alone,
    load_estimator,
    shipped_names,
)
from exogait._chain.pipeline import Estimation, Pipeline
from exogait._chain.safety.supervisor import Supervisor
from exogait._core.errors import ExogaitError
from exogait._core.signals import CHANNELS, HIPS, MODES, SLOTS, Context, Features, Sample, wrap_phase
from exogait._edges.recordings.base.recording import Recording
from exogait._lab.running.results import run_pipeline
from exogait._lab.training.config import TrainingConfig
from exogait._lab.training.labels import angle_ahead, label

NAMES = shipped_names()


def dataset_for(name):
    if "hip" in name:
        return "hip-exo"
    return (
        "joints"
        if is_angle_system(name)
        else "slopes"
        if name in ("tbe", "tbe-last-stride", "oscillator", "cnn-switches")
        else "stairs"
    )


def run(name, recording, calibration):
    estimation = Estimation(load_estimator(name, recording.sensors), recording.sensors, calibration)
    return run_pipeline(
        Pipeline(estimation, TorqueController(load_profile("hip")), Supervisor(armed=True)), recording
    )


def first(recording, seconds):
    rows = recording.time < recording.time[0] + seconds
    return replace(recording, time=recording.time[rows], values=recording.values[rows], truth={})


@pytest.fixture(scope="module")
def walk_then_stop(real_walk):
    """Eight seconds of walking, and then two in which the sensors hold still but for their noise."""

    @cache
    def outcome(name):
        walk, calibration = real_walk(dataset_for(name))
        rows = round(2 * walk.rate_hz)
        rest = np.tile(walk.values.mean(axis=0), (rows, 1))
        rest[:, [i for i, channel in enumerate(CHANNELS) if "gyro" in channel or "velocity" in channel]] *= 0
        rest[:, :30] += np.random.default_rng(0).normal(0, 0.01, (rows, 30))
        rest[:, 42:44] = np.ceil(rest[:, 42:44])
        time = np.concatenate([walk.time, walk.time[-1] + np.arange(1, rows + 1) / walk.rate_hz])
        return walk, run(
            name, replace(walk, time=time, values=np.vstack([walk.values, rest]), truth={}), calibration
        )

    return outcome


def test_every_system_ships_a_small_model_whose_card_credits_its_data():
    cards = {folder: read_card(folder) for folder in MODELS.iterdir()}
    assert {card.system for card in cards.values()} | FAMILIES.keys() == {*SYSTEMS, *BUILT_IN}
    for folder, card in cards.items():
        assert sum(file.stat().st_size for file in folder.iterdir()) < 2_000_000
        assert card.training_data and all(data.source and data.licence for data in card.training_data)


@pytest.mark.parametrize("name", NAMES)
def test_follows_a_real_walk(name, walk_then_stop):
    walk, output = walk_then_stop(name)
    late = np.flatnonzero(walk.time > walk.time[0] + 5)
    if is_angle_system(name):
        for joint in ("hip_right", "knee_right", "ankle_right"):
            ahead = angle_ahead(walk, joint, 0.1)[late]
            held = np.nanstd(angle_ahead(walk, joint, 0.0)[late] - ahead)
            assert np.sqrt(np.nanmean((output[f"{joint}_angle_ahead"][late] - ahead) ** 2)) < 0.6 * held
        return
    labelled, origin = label(walk, TrainingConfig())
    assert load_estimator(name, walk.sensors).origin == origin
    for side in ("left", "right"):
        phase = output[f"phase_{side}"][late]
        assert np.isfinite(phase).mean() > 0.9
        assert np.nanmedian(np.abs(wrap_phase(phase - labelled.truth[f"true_phase_{side}"][late]))) < 0.06
        right = np.abs(wrap_phase(phase - labelled.truth[f"true_phase_{side}"][late])) < 0.1
        scored = np.isfinite(phase + labelled.truth[f"true_phase_{side}"][late])
        assert abs(np.mean((output[f"confidence_{side}"][late] - right)[scored])) < 0.15
        assert 0.1 < np.nanmedian((output[f"phase_ahead_{side}"][late] - phase) % 1) < 0.3


@pytest.mark.parametrize("name", NAMES)
def test_gives_torque_while_walking_and_none_at_rest(name, walk_then_stop):
    walk, output = walk_then_stop(name)
    assert np.abs(output["torque_right"][: len(walk.time)]).max() > 1
    at_rest = output["time"] > walk.time[-1] + 1
    assert not output["torque_left"][at_rest].any() and not output["torque_right"][at_rest].any()


@pytest.mark.parametrize("name", NAMES)
def test_gives_next_to_no_torque_on_a_walk_played_backwards(name, real_walk):
    walk, calibration = real_walk(dataset_for(name))
    turning = [i for i, channel in enumerate(CHANNELS) if "gyro" in channel or "velocity" in channel]
    values = walk.values[::-1].copy()
    values[:, turning] *= -1
    output = run(name, replace(walk, values=values, truth={}), calibration)
    assert np.mean(np.abs([output["torque_left"], output["torque_right"]]).max(axis=0) > 0.3) < 0.15


@pytest.mark.parametrize("name", ["tbe", "tbe-last-stride", "oscillator"])
def test_gives_no_torque_in_squats_whatever_cnn_makes_of_them(name):
    time, values = np.arange(500) / 50, np.full((500, len(CHANNELS)), np.nan)
    for hip in HIPS:
        values[:, SLOTS[hip].start] = 0.5 * (1 - np.cos(4 * time))
    squats = Recording(frozenset(HIPS), time, values)
    estimation = Estimation(load_alone(name, squats.sensors), squats.sensors)
    controller = TorqueController(load_profile("hip"), ControllerSettings(mode_override="level_walk"))
    output = run_pipeline(Pipeline(estimation, controller, Supervisor(armed=True)), squats)
    assert np.isfinite(output["phase_left"]).mean() > 0.3 and not output["torque_left"].any()


@pytest.mark.parametrize("name", [name for name in NAMES if not is_angle_system(name)])
def test_confidence_falls_when_the_walk_is_shuffled(name, real_walk):
    """Each third of a second comes from another part of the walk, so the phase has no rhythm."""
    walk, calibration = real_walk(dataset_for(name))
    pieces = np.array_split(walk.values, 24)
    values = np.concatenate([pieces[i] for i in np.random.default_rng(0).permutation(24)])
    output = run(name, replace(walk, values=values, truth={}), calibration)
    assert np.mean(output["confidence_right"][walk.time > walk.time[0] + 3]) < 0.7


@pytest.mark.parametrize("name", NAMES)
def test_outputs_stay_in_their_ranges(name, walk_then_stop):
    _, output = walk_then_stop(name)
    assert set(output["mode"]) <= {"", *MODES}
    for side in ("left", "right"):
        assert np.isfinite(output[f"torque_{side}"]).all()
        for column in (f"phase_{side}", f"phase_ahead_{side}", f"confidence_{side}"):
            assert not ((output[column] < 0) | (output[column] > 1)).any()


@pytest.mark.parametrize("name", NAMES)
def test_no_output_depends_on_a_later_row(name, walk_then_stop, real_walk):
    walk, calibration = real_walk(dataset_for(name))
    whole = walk_then_stop(name)[1]
    for column, values in run(name, first(walk, 4), calibration).items():
        np.testing.assert_array_equal(values, whole[column][: len(values)])


@pytest.mark.parametrize("name", NAMES)
def test_new_stages_share_nothing_with_old_ones_and_missing_values_do_no_harm(name, real_walk):
    walk, calibration = real_walk(dataset_for(name))
    estimator = load_estimator(name, walk.sensors)

    def stages():
        return estimator.window(), estimator.classifier(), estimator.regressor()

    def estimates(window, classifier, regressor, samples):
        for sample in samples:
            features = Features(Context(sample.time), sample.values, window.step(sample, calibration))
            mode = classifier.step(features)
            yield repr((mode, regressor.step(features, mode)))

    samples = list(first(walk, 2.5).samples())[:: round(walk.rate_hz / 55)]
    holes = np.random.default_rng(0).random((len(samples), walk.values.shape[1])) < 0.002
    holes[40] = True
    damaged = [
        Sample(time, np.where(hole, np.nan, values))
        for (time, values, _), hole in zip(samples, holes, strict=True)
    ]
    before = list(estimates(*stages(), samples))
    assert list(estimates(*stages(), damaged)) != before
    assert list(estimates(*stages(), samples)) == before


@pytest.mark.parametrize("name", NAMES)
def test_a_rig_without_its_sensors_is_refused_by_name(name):
    with pytest.raises(ExogaitError, match=f"`{name}`.*ankle_left"):
        load_estimator(name, frozenset({"ankle_left"}))


def test_none_of_them_imports_a_training_library():
    script = """
import sys
from exogait._chain.estimators.registry import estimator_names, load_estimator
from exogait._chain.pipeline import Estimation
from exogait._core.signals import SLOTS
for name in estimator_names():
    Estimation(load_estimator(name, frozenset(SLOTS)), frozenset(SLOTS))
print(*{"torch", "sklearn", "scipy", "onnx", "onnxruntime"}.intersection(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["onnxruntime"]


def test_onnx_runtime_is_told_to_send_no_telemetry_before_it_loads(monkeypatch):
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY")
    script = "import os,sys,exogait; print(os.getenv('ORT_DISABLE_TELEMETRY'), 'onnxruntime' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["1", "False"]
