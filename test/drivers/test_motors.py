"""The rules of `Motors`, in simulated time."""

from math import cos, nan, sin, tau
from pathlib import Path

import pytest
from drivers.drives import PROTOCOLS, Drive, SimulatedTime, entry

from exogait._core.config import checked
from exogait._core.errors import ExogaitError
from exogait._core.rig import Rig
from exogait._edges.devices.motors.motors import Motors

each_protocol = pytest.mark.parametrize("protocol", PROTOCOLS)


class Robot:
    def __init__(self, monkeypatch, protocol="mit", **keys):
        self.left, self.right = Drive(protocol, 1), Drive(protocol, 2)
        self.world = SimulatedTime(monkeypatch, [self.left, self.right])
        entries = {"left": entry("a", protocol, 1), "right": entry("a", protocol, 2, **keys)}
        self.motors = Motors(Rig(motors=entries, motor_signs={"right": -1}))

    def run(self, seconds, torque_nm=0.0):
        """Returns every fault that stood."""
        faults = set()
        for _ in range(round(seconds * 200)):
            self.motors.await_cycle()
            if torque_nm is not None:
                asked_nm = torque_nm(self.world.now) if callable(torque_nm) else torque_nm
                self.motors.command({"left": asked_nm, "right": asked_nm})
            self.readings = self.motors.cycle()
            faults |= self.motors.faults.keys()
        return faults

    @property
    def torques_nm(self):
        return pytest.approx([self.left.torque_nm, self.right.torque_nm], abs=0.01)


def stand_at(drive, position_rad):
    drive.motion = lambda _: (position_rad, 0.0)


def stride_nm(time):
    return 4.0 * sin(tau * time)


@each_protocol
def test_sign_zero_and_transmission_apply_to_the_torque_and_to_the_encoder(monkeypatch, protocol):
    robot = Robot(monkeypatch, protocol, transmission_ratio=2, torque_gain=1.25)
    stand_at(robot.right, 0.7)
    assert robot.run(0.4, 3.0) >= {"motor_starting:right"} and robot.torques_nm == [0, 0]
    robot.run(0.3)
    began = robot.world.now
    robot.right.motion = lambda time: (0.7 - 2 * (time - began), -2.0)
    assert not robot.run(0.5, 3.0)
    assert robot.torques_nm == [3.0, -1.2]
    assert robot.readings["right"] == pytest.approx((0.5, 1.0, 3.0, 35), abs=0.06)


def test_a_joint_that_moves_at_the_start_keeps_the_drives_zero_and_says_so(monkeypatch):
    robot = Robot(monkeypatch, zero_rad=0.25)
    robot.left.motion = robot.right.motion = lambda time: (0.3 * cos(tau * time), 0.0)
    robot.run(1.0)
    assert [robot.readings[side].angle_rad for side in ("left", "right")] == pytest.approx(
        [0.3, -0.05], abs=0.01
    )
    assert (robot.motors.faults, list(robot.motors.warnings)) == ({}, ["motor_unzeroed:left"])
    stand_at(robot.left, 0.3)
    robot.motors.find_zeros()
    robot.run(1.0)
    assert (
        robot.readings["left"].angle_rad == pytest.approx(0.0, abs=0.001)
        and "motor_unzeroed:left" not in robot.motors.warnings
    )


def test_a_drive_that_lost_its_power_is_enabled_and_zeroed_again(monkeypatch):
    robot = Robot(monkeypatch)
    robot.run(1.0)
    robot.left.switch(False)
    assert robot.run(1.5, 2.0) == {"motor_silent:left"} and robot.torques_nm == [0, 0]
    robot.left.switch(True)
    stand_at(robot.left, 0.7)
    robot.run(0.6)
    assert not robot.run(1.0, 2.0) and robot.torques_nm == [2.0, -2.0]
    assert robot.readings["left"].angle_rad == pytest.approx(0.0, abs=0.001)


