"""Keeping a device open, stamping its readings and counting what goes wrong."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from math import inf
from typing import Generic, NamedTuple

from exogait._edges.devices.clock import DeviceClock
from exogait._edges.devices.link import Link
from exogait._edges.devices.packet import DeviceError, Key, Packet, ReadingT

_REOPEN_S = 0.2
_SILENT_S = 0.5
_RATE_WINDOW_S = 2.0
#: The share by which the measured rate may differ from the stated one.
_RATE_TOLERANCE = 0.15


@dataclass(frozen=True, slots=True)
class Stamped(Generic[ReadingT]):
    sensor: str
    #: Seconds on the clock of `time.monotonic`.
    time: float
    reading: ReadingT


class Status(NamedTuple):
    #: Whether the sensor's readings are arriving.
    delivering: bool
    #: What is wrong, and what to do about it.
    problem: str
    rate_hz: float
    samples: int
    #: Samples that the device took and that did not get through.
    dropped: int
    #: Stretches of noise, or frames with a bad checksum.
    damaged: int
    reopened: int


@dataclass(slots=True)
class _SensorCounts:
    name: str
    received_at: float = -inf
    samples: int = 0
    #: Packets of its device that came without it.
    absent: int = 0


class Driver(Generic[ReadingT]):
    """One device. One that fails is opened again five times a second, for as long as it takes."""

    def __init__(
        self, port: str, connect: Callable[[], Link[ReadingT]], sensors: Mapping[Key, str], rate_hz: float
    ) -> None:
        """`sensors` names the sensor behind each key of the device's packets."""
        self.port = port
        self._connect, self._rate_hz = connect, rate_hz
        self._counts = {key: _SensorCounts(name) for key, name in sensors.items()}
        self._link: Link[ReadingT] | None = None
        self._clock = DeviceClock(rate_hz)
        self._failure = ""
        self._connections = self._damaged_on_closed_links = 0
        #: Those of the newest packet, and when it came.
        self._keys: tuple[Key, ...] = ()
        self._packet_at = self._window_start = -inf
        self._packets_in_window = 0
        self._measured_hz = 0.0

    @property
    def sensors(self) -> list[str]:
        return [counts.name for counts in self._counts.values()]

    def poll(self) -> list[Stamped[ReadingT]]:
        """Wait briefly for readings. A failure is not raised; it shows in `status`."""
        try:
            if self._link is None:
                self._link = self._connect()
                self._connections += 1
                self._clock.restart()
            packets = self._link.read()
        except (DeviceError, OSError) as error:
            self._failure = str(error) if isinstance(error, DeviceError) else f"{error}; check its cable"
            self.close()
            time.sleep(_REOPEN_S)
            return []
        if packets or self._link.problem:
            self._failure = ""
        return self._stamp(packets, time.monotonic()) if packets else []

    def close(self) -> None:
        link, self._link = self._link, None
        if link is not None:
            self._damaged_on_closed_links += link.damaged
            link.close()

    def status(self) -> dict[str, Status]:
        """By sensor. Another thread than the one that polls may ask."""
        now, link = time.monotonic(), self._link
        statuses = {}
        for key, counts in self._counts.items():
            delivering = not self._failure and now - counts.received_at < _SILENT_S
            problem = self._failure or (link.problem if link else "")
            if not problem and now - self._packet_at < _SILENT_S:
                problem = self._rate_problem() if delivering else self._absence(key)
            statuses[counts.name] = Status(
                delivering,
                f"{self.port}: {problem}" if problem else "",
                self._measured_hz if delivering else 0.0,
                counts.samples,
                self._clock.lost + counts.absent,
                self._damaged_on_closed_links + (link.damaged if link else 0),
                max(self._connections - 1, 0),
            )
        return statuses

    def _stamp(self, packets: list[Packet[ReadingT]], now: float) -> list[Stamped[ReadingT]]:
        stamped = []
        stamps = self._clock.stamps([packet.step for packet in packets], now)
        for packet, stamp in zip(packets, stamps, strict=True):
            for key, counts in self._counts.items():
                if key in packet.readings:
                    stamped.append(Stamped(counts.name, stamp, packet.readings[key]))
                    counts.samples, counts.received_at = counts.samples + 1, now
                else:
                    counts.absent += 1
        self._measure_rate(len(packets), now)
        self._keys, self._packet_at = tuple(packets[-1].readings), now
        return stamped

    def _measure_rate(self, packets: int, now: float) -> None:
        self._packets_in_window += packets
        if now - self._packet_at > _SILENT_S:
            self._window_start, self._packets_in_window = now, 0
        elif now - self._window_start > _RATE_WINDOW_S:
            self._measured_hz = self._packets_in_window / (now - self._window_start)
            self._window_start, self._packets_in_window = now, 0

    def _rate_problem(self) -> str:
        if not self._measured_hz or abs(self._measured_hz / self._rate_hz - 1) <= _RATE_TOLERANCE:
            return ""
        advice = "or find what slows its link" if self._measured_hz < self._rate_hz else "or slow the device"
        return f"the rate is not the stated {self._rate_hz:g} Hz; set `rate_hz` to the measured one, {advice}"

    def _absence(self, key: Key) -> str:
        units = ", ".join(str(unit) for unit in self._keys if unit is not None) or "none"
        if key is None and self._keys:
            return f"this is a radio gateway; choose one of its units with `unit` (heard: {units})"
        if key is None:
            return "the IMU sends values that are not numbers; switch it off and on"
        if None in self._keys:
            return "this is a single IMU, not a radio gateway; remove `unit`"
        return f"radio unit {key} is not heard; switch it on, or correct `unit` (heard: {units})"


@contextmanager
def reading(driver: Driver[ReadingT], deliver: Callable[[Stamped[ReadingT]], None]) -> Iterator[None]:
    """Poll on a thread of its own until the block ends."""
    done = threading.Event()

    def poll_until_done() -> None:
        with closing(driver):
            while not done.is_set():
                for stamped in driver.poll():
                    deliver(stamped)

    thread = threading.Thread(target=poll_until_done, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(timeout=1.0)
