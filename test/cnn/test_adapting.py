"""`exogait train --from`, on the simulated walker."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from click.testing import CliRunner
from fault_injection import armed_pipeline

from exogait._chain.estimators.registry import MODELS
from exogait._cli import group
from exogait._core.errors import ExogaitError
from exogait._core.signals import HIPS, LEG_IMUS, wrap_phase
from exogait._edges.recordings.bags import messages, write
from exogait._edges.recordings.tables.write import write_table
from exogait._edges.simulation.script import DEMO, STEADY, Bout
from exogait._edges.simulation.walker import simulate
from exogait._lab.calibrating.walking import calibrate_walking
from exogait._lab.running.results import run_pipeline
from exogait._lab.training.config import TrainingConfig
from exogait._lab.training.hindsight import labelled_in_hindsight
from exogait._lab.training.load import load_trials
from exogait._lab.training.train import train_model
from exogait._lab.training.trial import Trial

CONFIG = TrainingConfig(settings={"cnn": {"adapt_steps": 80}})


@pytest.fixture(scope="module")
def walk():
    torch.set_num_threads(1)
    return simulate(19, script=STEADY, random_mounting=True).only(frozenset(LEG_IMUS))


def trial(recording):
    return Trial("simulated", "a", "walk", recording, "heel_strike")


def run(model, recording):
    return run_pipeline(
        armed_pipeline(recording.sensors, str(model), calibrate_walking(recording)), recording
    )


def lag(model, recording):
    return wrap_phase(run(model, recording)["phase_left"] - recording.truth["true_phase_left"])[300:].mean()


def test_it_learns_the_wearers_timing_and_keeps_the_modes_that_the_walks_lack(walk, tmp_path, caplog):
    truth = {name: (column - 0.06) % 1 for name, column in walk.truth.items() if "phase" in name}
    late = replace(walk, truth=truth)
    train_model([trial(late)], CONFIG, tmp_path / "own", start=MODELS / "cnn-leg")
    assert "behind the model" in caplog.text
    assert lag("cnn", late) > 0.04 > 0.02 > abs(lag(tmp_path / "own", late))
    demo = simulate(58, script=DEMO, seed=3)
    before, after = (run(model, demo)["mode"] for model in ("cnn", tmp_path / "own"))
    assert len(set(after[300:])) >= 5 and np.mean(before == after) > 0.95


def test_labels_are_found_afterwards_and_given_ones_are_kept():
    script = [Bout("level_walk", 14), Bout("stair_ascent", 8), Bout("stand", 6)]
    walk = simulate(28, script=script).only(frozenset(LEG_IMUS))
    marked = np.where(walk.time > 20, "stair_descent", "")
    (found,) = labelled_in_hindsight([trial(replace(walk, truth={"true_mode": marked}))], MODELS / "cnn-leg")
    truth = found.recording.truth
    assert truth["true_mode"][[600, 1800, 2100, 2700]].tolist() == [
        "level_walk",
        "stair_ascent",
        "stair_descent",
        "stand",
    ]
    error = wrap_phase(truth["true_phase_left"] - walk.truth["true_phase_left"])[300:2000]
    assert np.sqrt(np.mean(error**2)) < 0.025


@pytest.mark.parametrize("sensors", [("thigh_left",), HIPS])
def test_the_command_adapts_to_a_table_without_labels_or_footswitches(sensors, tmp_path):
    walk = simulate(19, script=STEADY, with_hips=True).only(frozenset(sensors))
    write_table(tmp_path / "walk.csv", [replace(walk, truth={}).columns()])
    (tmp_path / "short.yaml").write_text("settings: {cnn: {adapt_steps: 10}}")
    words = [
        "train",
        tmp_path / "walk.csv",
        "--from",
        "cnn",
        "--config",
        tmp_path / "short.yaml",
        "-o",
        tmp_path / "own",
    ]
    result = CliRunner().invoke(group, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    assert set(run(tmp_path / "own", walk)["mode"][300:]) == {"level_walk"}


def test_marked_modes_teach_the_mode_network(tmp_path):
    script = [Bout("level_walk", 14), Bout("level_walk", 14, speed=0.7)]
    walk = simulate(28, script=script, with_hips=True).only(frozenset(HIPS))
    marked = replace(walk, truth={"true_mode": np.where(walk.time < 14, "level_walk", "other")})
    config = TrainingConfig(
        settings={"cnn": {"adapt_steps": 150, "learning_rate": 0.02, "augmentation": 0.3}}
    )
    train_model([trial(marked)], config, tmp_path / "own", start=MODELS / "cnn-hip")
    assert set(run("cnn", walk)["mode"][1800:]) != {"other"}
    modes = run(tmp_path / "own", walk)["mode"]
    assert set(modes[400:1300]) == {"level_walk"} and np.mean(modes[1800:] == "other") > 0.8


def test_a_bags_mark_that_names_a_mode_lasts_until_the_next_mark(tmp_path, monkeypatch):
    labels, sensors = {100: "Stairs-Up", 200: "fast", 300: "level"}, write._Encoder._fields

    def with_marks(encoder, recording, row):
        yield from sensors(encoder, recording, row)
        if row in labels:
            yield "marks", "exogait_msgs/msg/Mark", "", (labels[row],)

    monkeypatch.setattr(write._Encoder, "_fields", with_marks)
    monkeypatch.setitem(
        messages.INPUT_DEFINITIONS, "exogait_msgs/msg/Mark", "std_msgs/Header header\nstring label"
    )
    write.write_bag(tmp_path / "walk", replace(simulate(4), truth={}))
    modes = load_trials([tmp_path / "walk"])[0].recording.truth["true_mode"]
    assert modes[[99, 100, 199, 200, 300, -1]].tolist() == [
        "",
        *["stair_ascent"] * 2,
        "",
        *["level_walk"] * 2,
    ]


def test_a_model_of_other_sensors_is_refused(walk, tmp_path):
    with pytest.raises(ExogaitError, match="the recordings have none of them"):
        train_model([trial(walk)], CONFIG, tmp_path / "own", start=MODELS / "cnn-hip")
