"""`Motors` and its link in simulated time, on a bus with a transmit queue, power cuts and other devices."""

import struct
from contextlib import nullcontext
from math import cos, sin, tau
from types import SimpleNamespace

import numpy as np
import pytest
from drivers.drives import COUNT_NM, PROTOCOLS, Drive, _frame, entry

from exogait._core.rig import Rig
from exogait._edges.devices.motors import guard, link, motors
from exogait._edges.devices.motors.bus import too_slow
from exogait._edges.devices.motors.drive import Frame
from exogait._edges.devices.motors.slcan import Lines

each_protocol = pytest.mark.parametrize("protocol", PROTOCOLS)


class World:
    """It stands in for the bus and the guard. Both joints stand for a second, and then walk."""

    name, problem, damaged_lines, started, ended = "slcan:a", "", 0, True, False

    def __init__(self, monkeypatch, protocol, slots=10, delay_s=0.0, **keys):
        self.now, self.connected, self.queue, self.origins = 0.0, True, [], [0.0, 0.0]
        self._slots, self._delay_s, self._inbox, self.loses = slots, delay_s, [], lambda: False
        self.drives = [Drive(protocol, i + 1, lambda now, i=i: self._motion(now, i)) for i in (0, 1)]
        for module in (link, motors):
            monkeypatch.setattr(module, "monotonic", lambda: self.now)
        monkeypatch.setattr(guard.time, "sleep", lambda _: None)
        monkeypatch.setattr(
            link, "wait_for_any", lambda _, seconds: setattr(self, "now", self.now + seconds + 1e-9)
        )
        monkeypatch.setattr(link, "_claim", lambda _: nullcontext(SimpleNamespace(fileno=int)))
        monkeypatch.setattr(link, "Bus", lambda *_: self)
        monkeypatch.setattr(link, "Guard", lambda *_: self)
        entries = {
            side: entry("a", protocol, i, model="AK80-9") | keys for i, side in ((1, "left"), (2, "right"))
        }
        self.motors = motors.Motors(Rig(motors=entries))

    def angle(self):
        return (
            0.15
            - 0.15 * cos(tau * max(self.now - 1, 0))
            + 0.25 * sin(tau * max(self.now - 1, 0)) * (self.now > 1.5)
        )

    def _motion(self, now, i):
        self.now, before = now - 1e-4, self.now
        earlier, self.now = self.angle(), before
        return self.angle() - self.origins[i], (self.angle() - earlier) / 1e-4

    def power(self, i, on):
        self.drives[i].switch(on)
        self.origins[i] = self.angle()

    def arrive(self, line):
        if self.connected and not self.loses():
            self._inbox.append((self.now + self._delay_s, Frame(*np.array(_frame(line), object)[[0, 2, 1]])))

    def send(self, frame):
        self.queue += [frame] * (len(self.queue) < self._slots)
        self.drain()

    def drain(self):
        while self.queue and self.connected and any(drive.powered for drive in self.drives):
            frame = self.queue.pop(0)
            for drive in self.drives:
                if drive.take(frame.identifier, frame.extended, frame.data):
                    self.arrive(drive.report(self.now))

    def receive(self):
        due = [frame for at, frame in self._inbox if at <= self.now]
        del self._inbox[: len(due)]
        return due

    def heartbeat(self):
        return True

    def close(self):
        pass

    terminate = set_up_again = close

    def run(self, seconds, each_cycle=lambda: None):
        """Asks for 3 N·m as the supervisor would. Returns the faults that stood and the share pushed."""
        faults, pushed = set(), []
        for _ in range(round(200 * seconds)):
            self.now = (round(self.now * 200 - 0.3) + 1) / 200
            self.drain()
            for drive in self.drives:
                if drive.powered and drive.protocol != "mit":
                    self.arrive(drive.report(self.now))
            each_cycle()
            self.motors.command(dict.fromkeys(("left", "right"), 0.0 if self.motors.faults else 3.0))
            self.motors.cycle()
            faults |= self.motors.faults.keys()
            pushed.append(all(drive.torque_nm > 2.9 for drive in self.drives))
            assert not (self.motors.faults and self.connected) or self.limp
        return faults, np.mean(pushed)

    @property
    def limp(self):
        return all(abs(drive.torque_nm) < COUNT_NM for drive in self.drives)

    @property
    def angle_error_rad(self):
        return abs(self.motors.joints["left"].reading.angle_rad - self.angle())


def walking(monkeypatch, protocol="mit", **options):
    world = World(monkeypatch, protocol, **options)
    world.run(2.0)
    assert world.run(0.25) == (set(), 1.0)
    return world


@each_protocol
@pytest.mark.parametrize("delay_s", [0.0, 0.012])
@pytest.mark.parametrize("out_s", [0.005, 0.03, 1.0])
def test_after_a_pulled_cable_and_an_exit_the_last_frame_to_arrive_is_a_zero(
    monkeypatch, protocol, delay_s, out_s
):
    world = walking(monkeypatch, protocol, delay_s=delay_s, slots=14 if delay_s else 10)
    world.connected = False
    world.run(out_s)
    world.motors.close()
    world.connected = True
    world.drain()
    assert world.limp


