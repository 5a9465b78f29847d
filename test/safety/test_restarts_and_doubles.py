"""Nodes that come back, and nodes that should not be there: the rules alone, then the real processes."""

import time
from dataclasses import replace

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from fault_injection import LiveWalk
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Joy
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool

from exogait._chain.control.controller import DesiredTorque
from exogait._core.signals import Context
from exogait_ros._base import topics
from exogait_ros._base.member import NodeState
from exogait_ros._graph.arguments import parse_arguments
from exogait_ros._graph.describe import describe
from exogait_ros._graph.process import Process
from exogait_ros._guards.foreign_commands import ForeignCommands
from exogait_ros._guards.node_registry import NodeRegistry

OWN = NodeState("supervisor", "s", "ours", settings=("limit=3",))
CONTROLLER = NodeState("controller", "c", "ours", settings=("scale=0.3",))


def registry_of(*members, expected=(), alone=False):
    registry = NodeRegistry(OWN, expected, alone)
    for member in members:
        registry.receive(member, 0.0)
    return registry


@pytest.mark.parametrize("launch", ["ours", ""])
def test_a_new_supervisor_takes_over_the_record_once(launch):
    registry = registry_of()
    copy = NodeState("watchdog", "w", launch, keepers=("before",), in_force=("limit=2",), estop=True)
    assert registry.receive(copy, 0.0) == (True, True)
    assert registry.faults == ("settings_changed:limit",)
    assert registry.receive(copy._replace(role="controller", instance="c"), 0.0) == (False, False)
    registry.update(registry.own._replace(tuned=("limit",)))
    assert registry.faults == () and "limit=3" in registry.own.in_force


def test_the_record_of_another_launch_is_not_taken_over():
    copy = NodeState("watchdog", "w", "theirs", keepers=("other",), in_force=("limit=2",), estop=True)
    assert registry_of().receive(copy, 0.0) == (False, False)


@pytest.mark.parametrize(
    ("members", "alone", "faults", "warnings"),
    [
        ([CONTROLLER], True, (), ()),
        ([CONTROLLER, CONTROLLER._replace(instance="c2")], False, ("second_graph",), ()),
        ([CONTROLLER._replace(launch="theirs")], False, ("second_graph",), ()),
        ([CONTROLLER._replace(launch=""), NodeState("supervisor", "s2")], False, ("second_graph",), ()),
        ([CONTROLLER, NodeState("supervisor", "s2", "theirs")], True, ("second_graph",), ()),
        ([CONTROLLER, NodeState("supervisor", "s2", "theirs")], False, (), ("second_graph",)),
    ],
)
def test_a_second_graph_is_named_for_as_long_as_it_is_heard(members, alone, faults, warnings):
    registry = registry_of(*members, alone=alone)
    assert (registry.faults, registry.warnings) == (faults, warnings)
    registry.drop_timed_out(1.0)
    assert registry.faults == registry.warnings == ()


def test_an_estop_that_reaches_the_other_supervisor_stops_this_one_but_does_not_outlast_a_reset():
    registry, other = registry_of(), NodeState("supervisor", "s2", "theirs", estop=True)
    assert registry.receive(other, 0.0) == (False, True)
    assert registry.receive(other._replace(tuned=("limit",)), 0.1) == (False, False)


def test_the_robot_holds_the_coprocessor_to_its_own_joint_and_parameter_file(tmp_path):
    (tmp_path / "p.yaml").write_text("/**: {ros__parameters: {scale: 0.3, body_mass_kg: 60}}")
    arguments = {"source": "topics", "part": "robot", "profile": "knee", "params_file": f"{tmp_path}/p.yaml"}
    expected = describe(parse_arguments(arguments)).processes[0].parameters["expected"].split()
    controller = CONTROLLER._replace(launch="", settings=("joint=hip", "scale=1", "body_mass_kg=60"))
    assert registry_of(controller, expected=expected).faults == (
        "settings_changed:joint",
        "settings_changed:scale",
    )


def test_a_long_backlog_of_our_own_commands_is_no_stray_but_one_more_is():
    foreign, push = ForeignCommands(), serialize_message(Float64MultiArray(data=[1.0, 0.0]))
    for _ in range(1000):
        foreign.sent(pushing=True)
    for _ in range(1000):
        foreign.receive(push, 10.0, unguarded_at=0.0)
    assert foreign.fault_until < 10.0
    foreign.receive(push, 10.0, unguarded_at=0.0)
    assert foreign.fault_until > 12.0


