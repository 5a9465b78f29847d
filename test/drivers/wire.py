"""The devices' side of the serial protocols, written from the makers' descriptions."""

import os
import select
import struct
import threading
import time
import tty
from binascii import crc_hqx
from contextlib import suppress
from math import degrees, floor

UPRIGHT = (0.0, 0.0, 9.8)
STILL = (0.0, 0.0, 0.0)
NO_TURN = (1.0, 0.0, 0.0, 0.0)


def hipnuc_frame(payload):
    head = b"\x5a\xa5" + struct.pack("<H", len(payload))
    return head + struct.pack("<H", crc_hqx(head + payload, 0)) + payload


def hipnuc_block(ms, acc=UPRIGHT, gyro=STILL, unit=0):
    numbers = (*(a / 9.8 for a in acc), *map(degrees, gyro), *[0.0] * 6, *NO_TURN)
    return struct.pack("<BB6xI16f", 0x91, unit, ms % 2**32, *numbers)


def hipnuc_91(ms, acc=UPRIGHT, gyro=STILL):
    return hipnuc_frame(hipnuc_block(ms, acc, gyro))


def hipnuc_legacy(milli_g):
    return hipnuc_frame(struct.pack("<B3hB3h", 0xA0, milli_g, 0, 1000, 0xB0, 0, 0, 0))


def hipnuc_gateway(acc_by_unit):
    blocks = b"".join(hipnuc_block(0, acc, unit=unit) for unit, acc in acc_by_unit.items())
    return hipnuc_frame(struct.pack("<BBB5x", 0x62, 0, len(acc_by_unit)) + blocks)


def xbus(identifier, data=b""):
    length = bytes([len(data)]) if len(data) < 255 else b"\xff" + struct.pack(">H", len(data))
    body = bytes([0xFF, identifier]) + length + data
    return b"\xfa" + body + bytes([(256 - sum(body) % 256) % 256])


def xsens_item(identifier, value):
    return struct.pack(">HB", identifier, len(value)) + value


def xsens_numbers(identifier, numbers):
    encode = [
        lambda x: struct.pack(">f", x),
        lambda x: struct.pack(">i", round(x * 2**20)),
        lambda x: struct.pack(">Ih", int((x - floor(x)) * 2**32), floor(x)),
        lambda x: struct.pack(">d", x),
    ][identifier & 3]
    return xsens_item(identifier, b"".join(map(encode, numbers)))


def xsens_data(counter=None, ticks=None, acc=UPRIGHT, gyro=STILL, number_format=0, more=b""):
    data = b"" if counter is None else xsens_item(0x1020, struct.pack(">H", counter % 2**16))
    data += b"" if ticks is None else xsens_item(0x1060, struct.pack(">I", ticks))
    data += xsens_numbers(0x4020 | number_format, acc) + xsens_numbers(0x8020 | number_format, gyro)
    return xbus(0x36, data + more)


class Cable:
    """A pseudo-terminal behind a name that, like a udev link, goes when it is unplugged."""

    def __init__(self, path):
        self.path = path
        self.plug()

    def plug(self):
        self.fd, self._far_end = os.openpty()
        tty.setraw(self._far_end)
        os.set_blocking(self.fd, False)
        self.path.symlink_to(os.ttyname(self._far_end))

    def unplug(self):
        if self.path.is_symlink():
            self.path.unlink()
            os.close(self.fd)
            os.close(self._far_end)

    def send(self, data):
        """As on a real line, what nobody reads in time is lost."""
        with suppress(BlockingIOError):
            os.write(self.fd, data)

    def receive(self):
        return os.read(self.fd, 4096) if select.select([self.fd], [], [], 0)[0] else b""


class Device(threading.Thread):
    """Calls `burst(seconds)` every 16 ms, as a USB adapter would deliver, inside a `with` block."""

    def __init__(self, burst):
        super().__init__(daemon=True)
        self._burst = burst
        self._done = threading.Event()
        #: Far above 16 ms, it shows that the machine could not run this thread in real time.
        self.longest_pause_s = 0.0

    def run(self):
        began = now = time.monotonic()
        while not self._done.wait(0.016):
            before, now = now, time.monotonic()
            self.longest_pause_s = max(self.longest_pause_s, now - before)
            self._burst(now - began)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self.join()


class Streamer(Device):
    """Sends `frame(i)` down each cable at a rate, each cable `stagger_s` behind the one before."""

    def __init__(self, frames_by_cable, rate_hz=100, stagger_s=0.0):
        super().__init__(self._send)
        self._frames, self._rate_hz, self._stagger_s = frames_by_cable, rate_hz, stagger_s
        self.sent = dict.fromkeys(frames_by_cable, 0)

    def _send(self, seconds):
        for i, (cable, frame) in enumerate(self._frames.items()):
            due = range(self.sent[cable], int((seconds - i * self._stagger_s) * self._rate_hz) + 1)
            cable.send(b"".join(map(frame, due)))
            self.sent[cable] = due.stop


class Mti(Device):
    """An Xsens MTi, which sends only what it was set up to send."""

    def __init__(self, cable, has_orientation=True, rates_hz=(50, 100, 200)):
        super().__init__(self._serve)
        self._cable, self._has_orientation, self._rates_hz = cable, has_orientation, rates_hz
        self.requests, self.outputs = [], {}
        self._measuring, self._sent, self._inbox = True, 0, b""

    def _serve(self, seconds):
        self._inbox += self._cable.receive()
        while len(self._inbox) >= 5 and len(self._inbox) >= (size := self._inbox[3] + 5):
            request, self._inbox = self._inbox[:size], self._inbox[size:]
            self.requests.append(request)
            self._cable.send(self._answer(request[2], request[4:-1]))
        rate_hz = self.outputs.get(0x4020, 100)
        due = range(self._sent, int(seconds * rate_hz) + 1)
        self._sent = due.stop
        if self._measuring:
            self._cable.send(b"".join(self._sample(i, rate_hz) for i in due))

    def _answer(self, identifier, data):
        if identifier == 0xC0:
            outputs = dict(struct.iter_unpack(">HH", data))
            lacking = 0x2010 in outputs and not self._has_orientation
            if self._measuring or lacking or outputs[0x4020] not in self._rates_hz:
                return xbus(0x42, b"\x04")
            self.outputs = outputs
        else:
            self._measuring = identifier == 0x10
        return xbus(identifier + 1, data)

    def _sample(self, i, rate_hz):
        if not self.outputs:
            return xbus(0x36, xsens_numbers(0x2010, NO_TURN))
        quaternion = xsens_numbers(0x2010, NO_TURN) if 0x2010 in self.outputs else b""
        return xsens_data(i, i * 10_000 // rate_hz, gyro=(i, 0, 0), more=quaternion)
