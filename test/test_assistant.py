import re
from pathlib import Path

import numpy as np
import pytest

import exogait
from exogait._core.signals import SLOTS
from exogait._edges.simulation.script import STEADY
from exogait._edges.simulation.walker import simulate

SENSORS = ("shank_left", "shank_right")
WALK = [
    (sample.time, {name: sample.values[SLOTS[name]] for name in SENSORS})
    for sample in simulate(14, script=STEADY, random_mounting=True).samples()
]


def peak_nm(assistant, samples):
    return np.abs([assistant.step(*sample).torque_nm for sample in samples]).max()


@pytest.fixture(scope="module")
def calibration(tmp_path_factory):
    assistant = exogait.Assistant(SENSORS)
    path = tmp_path_factory.mktemp("assistant") / "wearer.json"
    with pytest.raises(exogait.ExogaitError, match="no calibration to save yet"):
        assistant.save_calibration(path)
    assistant.arm()
    assert peak_nm(assistant, WALK[:350]) == 0
    assert peak_nm(assistant, WALK[350:700]) > 4
    assert peak_nm(assistant, WALK[700:]) > 4
    assistant.save_calibration(path)
    return path


def test_a_calibration_that_is_saved_as_soon_as_its_fault_clears_serves_a_later_run(tmp_path):
    assistant = exogait.Assistant(SENSORS)
    outputs = (assistant.step(*sample) for sample in WALK)
    assert "calibrating" in next(one for one in outputs if "calibrating" not in one.faults).warnings
    assistant.save_calibration(tmp_path / "wearer.json")
    later = exogait.Assistant(SENSORS, calibration=tmp_path / "wearer.json")
    later.arm()
    assert peak_nm(later, WALK[:350]) > 4


def test_the_public_names_are_these():
    assert exogait.__all__ == ["Assistant", "ExogaitError", "Output", "read", "run", "strides"]


def test_there_is_no_torque_until_armed_nor_after_an_estop(calibration):
    assistant = exogait.Assistant(SENSORS, calibration=calibration)
    assert peak_nm(assistant, WALK[:300]) == 0
    assistant.arm()
    assert peak_nm(assistant, WALK[300:600]) > 4
    assistant.estop()
    with pytest.raises(exogait.ExogaitError, match="latched"):
        assistant.arm()
    assistant.reset_estop()
    assert peak_nm(assistant, WALK[600:800]) == 0


def test_settings_reach_the_controller_and_the_supervisor(calibration):
    assistant = exogait.Assistant(SENSORS, calibration=calibration, scale=0.5, max_torque_left_nm=1)
    assistant.arm()
    left, right = np.abs([assistant.step(*sample).torque_nm for sample in WALK[:600]]).max(axis=0)
    assert left == 1 and right == pytest.approx(2.25, abs=0.1)


def test_silent_sensors_zero_the_torque_and_are_named(calibration):
    assistant = exogait.Assistant(SENSORS, calibration=calibration)
    assistant.arm()
    assert peak_nm(assistant, WALK[:400]) > 4
    output = [assistant.step(time, {}) for time, _ in WALK[400:430]][-1]
    assert output.torque_nm == (0, 0) and "too_few_sensors" in output.faults


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: exogait.Assistant(["shank_lft"]), "did you mean `shank_left`"),
        (lambda: exogait.Assistant(SENSORS, scal=1), "did you mean `scale`"),
        (lambda: exogait.Assistant(SENSORS, max_torque_left_nm=0), "`max_torque_left_nm` cannot be `0`"),
        (lambda: exogait.Assistant(["trunk"]), "needs an IMU on a thigh or a shank"),
        (lambda: exogait.Assistant(SENSORS).step(0, {"trunk": [0] * 6}), "no sensor of this rig"),
        (lambda: exogait.Assistant(SENSORS).step(0, {"shank_left": [0] * 3}), "has 3 numbers, and needs 6"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises(exogait.ExogaitError, match=message):
        call()


def test_the_example_in_the_manual_assists():
    page = (Path(__file__).parent.parent / "docs/python.md").read_text()
    sent = []
    lab = {"read_sensors": lambda: ((time, *readings.values()) for time, readings in WALK)}
    exec(
        re.search(r"```python\n(.*?)```", page, re.DOTALL)[1],
        {**lab, "send_torque": lambda *nm: sent.append(nm)},
    )
    assert np.abs(sent).max() > 2 and sent[-1] == (0, 0)
