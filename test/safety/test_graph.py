"""What the real processes do. How fast they do it is for benchmarks/faults.py."""

import signal
from functools import partial

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from fault_injection import LiveWalk
from std_srvs.srv import SetBool

from exogait._chain.control.controller import DesiredTorque
from exogait._core.signals import Context
from exogait_ros._base import topics
from exogait_ros._graph.process import Process


@pytest.fixture
def walk(ros, tmp_path, request):
    with LiveWalk(ros, tmp_path, **getattr(request, "param", {})) as live:
        yield live


@pytest.mark.parametrize(
    "walk",
    [{"armed": False, "fused": True, "parameters": {"safety_supervisor": {"motor_sign_right": -1}}}],
    indirect=True,
)
def test_an_operator_arms_tunes_stops_and_resets(ros, walk):
    diagnostics = ros.listen("/diagnostics", DiagnosticArray)
    assert walk.next_efforts(150) == {0.0}
    ros.wait_until(lambda: walk.torques and walk.command.state == "disarmed", "the state")
    assert ros.call("arm", SetBool, data=True).success
    walk.wait_for_assistance()

    for value in (0.0, -3.0, float("nan"), float("inf"), "off"):
        result = ros.set_parameter("safety_supervisor", "max_torque_left_nm", value)
        assert not result.successful
        assert "max_torque_left_nm" in result.reason
    assert ros.set_parameter("safety_supervisor", "max_torque_left_nm", 0.5).successful
    ros.wait_until(
        lambda: walk.command.torque_nm[0] == -0.5 and walk.command.torque_nm[1] > 1, "the new limit"
    )
    left, right = walk.command.torque_nm
    ros.wait_until(
        lambda: [left, -right] in [list(one.value.data) for one in walk.efforts], "the motor's sign"
    )

    assert ros.call("estop", SetBool, data=True).success
    assert walk.stays_zero()
    assert "latched" in ros.call("arm", SetBool, data=True).message
    ros.wait_until(
        lambda: any(
            status.level == DiagnosticStatus.ERROR and "estop" in status.message
            for one in diagnostics
            for status in one.value.status
        ),
        "the e-stop in /diagnostics",
    )
    assert ros.log().count("the e-stop is latched") == 1
    assert ros.call("estop", SetBool, data=False).success
    assert walk.stays_zero()
    assert "data: true" in ros.call("estop", SetBool, data=False).message

    ros.call("arm", SetBool, data=True)
    walk.wait_for_assistance()
    ros.call("arm", SetBool, data=False)
    assert walk.stays_zero()

    ros.call("arm", SetBool, data=True)
    walk.wait_for_assistance()
    walk.signal("safety_watchdog", signal.SIGSTOP)  # so that the last zero is the supervisor's own
    walk.signal("safety_supervisor", signal.SIGINT)
    assert ros.children["safety_supervisor"].wait(60) == 0
    ros.wait_until(lambda: "shutdown" in walk.command.faults and not any(walk.efforts[-1].value.data), "zero")


def test_any_node_that_hangs_or_dies_leaves_zero_torque(ros, walk):
    faults = {"safety_watchdog": "no_watchdog", "safety_supervisor": "supervisor_silent"}
    for node in faults:
        walk.signal(node, signal.SIGTSTP)  # Ctrl-Z, which these two must sit out
    for node in ros.children:
        walk.wait_for_assistance()
        walk.signal(node, signal.SIGSTOP)
        walk.wait_for_fault(faults.get(node, "stale_input"))
        assert walk.stays_zero(), node
        walk.wait_for_fault("recovering:left", cause=partial(walk.resume, node))
    walk.wait_for_assistance()
    walk.signal("safety_supervisor", signal.SIGKILL)
    walk.wait_for_fault("supervisor_silent")
    assert walk.stays_zero()


@pytest.mark.parametrize("walk", [{"use_sim_time": True}], indirect=True)
def test_failed_sensors_and_broken_time_leave_zero_torque_though_the_ros_clock_stands_still(ros, walk):
    for fault in ("silent", "nan", "frozen"):
        walk.wait_for_assistance()
        walk.fault = fault
        walk.wait_for_fault("too_few_sensors")
        assert walk.stays_zero(), fault
        walk.fault = ""
    for jump_s in (-100, 3600):
        walk.wait_for_assistance()
        start = len(walk.torques)
        walk.jump_s += jump_s
        ros.wait_until(
            lambda at=start: any("time_jump" in one.value.faults for one in walk.torques[at:]), "a jump"
        )
    walk.wait_for_assistance()
    ros.wait_for_log("frozen:shank_left")


def test_a_desired_torque_that_is_sent_again_and_again_is_stale_and_logged_once(ros):
    torques, send = ros.listen(topics.TORQUE), ros.sender(topics.DESIRED)
    ros.start(Process("safety_supervisor"), Process("safety_watchdog"))
    ros.wait_ready()

    def named_after_sending():
        send(10**9, (Context(1.0, faults=("frozen:trunk",)), DesiredTorque()))
        return sum({"stale_input", "frozen:trunk"} <= set(one.value.faults) for one in torques) > 20

    ros.wait_until(named_after_sending, "stale_input")
    assert ros.log().count("frozen:trunk") == ros.log().count("stale_input") == 1
