"""The guided check against simulated legs, in simulated time."""

import pytest
import yaml
from drivers.drives import PROTOCOLS, Drive, SimulatedTime, entry
from drivers.legs import Leg, Person

from exogait._core.errors import ExogaitError
from exogait._core.rig import Rig
from exogait._edges.devices.motors.motors import Motors
from exogait._lab.commissioning.bench import Bench, rig_for_check
from exogait._lab.commissioning.guide import Guide


def check(monkeypatch, legs, person, imus=None, **keys):
    """The rig calls the first leg's motor the left one. `imus` has the leg that each IMU is really on."""
    gyros, imus = {}, imus or {}

    def each_step(dt_s):
        assert sum(abs(leg.drive.torque_nm) > 0.01 for leg in legs) <= 1, "one motor at a time"
        for leg in legs:
            leg.move(dt_s)
        gyros.update({name: leg.gyro for name, leg in imus.items()})

    SimulatedTime(monkeypatch, [leg.drive for leg in legs], each_step, slow=True)
    entries = [entry("a", leg.drive.protocol, leg.drive.identifier, **keys) for leg in legs]
    motors = dict(zip(("left", "right"), entries, strict=False))
    rig = Rig(motors=motors, imus={name: {} for name in imus}, motor_signs={"left": -1})
    Guide(rig, Bench(Motors(rig_for_check(rig)), gyros, 4.0), person.hear, person.answer).run()


def printed_rig(person):
    return Rig(**yaml.safe_load(person.heard[-1].partition("rig:")[2]))


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_it_finds_each_side_sign_and_torque_though_the_rig_has_them_wrong(monkeypatch, protocol):
    legs = [Leg("right", Drive(protocol, 1), 1, gain=0.8), Leg("left", Drive(protocol, 2), -1, gain=1.3)]
    person = Person(legs)
    check(monkeypatch, legs, person, {f"thigh_{leg.side}": leg for leg in legs if protocol != "servo"})
    rig = printed_rig(person)
    assert {side: motor.id for side, motor in rig.motors.items()} == {"left": 2, "right": 1}
    assert dict(rig.motor_signs) == {"left": -1, "right": 1}
    assert [motor.torque_gain for motor in rig.motors.values()] == pytest.approx([1.3, 0.8], rel=0.07)
    assert 1.0 < max(leg.most_nm for leg in legs) < 4.01


def test_a_lift_that_was_bumped_is_made_again(monkeypatch):
    class Bumped(Leg):
        bumps = 1

        def move(self, dt_s):
            if self.bumps and self.mass_kg and self.angle > 0.35:
                self.bumps, self.speed = 0, -2.5
            super().move(dt_s)

    legs = [Bumped("left", Drive("mit", 1), 1)]
    check(monkeypatch, legs, person := Person(legs))
    assert printed_rig(person).motors["left"].torque_gain == pytest.approx(1.0, rel=0.07)


def test_a_drive_that_holds_its_torque_fails_whatever_the_person_says(monkeypatch):
    legs = [Leg("right", Drive("mit", 1), -1, timeout_s=1.0)]
    person = Person(legs)
    with pytest.raises(ExogaitError, match="motor 1 held the torque"):
        check(monkeypatch, legs, person)
    assert list(printed_rig(person).motors) == ["right"]


@pytest.mark.parametrize(
    ("gain", "imu", "keys", "words"),
    [
        (1.0, "thigh_right", {}, "the IMUs' sides are exchanged"),
        (1.0, "thigh_left", {"transmission_ratio": 1.5}, "turned 1.5. times as far"),
        (3.0, "thigh_left", {}, "took 0.3. times the command"),
        (0.4, "thigh_left", {}, "does not lift it"),
        (0.0, "thigh_left", {}, "does not move under 4 N·m"),
        (-1.0, "thigh_left", {}, "turned against its torque"),
    ],
)
def test_what_is_wrong_is_named_and_the_torque_is_taken_off(monkeypatch, gain, imu, keys, words):
    (leg,) = legs = [Leg("left", Drive("mit", 1), 1, gain)]
    with pytest.raises(ExogaitError, match=f"motor 1: .*{words}"):
        check(monkeypatch, legs, Person(legs), {imu: leg}, **keys)
    assert abs(leg.drive.torque_nm) < 0.01 and leg.most_nm < 4.01


def test_nothing_is_sent_until_the_robot_is_said_to_be_empty(monkeypatch):
    (leg,) = legs = [Leg("left", Drive("mit", 1), 1)]
    person, answers = Person(legs), iter(["", "sure", "no"])
    person.answer = lambda _: next(answers)
    with pytest.raises(ExogaitError, match="not started"):
        check(monkeypatch, legs, person)
    assert len(leg.drive.torques) == 1
