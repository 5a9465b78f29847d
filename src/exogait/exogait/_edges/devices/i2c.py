"""One chip on an I2C bus."""

import fcntl
import time

import smbus2

from exogait._edges.devices.link import open_error
from exogait._edges.devices.packet import DeviceError

_MAX_BACKLOG_S = 0.5
_MAX_SILENCE_S = 0.3


class I2cChip:
    """Its registers are moved as blocks of bytes: SMBus word calls would impose their own byte order."""

    def __init__(self, port: str, address: int) -> None:
        self._address = address
        self._bus = smbus2.SMBus()
        try:
            self._bus.open(f"/dev/i2c-{port}" if port.isdigit() else port)
            assert self._bus.fd is not None
            fcntl.lockf(self._bus.fd, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, address)  # one reader for each chip
        except OSError as error:
            self._bus.close()
            hint = "enable the I2C bus and run `sudo modprobe i2c-dev`"
            raise open_error(port, error.errno, "an I2C bus", ("i2c-*",), hint) from error

    def read(self, register: int, count: int) -> bytes:
        try:
            return bytes(self._bus.read_i2c_block_data(self._address, register, count))
        except OSError as error:
            raise self._no_answer(error) from error

    def write(self, register: int, *data: int) -> None:
        try:
            self._bus.write_i2c_block_data(self._address, register, list(data))
        except OSError as error:
            raise self._no_answer(error) from error

    def close(self) -> None:
        self._bus.close()

    def _no_answer(self, error: OSError) -> DeviceError:
        return DeviceError(
            f"no chip answers at 0x{self._address:02X} ({error.strerror}); check its power and wires, and"
            " compare `address` with what `i2cdetect` finds"
        )


class FifoPoller:
    """Reading a chip's FIFO a little more often than it samples, and noticing when that goes wrong."""

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._heard_at = self._read_at = time.monotonic()

    def wait(self) -> None:
        time.sleep(max(self._read_at + 0.9 / self._rate_hz - time.monotonic(), 0.0))
        self._read_at = time.monotonic()

    def check(self, samples: int, overflowing: bool) -> None:
        """`samples` is how many wait in the FIFO."""
        if overflowing or samples > _MAX_BACKLOG_S * self._rate_hz:
            raise DeviceError(
                f"the bus cannot carry {self._rate_hz} Hz; lower `rate_hz`, or run the bus at 400 kHz"
            )
        if samples:
            self._heard_at = self._read_at
        elif self._read_at - self._heard_at > _MAX_SILENCE_S:
            raise DeviceError("the chip stopped sampling, as it does after losing power; check its wires")
