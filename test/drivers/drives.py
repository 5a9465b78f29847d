"""CubeMars drives behind an slcan adapter, written from the protocols' descriptions. None times out."""

import select
import struct
import threading
import time
from contextlib import contextmanager
from math import degrees, inf

from exogait._edges.devices.motors import motors
from exogait._edges.devices.motors.drive import Frame

NM_A = 0.091 * 9
#: One count of the torque field.
COUNT_NM = 36 / 4095
PROTOCOLS = ("mit", "mit-v3", "servo")


def entry(port, protocol, identifier, **more):
    """An AK80-9's keys in a rig."""
    ranges = {"position_range_rad": 12.5, "velocity_range_rad_s": 50, "torque_range_nm": 18}
    can = f"slcan:{port}"
    return {"driver": "cubemars", "protocol": protocol, "can": can, "id": identifier, **ranges, **more}


def _counts(value, limit, bits):
    return min(max(round((value + limit) / (2 * limit) * (2**bits - 1)), 0), 2**bits - 1)


class Drive:
    """`motion(time)` gives its position and velocity. Its attributes may be changed while it runs."""

    def __init__(self, protocol, identifier, motion=lambda _: (0.0, 0.0)):
        self.protocol, self.identifier, self.motion = protocol, identifier, motion
        self.powered, self.temperature_c, self.error, self.strength = True, 35, 0, 1.0
        self.reply_identifier, self.reply_bytes, self.temperature_offset_c = 0, 8, 40
        self.enabled, self.command_nm = protocol != "mit", 0.0
        #: The time and the torque after each frame that it took.
        self.torques = [(time.monotonic(), 0.0)]
        self.limp_since = -inf

    @property
    def torque_nm(self):
        return self.command_nm if self.enabled and self.powered else 0.0

    def switch(self, on):
        self.powered, self.enabled, self.command_nm = on, self.protocol != "mit", 0.0

    def take(self, identifier, extended, data):
        """Whether it answers."""
        mode = {"mit": 0, "mit-v3": 8, "servo": 1}[self.protocol]
        if not self.powered or (identifier, extended) != (mode << 8 | self.identifier, bool(mode)):
            return False
        if self.protocol == "servo":
            self.command_nm = struct.unpack(">i", data)[0] / 1000 * NM_A
        elif self.protocol == "mit" and data[:7] == b"\xff" * 7:
            self.enabled = {0xFC: True, 0xFD: False}[data[7]]
        else:
            digits = data.hex()
            gains = digits[7:13] if self.protocol == "mit" else digits[:6]
            self.command_nm = int(digits[13:], 16) * 36 / 4095 - 18 if gains == "000000" else 1e6
        self.torques.append((now := time.monotonic(), self.torque_nm))
        self.limp_since = min(self.limp_since, now) if abs(self.torque_nm) < COUNT_NM else inf
        return self.protocol == "mit"

    def report(self, now):
        """As the adapter's line."""
        position, velocity = self.motion(now)
        torque_nm = self.strength * self.torque_nm
        if self.protocol == "mit":
            state = (
                _counts(position, 12.5, 16) << 24
                | _counts(velocity, 50, 12) << 12
                | _counts(torque_nm, 18, 12)
            )
            health = bytes([self.temperature_c + self.temperature_offset_c, self.error])
            data = f"{self.identifier:02X}{state:010X}{health.hex().upper()}"
            return f"t{self.reply_identifier:03X}{self.reply_bytes}{data[: 2 * self.reply_bytes]}"
        current_a = torque_nm / NM_A * (-1 if self.protocol == "mit-v3" and velocity < 0 else 1)
        numbers = (10 * degrees(position), degrees(velocity) / 6 * 21 * 9 / 10, 100 * current_a)
        data = struct.pack(">3hbB", *map(round, numbers), self.temperature_c, self.error)
        return f"T{0x2900 | self.identifier:08X}8{data.hex().upper()}"


