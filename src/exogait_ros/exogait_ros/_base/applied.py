"""A node's record of its live settings, by the time of the samples."""

from collections.abc import Mapping

from exogait_ros._base import topics
from exogait_ros._base.node import Node
from exogait_ros._base.pairs import as_pairs, by_name

_REPEAT_S = 1.0


class AppliedSettings:
    """Publishes them with the stamp of the first sample that they applied to.

    It repeats that message, so that a recorder that starts late or loses one still learns the exact time.
    """

    def __init__(self, node: Node) -> None:
        self._send = node.sender(topics.APPLIED)
        self._waiting: topics.InForce | None = None
        self._sent: tuple[int, topics.InForce] | None = None
        node.every(_REPEAT_S, self._repeat, punctual=False)

    def change(self, settings: Mapping[str, object]) -> None:
        """They apply from the next sample."""
        values = by_name(as_pairs(settings))
        in_force = topics.InForce(tuple(values), tuple(values.values()))
        self._waiting = None if self._sent and self._sent[1] == in_force else in_force

    def note_sample(self, stamp_ns: int) -> None:
        if self._waiting:
            self._sent, self._waiting = (stamp_ns, self._waiting), None
            self._repeat()

    def _repeat(self) -> None:
        if self._sent:
            self._send(*self._sent)
