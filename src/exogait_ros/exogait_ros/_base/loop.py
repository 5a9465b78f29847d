"""The event loop of a node.

rclpy's executors build a new wait set two or three times for each message, which takes longer than a stage
does. This one keeps its wait set and serves the control path itself. Services, clients, ROS timers and
ordinary subscriptions still go through the stock executor. Each entity that is waited for costs time too,
so while messages flow, the parameter services and the less urgent inboxes are left out of most waits.

That takes rclpy's private wait set and handles. Each node tries them as it starts, and where they are missing
or differ, the stock executor does all the waiting and taking. Order, backlogs and timers work alike.
"""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from math import inf
from time import monotonic, thread_time, time_ns
from typing import Any, get_args

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from rclpy.serialization import serialize_message
from std_msgs.msg import Empty

from exogait._core import ExogaitError
from exogait_ros._base.inbox import Inbox, Message, Urgency, direct_take, take_in_order

#: Set to `stock`, it keeps a node off rclpy's private interface.
EXECUTOR = "EXOGAIT_EXECUTOR"
PRIVATE_MODULE = "rclpy.impl.implementation_singleton"
#: The processor time for which the stock executor may queue a backlog before the timers have their turn.
_LONGEST_QUEUEING_S = 0.02
#: A message that the stock executor hands over within this long has no backlog behind it.
_STOCK_DELAY_NS = 3_000_000
_LONGEST_WAIT_S = 1.0
#: While messages flow, the parameter services and the less urgent inboxes join a wait this often.
_ALL_INPUTS_EVERY_S = 0.04


@dataclass(eq=False)
class SteadyTimer:
    """A callback on the steady clock. Setting `due`, from the loop's thread, moves its next call."""

    callback: Callable[[], None]
    period_s: float
    #: On the scale of `time.monotonic`.
    due: float
    #: It may run this much late, so that it can share a message's wake-up.
    slack_s: float = 0.0


class _WaitSet:
    def __init__(self, node: Node, inboxes: list[Inbox], left_out: list[Any], longest_s: float) -> None:
        entities: dict[str, list[Any]] = {  # in the order of a wait set's sizes
            "subscription": [one for one in node.subscriptions if one not in left_out],
            "guard_condition": list(node.guards),
            "timer": list(node.timers),
            "client": list(node.clients),
            "service": [one for one in node.services if one not in left_out],
        }
        private = import_module(PRIVATE_MODULE).rclpy_implementation
        self._set = private.WaitSet(*map(len, entities.values()), 0, node.context.handle)
        self._additions = [
            (getattr(self._set, f"add_{kind}"), entity.handle)
            for kind in entities
            for entity in entities[kind]
        ]
        self._other_kinds = [kind for kind in ("timer", "client", "service") if entities[kind]]
        self._inboxes = {inbox.subscription.handle.pointer: inbox for inbox in inboxes}
        self._longest_s = longest_s

    def wait(self, seconds: float) -> tuple[list[Inbox], bool]:
        """The urgent inboxes that are ready, and whether the stock executor has work."""
        wait_set = self._set
        wait_set.clear_entities()
        for add, handle in self._additions:
            add(handle)
        wait_set.wait(
            int(1e9 * (seconds if seconds < self._longest_s else self._longest_s)) if seconds > 0 else 0
        )
        ready, others = [], False
        for pointer in wait_set.get_ready_entities("subscription"):
            if pointer not in self._inboxes:
                others = True
            elif (inbox := self._inboxes[pointer]).urgency == "at_once":
                ready.append(inbox)
        for kind in self._other_kinds:
            if wait_set.get_ready_entities(kind):
                others = True
        return ready, others


class _StockWait:
    """The stock executor in the place of a `_WaitSet`. Every entity wakes it, and it serves them itself."""

    def __init__(self, node: Node, inboxes: list[Inbox], left_out: list[Any], longest_s: float) -> None:
        assert node.executor
        self._spin_once, self._inboxes, self._longest_s = node.executor.spin_once, inboxes, longest_s
        self._awaited = [inbox for inbox in inboxes if inbox.subscription not in left_out]

    def wait(self, seconds: float) -> tuple[list[Inbox], bool]:
        waits = seconds > 0 and not any(inbox.queue for inbox in self._awaited)
        came = self._spin(min(seconds, self._longest_s) if waits else 0)
        until = thread_time() + _LONGEST_QUEUEING_S
        while not (came and _just_sent(came)) and thread_time() < until:
            # Between two rounds of the ready entities, one call of the executor serves none.
            if not (came := self._spin(0) or self._spin(0)):
                break
        return [inbox for inbox in self._inboxes if inbox.queue and inbox.urgency == "at_once"], False

    def _spin(self, seconds: float) -> Inbox | None:
        """Let the executor serve one entity. The inbox that has grown, if any."""
        before = [len(inbox.queue) for inbox in self._inboxes]
        self._spin_once(timeout_sec=seconds)
        grown = (inbox for inbox, held in zip(self._inboxes, before, strict=True) if len(inbox.queue) > held)
        return next(grown, None)


def _just_sent(inbox: Inbox) -> bool:
    return abs(time_ns() - inbox.queue[-1][1]["source_timestamp"]) < _STOCK_DELAY_NS


