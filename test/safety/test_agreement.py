"""Sensors that are each healthy, but are swapped, reversed, inverted or late."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from fault_injection import commands, excerpt

from exogait._core.signals import FOOTSWITCHES, HIPS, LEG_IMUS, SIDES, SLOTS
from exogait._edges.recordings.read import read_recording
from exogait._lab.calibrating.walking import calibrate_walking
from exogait._lab.inspection.survey import Received, examine_together
from exogait._lab.inspection.together import contexts

KNEE_EXO, HIP_EXO = "slopes/s01/incline_00", "exo-thighs/s03/level_walk_1p2"
ENCODERS, MOCAP, CORRIDOR = "hip-exo/s01/cw_assisted_1", "joints/s01/cw_normal_01", "overground/s41/path_14"
THIGHS, SHANKS, KNEES = LEG_IMUS[:2], LEG_IMUS[2:], ("knee_left", "knee_right")


@cache
def walk(data, trial):
    return excerpt(read_recording(data / f"{trial}.parquet"), 0.0, 20.0)


def swapped(kind):
    def change(values):
        left, right = (SLOTS[f"{kind}_{side}"] for side in SIDES)
        values[:, left], values[:, right] = values[:, right].copy(), values[:, left].copy()

    return change


def each(how, *sensors):
    def change(values):
        for sensor in sensors:
            values[:, SLOTS[sensor]] = how(values[:, SLOTS[sensor]])

    return change


def reverse(*sensors):
    return each(np.negative, *sensors)


def invert(*sensors):
    return each(lambda rows: 1.0 - rows, *sensors)


def delay(count, *sensors):
    return each(lambda rows: np.vstack([rows[count - 1 :: -1], rows[:-count]]), *sensors)


def spoilt(recording, change, start_s=0.0, end_s=np.inf):
    values = recording.values.copy()
    change(values)
    during = (recording.time >= start_s) & (recording.time < end_s)
    return replace(recording, values=np.where(during[:, None], values, recording.values))


@pytest.mark.parametrize(
    ("trial", "sensors", "change", "fault"),
    [
        (
            KNEE_EXO,
            (*SHANKS, *FOOTSWITCHES),
            swapped("footswitch"),
            "sensors_disagree:footswitch_left+shank_left",
        ),
        (
            KNEE_EXO,
            (*SHANKS, *FOOTSWITCHES),
            delay(30, "footswitch_right"),
            "sensors_disagree:footswitch_right+shank_right",
        ),
        (
            KNEE_EXO,
            (*KNEES, *FOOTSWITCHES),
            invert(*FOOTSWITCHES),
            "sensors_disagree:footswitch_left+knee_left",
        ),
        (
            KNEE_EXO,
            ("thigh_right", "footswitch_left"),
            invert("footswitch_left"),
            "sensors_disagree:footswitch_left+thigh_right",
        ),
        (
            KNEE_EXO,
            FOOTSWITCHES,
            invert("footswitch_left"),
            "sensors_disagree:footswitch_left+footswitch_right",
        ),
        (KNEE_EXO, (*SHANKS, *KNEES), swapped("knee"), "sides_swapped:knee+shank"),
        (KNEE_EXO, (*SHANKS, *KNEES), reverse("knee_left"), "wrong_sign:knee_left"),
        (HIP_EXO, (*THIGHS, *HIPS), swapped("thigh"), "sides_swapped:hip+thigh"),
        (HIP_EXO, (*THIGHS, *HIPS), reverse(*HIPS), "wrong_sign:hip_right"),
        (HIP_EXO, (*THIGHS, *HIPS), delay(20, *THIGHS), "sensors_disagree:hip_left+thigh_left"),
        (ENCODERS, HIPS, reverse("hip_left"), "wrong_sign:hip_left"),
        (ENCODERS, HIPS, reverse(*HIPS), "wrong_sign:hip_left"),
        (MOCAP, ("shank_right", "ankle_right"), reverse("ankle_right"), "wrong_sign:ankle_right"),
        (
            MOCAP,
            ("shank_right", "ankle_right"),
            delay(110, "ankle_right"),
            "sensors_disagree:ankle_right+shank_right",
        ),
        (CORRIDOR, LEG_IMUS, swapped("shank"), "sides_swapped:shank+thigh"),
        ("parkinson/s06/visit_27_trial_1", LEG_IMUS, swapped("thigh"), "sides_swapped:shank+thigh"),
    ],
)
def test_a_disagreement_is_named_and_the_untouched_walk_has_none(data, trial, sensors, change, fault):
    good = walk(data, trial).only(frozenset(sensors))
    assert {text for context in contexts(good) for text in context.faults} <= {"calibrating"}
    assert fault in list(contexts(spoilt(good, change)))[-1].faults


def test_switches_swapped_in_mid_walk_stop_the_torque_until_they_are_put_right(data):
    good = excerpt(read_recording(data / f"{KNEE_EXO}.parquet"), 0.0, 24.0).only({*SHANKS, *FOOTSWITCHES})
    recording = spoilt(good, swapped("footswitch"), 6.0, 13.0)
    sent = commands(recording, estimator="tbe", calibration=calibrate_walking(good))
    assert any(sent[590].torque_nm)
    assert all(command.state == "fault" for command in sent[1000:1400])
    assert (sent[-1].faults, sent[-1].gain) == ((), (1.0, 1.0))


def test_a_verdict_outlasts_the_loss_of_either_sensor_and_a_break_in_time(data):
    recording = spoilt(walk(data, KNEE_EXO).only({*SHANKS, *FOOTSWITCHES}), invert(*FOOTSWITCHES))
    recording = spoilt(recording, each(lambda rows: rows * np.nan, *SHANKS), 13.0)
    recording = replace(recording, time=recording.time + 100.0 * (recording.time > 15.0))
    assert "sensors_disagree:footswitch_left+shank_left" in list(contexts(recording))[-1].faults


@pytest.mark.parametrize(
    ("trial", "sensors", "kind"),
    [
        (CORRIDOR, THIGHS, "thigh"),
        ("stroke/s05/regular_1", SHANKS, "shank"),
        (ENCODERS, ("trunk", *HIPS), "hip"),
    ],
)
def test_imus_alone_warn_of_swapped_sides_and_stop_nothing(data, trial, sensors, kind):
    good = walk(data, trial).only(frozenset(sensors))
    assert not any("sides_swapped" in context.warnings for context in contexts(good))
    last = list(contexts(spoilt(good, swapped(kind))))[-1]
    assert ("sides_swapped" in last.warnings, last.faults) == (True, ())


def test_the_rig_check_fails_on_swapped_sides_and_says_when_it_could_not_tell(data):
    def finding(recording):
        samples = list(recording.samples())
        return examine_together(
            {
                imu: [Received(1e3 + t, 1e3 + t, row[SLOTS[imu]].tolist()) for t, row, _ in samples]
                for imu in THIGHS
            }
        )

    good = walk(data, CORRIDOR)
    assert finding(good)[-2:] == ((), ())
    assert finding(spoilt(good, swapped("thigh"))).faults[0].startswith("sides_swapped")
    standing = finding(excerpt(good, 0.0, 2.0))
    assert not standing.faults
    assert "not checked" in standing.warnings[0]


@pytest.mark.parametrize("halt_s", [9.0, 9.3, 9.6, 9.9])
def test_with_footswitches_alone_the_torque_ends_within_a_second_of_a_halt(data, halt_s):
    recording = excerpt(walk(data, KNEE_EXO), 0.0, 12.0).only({*FOOTSWITCHES})
    recording.values[recording.time > halt_s] = recording.values[recording.time <= halt_s][-1]
    pushing = [command.time for command in commands(recording, estimator="tbe") if any(command.torque_nm)]
    assert halt_s < pushing[-1] < halt_s + 1.0
    assert np.diff(pushing).max() < 0.015
