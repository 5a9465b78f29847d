"""An IMU on a serial port."""

import os
import select
import termios
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import serial

from exogait._edges.devices.framing import FrameParser
from exogait._edges.devices.link import open_error
from exogait._edges.devices.packet import DeviceError, ImuReading, Packet

#: With a start and a stop bit.
BITS_PER_BYTE = 10
_WAIT_S = 0.05
_REVIEW_S = 1.0
_READ_BYTES = 4096
_MAX_READS = 64
_UNPLUGGED = "unplugged; plug it in again"


class SerialLink:
    def __init__(self, port: str, baud: int, make_parser: Callable[[], FrameParser]) -> None:
        try:
            self._serial = serial.Serial(port, baud, timeout=0, write_timeout=_WAIT_S, exclusive=True)
        except ValueError as error:
            raise DeviceError(f"the adapter cannot do {baud} baud; choose another `baud`") from error
        except (OSError, termios.error) as error:
            code = getattr(error, "errno", None)
            raise open_error(
                port, code, "a serial port", ("ttyUSB*", "ttyACM*"), make_parser().NO_PORT
            ) from error
        with suppress(ValueError, NotImplementedError):  # most adapters then deliver every 1 ms, not 16
            self._serial.set_low_latency_mode(True)
        self._port, self._baud, self._make_parser = Path(port), baud, make_parser
        self._parser = make_parser()
        self.damaged = 0
        self.problem = ""
        self._delivering = False
        self._begin_review(time.monotonic())

    def read(self) -> list[Packet[ImuReading]]:
        now = time.monotonic()
        if request := self._parser.request(now):
            self._serial.write(request)
        data = self._receive()
        frames, damaged = self._parser.frames, self._parser.damaged
        packets = self._parser.feed(data)
        self.damaged += self._parser.damaged - damaged
        self._bytes += len(data)
        self._frames += self._parser.frames - frames
        if packets and not self._delivering:
            self._delivering, self.problem = True, ""
        self._packets += len(packets)
        if now - self._review_began > _REVIEW_S:
            self._review(now)
        return packets

    def close(self) -> None:
        self._serial.close()

    def _receive(self) -> bytes:
        """All that waits, so that the last packet of a read is always the newest."""
        data = b""
        for _ in range(_MAX_READS):
            if not select.select([self._serial.fd], [], [], 0 if data else _WAIT_S)[0]:
                break
            try:
                chunk = os.read(self._serial.fd, _READ_BYTES)
            except OSError:
                chunk = b""
            if not chunk and not data:
                raise DeviceError(_UNPLUGGED)
            data += chunk
        return data

    def _review(self, now: float) -> None:
        """Say what the last second shows to be wrong."""
        load = self._bytes * BITS_PER_BYTE / self._baud / (now - self._review_began)
        if not self._bytes:
            if not self._port.exists() or self._port.stat().st_rdev != os.fstat(self._serial.fd).st_rdev:
                raise DeviceError(_UNPLUGGED)
            self.problem = self._parser.problem or (
                f"nothing arrives; check the IMU's power and wires, that its output is on, and that its"
                f" baud rate is {self._baud}"
            )
            self._parser = self._make_parser()  # a set-up handshake starts over
        elif not self._frames:
            self.problem = (
                f"bytes arrive but no valid frame at {self._baud} baud; set `baud` to the IMU's baud rate"
                " (often 115200, 460800 or 921600), and check `driver`"
            )
        elif load > 0.9 and self.damaged > self._damaged_before:
            self.problem = (
                f"frames are cut off, and {self._baud} baud is fully used; raise the baud rate on the IMU and"
                " in `baud`, or lower the IMU's output rate"
            )
        else:
            self.problem = self._parser.problem
        self._delivering = self._packets > 0
        if self._delivering:
            self._parser.problem = ""  # it stays away unless the device shows it again
        self._begin_review(now)

    def _begin_review(self, now: float) -> None:
        self._review_began, self._damaged_before = now, self.damaged
        self._bytes = self._frames = self._packets = 0
