"""Stamps by the host's clock for the packets of a device, from its own clock or counter."""

from collections import deque
from collections.abc import Sequence
from math import inf
from statistics import median

from exogait._core.signals import clamp
from exogait._core.stream_clock import JUMP_S, LOOSE_DRIFT, MAX_DELAY_S, StreamClock
from exogait._edges.devices.packet import Step

#: A USB adapter holds bytes back for up to this long.
_BURST_S = 0.016
#: The pace is measured over no longer than this, since a clock's drift changes with its temperature.
_MEASURE_S = 30.0
#: The stamps close a gap to the true times in this long; the part wider than a burst, ten times as fast.
_SETTLE_S = 2.0
#: How far the pace of the stamps may be from that of a device's own clock.
_CLOCK_RATIO = 1.05
#: The same for the stated rate of a device that has no clock, which may simply be wrong.
_RATE_RATIO = 16.0
#: Keeps the stamps rising.
_LEAST_STEP_S = 1e-6


class DeviceClock:
    """Gives rising, evenly spaced stamps to packets that arrive in bursts.

    The stamps advance as the device does, and lean gently towards each packet's arrival less its delay.
    """

    def __init__(self, rate_hz: float) -> None:
        self._nominal_period_s = 1 / rate_hz
        self._steps_s: deque[float] = deque(maxlen=15)
        self._has_clock = False
        #: Host seconds for each device second: now, and as it was known before the measurement.
        self._pace = self._known_pace = 1.0
        #: The device's seconds since the measurement began, and that moment by the host's clock.
        self._device_s = self._measured_from = 0.0
        #: The device's time at that pace, and its delay; None after a break.
        self._paced_s = 0.0
        self._clock: StreamClock | None = None
        self._stamp = self._arrival = self._late_since = -inf
        #: Packets that the device took and the host never saw.
        self.lost = 0

    def restart(self) -> None:
        """The next packet has an unknown distance from the last one."""
        self._clock = None

    def stamps(self, steps: Sequence[Step], arrival: float) -> list[float]:
        """The stamps of all the packets that had arrived by this time, in seconds."""
        if not steps:
            return []
        if self._has_clock != (steps[-1].seconds is not None):
            self._has_clock = not self._has_clock
            if self._pace != 1.0:  # a pace learnt for a count does not hold for a clock, nor the reverse
                self._pace, self._clock = 1.0, None
        spans = [self._device_span(step, arrival) for step in steps]
        pace, stamps = self._batch_pace(sum(spans), arrival), []
        self._arrival = arrival
        for span in spans:
            self._stamp += max(span * pace, _LEAST_STEP_S)
            stamps.append(self._stamp)
        return stamps

    def _device_span(self, step: Step, arrival: float) -> float:
        """Device seconds since the previous packet. Counts the packets that are missing in between."""
        period_s = median(self._steps_s) if self._has_clock and self._steps_s else self._nominal_period_s
        span = step.periods * period_s if step.seconds is None else step.seconds
        if (span - period_s) * self._pace > (arrival - self._arrival) * _CLOCK_RATIO + MAX_DELAY_S:
            self.restart()  # more than can have passed: the device started again
            return period_s
        if step.seconds is None:
            self.lost += step.periods - 1
        elif span < 1.0:
            self._steps_s.append(span)
        if step.seconds is not None and len(self._steps_s) > 3:
            self.lost += max(round(span / period_s - 0.1) - 1, 0)  # 0.1 allows for ticks of 1 ms at 400 Hz
        return span

    def _batch_pace(self, batch_s: float, arrival: float) -> float:
        """The pace at which this batch's stamps advance."""
        clock, took_s = self._clock, batch_s * self._pace
        self._device_s, self._paced_s = self._device_s + batch_s, self._paced_s + took_s
        if clock:
            clock.step(self._paced_s, arrival)
            self._late_since = min(self._late_since, arrival) if clock.delay_s > MAX_DELAY_S else inf
        # A backlog drains within JUMP_S. Without a device clock, one late delivery already means a gap.
        if not clock or arrival - self._late_since >= (JUMP_S if self._has_clock else 0.0):
            self._clock, self._late_since = StreamClock(LOOSE_DRIFT), inf
            self._clock.step(self._paced_s, arrival)
            self._known_pace, self._device_s, self._measured_from = self._pace, 0.0, arrival
            self._stamp = max(self._stamp, arrival - took_s)
            return max((arrival - self._stamp) / batch_s, self._pace / self._ratio)
        if clock.delay_s <= MAX_DELAY_S:
            self._measure_pace(clock, arrival - min(clock.delay_s, 2 * _BURST_S) - self._measured_from)
        gap_s = arrival - clock.delay_s - (self._stamp + took_s)
        wide_s = gap_s - clamp(gap_s, -_BURST_S, _BURST_S)
        lean = (gap_s + 9 * wide_s) / max(_SETTLE_S, 10 * took_s)
        return clamp(self._pace * (1 + clamp(lean, -0.5, 0.5)), 1 / self._ratio, self._ratio)

    def _measure_pace(self, clock: StreamClock, host_s: float) -> None:
        """The pace nearest to the known one that the deliveries allow, bursts considered."""
        measured, error = host_s / self._device_s, _BURST_S / self._device_s
        pace = clamp(self._known_pace, measured - error, measured + error)
        self._pace, clock.drift = clamp(pace, 1 / self._ratio, self._ratio), LOOSE_DRIFT / 2 + error
        if host_s > _MEASURE_S:  # the older half is forgotten
            self._known_pace, self._device_s = self._pace, self._device_s / 2
            self._measured_from += host_s / 2

    @property
    def _ratio(self) -> float:
        return _CLOCK_RATIO if self._has_clock else _RATE_RATIO
