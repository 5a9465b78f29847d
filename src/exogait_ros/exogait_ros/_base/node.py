"""The base of every node."""

import os
import signal
from collections.abc import Callable, Mapping
from math import inf
from time import monotonic
from typing import Any

import rclpy.node
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from pydantic import Field
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Empty

from exogait._core import Config, ConfigT, Context, Fault
from exogait_ros._base import parameters
from exogait_ros._base.discovery import NAMESPACE as NAMESPACE
from exogait_ros._base.inbox import Inbox, Urgency
from exogait_ros._base.inputs import Inputs
from exogait_ros._base.loop import Loop, SteadyTimer
from exogait_ros._base.topics import Topic, ValueT

#: A node advertises this hidden topic once it is running and hears its inputs. Nothing is sent on it.
READY = "_ready"

#: A reliable publisher reaches every subscriber, and a best-effort subscriber hears every publisher.
RELIABLE_QOS = QoSProfile(depth=64, reliability=ReliabilityPolicy.RELIABLE)
SENSOR_QOS = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
#: Just over the period of a sensor at 100 Hz.
_SLACK_S = 0.011


class LagSettings(Config):
    max_lag_s: float = Field(
        default=0.05,
        ge=0.005,
        le=60.0,
        description="How far the node may fall behind, in seconds, before it skips to the newest sample.",
    )