class Adapter(threading.Thread):
    """Runs inside a `with` block. It passes frames only while it is open at 1 Mbit/s and not `cut`.

    A Lawicel adapter acknowledges each line and may add a time stamp; a CANable does neither.
    """

    def __init__(self, cable, drives, lawicel=True, status_hz=200):
        super().__init__(daemon=True)
        self.cable, self.drives, self._lawicel, self._status_s = cable, drives, lawicel, 1 / status_hz
        self.cut = self.is_open = self._done = False
        self.bitrate = None
        self._plugged = threading.Event()
        self._plugged.set()
        self._busy = threading.Lock()
        #: Far above 5 ms, it shows that the machine could not run this thread in real time.
        self.longest_pause_s = 0.0

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self._done = True
        self.join()

    @contextmanager
    def unplugged(self):
        """It comes back as after a power-up."""
        self._plugged.clear()
        with self._busy:
            self.cable.unplug()
        try:
            yield
        finally:
            self.is_open, self.bitrate = False, None
            self.cable.plug()
            self._plugged.set()

    def run(self):
        inbox, now = b"", time.monotonic()
        due = now
        while not self._done:
            self._plugged.wait()
            with self._busy:
                if not self._plugged.is_set():
                    continue
                select.select([self.cable.fd], [], [], max(due - time.monotonic(), 0))
                *lines, inbox = (inbox + self.cable.receive()).split(b"\r")
                before, now = now, time.monotonic()
                self.longest_pause_s = max(self.longest_pause_s, now - before)
                answer = "".join(self._obey(line.decode(), now) for line in lines)
                if now >= due:
                    due = max(due + self._status_s, now)
                    answer += self._reports([one for one in self.drives if one.protocol != "mit"], now)
                self.cable.send(answer.encode())

    @property
    def _connected(self):
        return self.is_open and self.bitrate == "8" and not self.cut

    def _reports(self, drives, now):
        end = f"{int(1000 * now) % 60000:04X}\r" if self._lawicel else "\r"
        return "".join(drive.report(now) + end for drive in drives if drive.powered and self._connected)

    def _obey(self, line, now):
        kind, answer, reports = line[:1], "\r", ""
        if kind in ("t", "T") and self.is_open:
            frame = _frame(line)
            answer = "z\r" if kind == "t" else "Z\r"
            reports = self._reports([one for one in self.drives if self._connected and one.take(*frame)], now)
        elif kind == "S" and not self.is_open:
            self.bitrate = line[1:]
        elif kind == ("C" if self.is_open else "O"):
            self.is_open = not self.is_open
        elif kind:
            answer = "\a"
        return answer * self._lawicel + reports


class SimulatedTime:
    """Puts drives behind `Motors` with no bus, no guard and no waiting. `each_step(dt_s)` moves the world."""

    def __init__(self, monkeypatch, drives, each_step=lambda dt_s: None, slow=False):
        self.now, self._drives, self._each_step = 1000.0, drives, each_step
        self.guard_is_starting, self.guard_problem, self.guarded = False, "", True
        #: Whether each report comes a cycle late.
        self.slow, self._on_their_way = slow, {}
        monkeypatch.setattr(motors, "monotonic", lambda: self.now)
        monkeypatch.setattr(motors, "sleep", self.sleep)
        monkeypatch.setattr(motors, "MotorLink", self._connect)

    def sleep(self, seconds):
        self.now += seconds
        self._each_step(seconds)

    def _connect(self, protocols, _):
        self._protocols = {side: protocol for side, (_, protocol) in protocols.items()}
        self.enable(protocols)
        return self

    def _send(self, frame):
        for drive in self._drives:
            drive.take(frame.identifier, frame.extended, frame.data)

    def enable(self, sides):
        for side in sides:
            for frame in self._protocols[side].enable():
                self._send(frame)

    def exchange(self, torques_nm, _):
        reports = {}
        for side, protocol in self._protocols.items():
            made = [drive.report(self.now) for drive in self._drives if drive.powered]
            lines, self._on_their_way[side] = self._on_their_way.get(side, []) if self.slow else made, made
            self._send(protocol.command(torques_nm[side]))
            for identifier, extended, data in map(_frame, lines):
                if feedback := protocol.feedback(Frame(identifier, data, extended)):
                    reports[side] = feedback
        return reports

    def heartbeat(self):
        return self.guarded

    def why_silent(self, *_):
        return ""


def _frame(line):
    digits = 3 if line[0] == "t" else 8
    return int(line[1 : 1 + digits], 16), line[0] == "T", bytes.fromhex(line[2 + digits :])
