"""Xsens MTi units over Xbus: the set-up handshake, and MTData2 in every number format."""

import struct
from math import inf, sqrt

from exogait._edges.devices.framing import FrameParser, WrappingCounter
from exogait._edges.devices.packet import ImuReading, Packet, Step, imu_reading

#: The length of a frame with everything that the handshake asks for.
FRAME_BYTES = 66

_GO_TO_CONFIG = 0x30
_SET_OUTPUT = 0xC0
_GO_TO_MEASUREMENT = 0x10
_HANDSHAKE = (_GO_TO_CONFIG, _SET_OUTPUT, _GO_TO_MEASUREMENT)
_DATA = 0x36
_WAKE_UP = 0x3E
_ERROR = 0x42
_DATA_OVERFLOW = b"\x29"
_COUNTER = 0x1020
_TIME = 0x1060
_QUATERNION = 0x2010
_ACC = 0x4020
_GYRO = 0x8020
_QUANTITY_BITS = 0xFFF0
_WORLD_BITS = 0x000C
_FORMAT_BITS = 0x0003
_NED = 0x4
_NWU = 0x8
_IN_EVERY_MESSAGE = 0xFFFF
_EXTENDED = 0xFF
_MAX_DATA_BYTES = 8185
_TICK_S = 1e-4
_RETRY_S = 0.25
_TRIES = 8


def message(identifier: int, data: bytes = b"") -> bytes:
    body = bytes([0xFF, identifier, len(data)]) + data
    return b"\xfa" + body + bytes([-sum(body) % 256])


class XsensParser(FrameParser):
    """Sets the unit up, and reads whatever samples it sends meanwhile.

    A unit that cannot be spoken to, as on a receive-only cable, is therefore read as it is set up.
    """

    SYNC = b"\xfa\xff"
    HEADER_BYTES = 4
    NO_PORT = "plug the IMU in (some MTi need the `xsens_mt` module, or their USB ID in ftdi_sio's `new_id`)"

    def __init__(self, rate_hz: float) -> None:
        super().__init__()
        self._rate_hz = round(rate_hz)
        self._quantities = [_QUATERNION, _ACC, _GYRO]
        self._ticks = WrappingCounter(864_000_000, 2**32)  # the 10- and 100-series wrap after one day
        self._counter = WrappingCounter(2**16)
        self._woke_up = False
        self._to_ask: tuple[int, ...] = _HANDSHAKE
        self._asked_at, self._tries = -inf, 0

    def request(self, now: float) -> bytes:
        if self._woke_up:
            self._woke_up = False
            return message(_WAKE_UP + 1)
        if not self._to_ask or now - self._asked_at < _RETRY_S or self._tries == _TRIES:
            return b""
        self._asked_at, self._tries = now, self._tries + 1
        return message(self._to_ask[0], self._outputs() if self._to_ask[0] == _SET_OUTPUT else b"")

    def _begin(self, requests: tuple[int, ...]) -> None:
        self._to_ask = requests
        self._asked_at, self._tries = -inf, 0

    def _outputs(self) -> bytes:
        rates = {_COUNTER: _IN_EVERY_MESSAGE, _TIME: _IN_EVERY_MESSAGE}
        rates |= dict.fromkeys(self._quantities, self._rate_hz)
        return b"".join(struct.pack(">HH", *entry) for entry in rates.items())

    def _frame_size(self, header: bytes) -> int:
        if header[3] != _EXTENDED:
            return header[3] + 5
        if len(header) < 6:
            return 6
        length = int.from_bytes(header[4:6], "big")
        return length + 7 if length <= _MAX_DATA_BYTES else 0

    def _is_intact(self, frame: bytes) -> bool:
        """The checksum passes one damaged frame in 256, so the contents must make sense too."""
        if sum(frame[1:]) % 256:
            return False
        if frame[2] == _DATA:
            return _items(_data(frame)) is not None
        return frame[2] in (_WAKE_UP, _ERROR) or frame[2] - 1 in _HANDSHAKE

    def _decode(self, frame: bytes) -> Packet[ImuReading] | None:
        identifier, data = frame[2], _data(frame)
        if identifier == _DATA:
            return self._measurement(frame, _items(data) or {})
        if identifier == _WAKE_UP:
            self._woke_up = True
            self._begin(_HANDSHAKE)
        elif identifier == _ERROR:
            self._on_error(data)
        elif self._to_ask and identifier == self._to_ask[0] + 1:
            self._begin(self._to_ask[1:])
        return None

    def _on_error(self, code: bytes) -> None:
        if code[:1] == _DATA_OVERFLOW:
            self.problem = "it samples faster than its link carries; lower `rate_hz`, or raise its baud rate"
        elif self._to_ask[:1] != (_SET_OUTPUT,):
            self.problem = f"it reports error 0x{code.hex().upper()}; examine it with MT Manager"
        elif _QUATERNION in self._quantities:  # the plain IMUs of each series have no orientation
            self._quantities.remove(_QUATERNION)
            self._begin(self._to_ask)
        else:
            self.problem = f"it refuses {self._rate_hz} Hz; choose a `rate_hz` that it has, such as 100"
            self._to_ask = ()

    def _measurement(self, frame: bytes, items: dict[int, tuple[int, bytes]]) -> Packet[ImuReading] | None:
        acc, gyro = _numbers(items, _ACC, 3), _numbers(items, _GYRO, 3)
        if not (acc and gyro):
            if self._tries == _TRIES:
                self.problem = (
                    "it ignores the set-up and sends no acceleration and rate of turn; connect its receive"
                    " line, or select both outputs in MT Manager"
                )
            return None
        step = self._counted_step(frame)
        if count := _ticks_since(self._counter, items, _COUNTER, 2):
            step = Step(periods=count)
        if ticks := _ticks_since(self._ticks, items, _TIME, 4):
            step = Step(ticks * _TICK_S)
        quaternion = _numbers(items, _QUATERNION, 4)
        if quaternion:
            quaternion = _in_east_north_up(quaternion, items[_QUATERNION][0] & _WORLD_BITS)
        reading = imu_reading(acc, gyro, quaternion)
        return Packet(step, {None: reading} if reading else {})


