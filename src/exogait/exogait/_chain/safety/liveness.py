"""Whether the supervisor's input is live, and if so whether it is late.

Stamps by another clock may be a bag's, which can pause or play at any speed. So unless the input is known to
be live, such a stream has its pace tested for 2.5 s, and again after each pause. It is a replay if its
quickest delivery in the last half second of the test differs from that in the first.
"""

from math import inf

from exogait._core.faults import Fault
from exogait._core.signals import Context
from exogait._core.stream_clock import CRYSTAL_DRIFT, DATED_S, LOOSE_DRIFT, OTHER_CLOCK_S, StreamClock

_PACE_TEST_S = 2.5
#: The intervals at the test's two ends: long enough to include a delivery that was not delayed.
_END_S = 0.5
#: No live sensor is silent for this long.
_PAUSE_S = 1.0
_NOT_LIVE = Fault.NOT_LIVE.text


class Liveness:
    """With `real_time`, late input is a fault whatever its source. With `hardware`, a replay is one too."""

    def __init__(self, real_time: bool = False, hardware: bool = False) -> None:
        #: Set by a caller who knows that the input is simulated or replayed.
        self.replayed = False
        self._real_time, self._hardware = real_time or hardware, hardware
        self._age_s = 0.0
        self._restart(-inf)

    def step(self, context: Context, steady_s: float, system_s: float) -> Context:
        """The context with `lag`, `replayed_input` and `not_live` where they apply. It has just arrived."""
        faults: tuple[str, ...] = ()
        warnings = context.warnings
        unverified = not (self._real_time or self._clock.shared)
        if unverified and not steady_s - self._clock.heard_at <= _PAUSE_S:
            self._restart(steady_s)
        stepped = bool(warnings) and any(text.startswith(Fault.CLOCK_STEP.text) for text in warnings)
        self._clock.step(context.time, steady_s, system_s, stepped)
        self._age_s = system_s - context.time
        testing = not self._clock.shared and self._test_pace(steady_s - self._test_began)
        replayed = self.replayed or self._wrong_pace or _NOT_LIVE in warnings
        if self._clock.late and (self._real_time or not (replayed or testing)):
            faults += (Fault.LAG.text,)
        if replayed and self._hardware:
            faults += (Fault.REPLAYED_INPUT.text,)
        from_the_past = not self._real_time and context.time > DATED_S and self._age_s > OTHER_CLOCK_S
        return context.adding(faults, (_NOT_LIVE,) if replayed or from_the_past else ())

    def details(self) -> dict[str, str]:
        """What to add to a fault's message, by its name."""
        old = f"its stamps are {self._age_s:.0f} s old" if self._age_s > OTHER_CLOCK_S else ""
        return {Fault.LAG.text: f"it is {self._clock.delay_s:.2f} s late", _NOT_LIVE: old}

    def _restart(self, steady_s: float) -> None:
        self._clock = StreamClock(CRYSTAL_DRIFT if self._real_time else LOOSE_DRIFT)
        self._test_began, self._first_s, self._last_s, self._wrong_pace = steady_s, inf, inf, False

    def _test_pace(self, elapsed_s: float) -> bool:
        """Whether the test goes on."""
        delivery_s = self._clock.offset_s + self._clock.delay_s
        if elapsed_s < _END_S:
            self._first_s = min(self._first_s, delivery_s)
        elif _PACE_TEST_S - _END_S < elapsed_s < _PACE_TEST_S:
            self._last_s = min(self._last_s, delivery_s)
        elif elapsed_s >= _PACE_TEST_S and self._first_s < inf:
            self._wrong_pace = abs(self._last_s - self._first_s) > LOOSE_DRIFT * (_PACE_TEST_S - _END_S)
        return elapsed_s < _PACE_TEST_S
