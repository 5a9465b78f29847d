"""The two ends of a latency measurement: it sends the IMU messages and hears what they cause."""

from collections import Counter
from collections.abc import Callable, Sequence
from math import inf
from time import monotonic, perf_counter, time_ns
from typing import Any

import numpy as np

from exogait._chain import Command
from exogait._core import SLOTS, ExogaitError, Floats
from exogait._lab import steady_walk
from exogait_ros._base import topics
from exogait_ros._base.node import Node

_TIMEOUT_S = 60.0


class Probe(Node):
    def __init__(self, imus: Sequence[str], result: topics.Topic[Any], seconds: float, rate_hz: int) -> None:
        super().__init__("probe")
        self._senders = [(self.sender(topics.IMU[name]), SLOTS[name]) for name in imus]
        self._rows = steady_walk(seconds, rate_hz).values
        self._period_ns = round(1e9 / rate_hz)
        self._sent_at = np.full(len(self._rows), np.nan)
        self._heard_at = self._sent_at.copy()
        self._next, self._zero_ns = 0, 0
        #: How often each fault or warning has begun.
        self.onsets: Counter[str] = Counter()
        self._active: tuple[str, ...] = ()
        self.listen(result, self._on_result, fresh=False)
        self._pace = self.every(1 / rate_hz, self._send)
        self._pace.due = inf
        self._condition: Callable[[], bool] = bool
        self.every(0.02, self._check)
        self._deadline = inf

    def wait(self, condition: Callable[[], bool], what: str) -> None:
        self._deadline = monotonic() + _TIMEOUT_S
        self._spin_until(condition)
        if not condition():
            raise ExogaitError(f"gave up waiting for {what}")

    def idle(self, seconds: float) -> None:
        self._deadline = monotonic() + seconds
        self._spin_until(bool)

    def play(self, seconds: float) -> Floats:
        """Send the next rows. Each latency is in seconds from before the row's first message; NaN if lost."""
        first, end = self._next, min(self._next + round(seconds * 1e9 / self._period_ns), len(self._rows))
        self._zero_ns = self._zero_ns or time_ns()
        self._pace.due = min(self._pace.due, monotonic())
        self.onsets.clear()
        self._deadline = inf
        self._spin_until(lambda: self._next >= end)
        if end == len(self._rows):
            self.idle(0.3)
        return (self._heard_at - self._sent_at)[first:end]

    def _spin_until(self, condition: Callable[[], bool]) -> None:
        self._condition = condition
        self.loop.spin()

    def _check(self) -> None:
        if self._condition() or monotonic() > self._deadline:
            self.loop.stop()

    def _send(self) -> None:
        """After a delay it sends all that are due, as a sensor's driver would."""
        due = round((time_ns() - self._zero_ns) / self._period_ns)
        while self._next <= min(due, len(self._rows) - 1):
            row, stamp_ns = self._rows[self._next].tolist(), self._zero_ns + self._next * self._period_ns
            self._sent_at[self._next] = perf_counter()
            for send, slot in self._senders:
                send(stamp_ns, row[slot])
            self._next += 1

    def _on_result(self, stamp_ns: int, value: object) -> None:
        if isinstance(value, Command) and self._next < len(self._rows):
            self.onsets.update(set(active := value.faults + value.warnings).difference(self._active))
            self._active = active
        row, rest = divmod(stamp_ns - self._zero_ns, self._period_ns)
        if 0 <= row < self._next and not rest and np.isnan(self._heard_at[row]):
            self._heard_at[row] = perf_counter()
