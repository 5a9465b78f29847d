"""One sensor's readings on their way into samples. Stamps and arrivals are in ns."""

from collections import deque
from collections.abc import Sequence
from math import inf, nan

from exogait._chain.sensing.bursts import MS, Bursts
from exogait._core.faults import Fault
from exogait._core.signals import JOINTS, PLACEMENTS, clamp
from exogait._core.stream_clock import DATED_S, JUMP_S, LOOSE_DRIFT, OTHER_CLOCK_S, StreamClock

JUMP_NS = round(JUMP_S * 1e9)
_WARN_FOR_NS = 1000 * MS
#: How far the others' stamps may run on before a stream counts as silent: two USB bursts.
_WAIT_NS = 30 * MS
#: The wait grows for a stream that is always a little behind, to this much more than it needs.
_MARGIN_NS = 15 * MS
#: And to no more than this, which is about as late as any input may be.
_LONGEST_WAIT_NS = 105 * MS
#: A reading is held for this long, or for three of its stream's periods.
_HOLD_NS = 50 * MS
#: Three periods of the slowest footswitch.
_LONGEST_HOLD_NS = 150 * MS


class Stream:
    def __init__(self, sensor: str, slot: slice) -> None:
        self.sensor, self.slot = sensor, slot
        self.rank = 0 if sensor in PLACEMENTS else 1 if sensor in JOINTS else 2
        self.queue: deque[tuple[int, Sequence[float]]] = deque()
        self._clock = StreamClock(LOOSE_DRIFT)
        #: The newest stamp, on the stream's own clock. Adding the offset puts it on the leader's.
        self.newest: int | None = None
        self.offset = 0
        self.period = 0.0
        self.wait = float(_WAIT_NS)
        self.silent = False
        self.behind_since: float | None = None
        #: The stamps of the samples at which each last happened.
        self.out_of_order_at = self.late_at = self._stepped_at = -inf
        self._raw: tuple[int, Sequence[float]] = (0, ())
        self._stamp = self._zero_stamps = self._behind = self._to_steady = 0
        self._stamps, self._arrivals = Bursts(20 * MS), Bursts(35 * MS)
        self._nothing = (nan,) * (slot.stop - slot.start)
        self._held: tuple[float, Sequence[float]] = (-inf, self._nothing)
        #: How many samples in a row had this stream's very stamp.
        self._in_step = 2

    def stamp(self, stamp: int, reading: Sequence[float], arrival: int, steady: int, now: float) -> int:
        """When the reading was taken, as well as can be told. `now` is the stamp of the last sample."""
        self._zero_stamps = 0 if stamp else self._zero_stamps + 1
        if self._zero_stamps == 1:
            return 0
        stamp = stamp or arrival
        if stamp == self._raw[0] and tuple(reading) == tuple(self._raw[1]):
            return self._stamp
        self._raw = stamp, reading
        self._stamp = stamp = self._stamps.spread(stamp)
        self._arrivals.step(steady)
        if self._clock.step(stamp / 1e9, steady / 1e9, arrival / 1e9):
            self._stepped_at = now
        self._to_steady = steady - stamp - round(self._clock.delay_s * 1e9)
        return stamp

    def offset_to(self, other: "Stream", now: float) -> int:
        """What puts its stamps on the other's clock; zero if both have the same one.

        Two dates that are close, and not by our clock, are by one other: a second computer's, or a bag's.
        """
        offset = self._to_steady - other._to_steady
        apart = self.offset or self._clock.shared or other._clock.shared or self._stamp < DATED_S * 1e9
        stepped = abs(now - self._stepped_at) < _WARN_FOR_NS
        return offset if abs(offset) > (_MARGIN_NS if apart or stepped else OTHER_CLOCK_S * 1e9) else 0

    def learn_wait(self, behind: int, other: "Stream", now: float) -> None:
        """Wait longer for a stream that is a little behind, as one is whose bursts come later."""
        before, self._behind = self._behind, behind
        if self.wait > _WAIT_NS:
            self.wait = max(_WAIT_NS, self.wait - self.period / 100)
        wanted, draining = behind + _MARGIN_NS, behind < before
        if self.wait < wanted <= _LONGEST_WAIT_NS and not draining:
            by_its_clock = not (self._arrivals.active or self.offset) and self.offset_to(other, now)
            self.wait = self.wait if by_its_clock else wanted

    def is_due(self, stamp: int, near: float) -> bool:
        """Whether a reading for the sample at `stamp` is still to come."""
        if self.silent or self.newest is None:
            return not self.silent
        age = stamp - self.newest - self.offset
        if age <= 0 or self._in_step >= 2:
            return age > 0
        return age >= self.period - min(near, self.period / 2)

    def reading_at(self, stamp: int, near: float = 0.0) -> Sequence[float]:
        stamp -= self.offset
        queue = self.queue
        while queue and queue[0][0] <= stamp:
            self._held = queue.popleft()
        age = stamp - self._held[0]
        if age == 0:
            self._in_step += 1
            return self._held[1]
        self._in_step = 0
        if queue and queue[0][0] - stamp <= min(near, age):
            self._held, age = queue.popleft(), 0
        return self._held[1] if age <= clamp(3 * self.period, _HOLD_NS, _LONGEST_HOLD_NS) else self._nothing

    def forget(self) -> None:
        self.queue.clear()
        self.newest = self.behind_since = None
        self.offset = 0
        self._held = (-inf, self._nothing)

    def warning(self, stamp: int) -> str:
        if abs(stamp - self.late_at) < JUMP_NS:
            return Fault.LATE_SENSOR.of(self.sensor)
        if abs(stamp - self._stepped_at) < _WARN_FOR_NS:
            return Fault.CLOCK_STEP.of(self.sensor)
        if self._stamps.active or self._arrivals.active:
            return Fault.BURSTS.of(self.sensor)
        if self._zero_stamps > 1:
            return Fault.UNSTAMPED.of(self.sensor)
        if abs(stamp - self.out_of_order_at) < _WARN_FOR_NS:
            return Fault.OUT_OF_ORDER.of(self.sensor)
        return Fault.CLOCK_OFFSET.of(self.sensor) if self.offset else ""
