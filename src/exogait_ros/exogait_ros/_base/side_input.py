"""A topic that a node follows beside its main input."""

from collections import deque
from math import inf
from time import monotonic
from typing import Generic

from exogait_ros._base.inbox import Urgency
from exogait_ros._base.node import SENSOR_QOS, Node
from exogait_ros._base.topics import NS, Topic, ValueT

#: A fast replay can put it this far ahead of the main input. Stamps further ahead are by another clock.
_AHEAD_NS = NS


class SideInput(Generic[ValueT]):
    """The main input never waits for it, so it may be silent or absent."""

    def __init__(self, node: Node, topic: Topic[ValueT], urgency: Urgency) -> None:
        #: The last message that was due, its stamp, and when any last came, by the steady clock.
        self.value: ValueT | None = None
        self.stamp_ns, self.heard_at = 0, -inf
        self._waiting: deque[tuple[int, ValueT]] = deque(maxlen=SENSOR_QOS.depth)
        node.listen(topic, self._on_message, fresh=False, required=False, urgency=urgency)

    def until(self, stamp_ns: int) -> list[ValueT]:
        """The messages that fall due with the main input's message of this stamp."""
        due, waiting = [], self._waiting
        while waiting and not 0 < waiting[0][0] - stamp_ns < _AHEAD_NS:
            self.stamp_ns, self.value = waiting.popleft()
            due.append(self.value)
        return due

    def at(self, stamp_ns: int, timeout_ns: int) -> ValueT | None:
        """The latest message that is due, unless its stamp is further than the time-out from this one."""
        self.until(stamp_ns)
        return self.value if abs(stamp_ns - self.stamp_ns) < timeout_ns else None

    def _on_message(self, stamp_ns: int, value: ValueT) -> None:
        self._waiting.append((stamp_ns, value))
        self.heard_at = monotonic()