@each_protocol
def test_lost_and_late_reports_do_not_interrupt_the_torque(monkeypatch, protocol):
    world, rng = walking(monkeypatch, protocol, delay_s=0.008), np.random.default_rng(0)
    world.loses = lambda: rng.random() < 0.02
    assert world.run(10.0) == (set(), 1.0) and "motor_unzeroed:left" not in world.motors.warnings


def foreign_line(rng):
    identifier = rng.choice([0x181, 0x0FD, 0x701])
    return f"t{identifier:03X}8{rng.integers(1, 4):02X}{rng.bytes(7).hex()}"


@pytest.mark.parametrize("reply_identifier", [0, 1, 0x7F])
def test_other_devices_frames_are_ignored_and_counted_from_the_start(monkeypatch, reply_identifier):
    world, rng = World(monkeypatch, "mit"), np.random.default_rng(0)
    world.drives[0].reply_identifier = reply_identifier
    world.run(2.0, lambda: world.arrive(foreign_line(rng)))
    assert world.run(5.0, lambda: world.arrive(foreign_line(rng))) == (set(), 1.0)
    assert world.motors.ignored()["frames of another device, 0x181 on slcan:a"] > 300
    assert world.angle_error_rad < 0.02 and not world.motors.warnings


@pytest.mark.parametrize("protocol", ["mit", "servo"])
def test_one_report_that_the_joint_cannot_have_made_is_ignored(monkeypatch, protocol):
    world = walking(monkeypatch, protocol)
    line = (
        "t000801F0008008007805"
        if protocol == "mit"
        else "T000029018" + struct.pack(">3hbB", 9000, 0, 0, 99, 5).hex()
    )
    world._delay_s = 0.0
    world.drives[0].report, report = lambda _: line, world.drives[0].report
    first = world.run(0.005)
    world.drives[0].report = report
    assert first[0] | world.run(1.0)[0] == set()
    assert world.motors.ignored() == {"implausible reports, left": 1}


@each_protocol
@pytest.mark.parametrize("off_s", [0.0, 0.01, 0.05, 0.2, 0.9])
def test_a_restart_is_named_however_short_and_the_drive_is_enabled_again(monkeypatch, protocol, off_s):
    world = walking(monkeypatch, protocol)
    world.run(1.1 - off_s)  # it comes back near peak flexion
    world.power(0, False)
    world.run(off_s) if off_s else None
    world.power(0, True)
    world.run(1.0)
    assert world.angle_error_rad > 0.3 and "motor_unzeroed:left" in world.motors.warnings
    assert world.run(0.5) == (set(), 1.0)


@each_protocol
@pytest.mark.parametrize("seed", range(8))
def test_whatever_befalls_the_bus_a_drive_that_hears_a_driver_in_fault_or_ended_is_at_zero(
    monkeypatch, protocol, seed
):
    world, rng = walking(monkeypatch, protocol), np.random.default_rng(seed)
    events = (
        lambda: setattr(world, "connected", not world.connected),
        lambda: world.power(i := rng.integers(2), not world.drives[i].powered),
        lambda: [world.power(i, on) for on in [rng.random() < 0.6] for i in (0, 1)],
        lambda: setattr(world.drives[0], "error", int(rng.random() < 0.3)),
        lambda: (setattr(world, "connected", True), [world.power(i, True) for i in (0, 1)], world.run(0.7)),
    )
    for _ in range(rng.integers(5, 25)):
        events[rng.integers(len(events))]()
        world.run(rng.choice([0.005, 0.02, 0.1, 0.4]), lambda: world.arrive(foreign_line(rng)))
    world.motors.close()
    world.connected = True
    for drive in world.drives:
        drive.powered = True
    world.drain()
    assert world.limp


@pytest.mark.parametrize("stamp", ["", "1A2B"])
def test_a_line_that_has_lost_or_gained_characters_is_dropped_and_counted(stamp):
    whole, lines = f"t0008017FFF7FF7FF4B00{stamp}".encode(), Lines()
    damaged = [whole[:i] + whole[i + lost :] for lost in (1, 2, 4) for i in range(len(whole) - lost + 1)]
    damaged += [whole + whole, whole + b"0", b"\xff" + whole]
    stream = b"".join(whole + b"\rz\r" + line + b"\r" for line in damaged)
    assert [line for i in range(0, len(stream), 7) for line in lines.feed(stream[i : i + 7])] == [
        whole
    ] * len(damaged)
    assert lines.damaged == len(damaged)


@pytest.mark.parametrize(
    ("can", "slow"),
    [
        ("slcan:/dev/ttyUSB0", True),
        ("slcan:/dev/pts/7@115200", True),
        ("slcan:/dev/ttyUSB0@921600", False),
        ("slcan:/dev/ttyACM0@115200", False),
        ("socketcan:can0", False),
    ],
)
def test_a_serial_line_that_cannot_carry_two_motors_is_warned_of(monkeypatch, can, slow):
    world = World(monkeypatch, "mit", can=can)
    world.run(0.1)
    assert ("slow_bus" in world.motors.warnings) == bool(too_slow(can, 400)) == slow
