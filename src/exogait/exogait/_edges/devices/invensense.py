"""InvenSense's MPU-6050, MPU-9250 and ICM-20948 over I2C, without their magnetometers.

Samples are taken from the chip's FIFO, so a host that is late loses none, and their count is the clock.
"""

import struct
import time
from math import radians
from typing import NamedTuple

from exogait._core.signals import GRAVITY
from exogait._edges.devices.i2c import FifoPoller, I2cChip
from exogait._edges.devices.packet import DeviceError, ImuReading, Packet, Step

#: Acceleration, then angular rate.
_SAMPLE = struct.Struct(">6h")
_ACC_PER_COUNT = GRAVITY / 2048
_GYRO_PER_COUNT = radians(1 / 16.4)
_RESET = 0x80
_AWAKE_ON_THE_GYRO_CLOCK = 0x01
_FIFO_ON = 0x40
_RESET_S = _SETTLE_S = 0.1
#: The smallest FIFO of the family. One that overflows loses its place within a sample.
_FIFO_BYTES = 512

_MPU_WHO_AM_I = 0x75
_MPU_6050 = 0x68
#: MPU-6050, MPU-6500 (which is on many boards sold as an MPU-9250), MPU-9250 and MPU-9255.
_MPUS = (_MPU_6050, 0x70, 0x71, 0x73)
_MPU_DIVIDER = 0x19
_MPU_FILTER = 0x1A
_MPU_GYRO = 0x1B
_MPU_ACC = 0x1C
_MPU_ACC_FILTER = 0x1D
_MPU_FIFO_SOURCES = 0x23
_ICM_WHO_AM_I = 0x00
_ICM_20948 = 0xEA
_ICM_BANK = 0x7F
_ICM_FIFO_SOURCES = 0x67
_ICM_FIFO_RESET = 0x68

# The registers of the ICM-20948's bank 2.
_ICM_GYRO_DIVIDER = 0x00
_ICM_GYRO = 0x01
_ICM_ALIGN = 0x09
_ICM_ACC_DIVIDER = 0x11
_ICM_ACC = 0x14


class _Registers(NamedTuple):
    power: int
    user_control: int
    fifo_count: int
    fifo_data: int
    #: What the sample rate is divided from.
    clock_hz: int


_MPU = _Registers(0x6B, 0x6A, 0x72, 0x74, 1000)
_ICM = _Registers(0x06, 0x03, 0x70, 0x72, 1125)


class InvenSenseLink:
    """At ±16 g and ±2000 deg/s, filtered to about half the rate. The rate is the nearest that it has."""

    def __init__(self, chip: I2cChip, rate_hz: float) -> None:
        self._chip = chip
        self.damaged = 0
        self.problem = ""
        model = self._identify()
        self._registers = _ICM if model == _ICM_20948 else _MPU
        divisor = round(self._registers.clock_hz / rate_hz)
        self._rate_hz = round(self._registers.clock_hz / divisor)
        # The codes of about 190, 100, 45, 20 and 10 Hz, in all of these chips.
        low_pass = 1 + sum(rate_hz < least_hz for least_hz in (380, 190, 90, 45))
        chip.write(self._registers.power, _RESET)
        time.sleep(_RESET_S)
        chip.write(self._registers.power, _AWAKE_ON_THE_GYRO_CLOCK)
        time.sleep(_SETTLE_S)
        if model == _ICM_20948:
            self._set_up_icm(divisor, low_pass)
        else:
            self._set_up_mpu(divisor, low_pass, model)
        self._poller = FifoPoller(self._rate_hz)

    def read(self) -> list[Packet[ImuReading]]:
        self._poller.wait()
        waiting = int.from_bytes(self._chip.read(self._registers.fifo_count, 2), "big") & 0x1FFF
        self._poller.check(waiting // _SAMPLE.size, overflowing=waiting > _FIFO_BYTES - 4 * _SAMPLE.size)
        packets = []
        for _ in range(waiting // _SAMPLE.size):
            counts = _SAMPLE.unpack(self._chip.read(self._registers.fifo_data, _SAMPLE.size))
            acc = tuple(count * _ACC_PER_COUNT for count in counts[:3])
            gyro = tuple(count * _GYRO_PER_COUNT for count in counts[3:])
            packets.append(Packet(Step(), {None: ImuReading(acc, gyro)}))
        return packets

    def close(self) -> None:
        self._chip.close()

    def _identify(self) -> int:
        """By reading alone, unless it looks like an ICM-20948 that was left in another bank."""
        chip = self._chip
        (first,), (last,), (bank,) = (chip.read(at, 1) for at in (_ICM_WHO_AM_I, _MPU_WHO_AM_I, _ICM_BANK))
        if last in _MPUS:  # an MPU's register 0 is a factory trim, which may be any number
            return last
        if bank in (0x10, 0x20, 0x30):
            chip.write(_ICM_BANK, 0)
            (first,) = chip.read(_ICM_WHO_AM_I, 1)
        if first != _ICM_20948:
            raise DeviceError(
                f"wrong chip: WHO_AM_I is 0x{last:02X} at 0x75 and 0x{first:02X} at 0x00, where an MPU-6050"
                " has 0x68, an MPU-9250 0x71 and an ICM-20948 0xEA; check the board, `port` and `address`"
            )
        return first

    def _set_up_mpu(self, divisor: int, low_pass: int, model: int) -> None:
        write = self._chip.write
        write(_MPU_DIVIDER, divisor - 1)
        write(_MPU_FILTER, low_pass)
        write(_MPU_GYRO, 3 << 3)
        write(_MPU_ACC, 3 << 3)
        if model != _MPU_6050:  # which has one filter for both
            write(_MPU_ACC_FILTER, low_pass)
        time.sleep(_SETTLE_S)
        write(_MPU.user_control, 0x04)  # empties the FIFO
        write(_MPU.user_control, _FIFO_ON)
        write(_MPU_FIFO_SOURCES, 0x78)  # the accelerometer and the three gyros

    def _set_up_icm(self, divisor: int, low_pass: int) -> None:
        write = self._chip.write
        filtered_in_the_widest_range = low_pass << 3 | 3 << 1 | 1
        write(_ICM_BANK, 2 << 4)
        write(_ICM_ALIGN, 1)
        write(_ICM_GYRO_DIVIDER, divisor - 1)
        write(_ICM_ACC_DIVIDER, divisor - 1)
        write(_ICM_GYRO, filtered_in_the_widest_range)
        write(_ICM_ACC, filtered_in_the_widest_range)
        write(_ICM_BANK, 0)
        time.sleep(_SETTLE_S)
        write(_ICM_FIFO_RESET, 0x1F)
        write(_ICM_FIFO_RESET, 0)
        write(_ICM.user_control, _FIFO_ON)
        write(_ICM_FIFO_SOURCES, 0x1E)  # the accelerometer and the three gyros
