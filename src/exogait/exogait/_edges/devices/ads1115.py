"""Force-sensitive resistors on an ADS1115, as footswitches."""

import time
from collections.abc import Mapping, Sequence

from exogait._edges.devices.contact import ContactDetector
from exogait._edges.devices.i2c import I2cChip
from exogait._edges.devices.packet import DeviceError, Key, Packet, Step

#: One conversion at 860 a second, with the tenth by which the chip's oscillator may be slow.
CONVERSION_S = 1.1 / 860

_RESULT = 0x00
_CONFIG = 0x01
#: One conversion of AIN0 against ground, in ±4.096 V, at 860 a second, with the comparator off.
_CONVERT = 0xC3E3
_FINISHED = 0x8000
_VOLTS_PER_COUNT = 4.096 / 32768
_MAX_POLLS = 20


class Ads1115Link:
    """The chip has no clock of its own, so the host sets the pace."""

    def __init__(self, chip: I2cChip, feet: Mapping[str, Sequence[int]], rate_hz: float) -> None:
        self._chip = chip
        self._feet = {foot: (channels, ContactDetector(rate_hz)) for foot, channels in feet.items()}
        self._period_s = 1 / rate_hz
        self._due = time.monotonic()
        #: The mean share of a period that reading takes.
        self._load = 0.0
        self.damaged = 0
        self.problem = ""

    def read(self) -> list[Packet[bool]]:
        late_s = time.monotonic() - self._due
        time.sleep(max(-late_s, 0.0))
        periods = 1 + max(int(late_s / self._period_s), 0)
        self._due += periods * self._period_s
        began = time.monotonic()
        pressed: dict[Key, bool] = {
            foot: detector.step(sum(map(self._volts, channels)))
            for foot, (channels, detector) in self._feet.items()
        }
        self._load += 0.02 * (min((time.monotonic() - began) / self._period_s, 2.0) - self._load)
        if self._load > 1.0:
            self.problem = (
                f"the bus cannot carry {1 / self._period_s:g} Hz; lower `rate_hz`, or run the bus at 400 kHz"
                " (a Raspberry Pi's is at 100 kHz until `dtparam=i2c_arm_baudrate=400000`)"
            )
        elif self._load < 0.9:
            self.problem = ""
        return [Packet(Step(periods=periods), pressed)]

    def close(self) -> None:
        self._chip.close()

    def _volts(self, channel: int) -> float:
        request = _CONVERT | channel << 12
        self._chip.write(_CONFIG, *request.to_bytes(2, "big"))
        for attempt in range(_MAX_POLLS):
            time.sleep(CONVERSION_S / (4 if attempt else 1))
            config = int.from_bytes(self._chip.read(_CONFIG, 2), "big")
            if config | _FINISHED != request:  # the chip has no ID, so its behaviour has to tell
                break
            if config & _FINISHED:
                return int.from_bytes(self._chip.read(_RESULT, 2), "big", signed=True) * _VOLTS_PER_COUNT
        raise DeviceError(
            f"wrong chip: its configuration reads 0x{config:04X} where an ADS1115's would read"
            f" 0x{request:04X}; check the board, `port` and `address`"
        )
