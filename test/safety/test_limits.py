"""Speed, power, and torque that sits at its limit."""

from math import pi, sin

import numpy as np
import pytest
from fault_injection import armed_pipeline, commands, excerpt
from safety.test_supervisor import WALKING, Bench, lefts

from exogait._chain.control.controller import ControllerSettings
from exogait._core.signals import HIPS, SLOTS, Sample
from exogait._edges.recordings.read import read_recording


def turning(rad_s):
    return {"joint_velocity": (rad_s, 0.0, rad_s, 0.0, rad_s, 0.0)}


def swing(bench, seconds, peak_nm):
    legs = (WALKING._replace(torque_nm=peak_nm * sin(2 * pi * i / 100)) for i in range(100 * seconds))
    return [bench.run(0.01, leg, leg)[0] for leg in legs]


def test_a_joint_that_runs_away_stops_both_legs_until_the_robot_is_armed_again():
    bench = Bench()
    bench.run(2)
    sent = bench.run(0.11, **turning(11.5))
    assert not any(lefts(sent)) and sent[-1].faults == ("overspeed:left",) and sent[-1].state == "fault"
    assert bench.run(10)[-1].faults == ("overspeed:left",)
    bench.supervisor.arm()
    assert bench.run(4)[-1].torque_nm == (5, 5)


def test_one_wild_velocity_a_joint_without_torque_and_a_knees_usual_speed_are_no_fault():
    bench, idle, knee = Bench(), Bench(armed=False), Bench()
    sent = [*bench.run(2), *bench.run(0.01, **turning(25)), *bench.run(1), *idle.run(0.2, **turning(12))]
    sent += [*knee.run(2, joint="knee"), *knee.run(0.2, joint="knee", **turning(11))]
    assert not any(command.faults for command in sent)


def test_the_power_that_drives_a_joint_is_limited_and_that_which_brakes_it_is_not():
    bench = Bench(max_power_w=12)
    bench.run(2)
    assert lefts(bench.run(0.1, **turning(4))) == [3.0] * 10
    assert lefts(bench.run(0.1, **turning(-4)))[-1] == 5
    strong = WALKING._replace(torque_nm=10.0)
    assert lefts(Bench().run(2, strong, **turning(9)))[-1] * 9 == pytest.approx(77)


@pytest.mark.parametrize(("peak_nm", "warned"), [(9.0, False), (10.1, False), (13.0, True), (100.0, True)])
def test_torque_that_often_sits_at_the_limit_is_warned_of_until_it_no_longer_does(peak_nm, warned):
    bench = Bench()
    sent = swing(bench, 6, peak_nm)
    assert {"torque_clipped:left" in command.warnings for command in sent[300:]} == {warned}
    assert not any(command.faults for command in sent) and not swing(bench, 8, 5.0)[-1].warnings


@pytest.mark.parametrize("torque_nm", [150.0, -150.0, 6.0])
def test_a_push_that_never_lets_go_ends_on_that_leg_and_stays_ended(torque_nm):
    bench = Bench()
    sent = bench.run(20, WALKING._replace(torque_nm=torque_nm))
    assert any(lefts(sent[:300])) and not any(lefts(sent[335:]))
    assert sent[-1].faults == ("constant_push:left",) and sent[-1].torque_nm[1] == 5
    assert all(swing(bench, 5, 5.0)[-20].torque_nm)


def loose_link(data, undone_s):
    """The speeds at which the left link is driven once its cuff has come undone, and the faults."""
    walk = excerpt(read_recording(data / "exo-thighs/s01/level_walk_1p2.parquet"), 10, 25).only(
        frozenset(HIPS)
    )
    pipeline, slot = armed_pipeline(walk.sensors), SLOTS["hip_left"]
    pipeline.controller.retune(settings=ControllerSettings(scale=2.0))
    torque_nm, angle, speed, driven, faults = 0.0, 0.0, 0.0, [], set()
    for sample in walk.samples():
        values = sample.values.copy()
        if sample.time < undone_s:
            angle, speed = values[slot.start], 0.0
        else:  # a bare link of 0.03 kg·m² between end stops
            speed += (torque_nm - 0.6 * sin(angle) - 0.05 * speed) / 0.03 / 100
            angle += speed / 100
            angle, speed = (angle, speed) if -0.6 < angle < 1.9 else (np.clip(angle, -0.6, 1.9), -0.2 * speed)
            values[slot] = angle, speed
        command = pipeline.step(Sample(sample.time, values)).command
        torque_nm, faults = command.torque_nm[0], faults | set(command.faults)
        driven += [abs(speed)] * (torque_nm * speed > 0)
    return np.array(driven), faults


def test_a_link_that_has_come_off_a_real_wearer_is_not_driven_on(data):
    runs = [loose_link(data, undone_s) for undone_s in (16.3, 16.6, 17.0)]
    assert all(5 < driven.max() <= 11 and (driven > 9.5).sum() < 15 for driven, _ in runs)
    assert any("overspeed:left" in faults for _, faults in runs)


@pytest.mark.parametrize(
    ("trial", "profile"),
    [
        ("exo-hips/s03/walk_1p75_encoder_control", "hip"),
        ("hip-exo/s10/cw_assisted_2", "hip"),
        ("slopes/s07/incline_10", "knee"),
    ],
)
def test_fast_real_walks_reach_no_limit(data, trial, profile):
    sent = commands(excerpt(read_recording(data / f"{trial}.parquet"), 0, 30), profile=profile)
    named = {text.partition(":")[0] for command in sent for text in command.faults + command.warnings}
    assert any(any(command.torque_nm) for command in sent)
    assert named.isdisjoint({"overspeed", "constant_push", "torque_clipped"})