def test_restarts_keep_the_estop_and_bring_no_other_settings(ros, tmp_path):
    with LiveWalk(ros, tmp_path, fused=True) as walk:
        assert ros.set_parameter("fused_chain", "scale", 0.8).successful
        walk.wait_for_assistance()
        ros.restart("fused_chain")
        walk.wait_for_fault("settings_changed:scale")
        assert walk.stays_zero()
        ros.wait_for_log("it is 1, and should be 0.8")
        assert ros.set_parameter("fused_chain", "scale", 0.9).successful
        walk.wait_for_assistance()

        assert ros.call("estop", SetBool, data=True).success
        ros.restart("safety_supervisor", "safety_watchdog", motor_sign_left=-1)
        walk.wait_for_fault("settings_changed:motor_sign_left")
        walk.wait_for_fault("estop")
        ros.restart("safety_supervisor")
        ros.wait_until(lambda: ros.log().count("another supervisor ran") == 2, "the second restart")
        ros.wait_until(lambda: walk.command.faults == ("estop",), "the e-stop alone")
        assert walk.stays_zero()
        assert ros.call("estop", SetBool, data=False).success
        assert ros.call("arm", SetBool, data=True).success
        walk.wait_for_assistance()


def test_a_second_publisher_stops_the_torque_and_a_second_graph_cannot_mask_a_death(ros, tmp_path):
    with LiveWalk(ros, tmp_path, fused=True) as walk:
        effort = ros.node.create_publisher(Float64MultiArray, "effort_commands", 1)
        imu = ros.sender(topics.IMU["shank_left"])
        walk.wait_for_assistance()

        def both_named():
            effort.publish(Float64MultiArray(data=[0.0, 0.0]))
            imu(1, [0.0] * 6)
            named = {f"second_publisher:/exogait/{topic}" for topic in ("effort_commands", "imu/shank_left")}
            return named <= set(walk.command.faults)

        ros.wait_until(both_named, "both publishers to be named")
        assert walk.stays_zero()
        ours = ros.children["safety_supervisor"]
        ros.launch(source="topics", part="robot", effort_topic="/elsewhere")
        ros.wait_for_log("second_graph")
        ros.wait_until(lambda: any(walk.efforts[-1].value.data), "torque")
        ours.kill()
        ours.wait()
        assert walk.stays_zero()


class Desires:
    """A lab's own controller that wants no torque, and the supervisor's answer."""

    def __init__(self, ros):
        self._ros, self._send, self._torques = ros, ros.sender(topics.DESIRED), ros.listen(topics.TORQUE)

    def until(self, faults, late_s=0.0, meanwhile=lambda: None, logged=""):
        start = len(self._torques)

        def answered():
            meanwhile()
            self._send(time.time_ns() - round(late_s * 1e9), (Context(0.0), DesiredTorque()))
            last = self._torques[start:][-20:]
            named = [{name for name in one.value.faults if "recovering" not in name} for one in last]
            return named == [faults] * 20 and logged in self._ros.log()

        self._ros.wait_until(answered, f"the faults {faults} {logged}")


def test_late_input_and_a_dead_mans_button_hold_the_torque_back(ros):
    desires, joy = Desires(ros), ros.node.create_publisher(Joy, "/joy", 1)
    ros.launch(source="topics", part="robot", deadman_topic="/joy", deadman_button=1)

    def pressing(*buttons, age_s=0):
        def press():
            message = Joy(axes=[0.5], buttons=buttons)
            message.header.stamp.sec, message.header.stamp.nanosec = divmod(
                time.time_ns() - age_s * 10**9, 10**9
            )
            joy.publish(message)

        return press

    desires.until({"lag", "deadman"}, late_s=0.5)
    desires.until({"deadman"}, late_s=3600, logged="its stamps are 360")
    assert "not_live" in ros.log()
    for not_held, reason in (
        (lambda: None, "no fresh message"),
        (pressing(1, 0), "button 1 of /joy is not held"),
        (pressing(1), "no button 1"),
        (pressing(0, 1, age_s=2), "stamps on /joy are old"),
    ):
        desires.until(set(), meanwhile=pressing(0, 1))
        desires.until({"deadman"}, meanwhile=not_held, logged=reason)
    desires.until({"deadman"}, logged="no torque: it is disarmed")


def test_a_robot_takes_no_replay_and_names_the_topic_that_nobody_publishes(ros, tmp_path):
    (tmp_path / "rig.yaml").write_text("{joint: hip, imus: {shank_left: {}, trunk: {topic: /back/imu}}}")
    torques = ros.listen(replace(topics.TORQUE, name="/exo1/torque"))
    diagnostics = ros.listen("/diagnostics", DiagnosticArray)
    ros.sender(replace(topics.IMU["trunk"], name="/lab/back/imu"))
    ros.launch(source="hardware", rig=tmp_path / "rig.yaml", fused=True, armed=True, namespace="exo1")
    ros.start(Process("replay", namespace="/exo1"))
    ros.wait_until(
        lambda: torques and "replayed_input" in torques[-1].value.faults, "the replay to be refused"
    )
    for text in ("nobody publishes /back/imu; did you mean /lab/back/imu?", "the input is simulated"):
        ros.wait_until(
            lambda text=text: any(text in one.message for heard in diagnostics for one in heard.value.status),
            text,
        )
        ros.wait_for_log(text)
