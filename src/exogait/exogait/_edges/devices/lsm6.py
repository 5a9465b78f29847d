"""ST's LSM6DS33, LSM6DSO and LSM6DSO32 over I2C.

Samples are taken from the chip's FIFO, so a host that is late loses none, and their count is the clock.
"""

import struct
import time
from collections.abc import Iterator
from math import radians

from exogait._core.signals import GRAVITY
from exogait._edges.devices.i2c import FifoPoller, I2cChip
from exogait._edges.devices.packet import DeviceError, ImuReading, Packet, Step

#: The chips' output rates, and the code of each in every register that takes one.
RATE_CODES = {26: 2, 52: 3, 104: 4, 208: 5, 416: 6, 833: 7}

_WHO_AM_I = 0x0F
_CTRL1_XL = 0x10
_CTRL2_G = 0x11
_CTRL3_C = 0x12
_FIFO_MODE = 0x0A
_FIFO_STATUS = 0x3A
_DS33 = 0x69
_DSO = 0x6C
_DS33_DECIMATION = 0x08
_DS33_FIFO_OUT = 0x3E
_DSO_BATCH_RATES = 0x09
_DSO_FIFO_OUT = 0x78
_RESET = 0x01
_WHOLE_WORDS_AND_INCREMENT = 0x44
_RANGE_16_G = 0x04
_RANGE_2000_DPS = 0x0C
_CONTINUOUS = 0x06
_BOTH_UNDECIMATED = 0x09
_OVERRUN = 0x4000
_GYRO_TAG = 1
_ACC_TAG = 2
_ACC_PER_COUNT = 0.488e-3 * GRAVITY
_GYRO_PER_COUNT = radians(0.070)
_RESET_S = 0.02
#: The gyroscope's first samples are not valid; the FIFO starts after them.
_SETTLE_S = 0.2


def chip_rate_hz(rate_hz: float) -> int:
    """The slowest of the chips' rates that is not below the one asked for."""
    return min((rate for rate in RATE_CODES if rate >= rate_hz), default=max(RATE_CODES))


class Lsm6Link:
    def __init__(self, chip: I2cChip, rate_hz: float, dso32: bool = False) -> None:
        """An LSM6DSO32 has the ID of an LSM6DSO, and twice its range for the same code."""
        self._chip = chip
        self._acc_per_count = _ACC_PER_COUNT * (2 if dso32 else 1)
        self._rate_hz = chip_rate_hz(rate_hz)
        self._gyro: tuple[float, ...] = ()
        self._acc: tuple[float, ...] = ()
        self.damaged = 0
        self.problem = ""
        self._model = chip.read(_WHO_AM_I, 1)[0]
        if self._model not in (_DS33, _DSO):
            raise DeviceError(
                f"wrong chip: WHO_AM_I is 0x{self._model:02X}, where an LSM6DS33 has 0x{_DS33:02X} and an"
                f" LSM6DSO 0x{_DSO:02X}; check the board, `port` and `address`"
            )
        self._set_up(RATE_CODES[self._rate_hz])
        self._poller = FifoPoller(self._rate_hz)

    def read(self) -> list[Packet[ImuReading]]:
        self._poller.wait()
        packets = []
        for tag, counts in self._ds33_fifo() if self._model == _DS33 else self._dso_fifo():
            if tag == _GYRO_TAG:
                self._gyro = tuple(count * _GYRO_PER_COUNT for count in counts)
            elif tag == _ACC_TAG:
                self._acc = tuple(count * self._acc_per_count for count in counts)
            if self._gyro and self._acc:
                packets.append(Packet(Step(), {None: ImuReading(self._acc, self._gyro)}))
                self._gyro = self._acc = ()
        return packets

    def close(self) -> None:
        self._chip.close()

    def _set_up(self, code: int) -> None:
        self._chip.write(_CTRL3_C, _RESET)
        time.sleep(_RESET_S)
        self._chip.write(_CTRL3_C, _WHOLE_WORDS_AND_INCREMENT)
        self._chip.write(_CTRL1_XL, code << 4 | _RANGE_16_G)
        self._chip.write(_CTRL2_G, code << 4 | _RANGE_2000_DPS)
        time.sleep(_SETTLE_S)
        if self._model == _DS33:
            self._chip.write(_DS33_DECIMATION, _BOTH_UNDECIMATED)
            self._chip.write(_FIFO_MODE, code << 3 | _CONTINUOUS)
        else:
            self._chip.write(_DSO_BATCH_RATES, code << 4 | code)
            self._chip.write(_FIFO_MODE, _CONTINUOUS)

    def _ds33_fifo(self) -> Iterator[tuple[int, tuple[int, ...]]]:
        """It holds bare words: three of the gyroscope, then three of the accelerometer."""
        status, next_word = struct.unpack("<HH", self._chip.read(_FIFO_STATUS, 4))
        words = status & 0x0FFF
        self._poller.check(words // 6, bool(status & _OVERRUN))
        if stray := min(-next_word % 6, words):
            self.damaged += 1
            self._chip.read(_DS33_FIFO_OUT, 2 * stray)
        for tag in (_GYRO_TAG, _ACC_TAG) * ((words - stray) // 6):
            yield tag, struct.unpack("<3h", self._chip.read(_DS33_FIFO_OUT, 6))

    def _dso_fifo(self) -> Iterator[tuple[int, tuple[int, ...]]]:
        """It holds one sensor's three words at a time, behind a tag."""
        (status,) = struct.unpack("<H", self._chip.read(_FIFO_STATUS, 2))
        entries = status & 0x03FF
        self._poller.check(entries // 2, bool(status & _OVERRUN))
        for _ in range(entries):
            tag, *counts = struct.unpack("<B3h", self._chip.read(_DSO_FIFO_OUT, 7))
            yield tag >> 3, tuple(counts)