class Node(rclpy.node.Node):
    def __init__(self, name: str) -> None:
        # The middleware's threads start here and inherit the mask. If one of Fast DDS's catches a signal, the
        # messages that wait in its shared memory are lost.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        try:
            super().__init__(name, namespace=NAMESPACE)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        #: Differs at each start.
        self.instance = os.urandom(6).hex()
        #: The checked value of each parameter, and the names of those that were set while the node ran.
        self.values: dict[str, Any] = {}
        self.tuned: list[str] = []
        self.after_tuning: list[Callable[[], None]] = []
        self.inputs = Inputs(self)
        self._logged_problems: set[str] = set()
        self._inboxes: list[Inbox] = []
        self._steady_timers: list[SteadyTimer] = []
        self._required: list[Inbox] = []
        self._max_lag_ns = inf
        self._dropped = 0
        #: Holds `overload:<node>` for a second or two after a drop.
        self._overload: tuple[str, ...] = ()
        self.loop = Loop(self, self._inboxes, self._steady_timers)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", RELIABLE_QOS)
        self.every(1.0, self._each_second, punctual=False)
        self._senders_check = self.every(inf, self.inputs.check_senders, punctual=False)
        self._readiness = self.every(0.02, self._announce_if_ready)

    def settings(self, model: type[ConfigT], on_change: Callable[[ConfigT], None] | None = None) -> ConfigT:
        """Declare the model's fields as parameters, and return their values.

        They are read-only unless `on_change` is given, which refuses a change by raising `ExogaitError`.
        """

        def change(settings: ConfigT, names: list[str]) -> None:
            assert on_change
            on_change(settings)
            self.note_tuned({name: getattr(settings, name) for name in names})

        settings = parameters.declare(self, model, change if on_change else None)
        self.values.update(settings)
        return settings

    def note_tuned(self, changes: Mapping[str, Any]) -> None:
        """These parameters have been set while the node ran."""
        self.values.update(changes)
        self.tuned += [name for name in changes if name not in self.tuned]
        self.get_logger().info(f"set {' '.join(f'{name}={value}' for name, value in changes.items())}")
        for callback in self.after_tuning:
            callback()

    def sender(self, topic: Topic[ValueT], only_if_heard: bool = False) -> Callable[[int, ValueT], None]:
        """A function that publishes a stamp in ns and a value. Any thread may call it."""
        publisher = self.create_publisher(topic.type, topic.name, RELIABLE_QOS)
        publish, encode = self.loop.raw_sender(publisher), topic.encode
        listeners = self.loop.subscriber_counter(publisher)

        def send(stamp_ns: int, value: ValueT) -> None:
            if not only_if_heard or listeners():
                publish(encode(stamp_ns, value))

        return send

    def listen(
        self,
        topic: Topic[ValueT],
        callback: Callable[[int, ValueT], None],
        *,
        fresh: bool = True,
        required: bool = True,
        watched: bool = False,
        urgency: Urgency = "at_once",
    ) -> None:
        """Call back with each message's stamp in ns and its value.

        With `fresh`, a backlog is skipped. With `required`, the node is not ready until there is a publisher.
        A topic that is `fresh` or `watched` is reported when it is silent, doubled or replayed.
        """

        def on_bytes(data: bytes) -> None:
            try:
                stamp_ns, value = topic.decode(data)
            except ValueError as error:
                self.get_logger().warning(f"ignoring a message on {topic.name}: {error}", once=True)
                return
            callback(stamp_ns, value)

        self.listen_raw(topic.type, topic.name, on_bytes, fresh=fresh, required=required, urgency=urgency)
        if fresh or watched:
            self.inputs.watched.append(self._inboxes[-1])
            self._senders_check.period_s, self._senders_check.due = 0.1, monotonic()

    def listen_raw(
        self,
        message_type: Any,
        name: str,
        callback: Callable[[bytes], None],
        *,
        fresh: bool = False,
        required: bool = False,
        urgency: Urgency = "at_once",
    ) -> None:
        """Call back with each serialised message."""
        if fresh and self._max_lag_ns == inf:
            self._max_lag_ns = self.settings(LagSettings).max_lag_s * 1e9
        max_lag_ns = self._max_lag_ns if fresh else inf
        self.loop.subscribe(message_type, name, callback, SENSOR_QOS, max_lag_ns, urgency)
        if required:
            self._required.append(self._inboxes[-1])

    def is_ready(self) -> bool:
        return all(inbox.subscription.get_publisher_count() for inbox in self._required)

    def ready_nodes(self) -> set[str]:
        """The names of the nodes that run and hear their inputs."""
        return {one.node_name for one in self.get_publishers_info_by_topic(self.resolve_topic_name(READY))}

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._overload + self.inputs.warnings

    def noting(self, context: Context) -> Context:
        """The context, with what this node has to report of itself and its inputs."""
        inputs = self.inputs
        if not (inputs.faults or inputs.warnings or self._overload):
            return context
        return context.adding(inputs.faults, self.warnings)

    def every(self, period_s: float, callback: Callable[[], None], punctual: bool = True) -> SteadyTimer:
        """Call back by the steady clock, after the messages that are waiting.

        Unless it is `punctual`, a call waits a little for the next message, which saves a wake-up.
        """
        slack_s = 0.0 if punctual else _SLACK_S
        self._steady_timers.append(SteadyTimer(callback, period_s, monotonic() + period_s, slack_s))
        return self._steady_timers[-1]

    def status(
        self, level: bytes, message: str, values: Mapping[str, object], part: str = ""
    ) -> DiagnosticStatus:
        name = self.get_fully_qualified_name().lstrip("/") + (f": {part}" if part else "")
        pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
        return DiagnosticStatus(level=level, name=name, message=message, hardware_id="exogait", values=pairs)

    def diagnose(self) -> list[DiagnosticStatus]:
        """What the node has to say in `/diagnostics`, once a second."""
        return []

    def publish_diagnostics(self) -> None:
        statuses = self.diagnose()
        if self._max_lag_ns < inf:
            level = DiagnosticStatus.WARN if self._overload else DiagnosticStatus.OK
            message = "overload: dropping old samples" if self._overload else "keeping up"
            statuses = [*statuses, self.status(level, message, {"dropped": self._dropped}, "load")]
        if self.inputs.watched:
            level = DiagnosticStatus.WARN if self.inputs.problems else DiagnosticStatus.OK
            message = "; ".join(self.inputs.problems.values()) or "no input has fallen silent"
            statuses = [*statuses, self.status(level, message, {}, "inputs")]
        if statuses:
            array = DiagnosticArray(status=statuses)
            array.header.stamp = self.get_clock().now().to_msg()
            self._diagnostics.publish(array)

    def spin(self) -> None:
        """The node's life, on the main thread. It ends with the loop."""
        self.loop.spin()

    def close(self) -> None:
        """Runs at once when the loop ends, for whatever reason, while the node can still publish."""

    def _each_second(self) -> None:
        dropped = sum(inbox.dropped for inbox in self._inboxes)
        self._overload = (Fault.OVERLOAD.of(self.get_name()),) if dropped > self._dropped else ()
        if self._overload:
            self.get_logger().warning(
                f"overload: dropped {dropped} old messages so far", throttle_duration_sec=5
            )
        self._dropped = dropped
        self.inputs.check_graph()
        heard_of = [one.subscription for one in self._required if one.subscription.get_publisher_count()]
        echoes = {one.topic_name for one in heard_of}  # of a silence further up the chain
        problems = {problem for topic, problem in self.inputs.problems.items() if topic not in echoes}
        for problem in sorted(problems - self._logged_problems):
            self.get_logger().warning(problem)
        self._logged_problems = problems
        self.publish_diagnostics()

    def _announce_if_ready(self) -> None:
        if self.is_ready():
            self._readiness.due = inf
            self.create_publisher(Empty, READY, 1)
