from dataclasses import replace

import numpy as np
import pytest
import torch

from exogait._chain.estimators.base.card import MODE_FILE, PHASE_FILE
from exogait._chain.estimators.base.network import Network
from exogait._chain.estimators.cnn import HIP_INPUTS
from exogait._chain.estimators.registry import load_estimator
from exogait._chain.features.cnn_window import LEVEL_WALK, ROWS, WALK_SHAPE, CnnWindow, channel_count
from exogait._chain.pipeline import Estimation
from exogait._core.signals import LEG_IMUS, MODES, wrap_phase
from exogait._edges.simulation.script import STEADY
from exogait._edges.simulation.walker import simulate
from exogait._lab.calibrating.walking import calibrate_walking
from exogait._lab.training.cnn import fit
from exogait._lab.training.cnn.bank import Bank
from exogait._lab.training.cnn.batches import make_batches
from exogait._lab.training.cnn.grades import with_other_grades
from exogait._lab.training.cnn.model import OUTPUT_EVERY, SLOPE_UNIT_RAD, GaitNet, Shape
from exogait._lab.training.cnn.onnx_files import (
    mirror_matrix,
    read_network,
    write_mode_network,
    write_phase_network,
)
from exogait._lab.training.cnn.tracks import make_tracks
from exogait._lab.training.config import TrainingConfig
from exogait._lab.training.train import train_model
from exogait._lab.training.trial import Trial


@pytest.fixture(scope="module")
def trial():
    torch.set_num_threads(1)
    return Trial("simulated", "a", "level", simulate(19, script=STEADY, random_mounting=True), "heel_strike")


def phase_errors(model, recording):
    estimator = load_estimator(str(model), recording.sensors)
    estimation = Estimation(estimator, recording.sensors, calibrate_walking(recording))
    phase = np.array([estimation.step(sample).phase.legs[0].phase for sample in recording.samples()])
    return wrap_phase(phase - recording.truth["true_phase_left"])[300:]


@pytest.mark.parametrize("inputs", [LEG_IMUS, HIP_INPUTS, (*HIP_INPUTS, LEVEL_WALK, WALK_SHAPE)])
def test_the_files_compute_on_one_window_what_training_does_on_a_crop(inputs, tmp_path):
    torch.manual_seed(0)
    net = GaitNet(inputs, MODES[:-1], Shape()).requires_grad_(False)
    torch.nn.init.normal_(net.phase_heads.weight, std=0.1)
    write_mode_network(net, tmp_path)
    write_phase_network(net, tmp_path)
    crop = 2 * torch.randn(1, ROWS + 5 * OUTPUT_EVERY, channel_count(inputs))
    logits, slope, legs = (each[0, -1] for each in net(crop))
    window = crop[0, -ROWS:].numpy().ravel()
    close = {"rtol": 1e-3, "atol": 1e-3}
    np.testing.assert_allclose(
        Network(tmp_path / MODE_FILE)(window)[0][0], [*logits, slope * SLOPE_UNIT_RAD], **close
    )
    mirrored = net(crop @ torch.from_numpy(mirror_matrix(inputs)), logits[None, None]).legs[0, -1].flip(0)
    phase = Network(tmp_path / PHASE_FILE)(window, logits.softmax(0)[None].numpy())[0][0]
    np.testing.assert_allclose(phase, (legs + mirrored).flatten() / 2, **close)
    classifier, regressor = (read_network(tmp_path / file, inputs) for file in (MODE_FILE, PHASE_FILE))
    np.testing.assert_allclose(
        regressor(crop, classifier(crop).mode_logits).legs[0, -1].detach(), legs, **close
    )


def test_training_sees_the_window_that_the_nodes_compute(trial):
    recording = trial.recording
    window, calibration = CnnWindow(LEG_IMUS, recording.sensors), calibrate_walking(recording)
    live = np.array([window.step(sample, calibration) for sample in recording.samples()][256:])
    bank = Bank(make_tracks([trial], LEG_IMUS, "heel_strike"), LEG_IMUS, {})
    inputs, crops = make_batches(bank, LEG_IMUS, 0.0, ())(np.random.default_rng(0))
    whole = (inputs[:, :ROWS, 6::7] == 1).all(axis=(1, 2)) & (crops.leg[:, 0] == 0)
    assert whole.any()
    for crop, phase in zip(inputs[whole, :ROWS], crops.phase[whole, 0, 0, 0], strict=True):
        distance = np.linalg.norm(live - crop.ravel(), axis=1)
        assert distance.min() < 0.15 * np.linalg.norm(crop)
        assert abs(wrap_phase(recording.truth["true_phase_left"][256 + distance.argmin()] - phase)) < 0.015


def test_other_grades_change_the_size_of_a_climb_but_neither_its_shape_nor_the_level_walk_before_it():
    turns = 2 * np.pi * (np.arange(400) / 50 + [[0.0], [0.5]])
    hips = np.tile(0.3 * np.sin(turns) + 0.05 * np.sin(2 * turns), (200, 1, 1)).astype(np.float32)
    modes = np.full((200, 50), MODES.index("level_walk"))
    modes[:, 20:] = MODES.index("stair_ascent")  # from interval 280
    varied = with_other_grades(hips, modes, 1.0, np.random.default_rng(0))
    np.testing.assert_allclose(varied[..., :260], hips[..., :260], atol=1e-6)
    before, after = hips[:, 0, 300:], varied[:, 0, 300:]
    assert after.mean(axis=1).std() > 0.05 and np.log(after.std(axis=1)).std() > 0.05
    assert np.corrcoef(before[0], after).min() > 0.999


def test_an_interrupted_training_ends_as_an_unbroken_one_does(trial, tmp_path, monkeypatch):
    monkeypatch.setattr(fit, "_CHECKPOINT_EVERY", 3)
    config = TrainingConfig(settings={"cnn": {"steps": 6}})
    train_model([trial], config, tmp_path / "unbroken")

    def interrupt(task, done, total):
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train_model([trial], config, tmp_path / "resumed", progress=interrupt)
    steps = []
    train_model([trial], config, tmp_path / "resumed", progress=lambda task, done, total: steps.append(done))
    assert steps == [4, 5, 6]
    assert (tmp_path / "resumed" / PHASE_FILE).read_bytes() == (
        tmp_path / "unbroken" / PHASE_FILE
    ).read_bytes()


def test_strides_without_mode_labels_train_a_model_of_level_walking(trial, tmp_path):
    truth = {name: column for name, column in trial.recording.truth.items() if "phase" in name}
    unnamed = replace(trial, recording=replace(trial.recording, truth=truth))
    card = train_model([unnamed], TrainingConfig(settings={"cnn": {"steps": 60}}), tmp_path / "model")
    assert card.modes == ("level_walk",)
    assert np.abs(phase_errors(tmp_path / "model", trial.recording)).mean() < 0.06


def test_synthetic_ramps_are_named_on_the_card_and_its_model_weighs_the_terrain(trial, tmp_path):
    settings = {"steps": 40, "synthetic_ramps": True, "inputs": "leg-imus"}
    config = TrainingConfig(system="cnn-switches", settings={"cnn-switches": settings})
    other_origin = replace(trial, wearer="b", origin="peak_hip_extension")
    card = train_model([trial, other_origin], config, tmp_path / "model")
    assert card.modes == ("level_walk", "ramp_ascent", "ramp_descent") and card.origin == "heel_strike"
    assert "ramp_descent is synthetic" in card.description and card.settings["terrain"]
    assert np.isfinite(phase_errors(tmp_path / "model", trial.recording)).any()