def test_a_short_silence_or_a_stalled_computer_leaves_the_zero_alone(monkeypatch):
    robot = Robot(monkeypatch)
    robot.run(1.0)
    stand_at(robot.left, 0.7)
    robot.left.powered = False
    robot.run(0.5)
    robot.left.powered = True
    robot.world.sleep(5.0)
    robot.run(1.0)
    assert robot.readings["left"].angle_rad == pytest.approx(0.7, abs=0.001)


@each_protocol
@pytest.mark.parametrize(
    ("fault", "attribute", "bad", "within_s"),
    [
        ("motor_silent", "powered", False, 0.085),
        ("motor_error", "error", 4, 0.01),
        ("motor_hot", "temperature_c", 80, 0.01),
        ("motor_range", "motion", lambda _: (1.05, 0.0), 0.015),
        ("motor_torque", "strength", 0.0, 0.25),
        ("motor_torque", "strength", 2.0, 0.8),
        ("motor_torque", "strength", 0.5, 0.8),
    ],
)
def test_one_motors_fault_stops_both_until_it_is_over_and_a_zero_has_come(
    monkeypatch, protocol, fault, attribute, bad, within_s
):
    robot = Robot(monkeypatch, protocol)
    robot.run(1.0)
    assert not robot.run(1.0, 3.0)
    good = getattr(robot.right, attribute)
    setattr(robot.right, attribute, bad)
    assert robot.run(within_s, 3.0) == {f"{fault}:right"} and robot.torques_nm == [0, 0]
    setattr(robot.right, attribute, good)
    assert robot.run(0.5, 3.0) - {"motor_starting:right"} == {f"{fault}:right"} and robot.torques_nm == [0, 0]
    robot.run(0.01)
    assert not robot.run(0.1, 3.0) and robot.torques_nm == [3.0, -3.0]


def test_a_hot_drive_must_cool_by_ten_degrees(monkeypatch):
    robot = Robot(monkeypatch)
    robot.run(1.0)
    for robot.left.temperature_c, hot in ((79, False), (81, True), (72, True), (69, False)):
        robot.run(0.02)
        assert ("motor_hot:left" in robot.motors.faults) == hot


@each_protocol
@pytest.mark.parametrize(("strength", "faults"), [(0.7, set()), (1.4, set()), (0.0, {"motor_torque:left"})])
def test_in_walking_a_wrong_constant_is_borne_and_a_dead_motor_is_not(
    monkeypatch, protocol, strength, faults
):
    robot = Robot(monkeypatch, protocol)
    robot.left.motion = lambda time: (0.4 * sin(tau * time), 2.5 * cos(tau * time))
    robot.left.strength = strength
    robot.run(1.0)
    assert robot.run(3.0, stride_nm) == faults


def test_a_mit_drive_that_pushes_the_other_way_is_a_fault(monkeypatch):
    robot = Robot(monkeypatch)
    robot.left.strength = -1.0
    robot.run(1.0)
    assert robot.run(0.5, stride_nm) == {"motor_torque:left"}


@pytest.mark.parametrize(
    ("fault", "upset"),
    [
        ("motor_timeout", lambda robot: robot.run(0.085, None)),
        ("motor_timeout", lambda robot: (robot.world.sleep(0.08), robot.run(0.005, 3.0))),
        ("invalid_torque", lambda robot: robot.run(0.005, nan)),
        ("no_motor_guard", lambda robot: (setattr(robot.world, "guarded", False), robot.run(0.08, 3.0))),
        (
            "no_motor_guard",
            lambda robot: (setattr(robot.world, "guard_problem", "ended"), robot.run(0.005, 3.0)),
        ),
    ],
    ids=["no commands", "held up", "not a number", "guard hangs", "guard dead"],
)
def test_without_sound_commands_or_its_guard_it_sends_zero(monkeypatch, fault, upset):
    robot = Robot(monkeypatch)
    robot.run(1.0)
    assert not robot.run(0.1, 3.0)
    upset(robot)
    assert list(robot.motors.faults) == [fault] and robot.torques_nm == [0, 0]