class Loop(SingleThreadedExecutor):
    def __init__(self, node: Node, inboxes: list[Inbox], timers: list[SteadyTimer]) -> None:
        super().__init__(context=node.context)
        self._node, self._inboxes, self._steady_timers = node, inboxes, timers
        self._stop_guard = node.create_guard_condition(lambda: None)
        self._parameter_services = list(node.services)
        self._stopping = False
        self._changed = True
        #: What the middleware says of the message whose callback is running.
        self.info: dict[str, Any] = {}
        self.add_node(node)
        reason = self._why_not_direct()
        self._direct = not reason
        if reason:
            node.get_logger().warning(f"using rclpy's stock executor, which is slower: {reason}")

    def subscribe(
        self,
        message_type: Any,
        name: str,
        callback: Callable[[bytes], None],
        qos: QoSProfile,
        max_lag_ns: float,
        urgency: Urgency,
    ) -> None:
        """Add an inbox."""
        subscribe = partial(self._node.create_subscription, message_type, name, qos_profile=qos, raw=True)
        self._inboxes.append(Inbox(subscribe, callback, max_lag_ns, urgency, self._direct))
        self._changed = True

    def raw_sender(self, publisher: Publisher) -> Callable[[bytes], None]:
        """A function that publishes a serialised message."""
        return publisher.handle.publish_raw if self._direct else publisher.publish

    def subscriber_counter(self, publisher: Publisher) -> Callable[[], int]:
        """A function that gives the number of its subscribers."""
        return (publisher.handle if self._direct else publisher).get_subscription_count

    def wake(self) -> None:
        """rclpy calls this whenever the node gains or loses an entity."""
        self._changed = True
        super().wake()

    def stop(self) -> None:
        """End `spin`, from any thread."""
        self._stopping = True
        self._stop_guard.trigger()

    def spin(self) -> None:
        while not self._stopping:
            self._changed = False
            self._spin_until_changed()
        self._stopping = False

    def drain(self) -> None:
        """Deliver every waiting message, without waiting for more."""
        if not self._direct:
            _StockWait(self._node, self._inboxes, [], 0).wait(0)
        self._deliver(take_in_order(self._inboxes, self._inboxes))

    def _why_not_direct(self) -> str:
        """Empty if every private call works, on a topic that nobody else has."""
        if wanted := os.environ.get(EXECUTOR):
            if wanted != "stock":
                raise ExogaitError(f"{EXECUTOR}={wanted} must be `stock`, or not be set")
            return f"{EXECUTOR} asks for it"
        node, topic = self._node, f"_try_{os.urandom(6).hex()}"
        self._changed = False
        subscription = node.create_subscription(Empty, topic, lambda _: None, 1, raw=True)
        publisher = node.create_publisher(Empty, topic, 1)
        try:
            _WaitSet(node, [], [], 0).wait(0)
            usual = direct_take(subscription)() is None and isinstance(subscription.handle.pointer, int)
            publisher.handle.publish_raw(serialize_message(Empty()))
            publisher.handle.get_subscription_count()
        except Exception as error:  # nothing is known of how a later rclpy would fail
            return f"its private interface differs ({error!r:.100})"
        finally:
            node.destroy_publisher(publisher)
            node.destroy_subscription(subscription)
        return "" if usual and self._changed else "its private interface behaves differently"

    def _spin_until_changed(self) -> None:
        node, inboxes = self._node, self._inboxes
        at_once, with_others, later = (
            [one for one in inboxes if one.urgency == each] for each in get_args(Urgency)
        )
        can_wait = [*self._parameter_services, *(inbox.subscription for inbox in with_others + later)]
        waiter = _WaitSet if self._direct else _StockWait
        everything = waiter(node, inboxes, [], _LONGEST_WAIT_S)
        urgent_only, prompt = waiter(node, inboxes, can_wait, _ALL_INPUTS_EVERY_S), with_others + at_once
        all_inputs_at = last_ready_at = due = now = monotonic()
        while not (self._stopping or self._changed):
            all_inputs = now >= all_inputs_at
            ready, others = (everything if all_inputs else urgent_only).wait(due - now)
            if self._stopping:
                return
            self._deliver(take_in_order(with_others + ready, prompt, time_ns()))
            if all_inputs:
                self._deliver(take_in_order(later, later))
            if others:
                self.spin_once(timeout_sec=0)
            now, due = self._run_timers()
            if all_inputs and ready and not others:
                all_inputs_at = now + _ALL_INPUTS_EVERY_S
            if ready:
                for inbox in with_others:
                    if inbox.heard_at < last_ready_at:  # its message is still to come, so wait for that too
                        all_inputs_at = now
                last_ready_at = now

    def _run_timers(self) -> tuple[float, float]:
        """The time afterwards, and the time by which the loop must wake for the next timer."""
        now, wake_by, any_due = monotonic(), inf, False
        for timer in self._steady_timers:
            if timer.due <= now:
                any_due = True
            elif timer.due + timer.slack_s < wake_by:
                wake_by = timer.due + timer.slack_s
        if not any_due:
            return now, wake_by
        for timer in self._steady_timers:
            if timer.due <= now:
                timer.due += timer.period_s
                if timer.due <= now:  # calls that were missed are not made up for
                    timer.due = now + timer.period_s
                timer.callback()
        return monotonic(), min(timer.due + timer.slack_s for timer in self._steady_timers)

    def _deliver(self, messages: Iterable[Message]) -> None:
        for _, inbox, data, self.info in messages:
            inbox.callback(data)
