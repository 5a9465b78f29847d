"""Files as the first release stored them. They must keep their meaning, so never edit them."""

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from exogait._chain.calibration.frames import Calibration, to_segment_frames
from exogait._chain.control.profile import load_profile
from exogait._chain.estimators.registry import load_alone
from exogait._cli import group
from exogait._core.config import read_config
from exogait._core.rig import Rig
from exogait._core.signals import CHANNELS, GRAVITY, SLOTS, Sample
from exogait._edges.devices.motors.motors import Motors
from exogait._edges.recordings.read import read_recording
from exogait._lab.evaluation.results import Results
from exogait._lab.evaluation.scoring import Scores
from exogait._lab.evaluation.tally import values_of
from exogait._lab.training.config import TrainingConfig
from exogait._lab.training.train import read_settings

STORED = Path(__file__).with_name("version_1")


def test_a_calibration_turns_and_reassigns_its_imu():
    values = np.full(len(CHANNELS), np.nan)
    values[SLOTS["thigh_left"]] = 1, 2, 3, 4, 5, 6
    turned = to_segment_frames(Calibration.load(STORED / "calibration.json"), values)
    assert turned[SLOTS["shank_left"]].tolist() == [3, -2, 0, 6, -4.5, 4]
    assert np.isnan(turned[SLOTS["thigh_left"]]).all()


def test_a_calibration_of_version_2_keeps_its_walk():
    values = Calibration.load(STORED.with_name("version_2") / "calibration.json").walk_values()
    assert values[:, SLOTS["thigh_left"]].tolist() == [[1, 2, 3, 4, 5, 6], [-1, 0, 9.75, 0, 0.5, 0]]
    assert np.isnan(values[:, SLOTS["shank_left"]]).all()


def test_a_calibration_of_version_3_keeps_the_hips_level_walk():
    values = Calibration.load(STORED.with_name("version_3") / "calibration.json").walk_values(of_hips=True)
    assert values[:, SLOTS["hip_left"].start].tolist() == [0.25, 0.5]
    assert values[:, SLOTS["hip_right"]].tolist() == [[-0.125, 1], [0, 2]]
    assert values[1, SLOTS["trunk"]].tolist() == [-1, 0, 9.75, 0, 0.5, 0]


def test_a_rig_keeps_its_devices_units_and_signs():
    rig = Rig.load(STORED / "rig.yaml")
    assert (rig.joint, dict(rig.motor_signs)) == ("knee", {"left": 1, "right": -1})
    assert [imu.driver for imu in rig.imus.values()] == ["hipnuc", "xsens", "lsm6", None, None]
    assert rig.imus["shank_right"].acc_scale == GRAVITY
    assert rig.encoders["knee_left"].scale == pytest.approx(-np.pi / 180)
    assert rig.footswitches["left"].channels == (0, 1)


def test_a_profile_gives_its_torque():
    profile = load_profile(STORED / "profile.yaml")
    assert (profile.origin, profile.body_mass_kg, profile.opposing_share("level_walk")) == (
        "toe_off",
        80,
        0.3,
    )
    torques_nm = [profile.torque_nm("level_walk", phase) for phase in (0.95, 0.05)]
    assert torques_nm == pytest.approx([-4, -4 * np.exp(-0.5)])


def test_a_layout_reads_its_export(tmp_path):
    (tmp_path / "raw.txt").write_text("".join(f"0,0,100,{i},0,0,90,1\n" for i in range(20)))
    words = ["convert", tmp_path / "raw.txt", "--layout", STORED / "layout.yaml", "-o", tmp_path / "out.csv"]
    assert CliRunner().invoke(group, list(map(str, words)), catch_exceptions=False).exit_code == 0
    columns = read_recording(tmp_path / "out.csv").columns()
    names = ("time", "shank_left_acc_z", "shank_left_gyro_x", "knee_left_angle", "footswitch_left")
    assert [columns[name][10] for name in names] == pytest.approx([0.2, GRAVITY, 1, -np.pi / 2, 1])


def test_every_training_setting_is_still_taken():
    config = read_config(STORED / "training.yaml", TrainingConfig)
    assert (config.seed, config.labels, config.datasets["lab"].origin) == (3, "footswitch", "toe_off")
    for system, given in config.settings.items():
        taken = read_settings(config.model_copy(update={"system": system})).model_dump(mode="json")
        assert {key: taken[key] for key in given} == given


def test_an_evaluations_results_and_kept_scores_open():
    tbe = read_config(STORED / "results.json", Results).datasets["lab"].systems["tbe"]
    assert (tbe.measures["phase_rmse_pct"].mean, tbe.wearers["a"]["phase_rmse_pct"]) == (2.0, 2.0)
    assert values_of(read_config(STORED / "scores.json", Scores).trials["walk"]) == {"phase_rmse_pct": 2.0}


def test_a_bag_gives_back_its_table():
    columns = read_recording(STORED / "bag").columns()
    assert columns["time"] == pytest.approx(np.arange(12) / 100)
    names = ("trunk_gyro_z", "hip_left_angle", "footswitch_left", "emg_left_soleus", "true_phase_left")
    assert [columns[name][8] for name in names] == [8.0, 0.5, 1.0, 16.0, 0.25]
    assert columns["true_mode"][8] == "level_walk"


def network_input(folder):
    """A few projections of what a model's networks get after three seconds of sines."""
    estimator = load_alone(str(folder), frozenset(SLOTS))
    window = estimator.features() if folder.name == "two-stage" else estimator.window()
    channels = np.arange(1, len(CHANNELS) + 1)
    mountings = {name: {"source": name, "rotation": np.eye(3).tolist()} for name in list(SLOTS)[:5]}
    calibration = Calibration.model_validate({"segments": mountings})
    for time in np.arange(300) / 100:
        features = window.step(Sample(time, 3 * np.sin(0.3 * channels * time + channels)), calibration)
    return [
        len(features),
        *(np.cos(np.outer([1, 2, 3], np.arange(len(features)) ** 1.5)) @ features).tolist(),
    ]


@pytest.mark.parametrize("folder", sorted((STORED / "models").iterdir()), ids=lambda folder: folder.name)
def test_a_models_card_opens_and_its_networks_get_the_input_they_were_trained_on(folder):
    stored = json.loads((STORED / "network_inputs.json").read_text())
    assert network_input(folder) == pytest.approx(stored[folder.name], abs=1e-3)


def test_a_rig_keeps_its_motors_and_its_effort_scale():
    rig = Rig.load(STORED / "rig-motors.yaml")
    assert [imu.i2c_address for imu in rig.imus.values()] == [0x68, 0x6A]
    assert (rig.effort_scale, rig.motor_joints()) == ({"right": 0.1}, {"right": "knee_right"})
    assert rig.encoders["knee_left"].scale == pytest.approx(2 * np.pi / 10)
    left, right = Motors(rig).joints.values()
    assert left.drive.command(left.ask(0.0, 4.25)).data.hex() == "7fff7ff0000009e2"
    assert right.drive.command(right.ask(0.0, 7.5)).data == (-2000).to_bytes(4, "big", signed=True)
    assert (left.motor.zero_rad, right.motor.zero_rad, right.motor.joint_range_rad) == (
        "start",
        0.5,
        (-0.1, 2.0),
    )