def _data(frame: bytes) -> bytes:
    return frame[6 if frame[3] == _EXTENDED else 4 : -1]


def _items(data: bytes) -> dict[int, tuple[int, bytes]] | None:
    """By quantity, each item's whole ID and value; None unless the items fill the data exactly."""
    items, at = {}, 0
    while at + 3 <= len(data):
        identifier, size = struct.unpack_from(">HB", data, at)
        items[identifier & _QUANTITY_BITS] = (identifier, data[at + 3 : at + 3 + size])
        at += 3 + size
    return items if at == len(data) else None


def _ticks_since(
    counter: WrappingCounter, items: dict[int, tuple[int, bytes]], quantity: int, size: int
) -> int:
    value = items.get(quantity, (0, b""))[1]
    return counter.advance(int.from_bytes(value, "big")) if len(value) == size else 0


def _numbers(items: dict[int, tuple[int, bytes]], quantity: int, count: int) -> tuple[float, ...]:
    """Empty if the item is missing or of the wrong size."""
    identifier, value = items.get(quantity, (0, b""))
    layout = (">f", ">i", ">Ih", ">d")[identifier & _FORMAT_BITS]
    if len(value) != count * struct.calcsize(layout):
        return ()
    fields = struct.iter_unpack(layout, value)
    if layout == ">Ih":
        return tuple(whole + fraction / 2**32 for fraction, whole in fields)
    return tuple(number / (2**20 if layout == ">i" else 1) for (number,) in fields)


def _in_east_north_up(quaternion: tuple[float, ...], world: int) -> tuple[float, ...]:
    w, x, y, z = (part * sqrt(0.5) for part in quaternion)
    if world == _NWU:  # a quarter turn about z
        return (w - z, x - y, y + x, z + w)
    if world == _NED:  # a half turn about the line between north and east
        return (-x - y, w + z, w - z, y - x)
    return quaternion
