"""Readings that come in bursts, as they do over a radio."""

from collections import deque

MS = 1_000_000
#: Readings closer together than this are of one burst.
_WITHIN_NS = 3 * MS
_LONGEST_GAP_NS = 500 * MS
#: So many bursts make a pattern.
_LEAST_BURSTS = 5
#: Spread stamps advance a little faster than the mean rate, so that they keep up with the arrivals.
_PERIOD_FACTOR = 1.03


class Bursts:
    """Watches a stream's times for clumps with at least `least_gap_ns` between them."""

    def __init__(self, least_gap_ns: int) -> None:
        self.active = False
        self._least_gap_ns = least_gap_ns
        self._last = self._start = self._spread = self._size = self._evidence = 0
        #: The length and the number of readings of each recent burst, from its start to the next one's.
        self._recent: deque[tuple[int, int]] = deque(maxlen=32)
        self._period = self._reach = 0.0

    def step(self, time_ns: int) -> None:
        gap, length = time_ns - self._last, time_ns - self._start
        self._last = time_ns
        if 0 <= gap < _WITHIN_NS and length < _LONGEST_GAP_NS:
            self._size += 1
            return
        if self._size > 1 and max(self._least_gap_ns, length - gap) <= gap <= _LONGEST_GAP_NS:
            self._recent.append((length, self._size))
            self._evidence = min(self._evidence + 1, 2 * _LEAST_BURSTS)
            span, count = map(sum, zip(*self._recent, strict=True))
            self._period = _PERIOD_FACTOR * span / count
            self._reach = span / len(self._recent) + self._period
        elif self._evidence:
            self._evidence = self._evidence - 1 if 0 <= gap <= _LONGEST_GAP_NS else 0
            if not self._evidence:
                self._recent.clear()
        self.active = self._evidence >= (1 if self.active else _LEAST_BURSTS)
        self._start, self._size = time_ns, 1

    def spread(self, stamp_ns: int) -> int:
        """When a reading was taken, for a stream that is stamped as its bursts arrive."""
        self.step(stamp_ns)
        if self.active:
            steady = max(self._spread + round(self._period), stamp_ns - round(self._reach))
            stamp_ns = max(min(steady, stamp_ns), self._spread + 1000)
        self._spread = stamp_ns
        return stamp_ns
