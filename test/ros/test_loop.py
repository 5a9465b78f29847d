"""The event loop, on rclpy's private interface and on the stock executor."""

import threading
import time
from math import inf

import pytest
import rclpy
from std_msgs.msg import UInt8
from std_srvs.srv import Trigger

from exogait._core.errors import ExogaitError
from exogait_ros._base import loop
from exogait_ros._base.node import NAMESPACE, RELIABLE_QOS


def without_the_private_module(monkeypatch):
    monkeypatch.setattr(loop, "PRIVATE_MODULE", "rclpy.impl.moved")


def with_another_signature(monkeypatch):
    monkeypatch.setattr(loop, "direct_take", lambda subscription: subscription.handle.take_message)


@pytest.fixture
def node(ros, monkeypatch):
    monkeypatch.delenv(loop.EXECUTOR, raising=False)
    node = rclpy.create_node("looped", namespace=NAMESPACE, context=ros.node.context)
    yield node
    node.destroy_node()


@pytest.mark.parametrize("change", [None, without_the_private_module, with_another_signature])
def test_order_backlogs_alarms_and_services_are_the_same_without_the_private_interface(
    ros, node, change, monkeypatch, capfd
):
    if change:
        change(monkeypatch)
    inboxes, heard, rung = [], [], []
    looped = loop.Loop(node, inboxes, [loop.SteadyTimer(lambda: rung.append(1), 0.01, 0.0)])
    assert ("stock executor" in capfd.readouterr().err) == bool(change)
    node.create_service(Trigger, "poke", lambda *_: Trigger.Response(success=True))
    senders = {}
    for name, max_lag_ns in (("a", inf), ("b", inf), ("fresh", 1e6)):
        looped.subscribe(UInt8, name, lambda data: heard.append(data[4]), RELIABLE_QOS, max_lag_ns, "at_once")
        senders[name] = looped.raw_sender(node.create_publisher(UInt8, name, RELIABLE_QOS))
    ros.wait_until(lambda: all(inbox.subscription.get_publisher_count() for inbox in inboxes))
    monkeypatch.setattr(loop, "_LONGEST_QUEUEING_S", 60)  # so that a slow machine does not split the backlog

    def send(name, number):
        senders[name](bytes([0, 1, 0, 0, number]))
        time.sleep(0.002)

    for number, name in enumerate(["b", "fresh", "a", "b", "fresh", "a", "fresh"]):
        send(name, number)
    time.sleep(0.01)  # so that none counts as just sent
    looped.drain()
    assert heard == [0, 2, 3, 5, 6] and inboxes[2].dropped == 2 and looped.info["source_timestamp"] > 0

    thread = threading.Thread(target=looped.spin, daemon=True)
    thread.start()
    assert ros.call("poke", Trigger).success
    send("a", 7)
    ros.wait_until(lambda: heard[-1] == 7 and len(rung) > 3, "the message and the alarm")
    looped.stop()
    thread.join(60)
    assert not thread.is_alive()


def test_an_unknown_executor_is_refused(node, monkeypatch):
    monkeypatch.setenv(loop.EXECUTOR, "events")
    with pytest.raises(ExogaitError, match="must be `stock`"):
        loop.Loop(node, [], [])
