"""Taking messages as raw bytes, in the order in which they were sent."""

from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from heapq import merge
from math import inf
from operator import itemgetter
from time import monotonic
from typing import Any, Literal

from rclpy.subscription import Subscription

_MOST_PASSES = 8
#: A message that was sent within this long has no backlog behind it.
_JUST_SENT_NS = 1_500_000
#: Message numbers that fall twice within this time are those of two publishers. A restart does it once.
_DOUBLED_S = 2.5

#: When a busy node takes the messages: as they come, with those of another topic that follow them, or
#: later, within some tens of milliseconds.
Urgency = Literal["at_once", "with_others", "later"]
#: A message's bytes, and what the middleware says of it.
Taken = tuple[bytes, dict[str, Any]]
#: When it was sent, its inbox, its bytes, and what the middleware says of it.
Message = tuple[int, "Inbox", bytes, dict[str, Any]]
#: The time of receipt will not do: Cyclone DDS gives that of the taking.
_SENT = itemgetter(0)


class Inbox:
    """`subscribe` makes a raw subscription with a callback.

    With `direct`, messages are taken through its private handle. Otherwise an executor has to queue them.
    """

    def __init__(
        self,
        subscribe: Callable[[Callable[..., None]], Subscription],
        callback: Callable[[bytes], None],
        max_lag_ns: float,
        urgency: Urgency,
        direct: bool,
    ) -> None:
        self.queue: deque[Taken] = deque()
        self.subscription = subscribe(callback if direct else self._enqueue)
        self.callback = callback
        #: When its waiting messages were sent over a longer span than this, only the newest is kept.
        self.max_lag_ns = max_lag_ns
        self.urgency, self.dropped = urgency, 0
        #: The publisher's number for the last message: 0 before the first, None if the middleware has none.
        self.sequence: int | None = 0
        #: On the scale of `time.monotonic`.
        self.heard_at, self.doubled_until, self._fell_at = monotonic(), -inf, -inf
        self._take = direct_take(self.subscription) if direct else self._next_in_queue

    def take(self, now_ns: int = 0) -> list[Message]:
        """The waiting messages. Given the system's time, it stops at one that has just been sent."""
        messages: list[Message] = []
        while (taken := self._take()) is not None:
            data, info = taken
            sent_ns, sequence = info["source_timestamp"], info.get("publication_sequence_number")
            messages.append((sent_ns, self, data, info))
            self.heard_at = now = monotonic()
            if sequence and self.sequence and sequence <= self.sequence:
                if now - self._fell_at < _DOUBLED_S:
                    self.doubled_until = now + _DOUBLED_S
                self._fell_at = now
            self.sequence = sequence or None
            if -_JUST_SENT_NS < now_ns - sent_ns < _JUST_SENT_NS:
                break
        return messages

    def _enqueue(self, data: bytes, info: dict[str, Any]) -> None:
        self.queue.append((data, info))

    def _next_in_queue(self) -> Taken | None:
        return self.queue.popleft() if self.queue else None


def direct_take(subscription: Subscription) -> Callable[[], Taken | None]:
    return partial(subscription.handle.take_message, subscription.msg_type, True)


def take_in_order(ready: list[Inbox], inboxes: list[Inbox], now_ns: int = 0) -> Iterable[Message]:
    """Those of the ready inboxes, or of all if one has a backlog."""
    messages: list[Message] = []
    for inbox in ready:
        taken = inbox.take(now_ns)
        messages += taken
        if len(taken) > 1:
            return _with_backlogs(messages, inboxes)
    return sorted(messages, key=_SENT) if len(messages) > 1 else messages


def _with_backlogs(taken: list[Message], inboxes: list[Inbox]) -> Iterable[Message]:
    """It looks again while it may have been held up: a stream that is left behind would seem silent."""
    waiting: dict[Inbox, list[Message]] = {inbox: [] for inbox in inboxes}
    for message in taken:
        waiting[message[1]].append(message)
    for _ in range(_MOST_PASSES if len(inboxes) > 1 else 0):
        more = [inbox.take() for inbox in inboxes]
        for messages, new in zip(waiting.values(), more, strict=True):
            messages += new
        if max(map(len, more)) < 2:
            break
    for inbox, messages in waiting.items():
        if messages and messages[-1][0] - messages[0][0] > inbox.max_lag_ns:
            inbox.dropped += len(messages) - 1
            del messages[:-1]
    return merge(*waiting.values(), key=_SENT)
