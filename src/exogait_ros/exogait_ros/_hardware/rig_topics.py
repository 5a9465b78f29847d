"""Subscribing to the topics that a rig names, in SI units and under exogait's names."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from exogait._core import Encoder, Imu, Joint
from exogait_ros._base.node import Node
from exogait_ros._base.topics import IMU, JOINT_STATES

Joints = dict[str, Sequence[float]]


def subscribe_imu(
    node: Node, placement: str, imu: Imu, deliver: Callable[[int, Sequence[float]], None]
) -> None:
    scales = (imu.acc_scale,) * 3 + (imu.gyro_scale,) * 3

    def convert(stamp_ns: int, values: Sequence[float]) -> None:
        deliver(stamp_ns, [value * scale for value, scale in zip(values, scales, strict=True)])

    topic = IMU[placement]
    node.listen(
        replace(topic, name=imu.topic or topic.name), convert, fresh=False, required=False, watched=True
    )


def subscribe_encoders(
    node: Node, encoders: Mapping[Joint, Encoder], deliver: Callable[[int, Joints], None]
) -> None:
    def convert(topic: str | None, stamp_ns: int, theirs: Joints) -> None:
        ours: Joints = {}
        for joint, encoder in encoders.items():
            if encoder.topic == topic and (state := theirs.get(encoder.name or joint)):
                ours[joint] = ((state[0] - encoder.zero) * encoder.scale, state[1] * encoder.scale)
        if ours:
            deliver(stamp_ns, ours)
        elif topic:
            node.get_logger().warning(f"{topic} has {', '.join(theirs)}, but no joint of the rig", once=True)

    for topic in {encoder.topic for encoder in encoders.values()}:
        heard = replace(JOINT_STATES, name=topic or JOINT_STATES.name)
        node.listen(heard, partial(convert, topic), fresh=False, required=False, watched=True)
