"""Where there is no torque, the user is told why."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from fault_injection import excerpt

import exogait
from exogait._chain.estimators.registry import MODELS
from exogait._cli import calibrate, run
from exogait._core.signals import GRAVITY, SLOTS
from exogait._edges.recordings.read import read_recording
from exogait._edges.recordings.tables.write import write_table
from exogait._edges.simulation.script import Bout
from exogait._edges.simulation.walker import simulate
from exogait._lab.inspection.calibration import calibrate_checked

IMU = "shank_right"


def without_gravity(imu):
    gravity, rows = imu[0, :3], []
    for reading in imu:
        gravity = gravity - np.cross(reading[3:], gravity) * 0.01 + (reading[:3] - gravity) * 0.01
        gravity = gravity * GRAVITY / np.linalg.norm(gravity)
        rows.append([*(reading[:3] - gravity), *reading[3:]])
    return np.array(rows)


def outputs(recording, armed=True, **settings):
    assistant = exogait.Assistant(recording.sensors, **settings)
    if armed:
        assistant.arm()
    slots = {name: SLOTS[name] for name in recording.sensors}
    return [
        assistant.step(t, {name: row[at] for name, at in slots.items()}) for t, row, _ in recording.samples()
    ]


@pytest.mark.parametrize(
    ("name", "words", "change"),
    [
        ("mirrored_axes", "left-handed", lambda imu: imu * [-1, 1, 1, -1, 1, 1]),
        ("gyro_scale", "wrong gain", lambda imu: imu / [1, 1, 1, 8, 8, 8]),
        ("gyro_scale", "wrong gain", lambda imu: imu * [1, 1, 1, 4, 4, 4]),
        ("no_gravity", "gravity taken out", without_gravity),
    ],
)
def test_a_wrongly_set_up_imu_is_named_by_run_by_calibrate_and_by_the_assistant(
    data, tmp_path, name, words, change
):
    recording = excerpt(read_recording(data / "overground/s41/path_14.parquet"), 2.0, 18.0).only({IMU})
    recording.values[:, SLOTS[IMU]] = change(recording.values[:, SLOTS[IMU]])
    sent = outputs(recording)
    assert not any(any(output.torque_nm) for output in sent)
    assert f"{name}:{IMU}" in sent[-1].faults + sent[-1].warnings
    assert words in " ".join(sent[-1].reasons)
    write_table(tmp_path / "walk.parquet", [recording.columns()])
    said = CliRunner().invoke(run.command, [str(tmp_path / "walk.parquet"), "-o", str(tmp_path / "out.csv")])
    assert words in said.output
    said = CliRunner().invoke(
        calibrate.command, [str(tmp_path / "walk.parquet"), "-o", str(tmp_path / "c.json")]
    )
    assert words in str(said.exception)


def test_calibration_names_a_reversed_encoder_and_keeps_the_imus(data):
    recording = excerpt(read_recording(data / "slopes/s01/incline_00.parquet"), 0.0, 12.0)
    values = recording.values.copy()
    values[:, SLOTS["knee_right"]] *= -1
    calibration = calibrate_checked(replace(recording, values=values), 10.0)
    assert len(calibration.segments) == 3
    assert [note.split(": ")[0] for note in calibration.notes if "offset" not in note] == [
        "wrong_sign:knee_right"
    ]


def test_the_assistant_gives_the_reasons_that_are_no_faults():
    recording = simulate(14.0, script=(Bout("level_walk", 11.0), Bout("stand", 5.0))).only({IMU})
    sent = outputs(recording)
    assert sent[300].reasons[0].startswith("calibrating: walked")
    assert (any(sent[1050].torque_nm), sent[1050].reasons) == (True, ())
    assert sent[-1].reasons == ("the legs are still",)
    assert outputs(excerpt(recording, 0.0, 0.1), armed=False)[-1].reasons[0].startswith("disarmed")


@pytest.mark.parametrize(
    ("sensors", "settings", "warnings"),
    [
        ({"thigh_left", "thigh_right"}, {}, ()),
        ({"thigh_left", "shank_right"}, {}, ("unguarded:right",)),
        ({"thigh_left", "shank_left", "thigh_right"}, {"profile": "knee"}, ("unguarded:right",)),
        ({"thigh_left", "thigh_right"}, {"look_ahead_s": 0.08, "phase_shift": -0.08}, ("braking_timing",)),
        ({"thigh_left", "thigh_right"}, {"look_ahead_s": 0.15, "phase_shift": 0.1}, ()),
    ],
)
def test_a_missing_guard_and_braking_settings_are_told_from_the_first_sample(sensors, settings, warnings):
    assert outputs(simulate(0.05).only(sensors), **settings)[0].warnings == warnings


@pytest.mark.parametrize(("source", "target"), [("cnn-hip/phase", "phase"), ("cnn-leg/phase", "mode")])
def test_a_folder_with_a_network_of_another_model_is_refused_before_the_walk(tmp_path, source, target):
    folder = shutil.copytree(MODELS / "cnn-leg", tmp_path / "mixed")
    exogait.Assistant([IMU], estimator=folder)
    shutil.copy(MODELS / f"{source}.onnx", folder / f"{target}.onnx")
    with pytest.raises(exogait.ExogaitError, match=rf"do not fit its card.*{target}\.onnx"):
        exogait.Assistant([IMU], estimator=folder)


def test_a_stored_calibration_keeps_a_mirrored_imu_out():
    stored = Path(__file__).parents[1] / "formats/version_2/calibration-mirrored.json"
    sent = outputs(simulate(0.1).only({"thigh_left", "shank_left"}), calibration=stored)
    assert (sent[-1].state, sent[-1].faults) == ("armed", ("mirrored_axes:shank_left",))