@pytest.mark.parametrize(
    ("protocol", "keys", "reported_c", "assumed"),
    [
        ("servo", {}, 35, True),
        ("servo", {"model": "ak80-9"}, 35, False),
        ("servo", {"torque_constant_nm_a": 0.819}, 35, False),
        ("mit-v3", {"model": "AK80-9"}, 35, True),
        ("mit-v3", {"torque_constant_nm_a": 0.819}, 35, False),
        ("mit", {}, 35, False),
        ("mit", {}, 45, True),
        ("mit", {"model": "AK80-9"}, 45, True),
        ("mit", {"temperature_offset_c": 40}, 45, False),
    ],
)
def test_a_motor_that_leans_on_a_guess_runs_with_a_warning(monkeypatch, protocol, keys, reported_c, assumed):
    robot = Robot(monkeypatch, protocol, **keys)
    robot.right.temperature_c = reported_c
    robot.run(1.0)
    assert not robot.run(0.1, 3.0) and robot.torques_nm == [3.0, -3.0]
    assert ("motor_assumed:right" in robot.motors.warnings) == assumed


def test_a_hot_drive_whose_offset_is_stated_gives_no_torque_from_the_launch(monkeypatch):
    robot = Robot(monkeypatch, temperature_offset_c=0)
    robot.right.temperature_c, robot.right.temperature_offset_c = 85, 0
    robot.run(1.0)
    assert robot.run(0.1, 3.0) == {"motor_hot:right"} and robot.torques_nm == [0, 0]


def test_no_example_rig_leans_on_a_guess():
    rigs = [
        rig
        for path in (Path(__file__).parents[2] / "config/rigs").iterdir()
        if (rig := Rig.load(path)).motors
    ]
    joints = [joint for rig in rigs for joint in Motors(rig).joints.values()]
    assert joints and not any(joint.drive.assumed for joint in joints)
    assert all(
        joint.motor.temperature_offset_c is not None for joint in joints if joint.motor.protocol == "mit"
    )


def test_one_motor_is_one_joint_unless_an_encoder_measures_it():
    motors = {"right": entry("a", "mit", 1)}
    assert Rig(joint="knee", motors=motors).sensors == {"knee_right"}
    assert Rig(joint="knee", motors=motors, encoders={"knee_right": {"topic": "/q"}}).motor_joints() == {}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"id": 1}, "both motors have `id: 1`"),
        ({"can": "can0"}, "an interface and a channel"),
        ({"can": "sockecan:can0"}, "did you mean `socketcan`"),
        ({"protocol": "mit3"}, "did you mean `mit"),
        ({"position_range_rad": None}, "right motor: .*`position_range_rad`"),
        ({"protocol": "servo", "torque_range_nm": 65}, "needs `torque_constant_nm_a`"),
        ({"torque_constant_nm_a": 1.0}, "use `torque_gain`"),
        ({"transmission_ratio": 9}, "leaves out the built-in gear"),
        ({"joint_range_rad": [-30, 110]}, "in rad"),
        ({"zero_rad": True}, "it takes `start`"),
        ({"model": "AK80-99"}, "did you mean `AK80-9`"),
        ({"torque_range_nm": None}, "needs a `model`"),
        ({"protocol": "servo", "model": "AK10-9"}, "needs `torque_constant_nm_a`"),
        ({"can": "seeedstudio:/dev/ttyUSB0"}, "too slow"),
        ({"rate_hz": 100}, "the same `rate_hz`"),
    ],
)
def test_a_wrong_entry_is_refused_with_the_reason(keys, words):
    with pytest.raises(ExogaitError, match=words):
        Motors(checked(Rig, {"motors": {"left": entry("a", "mit", 1), "right": entry("a", "mit", 2) | keys}}))
