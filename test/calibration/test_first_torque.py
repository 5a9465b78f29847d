"""A provisional calibration gives torque early, but only where the sensors leave no doubt."""

from dataclasses import replace

import numpy as np
import pytest
from fault_injection import armed_pipeline, commands, excerpt

from exogait._chain.control.controller import TorqueController
from exogait._chain.control.registry import load_assistance
from exogait._chain.control.sensor_law import Sensed
from exogait._core.signals import CHANNELS, LEG_IMUS, SLOTS, Context, PhaseEstimate, wrap_phase
from exogait._edges.recordings.read import read_recording
from exogait._edges.simulation.script import Bout
from exogait._edges.simulation.walker import simulate
from exogait._lab.calibrating.walking import calibrate_walking

UPSIDE_DOWN, MIRRORED = np.tile([-1, 1, -1], 2), np.tile([1, -1, 1], 2)


def under_way(path, start_s=20.0, seconds=10.0):
    """From when the treadmill is up to speed."""
    walk = excerpt(read_recording(path), start_s, start_s + seconds)
    return replace(walk, time=walk.time - walk.time[0])


def first_torque_s(sent):
    return next((one.time for one in sent if max(map(abs, one.torque_nm)) > 0.3), np.inf)


def rewired(walk, start_s=0.0, **readings):
    values = walk.values.copy()
    for name, rows in readings.items():
        values[walk.time >= start_s, SLOTS[name]] = rows[walk.time >= start_s]
    return replace(walk, values=values)


def exchanged(walk, *pairs):
    return rewired(walk, **{a: walk.values[:, SLOTS[b]] for pair in pairs for a, b in (pair, pair[::-1])})


@pytest.fixture(scope="module")
def walk(data):
    """With a thigh, both shanks, knee encoders and footswitches."""
    return under_way(data / "slopes/s01/incline_00.parquet")


@pytest.fixture(scope="module")
def stroke(data):
    return under_way(data / "stroke/s10/regular_2.parquet")


@pytest.mark.parametrize(
    "trial", ["slopes/s03/incline_04", "exo-thighs/s01/level_walk_0p8", "stroke/s06/regular_1"]
)
def test_torque_comes_within_five_seconds_and_lasts_through_the_final_calibration(data, trial):
    sent = commands(under_way(data / f"{trial}.parquet"))
    assert 3.0 < first_torque_s(sent) < 5.0
    assisted = [one for one in sent if one.time >= first_torque_s(sent)]
    assert all(one.state == "armed" and not one.faults for one in assisted)
    assert "calibrating" in assisted[0].warnings and "calibrating" not in assisted[-1].warnings


def test_the_early_phase_is_as_good_as_with_a_stored_calibration(walk):
    errors = []
    early = (walk.time > 4.5) & (walk.time < 8.0)
    for calibration in (None, calibrate_walking(walk)):
        pipeline = armed_pipeline(walk.sensors, calibration=calibration)
        phases = np.array([pipeline.step(sample).phase.legs[1].phase for sample in walk.samples()])
        errors.append(np.sqrt(np.mean(wrap_phase(phases - walk.truth["true_phase_right"])[early] ** 2)))
    assert errors[0] < errors[1] + 0.005 < 0.04


def test_walking_adds_up_across_bouts_that_are_each_too_short():
    bouts = (Bout("stand", 2), Bout("level_walk", 3), Bout("stand", 4), Bout("level_walk", 3))
    walk = simulate(12, script=bouts, random_mounting=True).only(frozenset(LEG_IMUS[2:]))
    assert 9.0 < first_torque_s(commands(walk)) < 11.5


@pytest.mark.parametrize(
    "spoil",
    [
        lambda walk: exchanged(walk, ("shank_left", "shank_right")),
        lambda walk: exchanged(walk, ("knee_left", "knee_right")),
        lambda walk: exchanged(walk, ("thigh_right", "shank_left")),
        lambda walk: rewired(walk, knee_right=-walk.values[:, SLOTS["knee_right"]]),
        lambda walk: rewired(walk, shank_left=walk.values[:, SLOTS["shank_left"]] * MIRRORED),
    ],
    ids=["shanks swapped", "knees swapped", "thigh and other shank", "encoder reversed", "mirrored axes"],
)
def test_a_wrong_rig_gets_no_provisional_torque(walk, spoil):
    sent = commands(spoil(walk))
    assert not any(any(one.torque_nm) for one in sent if one.time < 8.0)
    assert set(sent[-1].faults) - {"calibrating"}


def test_a_thigh_that_is_swapped_with_its_shank_waits_for_the_final_calibration(walk):
    assert 8.0 < first_torque_s(commands(exchanged(walk, ("thigh_right", "shank_right")))) < 9.0


def test_an_imu_that_is_upside_down_gives_the_same_early_torque(walk):
    turned = rewired(walk, shank_left=walk.values[:, SLOTS["shank_left"]] * UPSIDE_DOWN)
    expected, found = ([one.torque_nm for one in commands(each)] for each in (walk, turned))
    assert np.abs(expected)[walk.time < 6.0].max() > 1.0
    np.testing.assert_allclose(found, expected, atol=0.05)


def test_the_warning_of_swapped_sides_comes_before_the_torque(stroke):
    sent = commands(exchanged(stroke, ("shank_left", "shank_right")))
    assert "sides_swapped" in next(one for one in sent if any(one.torque_nm)).warnings


def test_a_strap_that_turns_under_a_provisional_calibration_stops_the_torque(stroke):
    walk = stroke.only(frozenset({"shank_left"}))
    sent = commands(rewired(walk, 5.5, shank_left=walk.values[:, SLOTS["shank_left"]] * UPSIDE_DOWN))
    assert first_torque_s(sent) < 5.5
    assert not any(any(one.torque_nm) for one in sent if 7.0 < one.time < 8.0)


def test_a_provisional_calibration_is_not_final_and_leaves_the_trunk_for_later(stroke):
    pipeline = armed_pipeline(stroke.sensors)
    calibrator = pipeline.estimation.input.calibrator
    stages = []
    for sample in stroke.samples():
        pipeline.step(sample)
        if calibrator.provisional or calibrator.ready:
            stages.append((calibrator.ready, "trunk" in calibrator.calibration.segments))
    assert list(dict.fromkeys(stages)) == [(False, False), (True, True)]


def test_sitting_down_and_rising_gets_no_provisional_calibration(data):
    walk = under_way(data / "stairs/s08/trial_00.parquet", 0.0, 30.0)
    assert all("calibrating" in one.faults for one in commands(walk))


def test_a_provisional_calibration_is_withdrawn_when_a_later_solution_differs(stroke):
    sent = commands(rewired(stroke, 4.6, shank_left=stroke.values[:, SLOTS["shank_left"]] * np.nan))
    assert first_torque_s(sent) < 5.0
    withdrawn = [one for one in sent if 7.5 < one.time < 8.0]
    assert all("calibrating" in one.faults and not any(one.torque_nm) for one in withdrawn)
    assert "calibrating" not in sent[-1].faults + sent[-1].warnings


@pytest.mark.parametrize("warnings, faults", [(("calibrating",), ()), ((), ("too_few_sensors",))])
def test_a_law_may_wait_for_an_imu_that_only_the_final_calibration_covers(warnings, faults):
    controller = TorqueController(load_assistance("delayed-feedback"))
    sensed = Sensed(frozenset(LEG_IMUS), np.full(len(CHANNELS), np.nan))
    desired = controller.step(Context(0.0, warnings=warnings), PhaseEstimate("heel_strike"), sensed=sensed)
    assert desired.faults == faults
