"""How late a stream's readings are. The drivers, the aligner and the supervisor all ask this one model.

A reading's delay is its arrival, less its stamp, less the offset between the two clocks.

1. A stream whose first stamp is under 5 s old shares the system's clock, so its delay is its stamps' age.
   Any other stream is taken to be on time at first, and again if its stamps leap by over 5 s.
2. Nothing arrives before it was taken. A reading that seems to do so lowers the offset.
3. While a stream on another clock is on time, its offset may rise as a clock drifts. A shared clock's cannot.
4. One stamp that is out of order is skipped. If the next follows on from it, the clock has stepped back:
   the offset moves, and the delay stays.
5. A stream whose stamps have been under 0.1 s old for 2 s shares the system's clock, whatever came before.
6. A stream is late once its delay has been over 0.1 s for 50 ms.
"""

from math import inf, isnan, nan

from exogait._core.signals import TIME_SLACK_S

#: A tenth of a stride. Torque that comes later pushes at the wrong point of it.
MAX_DELAY_S = 0.1
#: Stamps that are further apart, either way, do not follow on from each other.
JUMP_S = 0.25
#: No link holds a reading back for this long, so clocks that differ by more are two clocks.
OTHER_CLOCK_S = 5.0
#: Stamps after this, in seconds, are dates. Earlier ones count from a sensor's own start.
DATED_S = 1e9
#: How fast a crystal may fall behind the system's clock, in seconds a second.
CRYSTAL_DRIFT = 2e-4
#: The same for a chip's RC oscillator, or for a program that paces a replay.
LOOSE_DRIFT = 0.02

#: How far two computers that keep their clocks in step may differ.
_SYNC_ERROR_S = 0.05
#: Longer than a growing delay takes to pass for fresh, where a clock runs ahead.
_SETTLED_S = 2.0
#: The oldest readings of a burst may be late, so long as fresh ones follow within this time.
_BURST_S = 0.05


def is_jump(step_s: float) -> bool:
    """Whether a step from one stamp to the next breaks the stream. A shorter one back is out of order."""
    return abs(step_s) > JUMP_S + TIME_SLACK_S


class StreamClock:
    """`drift` is how fast another clock may fall behind ours, in seconds a second."""

    def __init__(self, drift: float) -> None:
        self.delay_s = 0.0
        self.offset_s = nan
        self.late = False
        #: Whether the stamps are by the system's clock.
        self.shared = False
        #: The last arrival.
        self.heard_at = nan
        self.drift = drift
        self._newest = self._previous = nan
        self._late_since, self._fresh_since = -inf, inf

    def step(self, stamp_s: float, arrival_s: float, system_s: float = nan, stepped: bool = False) -> bool:
        """Take one reading, and say whether the stream's clock seems to have stepped back.

        `arrival_s` is by a steady clock. `system_s` is the same moment by the system's, if the stamps can be.
        `stepped` tells of a step back that an earlier stage has seen, and hidden by dropping readings.
        """
        previous, self._previous = self._previous, stamp_s
        advance_s, silence_s = stamp_s - self._newest, arrival_s - self.heard_at
        if advance_s <= 0.0 and not previous < stamp_s < self._newest:
            return is_jump(advance_s)
        self._newest, self.heard_at = stamp_s, arrival_s
        age_s, apparent_s = system_s - stamp_s, arrival_s - stamp_s
        if isnan(advance_s) or (abs(advance_s) > OTHER_CLOCK_S and not self.shared):
            self.offset_s = apparent_s - (age_s if 0.0 < age_s < OTHER_CLOCK_S else 0.0)
        elif stepped or advance_s < 0.0:
            self.offset_s = apparent_s - self.delay_s
        elif not self.shared and self.delay_s <= MAX_DELAY_S:
            self.offset_s += self.drift * silence_s
        if not -_SYNC_ERROR_S < age_s <= MAX_DELAY_S:
            self._fresh_since = inf
        elif arrival_s - self._fresh_since >= _SETTLED_S:
            self.offset_s = apparent_s - age_s
        elif self._fresh_since == inf:
            self._fresh_since = arrival_s
        if apparent_s < self.offset_s:
            self.offset_s = apparent_s
        self.delay_s = delay_s = apparent_s - self.offset_s
        self.shared = -_SYNC_ERROR_S < age_s - delay_s < _SYNC_ERROR_S
        if delay_s <= MAX_DELAY_S:
            self._late_since = inf
        elif self._late_since == inf:
            self._late_since = arrival_s
        self.late = arrival_s - self._late_since > _BURST_S
        return advance_s < 0.0
