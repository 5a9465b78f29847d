"""HiPNUC serial IMUs: packets 0x91 and 0x83, the legacy items, and the radio gateway's packet 0x62."""

import struct
from binascii import crc_hqx
from math import radians
from typing import Any

from exogait._edges.devices.framing import FrameParser, WrappingCounter
from exogait._edges.devices.packet import ImuReading, Key, Packet, Step, imu_reading

#: The maker's own factor from g to m/s².
_G = 9.8

# The tags of packets and items.
_IMU = 0x91
_CUSTOM = 0x83
_GATEWAY = 0x62
_ACC = 0xA0
_GYRO = 0xB0
_QUATERNION = 0xD1

#: After the tag: the radio unit's ID, milliseconds since boot, acceleration, rate and the quaternion.
_BLOCK = struct.Struct("<xB6xI3f3f24x4f")
#: Packet 0x83 holds the fields that its bitmap names, in SI units. These are the first, bit by bit:
#: acceleration, angular rate, magnetic field, Euler angles, the quaternion, and microseconds since boot.
_CUSTOM_FIELDS = tuple(map(struct.Struct, ("<3f", "<3f", "<3f", "<3f", "<4f", "<Q")))
_CUSTOM_HEADER_BYTES = _GATEWAY_HEADER_BYTES = 8
_MAX_PAYLOAD_BYTES = _GATEWAY_HEADER_BYTES + 16 * _BLOCK.size
_ITEM_BYTES = {_IMU: _BLOCK.size, 0x90: 2, _ACC: 7, _GYRO: 7, 0xC0: 7, 0xD0: 7, _QUATERNION: 17, 0xF0: 5}


def frame_bytes(radio_units: int) -> int:
    """The length of a gateway's frame, or with no radio units that of a 0x91 frame."""
    payload = _GATEWAY_HEADER_BYTES + radio_units * _BLOCK.size if radio_units else _BLOCK.size
    return HipnucParser.HEADER_BYTES + payload


class HipnucParser(FrameParser):
    """The Euler angles are not read: their order differs from model to model."""

    SYNC = b"\x5a\xa5"
    HEADER_BYTES = 6

    def __init__(self) -> None:
        super().__init__()
        self._milliseconds = WrappingCounter(2**32)
        self._microseconds = WrappingCounter(2**64)

    def _frame_size(self, header: bytes) -> int:
        length = int.from_bytes(header[2:4], "little")
        return self.HEADER_BYTES + length if 1 <= length <= _MAX_PAYLOAD_BYTES else 0

    def _is_intact(self, frame: bytes) -> bool:
        return crc_hqx(frame[:4] + frame[6:], 0) == int.from_bytes(frame[4:6], "little")

    def _decode(self, frame: bytes) -> Packet[ImuReading] | None:
        items = _items(frame[self.HEADER_BYTES :])
        step = self._counted_step(frame)
        readings: dict[Key, ImuReading | None]
        if _GATEWAY in items:
            blocks = _BLOCK.iter_unpack(items[_GATEWAY][_GATEWAY_HEADER_BYTES:])
            readings = {block[0]: _from_block(block) for block in blocks}
        elif _IMU in items:
            block = _BLOCK.unpack(items[_IMU])
            readings = {None: _from_block(block)}
            if milliseconds := self._milliseconds.advance(block[1]):
                step = Step(milliseconds / 1000)
        elif all((custom := _custom_fields(items.get(_CUSTOM, b"")))[:2]):
            acc, gyro, _, _, quaternion, clock = custom
            readings = {None: imu_reading(acc, gyro, quaternion)}
            if clock and (microseconds := self._microseconds.advance(clock[0])):
                step = Step(microseconds / 1e6)
        elif _ACC in items and _GYRO in items:
            readings = {None: _from_legacy_items(items)}
        else:
            self.problem = (
                f"its packets (0x{frame[self.HEADER_BYTES]:02X}) hold no acceleration and angular rate that"
                " this driver reads; switch it to packet 0x91, on current firmware with"
                " `LOG HI91 ONTIME 0.01` and `SAVECONFIG`"
            )
            return None
        return Packet(step, {unit: reading for unit, reading in readings.items() if reading})


def _items(payload: bytes) -> dict[int, bytes]:
    """The items up to the first unknown tag. They have no length field, so none can be skipped."""
    items = {}
    while payload:
        size = _ITEM_BYTES.get(payload[0], 0)
        if payload[0] == _CUSTOM:  # its later fields differ between models, so it is taken to be the last
            size = len(payload)
        if payload[0] == _GATEWAY and len(payload) >= _GATEWAY_HEADER_BYTES:
            size = _GATEWAY_HEADER_BYTES + payload[2] * _BLOCK.size
        if not 0 < size <= len(payload):
            break
        items[payload[0]] = payload[:size]
        payload = payload[size:]
    return items


def _custom_fields(item: bytes) -> list[tuple[Any, ...]]:
    """Each is empty if the packet lacks it."""
    bitmap, offset = int.from_bytes(item[4:_CUSTOM_HEADER_BYTES], "little"), _CUSTOM_HEADER_BYTES
    fields = []
    for bit, field in enumerate(_CUSTOM_FIELDS):
        size = field.size * (bitmap >> bit & 1)
        fields.append(field.unpack_from(item, offset) if size and offset + size <= len(item) else ())
        offset += size
    return fields


def _from_block(block: tuple[float, ...]) -> ImuReading | None:
    return imu_reading(tuple(_G * g for g in block[2:5]), tuple(map(radians, block[5:8])), block[8:])


def _from_legacy_items(items: dict[int, bytes]) -> ImuReading | None:
    return imu_reading(
        tuple(_G * count / 1000 for count in struct.unpack("<x3h", items[_ACC])),
        tuple(radians(count / 10) for count in struct.unpack("<x3h", items[_GYRO])),
        struct.unpack("<x4f", items[_QUATERNION]) if _QUATERNION in items else (),
    )
