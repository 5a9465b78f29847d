"""The part of an Imu message that a recording needs. Most messages of a bag are these, so it is quick."""

import struct
from math import nan
from typing import Any, NamedTuple

_LITTLE_ENDIAN_CDR = b"\x00\x01"
#: After four bytes of CDR's own: the stamp, and the length of the frame's name.
_HEADER = struct.Struct("<4xiII")
#: Past the orientation and its covariance: each vector, and the first number of its covariance.
_BODY = struct.Struct("<104x4d64x4d64x")


class ImuMessage(NamedTuple):
    stamp_ns: int
    acc: tuple[float, ...]
    gyro: tuple[float, ...]

    @classmethod
    def of(cls, message: Any) -> "ImuMessage":
        """From the whole message, as rosbags decodes it."""
        stamp, acc, gyro = message.header.stamp, message.linear_acceleration, message.angular_velocity
        return cls(
            stamp.sec * 10**9 + stamp.nanosec,
            _provided(acc.x, acc.y, acc.z, message.linear_acceleration_covariance[0]),
            _provided(gyro.x, gyro.y, gyro.z, message.angular_velocity_covariance[0]),
        )


def quick_imu(data: bytes) -> ImuMessage | None:
    """None unless the bytes are the usual little-endian CDR, and whole."""
    if data[:2] != _LITTLE_ENDIAN_CDR or len(data) < _HEADER.size:
        return None
    seconds, nanoseconds, name_bytes = _HEADER.unpack_from(data)
    start = 4 + (12 + name_bytes + 7) // 8 * 8
    if len(data) != start + _BODY.size:
        return None
    gx, gy, gz, gyro_variance, ax, ay, az, acc_variance = _BODY.unpack_from(data, start)
    return ImuMessage(
        seconds * 10**9 + nanoseconds,
        _provided(ax, ay, az, acc_variance),
        _provided(gx, gy, gz, gyro_variance),
    )


def _provided(x: float, y: float, z: float, variance: float) -> tuple[float, ...]:
    """By REP-145, a covariance that begins with -1 says that the field is not provided."""
    return (nan, nan, nan) if variance == -1 else (x, y, z)
