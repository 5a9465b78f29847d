"""What the operator can ask of the graph. Nothing here waits for an answer, and any thread may call it."""

from collections.abc import Callable
from functools import partial
from math import inf
from threading import RLock
from time import monotonic
from typing import Any, NamedTuple

from exogait_msgs.srv import ConsoleArm
from rcl_interfaces.srv import SetParameters
from rclpy.client import Client
from rclpy.parameter import Parameter
from rclpy.task import Future
from std_srvs.srv import SetBool, Trigger

from exogait_ros._base import topics
from exogait_ros._base.member import CONSOLE_ARM, CONTROLLERS
from exogait_ros._base.node import Node
from exogait_ros._console.graph_state import GraphState

_STUDY_SERVICES = {
    "pause_study": SetBool,
    "repeat_trial": Trigger,
    "skip_trial": Trigger,
    "prefer_second": SetBool,
}
#: How long a call may go unanswered.
_ANSWER_S = 3.0
#: A request to stop is sent again after this long.
_RESEND_S = 0.2
#: By this time the supervisor's record has a value that was set.
_RECORDED_S = 1.0


class Notice(NamedTuple):
    text: str = ""
    good: bool = True
    at: float = -inf


class _Call(NamedTuple):
    client: Client
    future: Future
    at: float
    #: It gets the answer, or None when none came.
    then: Callable[[Any], None]


class Controls:
    def __init__(self, node: Node, graph: GraphState) -> None:
        self._node, self._graph = node, graph
        self._estop = node.create_client(SetBool, "estop")
        self._arm = node.create_client(ConsoleArm, CONSOLE_ARM)
        self._calibrate = node.create_client(Trigger, "calibrate")
        self._study = {name: node.create_client(kind, name) for name, kind in _STUDY_SERVICES.items()}
        self._tuners = [node.create_client(SetParameters, f"{name}/set_parameters") for name in CONTROLLERS]
        self._send_mark = node.sender(topics.MARKS)
        self._lock = RLock()
        self._calls: list[_Call] = []
        #: Each request to stop that has had no answer: when it was first made, to whom, and how to repeat it.
        self._unanswered: dict[str, tuple[float, Client, Callable[[], None]]] = {}
        #: The value last set for each parameter, and when.
        self._set: dict[str, tuple[float | str, float]] = {}
        self.notice = Notice()
        node.every(0.02, self._resend_stops)

    def estop(self) -> None:
        self._stop("E-STOP", self._estop, SetBool.Request(data=True))

    def disarm(self) -> None:
        self._stop("DISARM", self._arm, ConsoleArm.Request(arm=False))

    def unconfirmed(self) -> list[str]:
        """The requests to stop whose answer is overdue."""
        return [name for name, (at, *_) in dict(self._unanswered).items() if monotonic() - at > _RESEND_S]

    def arm(self) -> None:
        self._undo_a_stop("arm", self._arm, ConsoleArm.Request(console=self._node.instance, arm=True))

    def can_reset(self) -> bool:
        """If not, the operator is told why."""
        if (record := self._graph.record.fresh()) and not record.estop:
            self.notify("the e-stop is not latched, so there is nothing to reset", good=False)
            return False
        return True

    def reset(self) -> None:
        self._undo_a_stop("reset", self._estop, SetBool.Request(data=False))

    def calibrate(self) -> None:
        self._call(self._calibrate, Trigger.Request(), partial(self._show_answer, "calibrate"))

    def study_state(self) -> str:
        """Empty when no study is heard."""
        status = self._graph.study_status()
        return status.state if status else ""

    def ask_study(self, service: str, **fields: bool) -> None:
        request = _STUDY_SERVICES[service].Request(**fields)
        self._call(self._study[service], request, partial(self._show_answer, service))

    def step(self, name: str, change: float) -> None:
        value, at = self._set.get(name, ("", -inf))
        if monotonic() - at > _RECORDED_S:
            value = self._graph.settings().get(name, "")
        if value == "":
            self.notify(f"{name} is not known, as the controller is not heard", good=False)
        else:
            self.tune(name, max(round(float(value) + change, 6), 0.0 if "scale" in name else -inf) + 0.0)

    def tune(self, name: str, value: float | str) -> None:
        def on_answer(answer: SetParameters.Response | None) -> None:
            if answer and answer.results[0].successful:
                self.notify(f"{name} is {value}")
            else:
                self._set.pop(name, None)
                reason = answer.results[0].reason if answer else "the controller does not answer"
                self.notify(f"{name} is unchanged: {reason}", good=False)

        if self._graph.blind:
            return self.notify(
                "the study is blind, so no key tunes; p pauses it and ends the torque", good=False
            )
        self._set[name] = value, monotonic()
        client = next((one for one in self._tuners if one.service_is_ready()), self._tuners[0])
        self._call(
            client,
            SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()]),
            on_answer,
        )

    def mark(self, stamp_ns: int, label: str) -> None:
        self._send_mark(stamp_ns, topics.Mark(label))
        if self._node.count_subscribers(topics.MARKS.name):
            self.notify(f"marked {label}")
        else:
            self.notify(f"nothing records the mark {label}; launch with record:=", good=False)

    def notify(self, text: str, good: bool = True) -> None:
        self.notice = Notice(text, good, monotonic())

    def _stop(self, name: str, client: Client, request: Any) -> None:
        """It is sent until it is answered, so it also reaches a supervisor that has yet to be found."""

        def answered(answer: Any) -> None:
            if answer and name in self._unanswered and self._unanswered[name][2] is send:
                del self._unanswered[name]
                self.notify(answer.message)

        send = partial(self._call, client, request, answered)
        with self._lock:
            self._unanswered[name] = self._unanswered.get(name, (monotonic(),))[0], client, send
            send()

    def _undo_a_stop(self, what: str, client: Client, request: Any) -> None:
        self._collect()
        if self._unanswered:
            self.notify(f"cannot {what} until the supervisor has confirmed the stop", good=False)
        else:
            self._call(client, request, partial(self._show_answer, what))

    def _show_answer(self, what: str, answer: Any) -> None:
        if answer:
            self.notify(answer.message, answer.success)
        else:
            self.notify(f"no node answers the call to {what}", good=False)

    def _call(self, client: Client, request: Any, then: Callable[[Any], None]) -> None:
        with self._lock:
            if client.service_is_ready():
                self._calls.append(_Call(client, client.call_async(request), monotonic(), then))
            else:
                then(None)

    def _collect(self) -> None:
        with self._lock:
            for call in [one for one in self._calls if one.future.done() or monotonic() - one.at > _ANSWER_S]:
                self._calls.remove(call)
                call.client.remove_pending_request(call.future)
                call.then(call.future.result() if call.future.done() else None)

    def _resend_stops(self) -> None:
        with self._lock:
            self._collect()
            under_way = {call.client for call in self._calls if monotonic() - call.at < _RESEND_S}
            for _, client, send in list(self._unanswered.values()):
                if client not in under_way:
                    send()
