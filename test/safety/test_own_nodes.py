"""A lab's own node in the chain, which fills in only the fields that it cares about."""

import pytest
from exogait_msgs import msg
from fault_injection import LiveWalk

from exogait_ros._base import topics
from exogait_ros._base.node import RELIABLE_QOS, SENSOR_QOS


class OwnController:
    """In the place of `torque_controller`. It leaves `context` unfilled."""

    def __init__(self, ros):
        self.faults, self.sign = [], 1.0
        self._publisher = ros.node.create_publisher(msg.DesiredTorque, topics.DESIRED.name, RELIABLE_QOS)
        ros.node.create_subscription(msg.Phase, topics.PHASE.name, self._step, SENSOR_QOS)

    def _step(self, phase):
        desired = msg.DesiredTorque(header=phase.header, joint="hip", faults=self.faults)
        desired.mode_left = desired.mode_right = "level_walk"
        for leg, velocity in zip((desired.left, desired.right), phase.context.joint_velocity, strict=False):
            leg.torque, leg.rate, leg.confidence = self.sign * (2.0 if velocity > 0 else -2.0), 1.0, 1.0
        self._publisher.publish(desired)


@pytest.fixture
def own(ros, tmp_path):
    controller = OwnController(ros)
    with LiveWalk(ros, tmp_path, without=["torque_controller"]) as walk:
        walk.wait_for_assistance()
        yield controller, walk


def test_its_own_fault_fades_one_leg_and_the_inputs_faults_and_a_halt_still_end_the_torque(ros, own):
    controller, walk = own
    controller.faults = ["overheat:left"]
    ros.wait_until(lambda: walk.command.gain == (0.0, 1.0), "the left leg to fade")
    assert "overheat:left" in walk.command.faults
    controller.faults = []
    walk.wait_for_assistance()
    walk.fault = "nan"
    walk.wait_for_fault("too_few_sensors")
    walk.fault = ""
    walk.wait_for_assistance()
    walk.fault = "wearer stops"
    ros.wait_until(lambda: not any(walk.command.torque_nm), "the halt")
    assert walk.stays_zero()
    walk.fault = ""
    walk.wait_for_assistance()
    controller.sign = -1.0
    walk.wait_for_fault("opposing_motion:left")


def test_the_chain_talks_over_no_hidden_topic(ros):
    for topic in (topics.MODE, topics.PHASE):
        ros.sender(topic)
    others = ["feature_window", "mode_classifier", "phase_regressor", "safety_supervisor", "safety_watchdog"]
    ros.launch(source="topics", without=others)
    ros.wait_ready()

    def inputs(node):
        return {name for name, _ in ros.node.get_subscriber_names_and_types_by_node(node, "/exogait")}

    wanted = {"/exogait/mode", "/exogait/phase", "/exogait/_record"}
    ros.wait_until(lambda: inputs("torque_controller") >= wanted, "its subscriptions")
    assert inputs("torque_controller") == wanted
