"""From separate sensor streams to one sample at a time, by their stamps.

One stream leads: the fastest live IMU, or else an encoder, or else whatever is left. Each of its readings
becomes a sample with that reading's stamp, and every other sensor adds its nearest reading. A sample waits
only for readings that are due, and not for long, so a silent or late sensor turns NaN and stalls nothing.
Stamps by another clock than the leader's are moved by the offset that `StreamClock` finds between the two.
Streams that share their stamps, as in a replay, give exactly the rows that were sent.
"""

from collections.abc import Sequence
from math import inf, nan
from typing import NamedTuple

import numpy as np

from exogait._chain.sensing.bursts import MS
from exogait._chain.sensing.stream import JUMP_NS, Stream
from exogait._core.signals import SLOTS, Sample, Sensors, channel_names

#: A reading up to this much later, and within half a period, may be the nearest one.
_NEAR_NS = 5 * MS


class Aligned(NamedTuple):
    stamp_ns: int
    sample: Sample
    #: About stamps and arrivals, at most one for each sensor.
    warnings: tuple[str, ...]


class Aligner:
    def __init__(self, sensors: Sensors) -> None:
        names = channel_names(sensors)
        self._row = [nan] * len(names)
        self._streams = {
            sensor: Stream(sensor, SLOTS.get(sensor) or slice(names.index(sensor), names.index(sensor) + 1))
            for sensor in sorted(sensors)
        }
        self._leader: Stream | None = None
        #: The stamp of the last sample, or None when there has been none on this clock.
        self._now: int | None = None
        #: The newest stamp on the leader's clock, and its stream.
        self._front: tuple[int, Stream] | None = None

    def push(
        self, sensor: str, stamp_ns: int, reading: Sequence[float], arrival_ns: int, steady_ns: int = 0
    ) -> list[Aligned]:
        """Take one reading, in the order of arrival, and return the samples that it completes.

        `arrival_ns` is by the system's clock, and `steady_ns` by one that never steps, if there is one.
        Other rigs' sensors are ignored.
        """
        stream = self._streams.get(sensor)
        if stream is None:
            return []
        now = -inf if self._now is None else self._now
        stamp_ns = stream.stamp(stamp_ns, reading, arrival_ns, steady_ns or arrival_ns, now)
        samples = []
        step = inf if stream.newest is None else stamp_ns - stream.newest
        if -JUMP_NS <= step <= 0 or (stamp_ns == 0 and stream.newest is not None):
            stream.out_of_order_at = now
            return []
        if abs(step) > JUMP_NS:
            samples = self.flush() if stream is self._leader else []
            self._place(stream, stamp_ns, now)
        else:
            stream.period += (min(step, 2 * stream.period) - stream.period) / 8 if stream.period else step
        stream.newest = stamp_ns
        stream.queue.append((stamp_ns, reading))
        if self._front is None or stamp_ns + stream.offset > self._front[0]:
            self._front = stamp_ns + stream.offset, stream
        stream.learn_wait(self._front[0] - stamp_ns - stream.offset, self._front[1], now)
        if stream is not self._leader:
            self._follow(stream, stamp_ns, now)
        return samples + self._complete(may_wait=True)

    def flush(self) -> list[Aligned]:
        """The samples that are still waiting for a reading."""
        return self._complete(may_wait=False)

    def _place(self, stream: Stream, stamp: int, now: float) -> None:
        """Find the clock of a stream that begins, or whose stamps have jumped."""
        stream.forget()
        leader = self._leader
        if leader is None or leader.newest is None or (self._now is None and stream.rank < leader.rank):
            self._change_clock(stream, stamp)
        elif abs(stamp - leader.newest) > JUMP_NS:
            stream.offset = stream.offset_to(leader, now)

    def _change_clock(self, leader: Stream, stamp: int) -> None:
        self._leader, self._now, self._front = leader, None, None
        leader.silent = False
        for stream in self._streams.values():
            stream.offset, stream.behind_since = 0, None
            if stream.newest is not None and abs(stream.newest - stamp) > JUMP_NS:
                stream.forget()

    def _follow(self, stream: Stream, stamp: int, now: float) -> None:
        """Keep a stream on the leader's clock, or let it lead."""
        leader = self._leader
        assert leader is not None
        lasting = stream.behind_since is not None and now - stream.behind_since > JUMP_NS  # not a backlog
        if stream.offset or lasting:
            stream.offset = stream.offset_to(leader, now)
        if stream.silent and now - stamp - stream.offset >= stream.wait:
            if stream.behind_since is None:
                stream.behind_since = now
            elif lasting:
                stream.late_at = now
            return
        stream.silent, stream.behind_since = False, None
        if not leader.queue and stamp - stream.queue[0][0] >= leader.wait + leader.period:
            leader.silent = True  # or it is late
            if stream.offset:
                self._change_clock(stream, stamp)
            self._leader = stream
        elif not stream.offset and (stream.rank, 1.3 * stream.period or inf) < (leader.rank, leader.period):
            self._leader = stream

    def _complete(self, may_wait: bool) -> list[Aligned]:
        leader, streams = self._leader, self._streams.values()
        samples: list[Aligned] = []
        while leader and leader.queue:
            stamp = leader.queue[0][0]
            if self._now is not None and stamp <= self._now:
                leader.reading_at(stamp)
                continue
            near = min(_NEAR_NS, leader.period / 2)
            for stream in streams:
                if (stream.newest != stamp or stream.offset) and stream.is_due(stamp, near):
                    if may_wait and leader.queue[-1][0] - stamp < stream.wait:
                        return samples
                    stream.silent = True
            warnings: tuple[str, ...] = ()
            for stream in streams:
                self._row[stream.slot] = stream.reading_at(stamp, near)
                if warning := stream.warning(stamp):
                    warnings += (warning,)
            self._now = stamp
            samples.append(Aligned(stamp, Sample(stamp / 1e9, np.array(self._row)), warnings))
        return samples
