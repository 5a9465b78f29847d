"""What was done during a recorded walk: marks, changes of settings, arming, stopping and a study's steps."""

from collections.abc import Collection, Iterator
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from exogait._chain.control.tuning import LAW_PREFIX
from exogait._core.signals import TIME_SLACK_S, Floats
from exogait._edges.recordings.bags.bag import Bag, open_bag, stamp_ns
from exogait._edges.recordings.bags.messages import JOINT_STATE, NAMESPACE
from exogait._lab.running.results import Event

_TOPICS = ("marks", "settings", "settings/applied", "torque", "study")
#: A stamp that is further than this from every sample is by another clock.
_NEAR_S = 0.5
#: A study that has been silent for this long has ended.
_STUDY_HOLD_S = 3.0


class _Entry(NamedTuple):
    #: The stamp of the sample that it says it belongs to, or NaN.
    stamp_s: float
    #: That of the last sample before it.
    latest_s: float
    topic: str
    content: Any


def graph_topics(bag: Bag) -> dict[str, str]:
    """The name of each topic within the graph's namespace, which is exogait's or else one other."""
    torques = [topic for topic, kind in bag.topics.items() if kind == "exogait_msgs/msg/Torque"]
    namespaces = {topic.rpartition("/")[0] for topic in torques}
    prefix = (namespaces.pop() if len(namespaces) == 1 else NAMESPACE) + "/"
    ours = [topic for topic, kind in bag.topics.items() if kind.startswith(("exogait_msgs/", JOINT_STATE))]
    return {
        topic: topic.removeprefix(prefix)
        for topic in ours
        if topic.startswith(prefix) and bag.can_read(topic)
    }


def recorded_events(path: Path, time: Floats) -> list[Event]:
    session = Session()
    with open_bag(path) as bag:
        list(session.read(bag))
    return session.events(time)


class Session:
    def __init__(self) -> None:
        #: The stamp of the last sample that was read.
        self.latest_s = -inf
        self._entries: list[_Entry] = []
        self._last: dict[str, Any] = {}
        self._applied: set[Any] = set()
        self._study_heard_s = inf

    def read(self, bag: Bag, others: Collection[str] = ()) -> Iterator[tuple[str, float, Any]]:
        """Go through the bag once, and hand on each message of these topics with its name and its stamp."""
        names = {
            topic: name for topic, name in graph_topics(bag).items() if name in ("phase", *_TOPICS, *others)
        }
        for topic, _, message in bag.messages(names):
            name, stamp = names[topic], stamp_ns(message)
            stamp_s = (stamp - bag.offset_ns) / 10**9
            if name == "phase":
                self.latest_s = stamp_s
            elif name in _TOPICS:
                self._add(name, message, stamp_s if stamp else np.nan, self.latest_s)
            if name in others:
                yield name, stamp_s, message

    def _add(self, topic: str, message: Any, stamp_s: float, latest_s: float) -> None:
        content: Any
        if topic == "marks":
            content = message.label
        elif topic == "torque":
            content, stamp_s = message.state, np.nan
            if content == "fault":
                return
        elif topic == "study":
            self._end_a_silent_study(latest_s)
            content, self._study_heard_s = (message.condition, message.state, int(message.trial)), latest_s
        else:
            content = tuple(zip(message.names, message.values, strict=False))
            if topic == "settings":
                stamp_s = np.nan
            elif (stamp_s, content) in self._applied:
                return
            else:
                self._applied.add((stamp_s, content))
        if topic in ("marks", "settings/applied") or content != self._last.get(topic):
            self._entries.append(_Entry(stamp_s, latest_s, topic, content))
            self._last[topic] = content

    def _end_a_silent_study(self, now_s: float) -> None:
        if -inf < (end_s := self._study_heard_s + _STUDY_HOLD_S) < now_s:
            self._last["study"], self._study_heard_s = ("", "silent", 0), inf
            self._entries.append(_Entry(end_s, end_s, "study", self._last["study"]))

    def events(self, time: Floats) -> list[Event]:
        """In the order of the rows. What has no sample's stamp goes with the last sample before it."""
        known = np.flatnonzero(np.isfinite(time))
        stamps, firsts = np.unique(time[known], return_index=True)
        if not len(stamps):
            return []
        self._end_a_silent_study(self.latest_s)

        def row_of(entry: _Entry) -> int:
            own, latest = np.searchsorted(stamps[:-1], np.subtract(entry[:2], TIME_SLACK_S))
            return int(known[firsts[own if abs(stamps[own] - entry.stamp_s) < _NEAR_S else latest]])

        # `settings/applied` has the exact sample. Older bags lack it, and it lacks the motors' settings.
        exact = {name for _, pairs in self._applied for name, _ in pairs}
        events: list[Event] = []
        settings: dict[str, str] = {}
        for row, (*_, topic, content) in sorted(
            ((row_of(one), one) for one in self._entries), key=lambda pair: pair[0]
        ):
            if topic == "study":
                events.append(Event(row, "study", *content))
            elif topic in ("marks", "torque"):
                events.append(Event(row, "mark" if topic == "marks" else "state", content))
            else:
                values = {name: value for name, value in content if topic != "settings" or name not in exact}
                new_law = "profile" in values and "profile" in settings and topic != "settings"
                gone = {name: "" for name in settings if new_law and name.startswith(LAW_PREFIX)}
                for name, value in (gone | values).items():
                    if settings.get(name) != value:
                        events.append(
                            Event(row, "setting" if new_law or name in settings else "start", name, value)
                        )
                        settings[name] = value
        return events
