"""Setting the controller's parameters as a key press does, but several at once."""

from collections.abc import Callable, Mapping
from math import inf
from time import monotonic
from typing import Any

from rcl_interfaces.srv import SetParametersAtomically
from rclpy.client import Client
from rclpy.parameter import Parameter
from rclpy.task import Future

from exogait_ros._base.member import CONTROLLERS
from exogait_ros._base.node import Node

_POLL_S = 0.02
#: A request that has had no answer is sent again after 1 s, 2 s and so on, up to this.
_LONGEST_RETRY_S = 8.0


class Requests:
    """`on_answer` gets the reason why the latest was refused, or an empty one. Earlier ones get no answer."""

    def __init__(self, node: Node, on_answer: Callable[[str], None]) -> None:
        self._on_answer = on_answer
        self._clients = [
            node.create_client(SetParametersAtomically, f"{name}/set_parameters_atomically")
            for name in CONTROLLERS
        ]
        self._latest = SetParametersAtomically.Request()
        #: Each time that it was sent. A busy controller may answer the first after the last has gone.
        self._calls: list[tuple[Client, Future]] = []
        self._send_at = inf
        self._timer = node.every(inf, self._poll)

    def ask(self, values: Mapping[str, Any]) -> None:
        self._forget()
        parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        self._latest, self._send_at = SetParametersAtomically.Request(parameters=parameters), -inf
        self._timer.period_s, self._timer.due = _POLL_S, monotonic()

    def _poll(self) -> None:
        if answer := next((future.result() for _, future in self._calls if future.done()), None):
            self._forget()
            self._on_answer("" if answer.result.successful else answer.result.reason or "no reason is given")
        elif monotonic() >= self._send_at:
            for client in filter(Client.service_is_ready, self._clients):
                self._send_at = monotonic() + min(2 ** len(self._calls), _LONGEST_RETRY_S)
                self._calls.append((client, client.call_async(self._latest)))

    def _forget(self) -> None:
        for client, future in self._calls:
            client.remove_pending_request(future)
        self._calls, self._timer.due = [], inf
